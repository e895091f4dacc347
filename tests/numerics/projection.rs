//! States are put on their constraints accurately, even if they are tiny, vanish, or differ by many decades.
//!
//! At the start of a run and after a jump, adasim must move the states so that the `solve` cards and Kirchhoff's laws
//! hold. That *projection* must judge each quantity by its own size. These decks would show it if a large quantity, or
//! a choice of units, set the accuracy of a small one.

use crate::support::{assert_near, run};

/// A huge state that has nothing to do with the rest of its deck.
const GIANT: &str = "
    giant' = 0.1*giant
    init giant = 1e15";

#[test]
fn a_tiny_jump_divides_between_capacitors_beside_a_giant_state() {
    let deck = format!(
        "
        voltage v a 0: 5e-12*step(1)
        capacitor c1 a b: 1
        capacitor c2 b 0: 4
        y = node(b)
        {GIANT}
        time 0 to 2 every 2"
    );

    // Both capacitors get the same charge, so `c2` takes a fifth of the voltage.
    assert_near(run(&deck).final_value("y"), 1e-12, 1e-20);
}

#[test]
fn a_damped_double_pendulum_of_any_size_starts_on_its_constraints_and_comes_to_rest() {
    for length in [1e-12, 1.0, 1e12] {
        let case = run(&format!(
            "
            param l = {length:e}
            x1'' = -p*x1 + q*(x2 - x1) - 2*x1'
            y1'' = -p*y1 + q*(y2 - y1) - 2*y1' - 9.8*l
            x2'' = -q*(x2 - x1) - 2*x2'
            y2'' = -q*(y2 - y1) - 2*y2' - 9.8*l
            solve p: x1^2 + y1^2 = l^2
            solve q: (x2 - x1)^2 + (y2 - y1)^2 = l^2
            init x1 = 0.6*l, x2 = 1.2*l
            {GIANT}
            time 0 to 80 every 80"
        ));

        // The initial height is not given. By Pythagoras it is 0.8 of the length, above or below the pivot.
        assert_near(case.column("y1")[0].abs() / length, 0.8, 1e-12);
        // In the end both rods hang straight down.
        assert_near(case.final_value("x2") / length, 0.0, 1e-9);
        assert_near(case.final_value("y2") / length, -2.0, 1e-9);
    }
}

#[test]
fn a_rod_that_jumps_in_length_moves_its_mass_along_itself_in_any_units() {
    for unit in [1e-9, 1.0, 1e9] {
        // The state `big` is the coordinate `x` in a unit of its own.
        let case = run(&format!(
            "
            x = big/{unit:e}
            big'' = -pull*big
            y'' = -pull*y
            solve pull: x^2 + y^2 = (1 + step(1))^2
            init big = 0.6*{unit:e}, y = -0.8
            time 0 to 2 every 2"
        ));

        // The length doubles, and so do both coordinates.
        assert_near(case.final_value("x"), 1.2, 1e-9);
        assert_near(case.final_value("y"), -1.6, 1e-9);
    }
}

/// In floating point, `cos(pi/2)` is about 6e-17. So the initial velocity is not quite at right angles to the rod.
#[test]
fn an_initial_value_that_is_zero_apart_from_rounding_is_accepted() {
    let deck = "
        x'' = -pull*x
        y'' = -pull*y
        solve pull: x^2 + y^2 = 1
        init x = cos(pi/2), y = -1, x' = 1, y' = 0
        time 0 to 2 every 1";

    // Without gravity, the mass goes round the circle at a constant speed.
    run(deck).assert_follows("x", 1e-5, f64::sin);
}

#[test]
fn a_singular_mass_matrix_is_treated_as_a_constraint() {
    let deck = "
        solve d1: d1 + d2 = -i1
        solve d2: d1 + d2 = -4*i2
        i1' = d1
        i2' = d2
        init i1 = 0.8
        time 0 to 2 every 1";

    // The two equations imply i1 = 4 i2. So the currents are 0.8 and 0.2 of their sum, which decays at the rate 0.8.
    run(deck).assert_follows("i2", 1e-6, |t| 0.2 * (-0.8 * t).exp());
}

/// The mutual inductance is the geometric mean of the two self-inductances, so the inductance matrix is singular.
#[test]
fn perfectly_coupled_coils_act_as_a_transformer() {
    let deck = "
        voltage v a 0: step(0)
        resistor r a p: 1
        element l1 p 0: across = 2*through' + sqrt(6)*through(l2)'
        element l2 q 0: across = 3*through' + sqrt(6)*through(l1)'
        resistor load q 0: 1.5
        y = node(p)
        time 0 to 4 every 4";

    // The load is seen as 1 ohm beside the first coil. So the voltage starts at a half, with a time constant of 4.
    assert_near(run(deck).final_value("y"), 0.5 * f64::exp(-1.0), 1e-6);
}

#[test]
fn a_voltage_divider_of_fifteen_decades_is_right_with_its_cards_in_either_order() {
    let large = "resistor r1 a b: 1e12";
    let small = "resistor r2 b c: 1e-3";

    for [first, second] in [[large, small], [small, large]] {
        let deck = format!(
            "
            {first}
            {second}
            voltage v1 a 0: 2
            voltage v2 c 0: 1
            y = across(r2)
            time 0 to 1 every 1"
        );
        // Both ends of `r2` are near 1 volt, so subtracting their voltages would leave hardly a digit.
        assert_near(run(&deck).final_value("y"), 1e-15, 1e-23);
    }
}

#[test]
fn a_diode_keeps_its_digits_near_zero_and_far_beyond_its_knee() {
    let conductance_at = |volts: f64| {
        let deck = format!(
            "
            voltage v a 0: {volts:e}
            diode d a 0
            i = through(d)
            time 0 to 1 every 1"
        );
        run(&deck).final_value("i") / volts
    };

    // These are the defaults in `docs/networks.md`. Above the limiting current, the curve follows its tangent.
    let thermal_voltage = 0.025865;
    let saturation_current = 1e-14;
    let leakage_conductance = 1e-12;
    let limiting_current = 1e4;
    assert_near(conductance_at(1e-20), leakage_conductance + saturation_current / thermal_voltage, 1e-22);
    assert_near(conductance_at(1e12), limiting_current / thermal_voltage, 1e-4);
}

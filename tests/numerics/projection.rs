//! Constraints and networks whose quantities are tiny, vanish, or differ by many decades.

use super::answers::{assert_follows, column, last, run};
use crate::support::assert_near;

const GIANT: &str = "giant' = 0.1*giant\ninit giant = 1e15";

#[test]
fn a_tiny_jump_is_divided_beside_a_giant() {
    let case = run(&format!(
        "voltage v a 0: 5e-12*step(1)
        capacitor c1 a b: 1
        capacitor c2 b 0: 4
        y = node(b)
        {GIANT}
        time 0 to 2 every 2"
    ));
    assert_near(last(&case, "y"), 1e-12, 1e-20);
}

#[test]
fn a_double_pendulum_of_any_size_starts_and_comes_to_rest() {
    for length in [1e-12, 1.0, 1e12] {
        let case = run(&format!(
            "param l = {length:e}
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
        assert_near(column(&case, "y1")[0].abs() / length, 0.8, 1e-12);
        assert_near(last(&case, "x2") / length, 0.0, 1e-9);
        assert_near(last(&case, "y2") / length, -2.0, 1e-9);
    }
}

#[test]
fn a_rod_that_jumps_in_length_moves_its_mass_along_itself_in_any_units() {
    for unit in [1e-9, 1.0, 1e9] {
        let case = run(&format!(
            "x = big/{unit:e}
            big'' = -pull*big
            y'' = -pull*y
            solve pull: x^2 + y^2 = (1 + step(1))^2
            init big = 0.6*{unit:e}, y = -0.8
            time 0 to 2 every 2"
        ));
        assert_near(last(&case, "x"), 1.2, 1e-9);
        assert_near(last(&case, "y"), -1.6, 1e-9);
    }
}

#[test]
fn a_rounded_zero_is_a_good_initial_value() {
    let cards = "x'' = -pull*x\ny'' = -pull*y\nsolve pull: x^2 + y^2 = 1";
    let case = run(&format!("{cards}\ninit x = cos(pi/2), y = -1, x' = 1, y' = 0\ntime 0 to 2 every 1"));
    assert_follows(&case, "x", 1e-5, f64::sin);
}

#[test]
fn a_singular_mass_matrix_is_a_constraint() {
    // The currents are (0.8, 0.2) times the flux i1 + i2, which decays with a time constant of 1.25.
    let case = run("
        solve d1: d1 + d2 = -i1
        solve d2: d1 + d2 = -4*i2
        i1' = d1
        i2' = d2
        init i1 = 0.8
        time 0 to 2 every 1");
    assert_follows(&case, "i2", 1e-6, |t| 0.2 * (-0.8 * t).exp());
}

#[test]
fn perfectly_coupled_coils_are_a_transformer() {
    let case = run("
        voltage v a 0: step(0)
        resistor r a p: 1
        element l1 p 0: across = 2*through' + sqrt(6)*through(l2)'
        element l2 q 0: across = 3*through' + sqrt(6)*through(l1)'
        resistor load q 0: 1.5
        y = node(p)
        time 0 to 4 every 4");
    // The load is seen as 1 ohm beside the first coil.
    assert_near(last(&case, "y"), 0.5 * f64::exp(-1.0), 1e-6);
}

#[test]
fn a_divider_of_fifteen_decades_is_right_in_either_order() {
    let [large, small] = ["resistor r1 a b: 1e12", "resistor r2 b c: 1e-3"];
    for cards in [[large, small], [small, large]] {
        let sources = "voltage v1 a 0: 2\nvoltage v2 c 0: 1\ny = across(r2)\ntime 0 to 1 every 1";
        assert_near(last(&run(&format!("{}\n{sources}", cards.join("\n"))), "y"), 1e-15, 1e-23);
    }
}

#[test]
fn a_diode_keeps_its_digits_near_zero_and_far_beyond_its_knee() {
    let current = |volts: f64| {
        let case = run(&format!("voltage v a 0: {volts:e}\ndiode d a 0\ni = through(d)\ntime 0 to 1 every 1"));
        last(&case, "i")
    };
    assert_near(current(1e-20) / 1e-20, 1e-12 + 1e-14 / 0.025865, 1e-22);
    assert_near(current(1e12) / 1e12, 1e4 / 0.025865, 1e-4);
}

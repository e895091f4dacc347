//! The equation solver finds true roots from poor guesses, and accepts nothing else as a root.
//!
//! The same Newton iteration serves `solve` cards and steady states. It can go wrong in two ways. It may stop where its
//! steps are small but there is no root, as beside a pole. Or it may leap over a pole to a root on another branch.

use std::f64::consts::LN_2;

use crate::support::{adasim_json, assert_all_near, assert_near, assert_near_relative, items, number, run};

/// The relative accuracy that a root must have.
const EIGHT_DIGITS: f64 = 1e-8;

/// A deck that solves `residual = 0` for `x`, starting from a guess.
fn solve_card_deck(residual: &str, guess: &str) -> String {
    format!(
        "
        solve x: {residual} = 0
        init x = {guess}
        time 0 to 1 every 1"
    )
}

/// Asserts that no root of `residual` is claimed, either by a `solve` card or as a steady state.
#[track_caller]
fn assert_no_root_is_found(residual: &str, guess: &str) {
    adasim_json("run", &solve_card_deck(residual, guess), &[]).fails();

    let as_differential_equation = format!(
        "
        x' = {residual}
        init x = {guess}"
    );
    adasim_json("steady", &as_differential_equation, &["--steady", "newton"]).fails();
}

#[test]
fn a_pole_is_not_taken_for_a_root() {
    assert_no_root_is_found("1/(x - 1)", "1 + 1e-14");
}

#[test]
fn a_jump_or_a_steep_edge_is_not_taken_for_a_root() {
    assert_no_root_is_found("(x - 1)/abs(x - 1)", "1 + 1e-14");
    assert_no_root_is_found("2 + atan(1e15*(x - 1))", "1");
}

/// Each of these tends to zero as `x` grows, and in floating point it gets there.
#[test]
fn a_tail_that_fades_to_zero_is_not_taken_for_a_root() {
    assert_no_root_is_found("1 - tanh(x)", "0");
    assert_no_root_is_found("1 - tanh(x)", "-3");
    assert_no_root_is_found("1 - x/(1 + x)", "1");
    assert_no_root_is_found("exp(-x^2)", "0.001");
}

/// The equations contradict each other. But far out along the null vector, rounding would hide the contradiction.
#[test]
fn a_huge_step_along_a_null_vector_is_not_taken_for_a_root() {
    let deck = "
        solve x: 0.1*x + 0.3*y + 1e-40*sin(x) = 1
        solve y: 0.3*x + 0.9*y = 2
        time 0 to 1 every 1";
    adasim_json("run", deck, &[]).fails().complains("singular");
}

#[test]
fn awkward_roots_are_found_from_far_guesses() {
    struct Problem {
        residual: &'static str,
        guess: f64,
        root: f64,
    }
    let problems = [
        // At the guess, the slope is huge or tiny.
        Problem { residual: "exp(x) - 2", guess: 600.0, root: LN_2 },
        Problem { residual: "exp(x) - 2", guess: -600.0, root: LN_2 },
        // At the guess, the slope is zero, and nothing tells the size of the root.
        Problem { residual: "x^2 - 1e-24", guess: 0.0, root: 1e-12 },
        Problem { residual: "x^2 - 1e24", guess: 0.0, root: 1e12 },
        // At the guess, the residual is not defined.
        Problem { residual: "ln(x) + 30", guess: 0.0, root: f64::exp(-30.0) },
        Problem { residual: "sqrt(x - 5e6) - 3", guess: 0.0, root: 5e6 + 9.0 },
        // The root is triple, on a kink, or almost too small for a double.
        Problem { residual: "x^3", guess: 5.0, root: 0.0 },
        Problem { residual: "max(3 - x, 0)", guess: 1.0, root: 3.0 },
        Problem { residual: "x + x^3 - 1e-300", guess: 1.0, root: 1e-300 },
    ];

    for Problem { residual, guess, root } in problems {
        let case = run(&solve_card_deck(residual, &guess.to_string()));
        assert_near_relative(case.final_value("x"), root, EIGHT_DIGITS);
    }
}

/// These are the equations of Freudenstein and Roth. From this guess, descent leads to a minimum that is no root.
#[test]
fn the_search_goes_round_a_local_minimum_in_any_units() {
    for unit in [1e-12, 1.0, 1e12] {
        let case = run(&format!(
            "
            a = p/{unit:e}
            b = q*{unit:e}
            solve p: -13 + a + ((5 - b)*b - 2)*b = 0
            solve q: -29 + a + ((b + 1)*b - 14)*b = 0
            init p = 0.5*{unit:e}, q = -2/{unit:e}
            time 0 to 1 every 1"
        ));
        assert_near_relative(case.final_value("a"), 5.0, EIGHT_DIGITS);
        assert_near_relative(case.final_value("b"), 4.0, EIGHT_DIGITS);
    }
}

/// `h` is the concentration of hydrogen ions. The equation also has a negative root, beyond the pole at zero.
#[test]
fn a_titration_keeps_to_its_positive_root() {
    let deck = "
        excess = 0.1 - 0.03*t
        solve h: h - 1e-14/h = excess
        init h = 0.1
        time 0 to 7 every 7";

    // At the end the excess is -0.11, and `h` is so small that only the second term matters.
    assert_near(run(deck).final_value("h") * 0.11, 1e-14, 1e-20);
}

#[test]
fn newton_does_not_leap_over_a_pole_after_a_jump_in_the_input() {
    let deck = "
        solve h: h - 1e-14/h = 0.1 - 0.18*step(1)
        init h = 0.1
        time 0 to 2 every 2";

    // The positive root is 1e-14/0.08. The other, at -0.08, is where a full Newton step would land.
    assert_near(run(deck).final_value("h") * 0.08, 1e-14, 1e-20);
}

#[test]
fn newton_does_not_leap_over_a_pole_on_its_way_to_a_steady_state() {
    let deck = "
        x' = 1 - 0.1*x - 5*x/(0.5 + x)
        init x = 10
        start steady
        time 0 to 1 every 1";

    // The steady states are the roots of x^2 + 40.5 x - 5, and the negative one is beyond the pole at -0.5.
    let positive_root = 0.5 * (f64::sqrt(40.5 * 40.5 + 20.0) - 40.5);
    assert_near(run(deck).final_value("x"), positive_root, 1e-9);
}

/// The residual has the same sign on both sides of a double pole, so no change of sign gives the leap away.
#[test]
fn newton_does_not_leap_over_a_double_pole() {
    let deck = "
        solve x: 1/(1 - x)^2 + 10*x = 109
        time 0 to 1 every 1";
    assert_near(run(deck).final_value("x"), 0.9, 1e-12);
}

#[test]
fn newton_does_not_leap_to_another_period_of_the_tangent() {
    let deck = "
        solve x: x*tan(x) = 0.1 + 9.9*step(1)
        init x = 0.3
        time 0 to 2 every 2";

    // This is the first eigenvalue of a slab with a Biot number of 10, as tables of heat conduction give it.
    assert_near(run(deck).final_value("x"), 1.4289, 1e-4);
}

#[test]
fn newton_crosses_a_pole_if_the_side_of_its_guess_has_no_root() {
    let deck = "
        solve x: 1/x = -2
        init x = 1
        time 0 to 1 every 1";
    assert_near(run(deck).final_value("x"), -0.5, 1e-12);
}

/// A diode and 100 ohms are switched on to 24 volts. With the old current of zero, the exponent is then over 900.
#[test]
fn an_equation_is_solved_after_a_jump_that_makes_its_exponential_overflow() {
    let deck = "
        solve i: i = 1e-14*exp((24*step(1) - 100*i)/0.026)
        time 0 to 2 every 2";
    let current = run(deck).final_value("i");

    let resistor_voltage = 100.0 * current;
    let diode_voltage = 0.026 * (current / 1e-14).ln();
    assert_near(resistor_voltage + diode_voltage, 24.0, 1e-9);
}

/// The steady states of `x' = rate` between 0 and 3, as `adasim steady --all` lists them.
#[track_caller]
fn all_roots(rate: &str) -> Vec<f64> {
    let deck = format!(
        "
        x' = {rate}
        bounds x in 0 to 3"
    );
    let case = adasim_json("steady", &deck, &["--all"]).succeeds().first_case();
    items(&case["equilibria"]).iter().map(|equilibrium| number(&equilibrium["values"]["x"])).collect()
}

#[test]
fn the_list_of_all_steady_states_leaves_out_poles() {
    assert_all_near(&all_roots("1/(x - 1) + 1/(x - 2)"), &[1.5], 1.5 * EIGHT_DIGITS);
}

#[test]
fn the_list_of_all_steady_states_leaves_out_a_jump_through_zero() {
    let roots = all_roots("(x - 1)/abs(x - 1)");
    assert!(roots.is_empty(), "found {roots:?}, where there is no root");
}

#[test]
fn the_list_of_all_steady_states_includes_a_root_on_a_kink() {
    assert_all_near(&all_roots("abs(x - 1)"), &[1.0], EIGHT_DIGITS);
}

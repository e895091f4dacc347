//! `adasim optimize` finds the parameters that minimise a measure, with each of its search methods.
//!
//! The card `minimize MEASURE over PARAMETER in LOW to HIGH, ...` states the problem, and the deck's `param` values are
//! the starting point. Every problem here has an optimum that is known exactly.

use crate::support::{adasim_json, assert_near, number};

/// Asserts that every search method finds these values of the parameters, and this value of the measure.
#[track_caller]
fn assert_optimum(deck: &str, parameters: &[(&str, f64)], objective: f64) {
    for search in ["quasi-newton", "coordinate", "gradient"] {
        let case = adasim_json("optimize", deck, &["--search", search]).succeeds().first_case();

        let optimum = &case["optimum"];
        for &(name, expected) in parameters {
            assert_near(number(&optimum["values"][name]), expected, 2e-3);
        }
        assert_near(number(&optimum["objective"]), objective, 1e-5);
    }
}

#[test]
fn the_damping_with_the_least_squared_error_is_found() {
    let deck = "
        param zeta = 1.5
        y'' = 1 - y - 2*zeta*y'
        time 0 to 60 every 60
        measure squares = integral((1 - y)^2)
        minimize squares over zeta in 0.1 to 2";

    // The integral is zeta + 1 / (4 zeta), which is least at zeta = 1/2.
    assert_optimum(deck, &[("zeta", 0.5)], 1.0);
}

#[test]
fn an_optimum_on_a_bound_is_found() {
    let deck = "
        param a = 0, b = 0
        x' = (a - 3)^2 + (b - a/2)^2
        time 0 to 1 every 1
        measure cost = final(x)
        minimize cost over a in -1 to 1, b in -2 to 2";

    // The bound stops `a` short of 3, but `b` is still free to make its term zero.
    assert_optimum(deck, &[("a", 1.0), ("b", 0.5)], 4.0);
}

#[test]
fn failed_runs_do_not_end_the_search() {
    let deck = "
        param k = 2
        x' = k*x^2
        init x = 1
        time 0 to 1 every 1
        measure miss = (final(x) - 2)^2
        minimize miss over k in 0 to 3";

    // The solution 1 / (1 - k t) blows up within the run for k >= 1, so even the starting point fails.
    assert_optimum(deck, &[("k", 0.5)], 0.0);
}

#[test]
fn a_fit_to_a_recorded_response_recovers_its_parameters() {
    let true_gain = 2.5;
    let true_tau = 0.8;
    let mut samples = Vec::new();
    for index in 0..=32 {
        let t = f64::from(index) / 8.0;
        let response = true_gain * (1.0 - f64::exp(-t / true_tau));
        samples.push(format!("({t}, {response})"));
    }

    let samples = samples.join(", ");
    let deck = format!(
        "
        table recorded = {samples} cubic
        param gain = 1, tau = 2
        y = lag(gain*step(0), tau)
        time 0 to 4 every 4
        measure miss = integral((y - recorded(t))^2)
        minimize miss over gain in 0.5 to 5, tau in 0.1 to 3"
    );
    assert_optimum(&deck, &[("gain", true_gain), ("tau", true_tau)], 0.0);
}

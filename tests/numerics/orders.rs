//! Each integration method has the order that `docs/transient.md` claims for it.
//!
//! A wrong coefficient usually leaves a method convergent but lowers its order, so this is a sharper test than a
//! comparison at one step size. The order is measured by halving the step on a problem with an exact solution.

use super::convergence::assert_order;
use crate::support::{Case, adasim_json, repository, run, run_with};

/// A nonlinear state `x` between two linear ones, so that the methods which treat those kinds differently meet both.
///
/// The exact solution is `w = cos t`, which feeds `x = 2 + sin t`, which feeds `v = sin t`.
const LINEAR_AND_NONLINEAR: &str = "
    w' = -2*w + 2*cos(t) - sin(t)
    x' = -x + 2 + sin(t) + w + 0.2*((2 + sin(t))^2 - x^2)
    v' = -v + x - 2 + cos(t)
    init w = 1, x = 2
    time 0 to 2 every 2";

/// Asserts the order of a fixed-step method on [`LINEAR_AND_NONLINEAR`].
#[track_caller]
fn assert_fixed_step_order(method: &str, order: f64) {
    assert_order(method, order, 1.0 / 128.0, |step| {
        let case = run(&format!("{LINEAR_AND_NONLINEAR}\nmethod {method} step {step}"));
        case.max_error("x", |t| 2.0 + t.sin()) + case.max_error("v", f64::sin) + case.max_error("w", f64::cos)
    });
}

/// Runs an undamped oscillator to t = 40, with these settings on its `method` and `tolerance` cards.
fn run_oscillator(method: &str, tolerance: &str) -> Case {
    run(&format!(
        "
        x'' = -x
        init x = 1
        time 0 to 40 every 40
        print x, x'
        method {method}
        tolerance {tolerance}"
    ))
}

/// The distance in the phase plane between the end of [`run_oscillator`] and the exact solution `x = cos t`.
fn oscillator_error(case: &Case) -> f64 {
    let position_error = case.final_value("x") - f64::cos(40.0);
    let speed_error = case.final_value("x'") + f64::sin(40.0);
    position_error.hypot(speed_error)
}

#[test]
fn rk4_milne_hamming_split_and_lawson_have_fourth_order() {
    for method in ["rk4", "milne", "hamming", "split", "lawson"] {
        assert_fixed_step_order(method, 4.0);
    }
}

#[test]
fn split_mean_and_split_coupled_have_second_order() {
    for method in ["split-mean", "split-coupled"] {
        assert_fixed_step_order(method, 2.0);
    }
}

/// The method `linear` solves a linear model exactly, except that it fits a parabola to the input in each step.
#[test]
fn the_linear_method_has_fourth_order_in_its_input() {
    assert_order("linear", 4.0, 0.125, |step| {
        let deck = format!(
            "
            w' = -2*w + 2*cos(t) - sin(t)
            init w = 1
            time 0 to 2 every 2
            method linear step {step}"
        );
        run(&deck).max_error("w", f64::cos)
    });
}

#[test]
fn the_linear_method_is_exact_for_a_parabola_even_with_steps_far_longer_than_the_lag() {
    let deck = "
        x' = -1000*(x - t^2)
        method linear step 0.5
        time 0 to 2 every 0.5";
    run(deck).assert_follows("x", 1e-12, |t| t * t - 2e-3 * t + 2e-6 * (1.0 - (-1000.0 * t).exp()));
}

/// With `order N`, the method replaces the matrix exponential by its Taylor series to that order.
#[test]
fn the_linear_method_has_the_order_of_its_series() {
    for order in 3..=6 {
        let method = format!("linear order {order}");
        assert_order(&method, f64::from(order), 0.125, |step| {
            oscillator_error(&run_oscillator(&format!("{method} step {step}"), "rel = 1e-8"))
        });
    }
}

#[test]
fn the_linear_method_refuses_a_nonlinear_equation_by_name() {
    adasim_json("run", LINEAR_AND_NONLINEAR, &["--method", "linear", "--step", "0.1"]).refuses().complains("`x");
}

/// Asserts the order of an adaptive method, by making its tolerance so loose that `maxstep` alone sets its steps.
#[track_caller]
fn assert_adaptive_order(method: &str, order: f64, step: f64) {
    assert_order(method, order, step, |step| {
        oscillator_error(&run_oscillator(method, &format!("rel = 0.1, abs = 1, maxstep = {step}")))
    });
}

#[test]
fn dopri5_has_fifth_order() {
    assert_adaptive_order("dopri5", 5.0, 0.25);
}

#[test]
fn dop853_has_eighth_order() {
    assert_adaptive_order("dop853", 8.0, 0.5);
}

#[test]
fn radau_has_fifth_order() {
    assert_adaptive_order("radau", 5.0, 0.25);
}

/// `bdf` chooses its order by the tolerance, so forcing its steps would not show it. This varies the tolerance instead.
#[test]
fn the_error_of_bdf_falls_with_the_fifth_power_of_its_number_of_steps() {
    let coarse = run_oscillator("bdf", "rel = 1e-6, abs = 1e-6");
    let fine = run_oscillator("bdf", "rel = 1e-10, abs = 1e-10");

    let error_ratio = oscillator_error(&coarse) / oscillator_error(&fine);
    let step_ratio = fine.steps() / coarse.steps();
    let order = error_ratio.ln() / step_ratio.ln();
    assert!((order - 5.0).abs() < 0.5, "bdf has order {order}, not 5");
}

/// Every method, as the message for an unknown one lists them. So a new method is tested without being named here.
fn all_methods() -> Vec<String> {
    let outcome = adasim_json("run", "x' = 1", &["--method", "unknown"]).refuses();
    let (_, list) = outcome.message_with("the choices are: ").split_once("the choices are: ").unwrap();
    let methods: Vec<_> = list.lines().next().unwrap().split(", ").map(String::from).collect();

    assert!(methods.contains(&"rk4".into()), "{methods:?}");
    methods
}

#[test]
fn every_method_follows_a_forced_lag() {
    let deck = "
        w' = -2*w + 2*cos(t) - sin(t)
        init w = 1
        time 0 to 2 every 0.5";
    for method in all_methods() {
        run_with(deck, &["--method", &method, "--step", "0.001"]).assert_follows("w", 1e-3, f64::cos);
    }
}

#[test]
fn every_method_is_in_the_manual() {
    let page = std::fs::read_to_string(repository().join("docs/transient.md")).unwrap();
    for method in all_methods() {
        let is_listed = page.contains(&format!("`{method}`")) || page.contains(&format!("`{method} "));
        assert!(is_listed, "describe `{method}` in docs/transient.md, and test its order in this file");
    }
}

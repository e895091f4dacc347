//! A run that cannot go on fails, says when and in which signal, and keeps the rows that it has computed.
//!
//! Every model here has an exact solution that ceases to exist at t = 1, in a run that is meant to last until t = 3.

use crate::support::{Case, adasim_json, assert_near};

/// Runs a model whose first card is at fault, and asserts that it breaks down within `tolerance` of t = 1.
///
/// The message must name `signal` and point at that card. The result holds the rows from before the breakdown.
#[track_caller]
fn run_until_breakdown(model: &str, signal: &str, tolerance: f64) -> Case {
    // The model opens with a line break, so its first card is on line 2.
    let deck = format!("time 0 to 3 every 0.375{model}");
    let outcome = adasim_json("run", &deck, &[]).fails().complains(&format!("`{signal}`")).complains("model.deck:2:");
    assert_near(time_in_message(&outcome.stderr), 1.0, tolerance);

    let case = outcome.first_case();
    assert_eq!(case["status"], "failed");
    assert_eq!(case.column("t"), [0.0, 0.375, 0.75]);
    case
}

/// The number in a message that reads `at t = TIME, ...`.
fn time_in_message(message: &str) -> f64 {
    let (_, from_time) = message.split_once("at t = ").expect("the message should give a time");
    let (time, _) = from_time.split_once(',').unwrap();
    time.parse().unwrap()
}

#[test]
fn the_root_of_a_negative_number_ends_the_run() {
    let model = "
        y = sqrt(1 - t)
        x' = y";
    let case = run_until_breakdown(model, "y", 1e-4);
    case.assert_follows("x", 1e-7, |t| (1.0 - (1.0 - t).powf(1.5)) / 1.5);
}

/// Many implementations of `max` give the other argument if one is a NaN.
#[test]
fn a_limit_does_not_hide_a_value_that_is_not_a_number() {
    for limited in ["max(y, 0.5)", "limit(y, 0, 1)"] {
        let model = format!(
            "
            y = sqrt(1 - t)
            x' = {limited}
            print x"
        );
        run_until_breakdown(&model, "y", 0.125);
    }
}

#[test]
fn a_solution_that_blows_up_ends_the_run_and_is_told_from_a_calm_one() {
    let model = "
        x' = x^2
        calm' = -calm
        init x = 1, calm = 1";
    let case = run_until_breakdown(model, "x", 1e-4);
    case.assert_follows("x", 1e-6, |t| 1.0 / (1.0 - t));
}

#[test]
fn an_algebraic_equation_that_loses_its_root_ends_the_run() {
    let model = "
        solve z: z^2 = 1 - t
        x' = z
        init z = 1";
    let case = run_until_breakdown(model, "z", 1e-3);
    case.assert_follows("z", 1e-8, |t| (1.0 - t).sqrt());
}

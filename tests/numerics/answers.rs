//! Reads numbers from the JSON of a deck's first case.

use serde_json::Value;

pub use crate::support::number;
use crate::support::{Outcome, on_deck};

#[track_caller]
pub fn first_case(outcome: &Outcome) -> Value {
    outcome.json()["cases"][0].take()
}

/// The first case of a command that must succeed.
#[track_caller]
pub fn answer(command: &str, deck: &str, options: &[&str]) -> Value {
    let outcome = on_deck(command, deck, options);
    assert_eq!(outcome.status, Some(0), "{command} {options:?}\n{deck}\n{}", outcome.stderr);
    first_case(&outcome)
}

#[track_caller]
pub fn run(deck: &str) -> Value {
    answer("run", deck, &[])
}

#[track_caller]
pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap_or_else(|| panic!("{list} is not a list")).iter().map(number).collect()
}

#[track_caller]
pub fn column(case: &Value, name: &str) -> Vec<f64> {
    numbers(&case["table"][name])
}

#[track_caller]
pub fn last(case: &Value, name: &str) -> f64 {
    *column(case, name).last().unwrap()
}

#[track_caller]
pub fn measure(case: &Value, name: &str) -> f64 {
    number(&case["measures"][name])
}

/// The greatest difference between two lists of one length.
#[track_caller]
pub fn distance(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len(), "found {found:?}, expected {expected:?}");
    found.iter().zip(expected).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert!(distance(found, expected) <= tolerance, "found {found:?}, expected {expected:?} within {tolerance:e}");
}

/// The greatest error of a printed signal against a function of time.
#[track_caller]
pub fn error(case: &Value, name: &str, exact: impl Fn(f64) -> f64) -> f64 {
    distance(&column(case, name), &column(case, "t").into_iter().map(exact).collect::<Vec<_>>())
}

#[track_caller]
pub fn assert_follows(case: &Value, name: &str, tolerance: f64, exact: impl Fn(f64) -> f64) {
    let expected: Vec<f64> = column(case, "t").into_iter().map(exact).collect();
    assert_all_near(&column(case, name), &expected, tolerance);
}

/// Checks the power of the step by which an error falls when the step is halved.
#[track_caller]
pub fn assert_order(method: &str, order: f64, step: f64, error_with: impl Fn(f64) -> f64) {
    let (coarse, fine) = (error_with(step), error_with(step / 2.0));
    let found = (coarse / fine).log2();
    assert!((found - order).abs() < 0.35, "{method} has order {found}, not {order}: errors {coarse:e}, {fine:e}");
}

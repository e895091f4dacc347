//! A run that cannot go on says when, where and why, and keeps its rows.

use serde_json::Value;

use super::answers::{assert_follows, column, first_case};
use crate::support::{assert_near, on_deck};

/// Runs `cards`, whose first is at fault, until they break down within `slack` of `time`.
#[track_caller]
fn breaks_down(cards: &str, signal: &str, time: f64, slack: f64) -> Value {
    let deck = format!("time 0 to 3 every 0.375\n{cards}");
    let outcome = on_deck("run", &deck, &[]).exits(1).complains(signal).complains("model.deck:2:");
    let case = first_case(&outcome);
    assert_eq!(case["status"], "failed");
    let (_, rest) = outcome.stderr.split_once("at t = ").unwrap();
    assert_near(rest.split_once(',').unwrap().0.parse().unwrap(), time, slack);
    assert_eq!(column(&case, "t"), [0.0, 0.375, 0.75]);
    case
}

#[test]
fn root_of_a_negative_number() {
    let case = breaks_down("y = sqrt(1 - t)\nx' = y", "`y`", 1.0, 1e-4);
    assert_follows(&case, "x", 1e-7, |t| (1.0 - (1.0 - t).powf(1.5)) / 1.5);
}

#[test]
fn limits_do_not_hide_a_value_that_is_not_a_number() {
    for limited in ["max(y, 0.5)", "limit(y, 0, 1)"] {
        breaks_down(&format!("y = sqrt(1 - t)\nx' = {limited}\nprint x"), "`y`", 1.0, 0.125);
    }
}

#[test]
fn blow_up() {
    let case = breaks_down("x' = x^2\ncalm' = -calm\ninit x = 1, calm = 1", "`x`", 1.0, 1e-4);
    assert_follows(&case, "x", 1e-6, |t| 1.0 / (1.0 - t));
}

#[test]
fn equation_that_loses_its_root() {
    let case = breaks_down("solve z: z^2 = 1 - t\nx' = z\ninit z = 1", "`z`", 1.0, 1e-3);
    assert_follows(&case, "z", 1e-8, |t| (1.0 - t).sqrt());
}

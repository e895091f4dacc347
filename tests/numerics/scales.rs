//! Five digits hold by default where sizes and times are far apart.

use std::f64::consts::PI;

use super::answers::{assert_follows, column, last, measure, run};
use crate::support::assert_near;

#[test]
fn tiny_state_beside_a_huge_one() {
    let case = run("big' = 0\ntiny' = step(1)*1e-9*cos(50*t)\ninit big = 1e9\ntime 0 to 10 every 1");
    assert_follows(&case, "tiny", 1e-16, |t| 2e-11 * ((50.0 * t.max(1.0)).sin() - 50f64.sin()));
}

#[test]
fn decay_keeps_its_digits_for_nine_decades() {
    let case = run("x' = -x\ninit x = 1\ntime 0 to 21 every 7");
    assert_near(last(&case, "x") * 21f64.exp(), 1.0, 1e-5);
}

#[test]
fn fast_ringing_after_a_long_rest() {
    let case = run("x'' = 1e12*(step(100) - x) - 1e5*x'\ntime 0 to 200 every 100\nmeasure over = overshoot(x)");
    let damping = 0.05f64;
    assert_near(measure(&case, "over"), 100.0 * (-PI * damping / (1.0 - damping * damping).sqrt()).exp(), 1e-3);
}

#[test]
fn run_that_starts_at_a_unix_time() {
    let case = run("x'' = 1e4*(step(1.7e9 + 1) - x)\ntime 1.7e9 to 1.7e9 + 2 every 1");
    assert_near(last(&case, "x"), 1.0 - 100f64.cos(), 1e-5);
}

#[test]
fn narrow_smooth_input_is_not_stepped_over() {
    let case = run("x' = exp(-((t - 50) / 0.1)^2)\ntime 0 to 100 every 50");
    assert_near(column(&case, "x")[1], 0.05 * PI.sqrt(), 1e-7);
    assert_near(last(&case, "x"), 0.1 * PI.sqrt(), 1e-7);
}

//! Dead time, fixed and varying.

use super::answers::{answer, assert_follows, column, last, run};
use crate::support::assert_near;

#[test]
fn delayed_feedback_follows_the_method_of_steps() {
    // x is the sum of (1 - k + t)^k (-1)^k / k! over the terms whose bracket is positive.
    let term = |t: f64, k: u32| (1..=k).map(|i| -(t + 1.0 - f64::from(k)).max(0.0) / f64::from(i)).product::<f64>();
    for method in ["auto", "dopri5", "radau", "bdf"] {
        let case = answer("run", "x' = -delay(x, 1)\ninit x = 1\ntime 0 to 6 every 0.25", &["--method", method]);
        assert_follows(&case, "x", 1e-6, |t| (0..8).map(|k| term(t, k)).sum());
    }
}

#[test]
fn jump_stays_sharp() {
    let case = run("y = delay(step(1), 0.7)\narea' = y\ntime 0 to 1.699999 every 2 to 1.700001 every 1 to 3 every 2");
    assert_eq!(column(&case, "y"), [0.0, 0.0, 1.0, 1.0]);
    assert_near(last(&case, "area"), 1.3, 1e-12);
}

#[test]
fn jump_echoes_round_a_loop_without_states() {
    let case = run("y = step(0) + 0.5*delay(y, 0.1)\ntime 0 to 1 every 0.1");
    assert_follows(&case, "y", 1e-12, |t| 2.0 - 0.5f64.powf((10.0 * t).round()));
}

#[test]
fn varying_delay_that_feeds_a_state() {
    let case = run("x' = cos(t)\ny = delay(x, 1 + 0.5*sin(t))\narea' = y\ntime 0 to 10 every 0.25");
    assert_follows(&case, "y", 1e-6, |t| (t - 1.0 - 0.5 * t.sin()).max(0.0).sin());
}

#[test]
fn narrow_pulse_is_stretched_by_a_growing_delay() {
    let case = run("area' = delay(pulse(1, 0.01), 1 + t/2)\ntime 0 to 10 every 10");
    assert_near(last(&case, "area"), 0.02, 1e-9);
}

#[test]
fn delay_that_jumps_reaches_further_back() {
    let case = run("y = delay(sin(t), 1 + 2*step(5), 7)\ntime 0 to 8 every 0.4");
    assert_follows(&case, "y", 1e-6, |t| match t {
        ..1.0 => 7.0,
        ..5.0 => (t - 1.0).sin(),
        _ => (t - 3.0).sin(),
    });
}

#[test]
fn varying_delay() {
    let case = run("x' = cos(t)\ny = delay(x, 1 + 0.5*sin(t))\ntime 0 to 10 every 0.25");
    assert_follows(&case, "y", 1e-6, |t| (t - 1.0 - 0.5 * t.sin()).max(0.0).sin());
}

#[test]
fn a_delay_may_grow_faster_than_the_time() {
    let case = run("y = delay(t, 1 + 0.9*sin(3*t))\ntime 0 to 10 every 0.25");
    assert_follows(&case, "y", 1e-7, |t| (t - 1.0 - 0.9 * (3.0 * t).sin()).max(0.0));
}

#[test]
fn the_rounding_in_a_delayed_slope_does_not_hold_a_run_up() {
    let case = run("y = ratelimit(delay(t/4, 0.3), -1, 1)\ntolerance maxstep = 0.005\ntime 0 to 10 every 2");
    assert_follows(&case, "y", 1e-9, |t| (t - 0.3).max(0.0) / 4.0);
}

/// The slowest root of `s + exp(-s*d) = 0` is `-(1 + d + 1.5*d^2 + ...)`.
#[test]
fn a_very_short_delay_does_not_force_short_steps() {
    let case = run("x' = -delay(x, 1e-6)\ninit x = 1\ntime 0 to 5 every 1");
    assert_follows(&case, "x", 1e-7, |t| (-t * (1.0 + 1e-6)).exp());
    assert!(case["stats"]["steps"].as_u64().unwrap() < 500);
}

/// To first order in the delay `d`, the solution is `exp(d*t/2) * cos(t)`.
#[test]
fn a_short_delay_keeps_its_effect_over_many_periods() {
    let case = run("x'' = -delay(x, 1e-5)\ninit x = 1\ntime 0 to 300 every 100");
    assert_follows(&case, "x", 2e-5, |t| (0.5e-5 * t).exp() * t.cos());
}

#[test]
fn a_narrow_pulse_is_not_stepped_over_as_it_comes_out() {
    let case = run("x' = delay(exp(-((t - 37.3)/0.003)^2), 50)\ntime 0 to 1000 every 100");
    assert_near(last(&case, "x"), 0.003 * std::f64::consts::PI.sqrt(), 1e-9);
}

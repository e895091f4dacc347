//! The block `delay(u, time, [initial])` gives the past value of its input, for fixed and for varying delay times.
//!
//! Until the delay time has passed, the output is the initial value, which by default is that of `u` before the start.
//! The hard cases are jumps and narrow pulses, which must come out as sharp as they went in, and delays far shorter
//! than a step, which must not force the step down.

use std::f64::consts::PI;

use crate::support::{assert_near, run, run_with};

#[test]
fn delayed_feedback_follows_the_method_of_steps() {
    let deck = "
        x' = -delay(x, 1)
        init x = 1
        time 0 to 6 every 0.25";

    // Solving one unit of time after another gives the sum of (-1)^k (t + 1 - k)^k / k! over all k up to t + 1.
    let term = |t: f64, k: i32| {
        let base = (t + 1.0 - f64::from(k)).max(0.0);
        let factorial: f64 = (1..=k).map(f64::from).product();
        (-base).powi(k) / factorial
    };
    let exact = |t: f64| (0..8).map(|k| term(t, k)).sum();

    for method in ["auto", "dopri5", "radau", "bdf"] {
        run_with(deck, &["--method", method]).assert_follows("x", 1e-6, exact);
    }
}

#[test]
fn a_delayed_jump_stays_sharp() {
    // The two middle rows are a millionth before and after the delayed jump at t = 1.7.
    let deck = "
        y = delay(step(1), 0.7)
        area' = y
        time 0 to 1.699999 every 2 to 1.700001 every 1 to 3 every 2";
    let case = run(deck);

    assert_eq!(case.column("y"), [0.0, 0.0, 1.0, 1.0]);
    assert_near(case.final_value("area"), 1.3, 1e-12);
}

#[test]
fn a_jump_echoes_round_a_loop_without_states() {
    let deck = "
        y = step(0) + 0.5*delay(y, 0.1)
        time 0 to 1 every 0.1";

    // Each echo adds a term of the geometric series 1 + 1/2 + 1/4 + ...
    run(deck).assert_follows("y", 1e-12, |t| {
        let echoes = (10.0 * t).round();
        2.0 - f64::powf(0.5, echoes)
    });
}

/// The exact value of `sin(t)` after a delay of `1 + 0.5 sin(t)`. It is zero until the start has come through.
fn sine_after_varying_delay(t: f64) -> f64 {
    let earlier = t - 1.0 - 0.5 * t.sin();
    earlier.max(0.0).sin()
}

#[test]
fn a_varying_delay_is_right_where_it_is_only_printed() {
    let deck = "
        x' = cos(t)
        y = delay(x, 1 + 0.5*sin(t))
        time 0 to 10 every 0.25";
    run(deck).assert_follows("y", 1e-6, sine_after_varying_delay);
}

#[test]
fn a_varying_delay_is_right_where_it_feeds_a_state() {
    let deck = "
        x' = cos(t)
        y = delay(x, 1 + 0.5*sin(t))
        area' = y
        time 0 to 10 every 0.25";
    run(deck).assert_follows("y", 1e-6, sine_after_varying_delay);
}

#[test]
fn a_narrow_pulse_is_stretched_by_a_growing_delay() {
    let deck = "
        area' = delay(pulse(1, 0.01), 1 + t/2)
        time 0 to 10 every 10";

    // The output replays the input at half speed, so the pulse comes out twice as wide.
    assert_near(run(deck).final_value("area"), 0.02, 1e-9);
}

#[test]
fn a_delay_time_that_jumps_reaches_further_back() {
    let deck = "
        y = delay(sin(t), 1 + 2*step(5), 7)
        time 0 to 8 every 0.4";

    run(deck).assert_follows("y", 1e-6, |t| match t {
        ..1.0 => 7.0,
        ..5.0 => (t - 1.0).sin(),
        _ => (t - 3.0).sin(),
    });
}

/// While it does, the output runs backwards through the history of the input.
#[test]
fn a_delay_time_may_grow_faster_than_the_time() {
    let deck = "
        y = delay(t, 1 + 0.9*sin(3*t))
        time 0 to 10 every 0.25";
    run(deck).assert_follows("y", 1e-7, |t| (t - 1.0 - 0.9 * (3.0 * t).sin()).max(0.0));
}

/// The rate limiter needs the slope of the delayed ramp, and short steps magnify the rounding errors in that slope.
#[test]
fn the_rounding_in_a_delayed_slope_does_not_stall_a_run() {
    let deck = "
        y = ratelimit(delay(t/4, 0.3), -1, 1)
        tolerance maxstep = 0.005
        time 0 to 10 every 2";
    run(deck).assert_follows("y", 1e-9, |t| (t - 0.3).max(0.0) / 4.0);
}

#[test]
fn a_very_short_delay_does_not_force_short_steps() {
    let deck = "
        x' = -delay(x, 1e-6)
        init x = 1
        time 0 to 5 every 1";
    let case = run(deck);

    // With the delay d, the slowest root of the characteristic equation s + exp(-s d) = 0 is -(1 + d + ...).
    case.assert_follows("x", 1e-7, |t| (-t * (1.0 + 1e-6)).exp());
    case.assert_fewer_steps_than(500);
}

#[test]
fn a_short_delay_keeps_its_effect_over_many_periods() {
    let deck = "
        x'' = -delay(x, 1e-5)
        init x = 1
        time 0 to 300 every 100";

    // To first order in the delay d, the equation is x'' = -x + d x', whose solution is exp(d t/2) cos(t).
    run(deck).assert_follows("x", 2e-5, |t| (0.5e-5 * t).exp() * t.cos());
}

#[test]
fn a_narrow_smooth_pulse_is_not_stepped_over_as_it_leaves_a_delay() {
    let deck = "
        x' = delay(exp(-((t - 37.3)/0.003)^2), 50)
        time 0 to 1000 every 100";

    let area_of_the_gaussian = 0.003 * PI.sqrt();
    assert_near(run(deck).final_value("x"), area_of_the_gaussian, 1e-9);
}

//! Each linear, sampled and nonlinear block gives its exact response.
//!
//! A *block* is a function in a deck that may have a memory, such as `tf`, `hold` or `backlash`; `docs/language.md`
//! lists them with their arguments. Each test drives a block with an input that is simple enough for the response to
//! have a closed form. The source blocks are tested in `sources`, tables in `lookup_tables`, and `delay` in `delays`.

use std::f64::consts::FRAC_PI_2;

use crate::support::{assert_all_near, assert_near, run};

#[test]
fn transfer_functions_give_their_step_responses() {
    let deck = "
        u = step(0)
        lead = tf(u, (1 + 3*s) / (1 + s))
        ringing = tf(u, 5 / (s^2 + 2*s + 5))
        triple = tf(u, 1 / (1 + s)^3)
        lowered = tf(u, 2 / (1 + s + 0*s^2))
        time 0 to 5 every 0.25";
    let case = run(deck);

    // These are the inverse Laplace transforms.
    case.assert_follows("lead", 1e-7, |t| 1.0 + 2.0 * (-t).exp());
    case.assert_follows("ringing", 1e-7, |t| 1.0 - (-t).exp() * ((2.0 * t).cos() + 0.5 * (2.0 * t).sin()));
    case.assert_follows("triple", 1e-7, |t| 1.0 - (-t).exp() * (1.0 + t + t * t / 2.0));
    case.assert_follows("lowered", 1e-7, |t| 2.0 - 2.0 * (-t).exp());
}

#[test]
fn a_zero_order_hold_makes_a_staircase() {
    let deck = "
        y = hold(t^2, 1)
        area' = y
        time 0 to 4 every 0.5";
    let case = run(deck);

    case.assert_follows("y", 1e-12, |t| t.floor().powi(2));
    assert_near(case.final_value("area"), 0.0 + 1.0 + 4.0 + 9.0, 1e-10);
}

#[test]
fn a_sampled_control_loop_follows_its_difference_equations() {
    // A digital PI controller drives a continuous lag.
    let deck = "
        u = ztf(1 - y, (0.9*z - 0.6) / (z - 1), 0.5)
        y' = u - y
        time 0 to 10 every 0.5";

    // Between two samples `u` is constant, so the lag can be solved exactly.
    let mut y = 0.0;
    let mut u = 0.0;
    let mut previous_error = 0.0;
    let mut expected = Vec::new();
    for _sample in 0..=20 {
        expected.push(y);
        let error = 1.0 - y;
        u += 0.9 * error - 0.6 * previous_error;
        previous_error = error;
        y = u + (y - u) * f64::exp(-0.5);
    }

    assert_all_near(&run(deck).column("y"), &expected, 1e-7);
}

#[test]
fn a_limited_integrator_leaves_its_limit_as_soon_as_its_input_turns() {
    let deck = "
        y = integ(cos(t), 0, -0.25, 0.5)
        time 0 to 4.5 every 0.125";

    // The output rises as sin(t) to the upper limit, and from t = pi/2 it falls to the lower one.
    let exact = |t: f64| if t < FRAC_PI_2 { t.sin().min(0.5) } else { (t.sin() - 0.5).max(-0.25) };
    run(deck).assert_follows("y", 1e-7, exact);
}

#[test]
fn a_pid_controller_filters_its_derivative() {
    // The gains are kp = 2, ki = 3 and kd = 0.5, and the filter's time constant is 0.1. The error is the ramp `t`.
    let deck = "
        u = pid(t, 2, 3, 0.5, 0.1)
        time 0 to 1 every 0.05";

    run(deck).assert_follows("u", 1e-7, |t| {
        let proportional = 2.0 * t;
        let integral = 1.5 * t * t;
        let derivative = 0.5 * (1.0 - (-10.0 * t).exp());
        proportional + integral + derivative
    });
}

#[test]
fn a_pid_controller_does_not_wind_up_at_its_limit() {
    // The error is 1 until t = 5, and then -1.
    let deck = "
        u = pid(1 - 2*step(5), 1, 1, lo = -10, hi = 1)
        time 0 to 8 every 0.5";

    // At the upper limit, back-calculation gives the integral the rate I' = 1 + (1 - (1 + I)), so I = 1 - exp(-t).
    // After the error turns, u = -1 + I and I' = -1.
    run(deck).assert_follows("u", 1e-7, |t| if t < 5.0 { 1.0 } else { -f64::exp(-5.0) - (t - 5.0) });
}

#[test]
fn a_relay_in_a_loop_oscillates_between_its_thresholds() {
    let deck = "
        x' = 1 - 2*relay(x, -1, 1)
        time 0 to 21 every 0.3";

    // The slope is 1 or -1, so `x` is a triangle wave between -1 and 1 with a period of 4.
    let triangle_wave = |t: f64| ((t + 3.0) % 4.0 - 2.0).abs() - 1.0;
    run(deck).assert_follows("x", 1e-9, triangle_wave);
}

#[test]
fn backlash_waits_at_each_reversal() {
    let deck = "
        y = backlash(sin(t), 0.5)
        time 0 to 7.5 every 0.125";

    // The output trails the input by half the width, and stands still while the input crosses the gap.
    run(deck).assert_follows("y", 1e-7, |t| {
        let quarter_period = (t / FRAC_PI_2) as u32;
        match quarter_period {
            0 => (t.sin() - 0.25).max(0.0),
            1 | 2 => (t.sin() + 0.25).min(0.75),
            _ => (t.sin() - 0.25).max(-0.75),
        }
    });
}

#[test]
fn backlash_remembers_the_peak_before_a_jump() {
    let deck = "
        y = backlash(t - step(1), 0.5)
        time 0 to 2.2 every 0.55";

    // The input drops from 1 to 0 at t = 1. That pulls the output down to 0.25, where it waits until t = 1.5.
    assert_all_near(&run(deck).column("y"), &[0.0, 0.3, 0.25, 0.4, 0.95], 1e-9);
}

#[test]
fn a_rate_limiter_follows_its_input_for_as_long_as_it_can() {
    // The outputs may fall at a rate of 1, and rise at a rate of 2.
    let deck = "
        up = ratelimit(t^2, 1, 2)
        down = ratelimit(-t^2, 1, 2)
        time 0 to 3 every 0.125";
    let case = run(deck);

    // Each parabola continues along its tangent, from where its slope reaches the limit.
    case.assert_follows("up", 1e-7, |t| if t < 1.0 { t * t } else { 2.0 * t - 1.0 });
    case.assert_follows("down", 1e-7, |t| if t < 0.5 { -t * t } else { 0.25 - t });
}

#[test]
fn a_rate_limiter_rises_and_falls_at_its_two_rates_after_jumps() {
    let deck = "
        y = ratelimit(step(1) - step(4), -2, 0.5)
        slow = ratelimit(t^2, 1, 2)
        time 0 to 5 every 0.125";
    let case = run(deck);

    case.assert_follows("y", 1e-8, |t| {
        let rising_edge = 0.5 * (t - 1.0);
        let falling_edge = 1.0 - 2.0 * (t - 4.0);
        rising_edge.min(falling_edge).clamp(0.0, 1.0)
    });
    // The jumps must not disturb the other limiter.
    case.assert_follows("slow", 1e-7, |t| if t < 1.0 { t * t } else { 2.0 * t - 1.0 });
}

#[test]
fn a_rate_limiter_keeps_a_slow_rise_exact_beside_a_very_fast_fall() {
    let deck = "
        y = ratelimit(step(1000), -1e9, 0.01)
        time 0 to 1150 every 25";
    run(deck).assert_follows("y", 1e-8, |t| (0.01 * (t - 1000.0)).clamp(0.0, 1.0));
}

#[test]
fn quantize_limit_and_deadzone_are_integrated_exactly() {
    let deck = "
        x' = 1
        stairs' = quantize(x, 0.5)
        clipped' = limit(x, 0.5, 1)
        dead' = deadzone(x - 1, -0.5, 0.25)
        time 0 to 2.1 every 2.1";
    let case = run(deck);

    // Each integrand is piecewise linear, so its integral is a sum of rectangles, trapezoids and triangles.
    assert_near(case.final_value("stairs"), 0.5 * (0.5 + 1.0 + 1.5) + 0.35 * 2.0, 1e-9);
    assert_near(case.final_value("clipped"), 0.25 + 0.375 + 1.1, 1e-9);
    assert_near(case.final_value("dead"), (0.85 * 0.85 - 0.5 * 0.5) / 2.0, 1e-9);
}

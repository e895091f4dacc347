//! Each block against its exact response.

use std::f64::consts::FRAC_PI_2;

use super::algebra::dot;
use super::answers::{assert_all_near, assert_follows, column, last, run};
use crate::support::assert_near;

#[test]
fn narrow_pulses_are_not_stepped_over() {
    let case = run("once' = pulse(37.3, 1e-6, 1e6)\ntrain' = pulse(0.5, 1e-4, 1e4, 10)\ntime 0 to 100 every 50");
    assert_all_near(&column(&case, "once"), &[0.0, 1.0, 1.0], 1e-7);
    assert_all_near(&column(&case, "train"), &[0.0, 5.0, 10.0], 1e-7);
}

#[test]
fn ramp_and_smooth_step() {
    let case = run("area' = ramp(0.7, 3)\nedge = step(1, 2, 1.5)\ntime 0 to 3 every 0.25");
    assert_follows(&case, "area", 1e-10, |t| 1.5 * (t - 0.7).max(0.0).powi(2));
    assert_follows(&case, "edge", 1e-12, |t| {
        let x = ((t - 1.0) / 1.5).clamp(0.0, 1.0);
        2.0 * (10.0 * x.powi(3) - 15.0 * x.powi(4) + 6.0 * x.powi(5))
    });
}

#[test]
fn noise_depends_only_on_its_seed_and_the_time() {
    let noise =
        |seed, method| column(&run(&format!("n = noise(1, {seed})\nx' = n\ntime 0 to 20 every 1\n{method}")), "n");
    assert_eq!(noise(3, ""), noise(3, "method rk4 step 0.3"));
    assert_ne!(noise(3, ""), noise(4, ""));
}

#[test]
fn noise_is_held_white_and_standard_normal() {
    let case = run("n = noise(1, 5)\nx' = n\ntime 0 to 2500 every 1");
    let samples = &column(&case, "n")[..2500];
    let sum: f64 = samples.iter().sum();
    assert_near(last(&case, "x"), sum, 1e-8);
    // Each tolerance is four standard errors.
    assert_near(sum / 2500.0, 0.0, 0.08);
    assert_near(dot(samples, samples) / 2500.0, 1.0, 0.12);
    assert_near(dot(samples, &samples[1..]) / 2500.0, 0.0, 0.08);
    assert_near(samples.iter().filter(|n| n.abs() < 1.0).count() as f64 / 2500.0, 0.6827, 0.04);
}

#[test]
fn transfer_functions() {
    let case = run("
        u = step(0)
        lead = tf(u, (1 + 3*s) / (1 + s))
        ringing = tf(u, 5 / (s^2 + 2*s + 5))
        triple = tf(u, 1 / (1 + s)^3)
        lowered = tf(u, 2 / (1 + s + 0*s^2))
        time 0 to 5 every 0.25");
    assert_follows(&case, "lead", 1e-7, |t| 1.0 + 2.0 * (-t).exp());
    assert_follows(&case, "ringing", 1e-7, |t| 1.0 - (-t).exp() * ((2.0 * t).cos() + 0.5 * (2.0 * t).sin()));
    assert_follows(&case, "triple", 1e-7, |t| 1.0 - (-t).exp() * (1.0 + t + t * t / 2.0));
    assert_follows(&case, "lowered", 1e-7, |t| 2.0 - 2.0 * (-t).exp());
}

#[test]
fn hold_makes_a_staircase() {
    let case = run("y = hold(t^2, 1)\narea' = y\ntime 0 to 4 every 0.5");
    assert_follows(&case, "y", 1e-12, |t| t.floor().powi(2));
    assert_near(last(&case, "area"), 0.0 + 1.0 + 4.0 + 9.0, 1e-10);
}

#[test]
fn sampled_loop_follows_its_difference_equations() {
    let case = run("u = ztf(1 - y, (0.9*z - 0.6) / (z - 1), 0.5)\ny' = u - y\ntime 0 to 10 every 0.5");
    let (mut y, mut u, mut previous) = (0.0, 0.0, 0.0);
    let mut expected = Vec::new();
    for _ in 0..=20 {
        expected.push(y);
        u += 0.9 * (1.0 - y) - 0.6 * previous;
        previous = 1.0 - y;
        y = u + (y - u) * (-0.5f64).exp();
    }
    assert_all_near(&column(&case, "y"), &expected, 1e-7);
}

#[test]
fn limited_integrator_leaves_its_limit_as_the_input_turns() {
    let case = run("y = integ(cos(t), 0, -0.25, 0.5)\ntime 0 to 4.5 every 0.125");
    assert_follows(&case, "y", 1e-7, |t| if t < FRAC_PI_2 { t.sin().min(0.5) } else { (t.sin() - 0.5).max(-0.25) });
}

#[test]
fn pid_filters_its_derivative() {
    let case = run("u = pid(t, 2, 3, 0.5, 0.1)\ntime 0 to 1 every 0.05");
    assert_follows(&case, "u", 1e-7, |t| 2.0 * t + 1.5 * t * t + 0.5 * (1.0 - (-10.0 * t).exp()));
}

#[test]
fn pid_does_not_wind_up() {
    // At the upper limit I' = 1 + (1 - (1 + I)), so I = 1 - exp(-t). After the error turns, I' = -1.
    let case = run("u = pid(1 - 2*step(5), 1, 1, lo = -10, hi = 1)\ntime 0 to 8 every 0.5");
    assert_follows(&case, "u", 1e-7, |t| if t < 5.0 { 1.0 } else { -(-5f64).exp() - (t - 5.0) });
}

#[test]
fn relay_oscillates_between_its_thresholds() {
    let case = run("x' = 1 - 2*relay(x, -1, 1)\ntime 0 to 21 every 0.3");
    assert_follows(&case, "x", 1e-9, |t| ((t + 3.0) % 4.0 - 2.0).abs() - 1.0);
}

#[test]
fn backlash_waits_at_each_reversal() {
    let case = run("y = backlash(sin(t), 0.5)\ntime 0 to 7.5 every 0.125");
    assert_follows(&case, "y", 1e-7, |t| match (t / FRAC_PI_2) as u32 {
        0 => (t.sin() - 0.25).max(0.0),
        1 | 2 => (t.sin() + 0.25).min(0.75),
        _ => (t.sin() - 0.25).max(-0.75),
    });
}

#[test]
fn rate_limit_follows_while_it_can() {
    let case = run("up = ratelimit(t^2, 1, 2)\ndown = ratelimit(-t^2, 1, 2)\ntime 0 to 3 every 0.125");
    assert_follows(&case, "up", 1e-7, |t| if t < 1.0 { t * t } else { 2.0 * t - 1.0 });
    assert_follows(&case, "down", 1e-7, |t| if t < 0.5 { -t * t } else { 0.25 - t });
}

#[test]
fn rate_limit_with_very_unequal_rates() {
    let case = run("y = ratelimit(step(1000), -1e9, 0.01)\ntime 0 to 1150 every 25");
    assert_follows(&case, "y", 1e-8, |t| (0.01 * (t - 1000.0)).clamp(0.0, 1.0));
}

#[test]
fn quantize_limit_and_deadzone_integrate_exactly() {
    let case = run("
        x' = 1
        stairs' = quantize(x, 0.5)
        clipped' = limit(x, 0.5, 1)
        dead' = deadzone(x - 1, -0.5, 0.25)
        time 0 to 2.1 every 2.1");
    assert_near(last(&case, "stairs"), 0.5 * (0.5 + 1.0 + 1.5) + 0.35 * 2.0, 1e-9);
    assert_near(last(&case, "clipped"), 0.25 + 0.375 + 1.1, 1e-9);
    assert_near(last(&case, "dead"), (0.85 * 0.85 - 0.5 * 0.5) / 2.0, 1e-9);
}

#[test]
fn linear_table_holds_its_ends() {
    let case = run("table f = (1, 2), (2, 4), (4, 0)\ny = f(t)\narea' = y\ntime 0 to 5 every 0.5");
    assert_follows(&case, "y", 1e-12, |t| (2.0 * t).max(2.0).min(8.0 - 2.0 * t).max(0.0));
    assert_near(last(&case, "area"), 2.0 + 3.0 + 4.0, 1e-9);
}

#[test]
fn cubic_table_gives_back_a_cubic() {
    let case = run("table f = (0, 0), (1, -1), (1.5, 0.375), (3, 21), (4, 56) cubic\ny = f(t)\ntime 0 to 4 every 0.2");
    assert_follows(&case, "y", 1e-11, |t| t.powi(3) - 2.0 * t);
}

#[test]
fn polynomial_table_is_the_least_squares_fit() {
    // The points are 1 + t^2 plus (1, -4, 6, -4, 1), which is orthogonal to every parabola.
    let case = run("table f = (0, 2), (1, -2), (2, 11), (3, 6), (4, 18) polynomial 2\ny = f(t)\ntime 0 to 4 every 0.2");
    assert_follows(&case, "y", 1e-11, |t| 1.0 + t * t);
}

#[test]
fn table_of_two_inputs_is_bilinear() {
    let case = run("
        table f = (0, 0, 1), (0, 2, 7), (1, 0, 3), (1, 2, 11), (3, 0, 7), (3, 2, 19)
        y = f(t, 2 - t/2)
        time 0 to 3 every 0.2");
    let plane = |a: f64, b: f64| 1.0 + 2.0 * a + 3.0 * b + a * b;
    assert_follows(&case, "y", 1e-12, |t| plane(t, 2.0 - t / 2.0));
}

#[test]
fn backlash_remembers_the_peak_before_a_jump() {
    let case = run("y = backlash(t - step(1), 0.5)\ntime 0 to 2.2 every 0.55");
    assert_all_near(&column(&case, "y"), &[0.0, 0.3, 0.25, 0.4, 0.95], 1e-9);
}

#[test]
fn rate_limit_rises_and_falls_at_its_own_rates() {
    let case = run("y = ratelimit(step(1) - step(4), -2, 0.5)\nslow = ratelimit(t^2, 1, 2)\ntime 0 to 5 every 0.125");
    assert_follows(&case, "y", 1e-8, |t| (0.5 * (t - 1.0)).min(1.0 - 2.0 * (t - 4.0)).clamp(0.0, 1.0));
    assert_follows(&case, "slow", 1e-7, |t| if t < 1.0 { t * t } else { 2.0 * t - 1.0 });
}

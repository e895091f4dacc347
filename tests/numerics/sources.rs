//! The source blocks `pulse`, `ramp`, `step` and `noise` give the signals that `docs/language.md` describes.
//!
//! Several tests integrate the source. That shows that the integrator sees the whole signal, and not only its values
//! at the printed times.

use super::reference::linear_algebra::dot;
use crate::support::{assert_all_near, assert_near, run};

#[test]
fn narrow_pulses_are_not_stepped_over() {
    // The arguments are the start, the width, the height and the period. Each pulse has an area of one.
    let deck = "
        once' = pulse(37.3, 1e-6, 1e6)
        train' = pulse(0.5, 1e-4, 1e4, 10)
        time 0 to 100 every 50";
    let case = run(deck);

    assert_all_near(&case.column("once"), &[0.0, 1.0, 1.0], 1e-7);
    assert_all_near(&case.column("train"), &[0.0, 5.0, 10.0], 1e-7);
}

#[test]
fn a_ramp_rises_from_its_start_and_a_step_with_a_rise_time_is_a_quintic() {
    let deck = "
        area' = ramp(0.7, 3)
        edge = step(1, 2, 1.5)
        time 0 to 3 every 0.25";
    let case = run(deck);

    case.assert_follows("area", 1e-10, |t| 1.5 * (t - 0.7).max(0.0).powi(2));
    // The step starts at t = 1, has a height of 2, and takes 1.5 to rise.
    case.assert_follows("edge", 1e-12, |t| {
        let x = ((t - 1.0) / 1.5).clamp(0.0, 1.0);
        2.0 * (10.0 * x.powi(3) - 15.0 * x.powi(4) + 6.0 * x.powi(5))
    });
}

#[test]
fn noise_depends_on_its_seed_but_not_on_the_steps_of_the_method() {
    let samples = |seed: u32, method_card: &str| {
        let deck = format!(
            "
            n = noise(1, {seed})
            x' = n
            time 0 to 20 every 1
            {method_card}"
        );
        run(&deck).column("n")
    };

    let with_seed_3 = samples(3, "");
    assert_eq!(with_seed_3, samples(3, "method rk4 step 0.3"));
    assert_ne!(with_seed_3, samples(4, ""));
}

#[test]
fn noise_is_held_for_its_period_and_is_white_and_standard_normal() {
    let deck = "
        n = noise(1, 5)
        x' = n
        time 0 to 2500 every 1";
    let case = run(deck);
    // The sample in the last row comes too late to be integrated.
    let samples = &case.column("n")[..2500];
    let count = samples.len() as f64;

    // Each sample is held for one unit of time, so the integral is their sum.
    let sum: f64 = samples.iter().sum();
    assert_near(case.final_value("x"), sum, 1e-8);

    let mean = sum / count;
    let variance = dot(samples, samples) / count;
    let correlation_with_next = dot(samples, &samples[1..]) / count;
    let share_within_one_sigma = samples.iter().filter(|sample| sample.abs() < 1.0).count() as f64 / count;

    // Each tolerance is four standard errors.
    assert_near(mean, 0.0, 0.08);
    assert_near(variance, 1.0, 0.12);
    assert_near(correlation_with_next, 0.0, 0.08);
    assert_near(share_within_one_sigma, 0.6827, 0.04);
}

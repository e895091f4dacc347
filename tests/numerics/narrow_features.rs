//! The integrator does not step over a smooth pulse that is far narrower than its steps.
//!
//! Between two such pulses the integrand is flat, so the error estimate would allow a step that misses the next one
//! altogether. adasim must see the pulse coming from the form of the expression. Each deck sets a tolerance, which
//! turns off the check by a finer run, so that a second attempt cannot cover for the first.

use std::f64::consts::{LN_10, PI};

use crate::support::{Folder, assert_near, run};

/// The number of periods that a train of pulses is integrated over.
const PERIODS: f64 = 100.0;

/// Defines `s` and `c`, the sine and the cosine of the time, as explicit functions.
const WAVES_FROM_THE_TIME: &str = "
    s = sin(t)
    c = cos(t)";

/// Defines the same two waves as the states of an oscillator.
const WAVES_FROM_AN_OSCILLATOR: &str = "
    s' = c
    c' = -s
    init c = 1";

/// Asserts, to a part in a thousand, the integral over one period of `pulses`, an expression in `s` and `c`.
///
/// It must hold for both sources of the waves, and both in a single run and in a sweep, which runs points side by side.
#[track_caller]
fn assert_area_per_period(pulses: &str, expected: f64) {
    for waves in [WAVES_FROM_THE_TIME, WAVES_FROM_AN_OSCILLATOR] {
        let deck = format!(
            "
            param scale = 1
            {waves}
            area' = scale*({pulses})
            init area = 1
            measure total = final(area)
            time 0 to 200*pi every 200*pi
            tolerance rel = 1e-11"
        );
        let in_a_single_run = run(&deck).final_value("area");
        let in_a_sweep = Folder::with_deck(&deck).sweep("scale = 1, 2", &[]).succeeds().csv().number(0, "total");

        for total in [in_a_single_run, in_a_sweep] {
            let initial_area = 1.0;
            assert_near((total - initial_area) / PERIODS, expected, 1e-3 * expected);
        }
    }
}

/// By Laplace's method, each of the two crests of `sin^n` has an area close to `sqrt(2 pi / (n + 1/2))`.
#[test]
fn the_pulses_of_a_high_power_of_a_wave_are_found() {
    assert_area_per_period("s^10000", 2.0 * (2.0 * PI / 1e4).sqrt());
    assert_area_per_period("s^64", 2.0 * (2.0 * PI / 64.5).sqrt());
}

/// By Laplace's method, the one crest of `exp(k (sin - 1))` has an area close to `sqrt(2 pi / k)`.
#[test]
fn the_pulses_of_a_steep_exponential_of_a_wave_are_found_for_any_base() {
    assert_area_per_period("exp(1e4*(s - 1))", (2.0 * PI / 1e4).sqrt());
    assert_area_per_period("10^(1e4*(s - 1))", (2.0 * PI / 1e4 / LN_10).sqrt());
}

/// The integral of `1 / (1 + k cos^2)` over a period is `2 pi / sqrt(1 + k)`.
#[test]
fn a_resonance_is_found_though_its_flanks_are_below_the_tolerance() {
    assert_area_per_period("1e4/(1 + 1e18*c^2)", 2.0 * PI * 1e-5);
}

/// With so high a power, the two Hill functions are almost steps, at `s = 0.51` and at `s = 0.5`. Their difference is
/// one while the sine is between those values, which happens twice in each period.
#[test]
fn a_narrow_window_between_two_hill_functions_is_found() {
    let window = "1/(1 + ((2 + s)/2.51)^5000) - 1/(1 + ((2 + s)/2.5)^5000)";
    assert_area_per_period(window, 2.0 * (f64::asin(0.51) - f64::asin(0.5)));
}

/// A divisor that dips to zero usually means a pulse. Here the numerator vanishes with it, so there is none.
#[test]
fn a_divisor_that_touches_zero_harmlessly_costs_no_steps() {
    let deck = "
        v' = 1
        init v = -20
        area' = (1 - cos(v))/v^2
        time 0 to 40 every 40
        tolerance rel = 1e-8";
    let case = run(deck);

    // Integration by parts gives 2 (Si(20) - (1 - cos(20))/20), where Si is the sine integral.
    let sine_integral_at_20 = 1.548_241_701_043_44;
    assert_near(case.final_value("area"), 2.0 * (sine_integral_at_20 - (1.0 - f64::cos(20.0)) / 20.0), 1e-6);
    case.assert_fewer_steps_than(300);
}

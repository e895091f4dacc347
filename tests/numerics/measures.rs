//! A `measure` card computes one number from a whole run, such as a maximum, an integral or the time of a crossing.
//!
//! Measures come from the continuous solution, and not from the printed rows. To show that, these decks print only the
//! two ends of their runs. All the expected values are closed forms.

use std::f64::consts::{LN_2, PI};

use crate::support::{assert_near, run};

#[test]
fn the_measures_of_a_second_order_step_response_are_the_textbook_ones() {
    // The natural frequency is 1, and the damping ratio is a half.
    let deck = "
        y = tf(step(0), 1 / (1 + s + s^2))
        time 0 to 60 every 60
        measure peak = maximum(y), over = overshoot(y), turn = first(y' < 0), top = at(y, turn)
        measure squares = integral((y - final(y))^2)";
    let case = run(deck);

    let peak_time = 2.0 * PI / f64::sqrt(3.0);
    let overshoot = (-PI / f64::sqrt(3.0)).exp();
    assert_near(case.measure("turn"), peak_time, 1e-6);
    assert_near(case.measure("peak"), 1.0 + overshoot, 1e-7);
    assert_near(case.measure("top"), 1.0 + overshoot, 1e-7);
    assert_near(case.measure("over"), 100.0 * overshoot, 1e-5);

    // For a damping ratio zeta, the integral of the squared error is zeta + 1 / (4 zeta).
    assert_near(case.measure("squares"), 1.0, 1e-7);
}

#[test]
fn rise_and_settling_times_hold_for_a_response_that_starts_late_and_falls() {
    let deck = "
        y = 3 - lag(step(5, 2), 1)
        time 0 to 45 every 45
        measure rise = risetime(y), settled = settling(y), loosely = settling(y, 0.1), over = overshoot(y)";
    let case = run(deck);

    // After t = 5, the fraction exp(5 - t) of the change is still to come. The rise is timed from 0.9 to 0.1 of it,
    // and the default band for settling is 0.02.
    assert_near(case.measure("rise"), f64::ln(9.0), 1e-6);
    assert_near(case.measure("settled"), 5.0 + f64::ln(50.0), 1e-5);
    assert_near(case.measure("loosely"), 5.0 + f64::ln(10.0), 1e-5);
    assert_near(case.measure("over"), 0.0, 1e-4);
}

/// With no state, there is no integration error to keep the steps short.
#[test]
fn a_model_without_states_is_measured_accurately_and_what_never_happens_is_null() {
    let deck = "
        y = sin(t)
        time 0 to 10 every 10
        measure low = minimum(y), leaves = last(y > 0.5), area = integral(abs(y))
        measure never = first(y > 2), outside = at(y, 11)";
    let case = run(deck);

    assert_near(case.measure("low"), -1.0, 1e-8);
    assert_near(case.measure("leaves"), 17.0 * PI / 6.0, 1e-7);
    // The run holds three whole arches with an area of 2 each, and the start of a fourth.
    assert_near(case.measure("area"), 7.0 + f64::cos(10.0), 1e-7);

    case.assert_measure_is_null("never");
    case.assert_measure_is_null("outside");
}

#[test]
fn measures_see_a_narrow_smooth_bump() {
    let deck = "
        y = 1 + exp(-((t - 37) / 0.05)^2)
        time 0 to 100 every 100
        measure peak = maximum(y), area = integral(y), half = first(y > 1.5)";
    let case = run(deck);

    // A Gaussian of width w has the area w sqrt(pi), and half its height at w sqrt(ln 2) from its centre.
    assert_near(case.measure("peak"), 2.0, 1e-6);
    assert_near(case.measure("area"), 100.0 + 0.05 * PI.sqrt(), 1e-5);
    assert_near(case.measure("half"), 37.0 - 0.05 * LN_2.sqrt(), 1e-6);
}

#[test]
fn a_macro_that_only_a_print_card_calls_keeps_its_measures() {
    let deck = "
        macro twice(u) -> y
          y = 2*u
          measure top = maximum(y)
        end
        print twice(t)
        time 0 to 1 every 1";
    let case = run(deck);

    let values_of_all_measures: Vec<_> = case["measures"].as_object().unwrap().values().collect();
    assert_eq!(values_of_all_measures, [2.0]);
}

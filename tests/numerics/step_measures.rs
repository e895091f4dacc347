//! The measures of a step response say so when they have no meaning.
//!
//! `overshoot`, `risetime` and `settling` all refer to the change in a signal from the start of the run to its end. If
//! there is no net change, they have no value. If the signal is still moving at the end, its last value is not the
//! final one, and the user gets a warning. The ordinary values of these measures are tested in `measures`.

use std::f64::consts::PI;

use crate::support::{Folder, Outcome, adasim_json, assert_near};

/// Runs a model until `end`, with the three step measures of its signal `y`. The run must succeed.
#[track_caller]
fn measure_until(model: &str, end: f64) -> Outcome {
    let deck = format!(
        "
        {model}
        time 0 to {end:e} every {end:e}
        measure over = overshoot(y), rise = risetime(y), settle = settling(y)"
    );
    adasim_json("run", &deck, &[]).succeeds()
}

#[test]
fn a_signal_of_any_size_that_returns_to_its_start_has_no_step_measures() {
    for size in [1.0, 1e12, 1e-12] {
        // The response is the size times t exp(-t).
        let model = format!("y = tf(step(0, {size:e}), s / (1 + s)^2)");

        let case = measure_until(&model, 30.0).has_no_complaint().first_case();
        for measure in ["over", "rise", "settle"] {
            case.assert_measure_is_null(measure);
        }
    }
}

#[test]
fn a_signal_that_is_still_moving_gets_warnings_and_has_no_settling_time() {
    let assert_unsettled = |model: &str, end: f64| {
        let outcome =
            measure_until(model, end).complains("`over` has not settled").complains("`settle` has not settled");
        outcome.first_case().assert_measure_is_null("settle");
    };

    // This one approaches a ramp.
    assert_unsettled("y = tf(step(0), 1 / (s * (1 + s)))", 25.0);
    // This run lasts only two time constants.
    assert_unsettled("y = lag(step(0), 1e-12)", 2e-12);
    // This one oscillates, and the run ends on a crest, where the slope is zero.
    assert_unsettled("y'' = 1 - y", 3.0 * PI);
    // This one is a rising staircase, which is flat between its samples.
    assert_unsettled("y = ztf(step(0), z / (z - 1), 0.1)", 10.0);
}

#[test]
fn an_overshoot_gets_the_warning_even_without_a_settling_measure() {
    let deck = "
        y'' = 1 - y
        time 0 to 20 every 20
        measure over = overshoot(y)";
    adasim_json("run", deck, &[]).succeeds().complains("`over` has not settled");
}

#[test]
fn a_signal_that_has_settled_gets_its_settling_time_and_no_warning() {
    let assert_settles = |model: &str, end: f64, settling_time: f64| {
        let case = measure_until(model, end).has_no_complaint().first_case();
        assert_near(case.measure("settle"), settling_time, 1e-3);
    };
    // The time at which the step response of a unit lag comes within the fraction `band` of its value at `end`.
    let entry_time = |band: f64, end: f64| -(band + (1.0 - band) * (-end).exp()).ln();

    // The default band is 0.02 of the whole change.
    assert_settles("y = lag(step(0), 1)", 5.0, entry_time(0.02, 5.0));
    assert_settles("y = lag(step(1e6), 1)", 1e6 + 6.0, 1e6 + entry_time(0.02, 6.0));
    assert_settles("y = min(t, 9)", 10.0, 0.98 * 9.0);
    // The second step makes only half of the change, so the band is 0.04 of that step.
    assert_settles("y = lag(step(0) + step(90), 1)", 98.0, 90.0 + entry_time(0.04, 8.0));
}

/// The lag smooths a fast square wave. Its slope never dies away, but its ripple stays inside the band.
#[test]
fn a_settled_signal_with_a_small_ripple_gets_no_warning() {
    measure_until("y = lag(pulse(0, 0.005, 1, 0.01), 1)", 10.0).has_no_complaint();
}

#[test]
fn a_sweep_names_a_point_that_has_not_settled() {
    let deck = "
        param tau = 1
        y = lag(step(0), tau)
        time 0 to 20 every 20
        measure rise = risetime(y)";
    let folder = Folder::with_deck(deck);

    // The points are counted from zero.
    folder.sweep("tau = 1, 30", &[]).succeeds().complains("at point 1, the signal of `rise` has not settled");
    folder.sweep("tau = 1, 2", &[]).succeeds().has_no_complaint();
}

#[test]
fn a_sweep_leaves_the_cell_empty_for_a_point_with_no_settling_time() {
    let deck = "
        param k = 1
        y' = 1 - k*y
        time 0 to 40 every 40
        measure settle = settling(y)
        sweep k = 0, 1";
    let table = Folder::with_deck(deck).on_model("sweep", &[]).succeeds().csv();

    // With k = 0 the signal is a ramp. With k = 1 it is a unit lag, which comes within a fiftieth at t = ln(50).
    assert_eq!(table.cells("settle")[0], "");
    assert_near(table.number(1, "settle"), f64::ln(50.0), 1e-5);
}

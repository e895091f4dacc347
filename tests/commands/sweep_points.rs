//! Each point of a sweep gives what a single run with the same parameters gives.
//!
//! A sweep compiles its model once, runs several points side by side, and reuses its memory from one point to the next.
//! These tests choose points that behave differently from their neighbours, to show that none affects another.

use serde_json::Value;

use super::models::{BLOW_UP, DECAY};
use crate::support::{Folder, assert_all_near, assert_contains, assert_near, run_with};

/// Sweeps the parameter `k` of a model over `values`, in runs from t = 0 to 1.
///
/// At each point, the measure `m` must agree both with `exact(k)` and with a single run by `adasim run --set`.
#[track_caller]
fn assert_sweep_gives(model: &str, values: &[f64], exact: impl Fn(f64) -> f64) {
    let deck = format!(
        "
        param k = 2
        {model}
        time 0 to 1 every 1"
    );
    let list: Vec<_> = values.iter().map(f64::to_string).collect();
    let axis = format!("k = {}", list.join(", "));

    let table = Folder::with_deck(&deck).sweep(&axis, &[]).succeeds().csv();
    assert_eq!(table.column("k"), values);

    for (&k, swept) in values.iter().zip(table.column("m")) {
        let single_run = run_with(&deck, &["--set", &format!("k={k}")]);
        assert_near(swept, exact(k), 1e-6);
        assert_near(swept, single_run.measure("m"), 1e-6);
    }
}

#[test]
fn a_swept_parameter_reaches_other_parameters_and_initial_values() {
    let model = "
        param r = 2*k
        x' = -r*x
        init x = k + r
        measure m = integral(x)";
    // The solution is x = 3 k exp(-2 k t).
    assert_sweep_gives(model, &[0.5, 1.0, 3.0], |k| 1.5 * (1.0 - (-2.0 * k).exp()));
}

#[test]
fn each_point_has_its_own_resets() {
    let sawtooth = "
        x' = k
        when x > 1: x = 0
        measure m = final(x)";
    assert_sweep_gives(sawtooth, &[0.5, 1.25, 7.75], f64::fract);
}

#[test]
fn each_point_stops_at_its_own_time() {
    let model = "
        x' = k
        stop when x > 1
        measure m = final(t)";
    assert_sweep_gives(model, &[0.5, 2.0, 8.0], |k| (1.0 / k).min(1.0));
}

#[test]
fn each_point_has_its_input_step_at_its_own_time() {
    let model = "
        x' = step(k)
        measure m = final(x)";
    assert_sweep_gives(model, &[0.1, 0.7, 2.0], |k| (1.0 - k).max(0.0));
}

#[test]
fn stiff_points_run_among_non_stiff_ones() {
    let model = "
        x' = k*(cos(t) - x)
        measure m = final(x)";
    // The response of a first-order lag to a cosine, at t = 1.
    let exact = |k: f64| (k * k * (f64::cos(1.0) - (-k).exp()) + k * f64::sin(1.0)) / (1.0 + k * k);
    assert_sweep_gives(model, &[1.0, 1e9, 3.0, 1e5], exact);
}

/// With `k = 0` the lag has no state, and passes its input straight through.
#[test]
fn a_point_may_lower_the_order_of_a_transfer_function() {
    let model = "
        y = tf(step(0), 1 / (1 + k*s))
        measure m = final(y)";
    assert_sweep_gives(model, &[1.0, 0.0, 0.5], |k| 1.0 - (-1.0 / k).exp());
}

#[test]
fn a_point_may_change_the_number_of_cards() {
    let chain_of_integrators = "
        x[0] = 1
        for i = 1 to k
          x[i]' = x[i-1]
        end
        measure m = final(x[k])";
    // The solution is x[k] = t^k / k!.
    let inverse_factorial = |k: f64| (1..=k as u32).map(|i| 1.0 / f64::from(i)).product();
    assert_sweep_gives(chain_of_integrators, &[1.0, 4.0, 3.0], inverse_factorial);
}

#[test]
fn each_point_has_its_own_delay() {
    let model = "
        x' = delay(t, k)
        measure m = final(x)";
    assert_sweep_gives(model, &[0.25, 0.5], |k| (1.0 - k).powi(2) / 2.0);
}

#[test]
fn a_delay_that_feeds_only_a_measure_is_still_computed() {
    let model = "
        y = delay(t, k)
        measure m = final(y)";
    assert_sweep_gives(model, &[0.25, 0.5], |k| 1.0 - k);
}

#[test]
fn each_point_solves_its_own_algebraic_equation() {
    let model = "
        solve z: z^3 = k + t
        init z = 1
        measure m = final(z)";
    assert_sweep_gives(model, &[1.0, 7.0], |k| (k + 1.0).cbrt());
}

#[test]
fn each_point_starts_from_its_own_steady_state() {
    let model = "
        x' = k - x^2
        init x = 1
        start steady
        measure m = at(x, 0)";
    assert_sweep_gives(model, &[4.0, 9.0], f64::sqrt);
}

#[test]
fn a_failed_point_has_its_reason_and_stops_no_other() {
    let table = Folder::with_deck(BLOW_UP).sweep("k = 0.5, 2, -1", &[]).fails().complains("1 of 3 points failed").csv();
    assert_eq!(table.cells("status"), ["ok", "failed", "ok"]);

    // The solution 1 / (1 - k t) blows up at t = 1/k.
    let failed = &table.rows[1];
    assert_eq!(failed["last"], "");
    assert_contains(&failed["reason"], &["t = 0.5, `x`"]);

    assert_near(table.number(0, "last"), 2.0, 1e-6);
    assert_near(table.number(2, "last"), 0.5, 1e-6);
}

#[test]
fn a_failed_point_has_null_measures_in_json() {
    let lines = Folder::with_deck(BLOW_UP).sweep("k = 0.5, 2", &["--format", "json"]).fails().stdout;

    let points: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(points[0]["status"], "ok");
    assert_eq!(points[1]["status"], "failed");
    assert_eq!(points[1].get("last"), Some(&Value::Null));
}

#[test]
fn a_failed_point_leaves_nothing_behind_for_the_next() {
    // With k = 5, `x` goes negative and its root is not a number. The second model takes the root in an algebraic loop.
    let plain = "
        x' = -k + 0.1*sqrt(x)";
    let with_loop = "
        x' = -k + 0.1*z
        z = sqrt(x) - 0.5*sin(z)";

    for model in [plain, with_loop] {
        let folder = Folder::with_deck(&format!(
            "{model}
            param k = 1
            init x = 1
            y' = x - 1000*y
            time 0 to 2 every 1
            measure last = final(x), top = maximum(y)"
        ));
        for method in ["auto", "dopri5", "radau", "bdf"] {
            let table = folder.sweep("k = 0.3, 5, 0.3", &["--method", method, "--jobs", "1"]).fails().csv();
            assert_eq!(table.cells("status"), ["ok", "failed", "ok"]);
            assert_eq!(table.rows[0], table.rows[2], "the same point differs before and after the failure");
        }
    }
}

#[test]
fn the_trajectories_option_gives_every_printed_row_of_every_point() {
    let table = Folder::with_deck(DECAY).sweep("k = 1, 2", &["--trajectories"]).succeeds().csv();
    assert_eq!(table.column("t"), [0.0, 0.5, 1.0, 0.0, 0.5, 1.0]);

    let k_times_t = [0.0, 0.5, 1.0, 0.0, 1.0, 2.0];
    assert_all_near(&table.column("x"), &k_times_t.map(|exponent| f64::exp(-exponent)), 1e-7);
}

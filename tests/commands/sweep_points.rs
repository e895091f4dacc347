//! A point of a sweep gives what a run of that point gives.

use serde_json::Value;

use super::{BLOW_UP, DECAY, column, rows, sweep};
use crate::support::{Folder, assert_near, on_deck};

/// Sweeps `k`, and compares the measure `m` with its exact value and with `run --set`.
#[track_caller]
fn assert_points(cards: &str, values: &[f64], exact: impl Fn(f64) -> f64) {
    let deck = format!("param k = 2\n{cards}\ntime 0 to 1 every 1\n");
    let list: Vec<_> = values.iter().map(f64::to_string).collect();
    let rows = rows(&sweep(&Folder::with_deck(&deck), &format!("k = {}", list.join(", ")), &[]).exits(0).stdout);
    assert_eq!(column(&rows, "k"), values);
    for (&k, found) in values.iter().zip(column(&rows, "m")) {
        assert_near(found, exact(k), 1e-6);
        let run = on_deck("run", &deck, &["--set", &format!("k={k}")]).exits(0).json();
        assert_near(found, run["cases"][0]["measures"]["m"].as_f64().unwrap(), 1e-6);
    }
}

#[test]
fn a_swept_parameter_reaches_other_parameters_and_initial_values() {
    let cards = "param r = 2*k\nx' = -r*x\ninit x = k + r\nmeasure m = integral(x)";
    assert_points(cards, &[0.5, 1.0, 3.0], |k| 1.5 * (1.0 - (-2.0 * k).exp()));
}

#[test]
fn each_point_has_its_own_events() {
    let sawtooth = "x' = k\nwhen x > 1: x = 0\nmeasure m = final(x)";
    assert_points(sawtooth, &[0.5, 1.25, 7.75], f64::fract);
    let stopped = "x' = k\nstop when x > 1\nmeasure m = final(t)";
    assert_points(stopped, &[0.5, 2.0, 8.0], |k| k.recip().min(1.0));
    assert_points("x' = step(k)\nmeasure m = final(x)", &[0.1, 0.7, 2.0], |k| (1.0 - k).max(0.0));
}

#[test]
fn stiff_points_run_among_mild_ones() {
    let exact = |k: f64| (k * k * (1f64.cos() - (-k).exp()) + k * 1f64.sin()) / (1.0 + k * k);
    assert_points("x' = k*(cos(t) - x)\nmeasure m = final(x)", &[1.0, 1e9, 3.0, 1e5], exact);
}

#[test]
fn a_point_may_change_the_structure() {
    let lag = "y = tf(step(0), 1 / (1 + k*s))\nmeasure m = final(y)";
    assert_points(lag, &[1.0, 0.0, 0.5], |k| 1.0 - (-1.0 / k).exp());
    let chain = "x[0] = 1\nfor i = 1 to k\nx[i]' = x[i-1]\nend\nmeasure m = final(x[k])";
    assert_points(chain, &[1.0, 4.0, 3.0], |k| (1..=k as u32).map(|i| 1.0 / f64::from(i)).product());
}

#[test]
fn points_may_need_delays_constraints_or_a_steady_start() {
    assert_points("x' = delay(t, k)\nmeasure m = final(x)", &[0.25, 0.5], |k| (1.0 - k).powi(2) / 2.0);
    assert_points("solve z: z^3 = k + t\ninit z = 1\nmeasure m = final(z)", &[1.0, 7.0], |k| (k + 1.0).cbrt());
    assert_points("x' = k - x^2\ninit x = 1\nstart steady\nmeasure m = at(x, 0)", &[4.0, 9.0], f64::sqrt);
}

#[test]
fn a_failed_point_has_its_reason_and_stops_no_other() {
    let folder = Folder::with_deck(BLOW_UP);
    let rows = rows(&sweep(&folder, "k = 0.5, 2, -1", &[]).exits(1).complains("1 of 3 points failed").stdout);
    assert_eq!(rows.iter().map(|row| &row["status"]).collect::<Vec<_>>(), ["ok", "failed", "ok"]);
    assert!(rows[1]["last"].is_empty() && rows[1]["reason"].contains("t = 0.5, `x`"), "{:?}", rows[1]);
    assert_near(column(&rows[..1], "last")[0], 2.0, 1e-6);
    assert_near(column(&rows[2..], "last")[0], 0.5, 1e-6);

    let lines = sweep(&folder, "k = 0.5, 2", &["--format", "json"]).exits(1).stdout;
    let points: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!([&points[0]["status"], &points[1]["status"]], ["ok", "failed"]);
    assert_eq!(points[1].get("last"), Some(&Value::Null));
}

#[test]
fn trajectories_add_the_printed_rows() {
    let rows = rows(&sweep(&Folder::with_deck(DECAY), "k = 1, 2", &["--trajectories"]).exits(0).stdout);
    assert_eq!(column(&rows, "t"), [0.0, 0.5, 1.0, 0.0, 0.5, 1.0]);
    for (x, exponent) in column(&rows, "x").into_iter().zip([0.0, 0.5, 1.0, 0.0, 1.0, 2.0]) {
        assert_near(x, f64::exp(-exponent), 1e-7);
    }
}

#[test]
fn a_delay_that_is_only_measured_runs() {
    assert_points("y = delay(t, k)\nmeasure m = final(y)", &[0.25, 0.5], |k| 1.0 - k);
}

#[test]
fn a_failed_point_leaves_nothing_behind_for_the_next() {
    let rest =
        "param k = 1\ninit x = 1\ny' = x - 1000*y\ntime 0 to 2 every 1\nmeasure last = final(x), top = maximum(y)";
    for model in ["x' = -k + 0.1*sqrt(x)", "x' = -k + 0.1*z\nz = sqrt(x) - 0.5*sin(z)"] {
        let folder = Folder::with_deck(&format!("{model}\n{rest}"));
        for method in ["auto", "dopri5", "radau", "bdf"] {
            let rows = rows(&sweep(&folder, "k = 0.3, 5, 0.3", &["--method", method, "--jobs", "1"]).exits(1).stdout);
            assert_eq!([&rows[0]["status"], &rows[1]["status"]], ["ok", "failed"]);
            assert_eq!(rows[0], rows[2], "{model} by {method}");
        }
    }
}

//! Searches against known optima.

use super::answers::{answer, number};
use crate::support::assert_near;

/// Checks the parameters that each search finds, and the objective there.
#[track_caller]
fn assert_optimum(deck: &str, values: &[(&str, f64)], objective: f64) {
    for search in ["quasi-newton", "coordinate", "gradient"] {
        let optimum = &answer("optimize", deck, &["--search", search])["optimum"];
        for &(name, value) in values {
            assert!((number(&optimum["values"][name]) - value).abs() < 2e-3, "{search}: {optimum}");
        }
        assert_near(number(&optimum["objective"]), objective, 1e-5);
    }
}

#[test]
fn damping_with_the_least_squared_error() {
    // The integral is zeta + 1 / (4 zeta).
    let deck = "
        param zeta = 1.5
        y'' = 1 - y - 2*zeta*y'
        time 0 to 60 every 60
        measure squares = integral((1 - y)^2)
        minimize squares over zeta in 0.1 to 2";
    assert_optimum(deck, &[("zeta", 0.5)], 1.0);
}

#[test]
fn optimum_on_a_bound() {
    let deck = "
        param a = 0, b = 0
        x' = (a - 3)^2 + (b - a/2)^2
        time 0 to 1 every 1
        measure cost = final(x)
        minimize cost over a in -1 to 1, b in -2 to 2";
    assert_optimum(deck, &[("a", 1.0), ("b", 0.5)], 4.0);
}

#[test]
fn failed_runs_do_not_end_the_search() {
    // x = 1 / (1 - k t) blows up within the run for k >= 1, as at the start.
    let deck = "
        param k = 2
        x' = k*x^2
        init x = 1
        time 0 to 1 every 1
        measure miss = (final(x) - 2)^2
        minimize miss over k in 0 to 3";
    assert_optimum(deck, &[("k", 0.5)], 0.0);
}

#[test]
fn fit_to_a_table_recovers_the_parameters() {
    let point = |t: f64| format!("({t}, {})", 2.5 * (1.0 - (-t / 0.8).exp()));
    let points: Vec<String> = (0..=32).map(|i| point(f64::from(i) / 8.0)).collect();
    let deck = format!(
        "table recorded = {} cubic
        param gain = 1, tau = 2
        y = lag(gain*step(0), tau)
        time 0 to 4 every 4
        measure miss = integral((y - recorded(t))^2)
        minimize miss over gain in 0.5 to 5, tau in 0.1 to 3",
        points.join(", ")
    );
    assert_optimum(&deck, &[("gain", 2.5), ("tau", 0.8)], 0.0);
}

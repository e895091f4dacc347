//! The 1972 decks against the figures in T. H. Kerr, GE report 72CRD095.

use serde_json::Value;

use super::{number, run_job, text_of};
use crate::support::{assert_near, repository};

type Values = &'static [(&'static str, f64)];

const SERIES: Values = &[("Y", 1.1778), ("Z", 1.9622), ("E", 0.11778)];
const FOUR_LAGS: Values = &[("Y", -0.04998), ("Z", -0.074972), ("W", 0.64994), ("X", -0.023431)];

/// The deck, the published count of iterations, how far ours may be from it, and the published values.
/// The original stopping rule is not known, which is why some counts have a margin.
const PUBLISHED: [(&str, u64, u64, Values); 12] = [
    ("no_loop", 10, 0, &[("W", 6.0)]),
    ("no_loop_plus", 10, 0, &[("W", 6.0)]),
    ("no_loop_zero", 2, 0, &[("W", 6.0)]),
    ("one_loop", 5, 1, &[("Y", 2.7273), ("E", 0.27273)]),
    ("positive", 3, 0, &[("Y", -7.0), ("E", -1.0)]),
    ("series", 24, 0, SERIES),
    ("series_swapped", 22, 2, SERIES),
    ("series_near_edge", 225, 1, SERIES),
    ("series_far_guess", 39, 2, SERIES),
    ("parallel", 208, 13, &[("Y", 4.0), ("Z", 1.0), ("E", 1.0)]),
    ("four_lags", 99, 21, FOUR_LAGS),
    ("four_lags_equal", 57, 0, FOUR_LAGS),
];

fn case(name: &str, status: i32) -> Value {
    let deck = text_of(&repository().join(format!("decks/ada70/{name}.ada")));
    run_job(deck, &[]).exits(status).json()["cases"][0].take()
}

#[test]
fn steady_states_and_iteration_counts_are_the_published_ones() {
    for (name, published, margin, values) in PUBLISHED {
        let steady = &case(name, 0)["steady"];
        let iterations = steady["iterations"].as_u64().unwrap();
        assert!(iterations.abs_diff(published) <= margin, "{name}: {iterations} iterations for {published}");
        for &(signal, expected) in values {
            let found = number(&steady["values"][signal]);
            assert!((found / expected - 1.0).abs() < 2e-4, "{name}: {signal} is {found} for {expected}");
        }
    }
}

#[test]
fn the_diverging_loop_ends_on_the_published_pass() {
    let case = case("one_loop_diverges", 1);
    let steady = &case["steady"];
    assert_eq!(steady["converged"], false);
    assert_near(number(&steady["values"]["E"]), -9.6732e5, 10.0);
    assert_near(number(&steady["values"]["Y"]), -1.2672e6, 100.0);
    assert_near(number(&steady["errors"]["Y"]), 1.0641e7, 1000.0);
    assert!(case["table"].is_null());
}

/// The 1972 integration is up to 2e-4 out, so these values are from SciPy's DOP853.
#[test]
fn the_mass_falls_into_the_well_on_its_own_side() {
    for (name, side) in [("two_wells", 1.0), ("two_wells_left", -1.0)] {
        let table = &case(name, 0)["table"];
        for (time, expected) in [(1, 0.006504498169), (5, 0.02958390505), (8, 0.0496168811), (30, 0.05)] {
            assert_eq!(table["t"][time], time as f64);
            assert_near(number(&table["Y"][time]), side * expected, 1e-8);
        }
    }
}

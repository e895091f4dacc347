//! The ADA70 decks in `decks/ada70/` give the results that were published for them in 1972.
//!
//! The source is T. H. Kerr, General Electric report 72CRD095. Most of its decks find a steady state by ADA70's
//! fixed-point iteration, and the report gives the values and the number of iterations. The original stopping rule is
//! not known, so some counts are allowed a margin.

use super::ada70_job::run_job;
use super::repository_files::read_text;
use crate::support::{Outcome, assert_near, number, repository};

/// Signals by name, each with its published steady value.
type SteadyValues = &'static [(&'static str, f64)];

/// What the report says of one deck.
struct Published {
    /// The name of the deck's file, without `.ada`.
    deck: &'static str,
    /// The published number of iterations.
    iterations: u64,
    /// How far adasim's number of iterations may be from the published one.
    margin: u64,
    /// The published steady state.
    values: SteadyValues,
}

// Decks that are variants of one model share its steady state.
const NO_LOOP: SteadyValues = &[("W", 6.0)];
const SERIES: SteadyValues = &[("Y", 1.1778), ("Z", 1.9622), ("E", 0.11778)];
const FOUR_LAGS: SteadyValues = &[("Y", -0.04998), ("Z", -0.074972), ("W", 0.64994), ("X", -0.023431)];

/// Every deck in the report whose iteration converges.
const PUBLISHED: [Published; 12] = [
    Published { deck: "no_loop", iterations: 10, margin: 0, values: NO_LOOP },
    Published { deck: "no_loop_plus", iterations: 10, margin: 0, values: NO_LOOP },
    Published { deck: "no_loop_zero", iterations: 2, margin: 0, values: NO_LOOP },
    Published { deck: "one_loop", iterations: 5, margin: 1, values: &[("Y", 2.7273), ("E", 0.27273)] },
    Published { deck: "positive", iterations: 3, margin: 0, values: &[("Y", -7.0), ("E", -1.0)] },
    Published { deck: "series", iterations: 24, margin: 0, values: SERIES },
    Published { deck: "series_swapped", iterations: 22, margin: 2, values: SERIES },
    Published { deck: "series_near_edge", iterations: 225, margin: 1, values: SERIES },
    Published { deck: "series_far_guess", iterations: 39, margin: 2, values: SERIES },
    Published { deck: "parallel", iterations: 208, margin: 13, values: &[("Y", 4.0), ("Z", 1.0), ("E", 1.0)] },
    Published { deck: "four_lags", iterations: 99, margin: 21, values: FOUR_LAGS },
    Published { deck: "four_lags_equal", iterations: 57, margin: 0, values: FOUR_LAGS },
];

/// Runs `decks/ada70/NAME.ada`.
fn run_1972_deck(name: &str) -> Outcome {
    let path = repository().join(format!("decks/ada70/{name}.ada"));
    run_job(read_text(&path), &[])
}

#[test]
fn steady_states_and_iteration_counts_are_the_published_ones() {
    for Published { deck, iterations, margin, values } in PUBLISHED {
        let steady = run_1972_deck(deck).succeeds().first_case().steady_state();

        let count = steady["iterations"].as_u64().unwrap();
        assert!(count.abs_diff(iterations) <= margin, "{deck} takes {count} iterations, and took {iterations} in 1972");

        for &(signal, published) in values {
            let found = steady.value(signal);
            let relative_error = (found / published - 1.0).abs();
            assert!(relative_error < 2e-4, "{deck} gives {signal} = {found}, and gave {published} in 1972");
        }
    }
}

/// This run ends at its limit of iterations, so it does not depend on the stopping rule, and all five digits agree.
#[test]
fn the_diverging_loop_ends_with_the_published_values_and_runs_no_transient() {
    let case = run_1972_deck("one_loop_diverges").fails().first_case();

    let last_pass = case.steady_state();
    assert_eq!(last_pass["converged"], false);
    assert_near(last_pass.value("E"), -9.6732e5, 10.0);
    assert_near(last_pass.value("Y"), -1.2672e6, 100.0);
    assert_near(number(&last_pass["errors"]["Y"]), 1.0641e7, 1000.0);
    assert!(case["table"].is_null(), "a transient was run without a steady state");
}

/// A mass starts between two potential wells, at -0.05 and 0.05. The two decks are mirror images of each other.
#[test]
fn the_mass_falls_into_the_well_on_its_own_side() {
    // The published rows are up to 2e-4 out, so these pairs of time and position are from SciPy's DOP853.
    let reference = [(1, 0.006504498169), (5, 0.02958390505), (8, 0.0496168811), (30, 0.05)];

    for (deck, side) in [("two_wells", 1.0), ("two_wells_left", -1.0)] {
        let case = run_1972_deck(deck).succeeds().first_case();
        for (time, position) in reference {
            // There is a row for each unit of time.
            assert_eq!(case.column("t")[time], time as f64);
            assert_near(case.column("Y")[time], side * position, 1e-8);
        }
    }
}

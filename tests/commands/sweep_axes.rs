//! A sweep runs the points that its axes describe, in a fixed order.
//!
//! An *axis* gives values to one or more parameters: as a list, a range, random samples or the rows of a file. It comes
//! from a `sweep` card or from `--vary`. The output has a row for each point, whatever the number of threads or shards.

use super::models::{BLOW_UP, DECAY};
use crate::support::{CsvTable, Folder, assert_near};

/// Sweeps a folder's variant of [`DECAY`], and checks each row against the exact solution before giving the rows.
#[track_caller]
fn checked_sweep(folder: &Folder, options: &[&str]) -> CsvTable {
    let table = folder.on_model("sweep", options).succeeds().csv();

    for row in &table.rows {
        assert_eq!(row["status"], "ok");
        assert_eq!(row["reason"], "");

        // A parameter that is not swept has no column, and keeps the deck's value of 1.
        let value = |heading: &str| row.get(heading).map_or(1.0, |cell| cell.parse::<f64>().unwrap());
        let exact = value("x0") * (-value("k")).exp();
        assert_near(value("last") / exact, 1.0, 1e-6);
    }
    table
}

/// The checked rows of a sweep of [`DECAY`] along one axis.
#[track_caller]
fn points_along(axis: &str) -> CsvTable {
    checked_sweep(&Folder::with_deck(DECAY), &["--vary", axis])
}

/// A folder whose deck has two `sweep` cards.
fn folder_with_two_axes() -> Folder {
    Folder::with_deck(&format!(
        "{DECAY}
        sweep k = 0 to 1 points 3
        sweep x0 = 5, -2"
    ))
}

#[test]
fn two_sweep_cards_make_a_grid_in_which_the_last_varies_fastest() {
    let grid = checked_sweep(&folder_with_two_axes(), &[]);
    assert_eq!(grid.column("k"), [0.0, 0.0, 0.5, 0.5, 1.0, 1.0]);
    assert_eq!(grid.column("x0"), [5.0, -2.0, 5.0, -2.0, 5.0, -2.0]);
}

#[test]
fn vary_replaces_all_the_sweep_cards() {
    let points = checked_sweep(&folder_with_two_axes(), &["--vary", "k = 3, 1, 2"]);
    assert_eq!(points.column("k"), [3.0, 1.0, 2.0]);
}

#[test]
fn a_log_axis_has_equal_ratios() {
    let found = points_along("k = 0.001 to 10 points 5 log").column("k");

    let expected = [0.001, 0.01, 0.1, 1.0, 10.0];
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.into_iter().zip(expected) {
        assert_near(found / expected, 1.0, 1e-14);
    }
}

/// Shifts and scales samples of a distribution, so that their mean should be 0 and their variance 1.
fn standardized(samples: &[f64], mean: f64, standard_deviation: f64) -> Vec<f64> {
    samples.iter().map(|sample| (sample - mean) / standard_deviation).collect()
}

/// The mean of the products of two lists. For standardised samples, that estimates their covariance.
fn mean_product(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64
}

#[test]
fn random_points_follow_their_seed_and_their_distributions() {
    let draw = |seed: u32| points_along(&format!("k = uniform(1, 3), x0 = normal(5, 0.5) samples 1000 seed {seed}"));
    let points = draw(7);
    assert_eq!(points.rows.len(), 1000);
    assert!(points == draw(7), "the same seed gives other points");
    assert!(points != draw(8), "another seed gives the same points");

    // A uniform distribution of width 2 has a standard deviation of 1/sqrt(3).
    let uniform = standardized(&points.column("k"), 2.0, 1.0 / f64::sqrt(3.0));
    let normal = standardized(&points.column("x0"), 5.0, 0.5);

    // Each tolerance is four standard errors.
    for samples in [&uniform, &normal] {
        let mean = samples.iter().sum::<f64>() / 1000.0;
        let variance = mean_product(samples, samples);
        assert_near(mean, 0.0, 0.13);
        assert_near(variance, 1.0, 0.18);
    }
    let correlation = mean_product(&uniform, &normal);
    assert_near(correlation, 0.0, 0.13);

    assert!(uniform.iter().all(|sample| sample.abs() <= f64::sqrt(3.0)), "a uniform sample is out of range");
    assert!(normal.iter().any(|sample| sample.abs() > 2.5), "the normal samples have no tails");
}

#[test]
fn a_latin_hypercube_has_one_point_in_each_stratum_of_each_axis() {
    let points = points_along("k = uniform(0, 2), x0 = uniform(1, 3) samples 50 seed 3 latin");

    // Each range has a width of 2, and is cut into 50 equal strata.
    let strata_per_unit = 25.0;
    let strata = |parameter: &str, lower_bound: f64| -> Vec<u32> {
        points.column(parameter).iter().map(|value| ((value - lower_bound) * strata_per_unit) as u32).collect()
    };
    let strata_of_k = strata("k", 0.0);
    let strata_of_x0 = strata("x0", 1.0);
    assert_ne!(strata_of_k, strata_of_x0, "the two axes should be shuffled independently");

    for mut strata in [strata_of_k, strata_of_x0] {
        strata.sort();
        assert_eq!(strata, Vec::from_iter(0..50));
    }
}

#[test]
fn a_file_gives_its_rows_as_points() {
    let folder = Folder::with_deck(&format!(
        r#"{DECAY}
        sweep from "points.csv""#
    ));
    // This is how a European spreadsheet saves it: with a byte order mark, semicolons and decimal commas.
    folder.write("points.csv", "\u{feff}X0;k\r\n2;0,5\r\n-3;1,25\r\n");

    let points = checked_sweep(&folder, &[]);
    assert_eq!(points.column("k"), [0.5, 1.25]);
    assert_eq!(points.column("x0"), [2.0, -3.0]);
}

/// An axis for [`BLOW_UP`]. Some of its points fail and they differ much in their work, so threads finish out of order.
const UNEVEN_AXIS: &str = "k = uniform(-20, 1.5) samples 301 seed 2";

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let folder = Folder::with_deck(BLOW_UP);
    let one_thread = folder.sweep(UNEVEN_AXIS, &["--jobs", "1"]).fails();
    assert_eq!(one_thread.csv().rows.len(), 301);

    for threads in ["2", "7"] {
        assert_eq!(folder.sweep(UNEVEN_AXIS, &["--jobs", threads]).stdout, one_thread.stdout);
    }
}

/// Asserts that three shards each run a third of an axis, and that their rows in turn are those of the whole sweep.
#[track_caller]
fn assert_three_shards_make_the_whole(axis: &str, point_count: usize) {
    let headings = "k,last,status,reason\n";
    let fair_share = point_count / 3..=point_count / 3 + 1;
    let folder = Folder::with_deck(BLOW_UP);

    let mut joined = headings.to_owned();
    for shard in ["1/3", "2/3", "3/3"] {
        let part = folder.sweep(axis, &["--shard", shard]);
        let row_count = part.csv().rows.len();
        assert!(fair_share.contains(&row_count), "shard {shard} has {row_count} of the {point_count} points");
        joined += part.stdout.strip_prefix(headings).unwrap();
    }

    assert_eq!(joined, folder.sweep(axis, &[]).stdout);
}

#[test]
fn the_shards_together_are_the_whole_sweep() {
    assert_three_shards_make_the_whole(UNEVEN_AXIS, 301);
}

#[test]
fn there_may_be_more_shards_than_points() {
    assert_three_shards_make_the_whole("k = 0.1, 0.2", 2);
}

#[test]
fn a_shard_that_does_not_exist_refuses() {
    let folder = Folder::with_deck(BLOW_UP);
    for shard in ["0/3", "4/3", "2"] {
        folder.sweep(UNEVEN_AXIS, &["--shard", shard]).refuses();
    }
}

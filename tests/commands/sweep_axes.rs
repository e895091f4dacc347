//! Which points a sweep runs, and in what order.

use super::{BLOW_UP, DECAY, Row, column, rows, sweep};
use crate::support::{Folder, assert_near};

/// The rows, each checked against the exact solution.
#[track_caller]
fn decays(folder: &Folder, options: &[&str]) -> Vec<Row> {
    let rows = rows(&folder.adasim(&[&["sweep", "model.deck"], options].concat()).exits(0).stdout);
    for row in &rows {
        let value = |name| row.get(name).map_or(1.0, |text: &String| text.parse::<f64>().unwrap());
        assert_eq!((&*row["status"], &*row["reason"]), ("ok", ""));
        assert_near(value("last") / (value("x0") * (-value("k")).exp()), 1.0, 1e-6);
    }
    rows
}

fn along(axis: &str) -> Vec<Row> {
    decays(&Folder::with_deck(DECAY), &["--vary", axis])
}

#[test]
fn cards_make_a_grid_with_the_last_varying_fastest_and_vary_replaces_them() {
    let folder = Folder::with_deck(&format!("{DECAY}sweep k = 0 to 1 points 3\nsweep x0 = 5, -2\n"));
    let grid = decays(&folder, &[]);
    assert_eq!(column(&grid, "k"), [0.0, 0.0, 0.5, 0.5, 1.0, 1.0]);
    assert_eq!(column(&grid, "x0"), [5.0, -2.0, 5.0, -2.0, 5.0, -2.0]);
    assert_eq!(column(&decays(&folder, &["--vary", "k = 3, 1, 2"]), "k"), [3.0, 1.0, 2.0]);
}

#[test]
fn a_log_axis_has_even_ratios() {
    let values = column(&along("k = 0.001 to 10 points 5 log"), "k");
    assert_eq!(values.len(), 5);
    for (found, expected) in values.into_iter().zip([0.001, 0.01, 0.1, 1.0, 10.0]) {
        assert_near(found / expected, 1.0, 1e-14);
    }
}

#[test]
fn random_points_follow_their_distributions_and_their_seed() {
    let draw = |seed| along(&format!("k = uniform(1, 3), x0 = normal(5, 0.5) samples 1000 seed {seed}"));
    let points = draw(7);
    assert!(points == draw(7) && points != draw(8));
    let standard = |name, mean: f64, deviation: f64| -> Vec<f64> {
        column(&points, name).iter().map(|value| (value - mean) / deviation).collect()
    };
    let (uniform, normal) = (standard("k", 2.0, 3f64.sqrt().recip()), standard("x0", 5.0, 0.5));
    let moment = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / 1000.0;
    // Four standard errors.
    for values in [&uniform, &normal] {
        assert_near(moment(values, &[1.0; 1000]), 0.0, 0.13);
        assert_near(moment(values, values), 1.0, 0.18);
    }
    assert_near(moment(&uniform, &normal), 0.0, 0.13);
    assert!(uniform.iter().all(|value| value.abs() <= 3f64.sqrt()));
    assert!(normal.iter().any(|value| value.abs() > 2.5));
}

#[test]
fn a_latin_hypercube_has_one_point_in_each_stratum_of_each_axis() {
    let points = along("k = uniform(0, 2), x0 = uniform(1, 3) samples 50 seed 3 latin");
    let strata = [("k", 0.0), ("x0", 1.0)]
        .map(|(name, low)| column(&points, name).iter().map(|value| ((value - low) * 25.0) as u32).collect::<Vec<_>>());
    assert_ne!(strata[0], strata[1]);
    for mut axis in strata {
        axis.sort();
        assert_eq!(axis, Vec::from_iter(0..50));
    }
}

#[test]
fn a_file_gives_its_rows_as_points() {
    let folder = Folder::with_deck(&format!("{DECAY}sweep from \"points.csv\"\n"));
    folder.write("points.csv", "\u{feff}X0;k\r\n2;0,5\r\n-3;1,25\r\n");
    let points = decays(&folder, &[]);
    assert_eq!((column(&points, "k"), column(&points, "x0")), (vec![0.5, 1.25], vec![2.0, -3.0]));
}

/// Some of these points fail, and they differ much in their work.
const MIXED: &str = "k = uniform(-20, 1.5) samples 301 seed 2";

#[test]
fn the_bytes_are_the_same_for_any_number_of_threads() {
    let folder = Folder::with_deck(BLOW_UP);
    let one = sweep(&folder, MIXED, &["--jobs", "1"]).exits(1).stdout;
    assert_eq!(rows(&one).len(), 301);
    for jobs in ["2", "7"] {
        assert_eq!(sweep(&folder, MIXED, &["--jobs", jobs]).stdout, one);
    }
}

#[test]
fn shards_together_are_the_whole() {
    let folder = Folder::with_deck(BLOW_UP);
    // The second has more shards than points.
    for (axis, points) in [(MIXED, 301), ("k = 0.1, 0.2", 2)] {
        let mut joined = "k,last,status,reason\n".to_owned();
        for shard in ["1/3", "2/3", "3/3"] {
            let part = sweep(&folder, axis, &["--shard", shard]).stdout;
            assert!((points / 3..=points / 3 + 1).contains(&rows(&part).len()));
            joined += part.strip_prefix("k,last,status,reason\n").unwrap();
        }
        assert_eq!(joined, sweep(&folder, axis, &[]).stdout);
    }
    for shard in ["0/3", "4/3", "2"] {
        sweep(&folder, MIXED, &["--shard", shard]).exits(2);
    }
}

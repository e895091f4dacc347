//! Tests of line-printer plots: that each character lands in the row and the column of its value.

use adasim_picture::*;

use crate::samples::data::curve;

/// The line-printer plot of one curve, whose symbol is `*`.
fn print(points: Vec<Point>) -> String {
    Figure::new("Title", Plot::new("time", "volts", vec![Series::new("v", points)])).text()
}

/// The row of a plot that has this label on the y axis, from just after its left border.
fn row<'a>(text: &'a str, label: &str) -> &'a str {
    let start = format!("{label} +");
    text.lines().find_map(|line| line.trim_start().strip_prefix(&start)).expect("a labelled row")
}

#[test]
fn a_ramp_passes_through_its_ticks() {
    let text = print(vec![(0.0, 0.0), (10.0, 10.0)]);
    assert!(row(&text, "0").starts_with('*'), "{text}");
    assert!(row(&text, "10").ends_with("*+"), "{text}");
    // The ten units of time take eighty columns.
    assert_eq!(row(&text, "4").as_bytes()[32], b'*', "{text}");
    assert!(["Title", "time", "volts", "*  v  min 0  max 10"].iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn a_spike_of_one_point_reaches_its_row() {
    let mut points = curve(100_000, 1.0, |_| 0.0);
    points[25_000] = (0.25, 5.0);
    let text = print(points);

    // It is a quarter of the way along, and so in column 20.
    assert_eq!(row(&text, "5").match_indices('*').collect::<Vec<_>>(), [(20, "*")], "{text}");
}

#[test]
fn a_gap_stays_open() {
    let text = print(vec![(0.0, 1.0), (2.0, 1.0), (5.0, f64::NAN), (8.0, 1.0), (10.0, 1.0)]);

    // Each of the two stretches covers sixteen intervals, and so seventeen columns.
    assert_eq!(row(&text, "1.00").matches('*').count(), 34, "{text}");
}

#[test]
fn other_panels_print_nothing() {
    assert_eq!(Figure::new("Title", Histogram::of("x", &[1.0])).text(), "");
}

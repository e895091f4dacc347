//! Tests of the report as text: its order, its embedded data and its size. `tests/browser.py` tries it in a browser.

use adasim_picture::*;
use serde_json::{Value, json};

use crate::inspect::{HOSTILE, HOSTILE_SHOWN};
use crate::samples::reports;

/// The JSON in a page, in its order. A figure has an array of its panels, and a long table an array of its rows.
fn embedded_data(html: &str) -> Vec<Value> {
    let mut data = Vec::new();
    for from_start in html.split(r#"<script type="application/json">"#).skip(1) {
        let (json, _) = from_start.split_once("</script>").expect("the end of the script");
        data.push(serde_json::from_str(json).expect("valid JSON"));
    }
    data
}

/// A report that has only a figure of one curve. The title, the axes and the curve all have this name.
fn with_curve(name: &str, points: Vec<Point>) -> Report {
    let plot = Plot::new(name, name, vec![Series::new(name, points)]);
    Report { figures: vec![Figure::new(name, plot)], ..Report::default() }
}

#[test]
fn the_parts_come_in_order() {
    let html = reports::servo(2, 6).html();
    let parts = [
        "<h1>Position servo",
        "<h2>Block diagram",
        "3 cases, 1 failed",
        "<h4>Steady state",
        "<h4>Measures",
        "<figure",
        "the step fell below",
        "<h2>Listing",
        "<h2>Deck",
    ];
    let positions = parts.map(|part| html.find(part).expect(part));
    assert!(positions.is_sorted());
}

#[test]
fn nothing_is_fetched() {
    let html = reports::servo(2, 6).html();
    assert!(!html.contains("src=") && !html.contains("url("));

    // These two uses of the word name nothing to fetch.
    let harmless = html.matches("xmlns=\"http").count() + html.matches("http-equiv").count();
    assert_eq!(html.matches("http").count(), harmless);
}

#[test]
fn a_report_has_the_same_bytes_every_time() {
    assert!(reports::servo(2, 6).html() == reports::servo(2, 6).html());
}

#[test]
fn hover_data_keeps_gaps_and_the_digits_of_a_ripple() {
    let html = with_curve("v", vec![(0.0, 1_000_000.000_012), (1.0, f64::NAN), (2.0, 999_999.999_99)]).html();
    let panel = &embedded_data(&html)[0][0];
    let series = &panel["series"][0];
    assert_eq!(series["x"], json!([0.0, 1.0, 2.0]));
    assert_eq!(series["y"], json!([1_000_000.000_012, null, 999_999.999_99]));
}

#[test]
fn names_stay_text() {
    let text = || HOSTILE.to_owned();
    let table = Table::new(&[HOSTILE], vec![vec![text()]; 30]);
    let html = Report {
        title: text(),
        subtitle: text(),
        cases: vec![Case { name: text(), message: text(), measures: table, ..Case::default() }],
        listing: text(),
        deck: text(),
        ..with_curve(HOSTILE, vec![(0.0, 1.0)])
    }
    .html();

    assert!(["<i>", "<!--", "\0", "\u{1b}"].iter().all(|part| !html.contains(part)));
    assert_eq!(html.matches("<script").count(), html.matches("</script>").count());

    let data = embedded_data(&html);
    assert_eq!(data[0][0]["series"][0]["name"], HOSTILE_SHOWN, "the name of the curve");
    assert_eq!(data[1][29][0], HOSTILE_SHOWN, "the last cell of the table");
}

#[test]
fn a_large_model_has_few_elements_and_all_its_rows() {
    let html = reports::servo(6, 10_000).html();
    assert!(html.matches("<tr>").count() < 700);
    assert_eq!(html.matches(" open>").count(), 1, "only the first case is unfolded");

    let first_table = &embedded_data(&html)[0];
    assert_eq!(first_table[9999][0], "x9999");
}

#[test]
fn a_huge_listing_keeps_its_ends_and_says_so() {
    const LINES: usize = 2_000_000;
    const MIB: usize = 1 << 20;

    // Letters of two bytes let a cut fall inside a character.
    let listing = format!("first\n{}last\n", "ééé\n".repeat(LINES));
    let html = Report { listing, ..Report::default() }.html();
    assert!(html.len() < 9 * MIB);
    assert!(html.contains("first\n") && html.contains("last\n"));

    let left_out = LINES - html.matches("ééé").count();
    assert!(html.contains(&format!("[... {left_out} lines left out ...]")));
}

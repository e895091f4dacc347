use adasim_picture::*;
use serde_json::{Value, json};

use crate::{HOSTILE, HOSTILE_SHOWN, samples};

fn embedded_data(html: &str) -> Vec<Value> {
    let scripts = html.split(r#"<script type="application/json">"#).skip(1);
    scripts.map(|rest| serde_json::from_str(rest.split("</script>").next().unwrap()).unwrap()).collect()
}

fn with_curve(name: &str, points: Vec<Point>) -> Report {
    Report {
        figures: vec![Figure::new(name, Plot::new(name, name, vec![Series::new(name, points)]))],
        ..Report::default()
    }
}

#[test]
fn the_parts_come_in_order_and_nothing_is_fetched() {
    let html = samples::report(2, 6).html();
    let parts = ["<h1>Position servo", "<h2>Block diagram", "3 cases, 1 failed", "<h4>Steady state", "<h4>Measures"];
    let rest = ["<figure", "the step fell below", "<h2>Listing", "<h2>Deck"];
    assert!(parts.iter().chain(&rest).map(|part| html.find(part).expect(part)).is_sorted());
    assert!(!html.contains("src=") && !html.contains("url("));
    assert_eq!(html.matches("http").count(), html.matches("xmlns=\"http").count() + html.matches("http-equiv").count());
    assert!(html == samples::report(2, 6).html());
}

#[test]
fn hover_data_keeps_gaps_and_the_digits_of_a_ripple() {
    let html = with_curve("v", vec![(0.0, 1_000_000.000_012), (1.0, f64::NAN), (2.0, 999_999.999_99)]).html();
    let series = &embedded_data(&html)[0][0]["series"][0];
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
    assert_eq!([&data[0][0]["series"][0]["name"], &data[1][29][0]], [HOSTILE_SHOWN; 2]);
}

#[test]
fn a_large_model_has_few_elements_and_all_its_rows() {
    let html = samples::report(6, 10_000).html();
    assert!(html.matches("<tr>").count() < 700);
    assert_eq!(html.matches(" open>").count(), 1);
    assert_eq!(embedded_data(&html)[0][9999][0], "x9999");
}

#[test]
fn a_huge_listing_keeps_its_ends_and_says_so() {
    let html = Report { listing: format!("first\n{}last\n", "ééé\n".repeat(2_000_000)), ..Report::default() }.html();
    let left_out = 2_000_000 - html.matches("ééé").count();
    assert!(html.len() < 9 << 20 && html.contains("first\n") && html.contains("last\n"));
    assert!(html.contains(&format!("[... {left_out} lines left out ...]")));
}

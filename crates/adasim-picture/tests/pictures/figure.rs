//! Tests of figures as SVG and PNG: their ticks and labels, their size with much data, and their safety with any input.

use adasim_picture::*;

use crate::inspect::{HOSTILE, HOSTILE_SHOWN, assert_shows, decode, texts};
use crate::samples::data::{curve, noise};
use crate::samples::figures;

/// A figure of one unnamed curve.
fn line(y: impl Into<Axis>, points: Vec<Point>) -> Figure {
    Figure::new("", Plot::new("t", y, vec![Series::new("", points)]))
}

/// The SVG of a straight line that rises from `low` to `high`.
fn between(y: impl Into<Axis>, low: f64, high: f64) -> String {
    line(y, vec![(0.0, low), (1.0, high)]).svg()
}

/// The path data of the first series in an SVG. Each `M` in it starts a stretch, and each `L` goes on with one.
fn first_curve(svg: &str) -> &str {
    let (_, series) = svg.split_once("class=\"series\"").expect("a series");
    series.split('"').nth(1).expect("a path")
}

#[test]
fn samples_give_the_same_bytes_every_time() {
    for ((name, first), (_, second)) in figures::all().into_iter().zip(figures::all()) {
        assert_shows(&first.svg(), &[&first.title]);
        assert!(first.svg() == second.svg() && first.text() == second.text(), "{name}");
    }
}

#[test]
fn ticks_are_round_at_any_size() {
    assert_shows(&between("y", 0.0, 0.7), &["0", "0.1", "0.3", "0.7"]);
    assert_shows(&between("y", 0.0, 3e-12), &["0", "0.5e-12", "3.0e-12"]);
    assert_shows(&between("y", -4e12, 4e12), &["-4e12", "0", "4e12"]);
    assert_shows(&between(Axis::log("y"), 1e-12, 1e12), &["1e-10", "1", "1e10"]);
    assert_shows(&between(Axis::log("y"), 1.0, 30.0), &["1", "2", "5", "10", "20"]);
    assert_shows(&between(Axis { degrees: true, .."y".into() }, -270.0, 0.0), &["-45", "-180"]);
    assert_shows(&between("y", 42.0, 42.0), &["40", "42", "44"]);
}

#[test]
fn a_ripple_is_labelled_from_its_offset() {
    assert_shows(&between("v", 1e6 - 1e-6, 1e6 + 1e-6), &["v - 1000000", "-1.0e-6", "0", "1.0e-6"]);
    assert_shows(&between("v", -5.0 - 1e-9, -5.0 + 1e-9), &["v + 5"]);
}

/// A plot, a heat map and a histogram, in which every axis is like this one and has only the values `a` and `b`.
fn every_kind_of_panel(axis: &Axis, a: f64, b: f64) -> Figure {
    let plot = Plot::new(axis.clone(), axis.clone(), vec![Series::new("s", vec![(a, b), (b, a)])]);
    let grid = Grid::new(axis.clone(), vec![a, b], axis.clone(), vec![b, a]);
    let map = HeatMap::new(grid, axis.clone(), vec![a, b, a]);
    let histogram = Histogram::of(axis.clone(), &[a, b]);
    Figure { title: format!("log: {}", axis.log), panels: vec![plot.into(), map.into(), histogram.into()] }
}

#[test]
fn any_range_draws_in_every_kind_of_panel() {
    let sizes = [0.0, 5e-324, 1e-300, 1e-12, 1.0, 1.0 + 2e-16, 1.0 + 3e-14, 1.0 + 1e-11, 1e12, 1e308, f64::MAX];
    let values: Vec<f64> = sizes.iter().flat_map(|&size| [size, -size]).chain([f64::NAN, f64::INFINITY]).collect();

    for (index, &a) in values.iter().enumerate() {
        for &b in &values[index..] {
            for axis in [Axis::from("v"), Axis::log("v")] {
                let figure = every_kind_of_panel(&axis, a, b);
                let shown = texts(&figure.svg());
                assert!(shown.len() > 12, "{a:e} {b:e}: {shown:?}");
                assert!(shown.iter().all(|text| !text.contains("NaN")), "{a:e} {b:e}: {shown:?}");
                assert!(figure.text().lines().all(|line| line.len() <= 100), "{a:e} {b:e}");
            }
        }
    }
}

#[test]
fn values_that_cannot_be_shown_break_the_line() {
    // Two of these break the line on any axis, and the negative one does so on a logarithmic axis.
    let values = [1.0, 2.0, f64::NAN, 3.0, 4.0, f64::INFINITY, 5.0, 6.0, -1.0, 7.0, 8.0];
    let points: Vec<Point> = (0..).map(f64::from).zip(values).collect();
    assert_eq!(first_curve(&line("y", points.clone()).svg()).matches('M').count(), 3);
    assert_eq!(first_curve(&line(Axis::log("y"), points).svg()).matches('M').count(), 4);
    assert_shows(&line("y", vec![(0.0, f64::NAN)]).svg(), &["no values to show"]);
}

#[test]
fn a_long_curve_is_small_and_keeps_its_spike() {
    let mut points = curve(1_000_000, 1.0, |_| 0.0);
    let (_, spike) = &mut points[123_457];
    *spike = 1.0;
    let svg = line("y", points).svg();

    let vertices = first_curve(&svg).split(['M', 'L']).filter_map(|vertex| vertex.split_once(' '));
    let ys = vertices.map(|(_, y)| y.parse::<f64>().unwrap());
    let spike_in_pixels = ys.clone().fold(0.0, f64::max) - ys.fold(f64::MAX, f64::min);
    assert!(spike_in_pixels > 300.0);
    assert!(svg.len() < 10_000);
}

#[test]
fn bode_panels_share_one_axis_and_one_legend() {
    let texts = texts(&figures::bode().svg());
    for once in ["frequency (rad/s)", "angle / error", "gain margin 9.5 dB", "-180"] {
        assert_eq!(texts.iter().filter(|text| *text == once).count(), 1, "{once}");
    }
}

#[test]
fn poles_are_labelled_once_for_a_pair_or_a_repeat() {
    let svg = Figure::poles("", &[(-1.0, 2.0), (-1.0, -2.0), (-3.0, 0.0), (-3.0, 0.0)], &[]).svg();
    assert_shows(&svg, &["-1 ± 2j", "-3 (×2)", "poles"]);
}

#[test]
fn a_heat_map_puts_each_value_at_its_point() {
    const LOWEST: [u8; 3] = [0x44, 0x01, 0x54];
    const HIGHEST: [u8; 3] = [0xfd, 0xe7, 0x25];
    const FAILED: [u8; 3] = [0xf0, 0x50, 0x6e];

    // The xs descend, so the values run from right to left, and from the bottom row up.
    let grid = Grid::new("x", vec![2.0, 1.0], "y", vec![1.0, 2.0]);
    let map = HeatMap::new(grid, "v", vec![0.0, 1.0, f64::NAN, 0.0]);
    let picture = decode(&Figure::new("", map).png().unwrap());

    let color_at = |x, y| picture.pixel(x, y).map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]).unwrap();
    assert_eq!([color_at(400, 200), color_at(1100, 200)], [LOWEST, FAILED], "the top row");
    assert_eq!([color_at(400, 700), color_at(1100, 700)], [HIGHEST, LOWEST], "the bottom row");
}

#[test]
fn a_huge_heat_map_is_small_and_shows_a_single_failure() {
    let side: Vec<f64> = (0..1000).map(f64::from).collect();
    let mut noise = noise(7);
    let mut values: Vec<f64> = (0..1_000_000).map(|_| noise()).collect();
    values[999_999] = f64::NAN;

    let svg = Figure::new("", HeatMap::new(Grid::new("x", side.clone(), "y", side), "v", values)).svg();
    assert!(svg.len() < 600_000, "{}", svg.len());
    assert_shows(&svg, &["failed (1 of 1000000)"]);
    assert_eq!(svg.matches("#f0506e").count(), 2, "in the legend and in the map");
}

#[test]
fn a_histogram_counts_every_finite_sample() {
    let histogram = Histogram::of("x", &[0.0, 0.1, 0.5, 0.5, 1.0, f64::NAN]);
    assert_eq!(histogram.edges, [0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2]);
    assert_eq!(histogram.counts, [2, 0, 2, 0, 0, 1]);
}

#[test]
fn names_stay_text() {
    let plot = Plot {
        markers: vec![Marker::new(0.5, 0.5, HOSTILE, Shape::Dot)],
        ..Plot::new(HOSTILE, "y", vec![Series::new(HOSTILE, vec![(0.0, 0.0), (1.0, 1.0)])])
    };
    let figure = Figure::new(HOSTILE, plot);

    // The name is the title, an axis's label, an entry of the legend and a marker's label.
    assert_eq!(texts(&figure.svg()).iter().filter(|text| *text == HOSTILE_SHOWN).count(), 4);
    assert!(figure.text().chars().all(|c| c == '\n' || c == ' ' || c.is_ascii_graphic()));
    assert_eq!(figure.png().unwrap(), figure.png().unwrap());
}

#[test]
fn a_png_has_its_text_without_any_font_of_the_system() {
    let picture = decode(&Figure { title: "Ωmega".into(), panels: Vec::new() }.png().unwrap());
    assert_eq!(picture.width(), 1600);

    let dark_pixels = picture.pixels().iter().filter(|pixel| pixel.red() < 100).count();
    assert!(dark_pixels > 300);
}

use adasim_picture::*;

use crate::samples::{self, curve, noise};
use crate::{HOSTILE, HOSTILE_SHOWN, assert_shows, decode, texts};

fn line(y: impl Into<Axis>, points: Vec<Point>) -> Figure {
    Figure::new("", Plot::new("t", y, vec![Series::new("", points)]))
}

fn between(y: impl Into<Axis>, low: f64, high: f64) -> String {
    line(y, vec![(0.0, low), (1.0, high)]).svg()
}

fn first_curve(svg: &str) -> &str {
    svg.split("class=\"series\"").nth(1).and_then(|rest| rest.split('"').nth(1)).expect("a curve")
}

#[test]
fn samples_give_the_same_bytes_every_time() {
    for ((name, first), (_, second)) in samples::figures().into_iter().zip(samples::figures()) {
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

#[test]
fn any_range_draws_in_every_kind_of_panel() {
    let sizes = [0.0, 5e-324, 1e-300, 1e-12, 1.0, 1.0 + 2e-16, 1.0 + 3e-14, 1.0 + 1e-11, 1e12, 1e308, f64::MAX];
    let values: Vec<f64> = sizes.iter().flat_map(|&size| [size, -size]).chain([f64::NAN, f64::INFINITY]).collect();
    for (a, b) in values.iter().enumerate().flat_map(|(index, &a)| values[index..].iter().map(move |&b| (a, b))) {
        for axis in [Axis::from("v"), Axis::log("v")] {
            let plot = Plot::new(axis.clone(), axis.clone(), vec![Series::new("s", vec![(a, b), (b, a)])]);
            let grid = Grid::new(axis.clone(), vec![a, b], axis.clone(), vec![b, a]);
            let map = HeatMap::new(grid, axis.clone(), vec![a, b, a]);
            let histogram = Histogram::of(axis.clone(), &[a, b]);
            let figure =
                Figure { title: format!("{}", axis.log), panels: vec![plot.into(), map.into(), histogram.into()] };
            let shown = texts(&figure.svg());
            assert!(shown.len() > 12 && shown.iter().all(|text| !text.contains("NaN")), "{a:e} {b:e}: {shown:?}");
            assert!(figure.text().lines().all(|line| line.len() <= 100), "{a:e} {b:e}");
        }
    }
}

#[test]
fn values_that_cannot_be_shown_break_the_line() {
    let points = [1.0, 2.0, f64::NAN, 3.0, 4.0, f64::INFINITY, 5.0, 6.0, -1.0, 7.0, 8.0];
    let points: Vec<Point> = (0..).map(f64::from).zip(points).collect();
    assert_eq!(first_curve(&line("y", points.clone()).svg()).matches('M').count(), 3);
    assert_eq!(first_curve(&line(Axis::log("y"), points).svg()).matches('M').count(), 4);
    assert_shows(&line("y", vec![(0.0, f64::NAN)]).svg(), &["no values to show"]);
}

#[test]
fn a_long_curve_is_small_and_keeps_its_spike() {
    let mut points = curve(1_000_000, 1.0, |_| 0.0);
    points[123_457].1 = 1.0;
    let svg = line("y", points).svg();
    let heights = first_curve(&svg).split(['M', 'L']).filter_map(|at| at.split_once(' ')?.1.parse::<f64>().ok());
    assert!(heights.clone().fold(0.0, f64::max) - heights.fold(f64::MAX, f64::min) > 300.0);
    assert!(svg.len() < 10_000);
}

#[test]
fn bode_panels_share_one_axis_and_one_legend() {
    let (_, bode) = samples::figures().into_iter().find(|(name, _)| *name == "bode").unwrap();
    let texts = texts(&bode.svg());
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
    let grid = Grid::new("x", vec![2.0, 1.0], "y", vec![1.0, 2.0]);
    let picture = decode(&Figure::new("", HeatMap::new(grid, "v", vec![0.0, 1.0, f64::NAN, 0.0])).png().unwrap());
    let color = |x, y| picture.pixel(x, y).map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]).unwrap();
    let (lowest, highest, failed) = ([0x44, 0x01, 0x54], [0xfd, 0xe7, 0x25], [0xf0, 0x50, 0x6e]);
    assert_eq!(
        [color(400, 200), color(1100, 200), color(400, 700), color(1100, 700)],
        [lowest, failed, highest, lowest]
    );
}

#[test]
fn a_huge_heat_map_is_small_and_shows_a_single_failure() {
    let (side, mut noise): (Vec<f64>, _) = ((0..1000).map(f64::from).collect(), noise(7));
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
    assert_eq!(texts(&figure.svg()).iter().filter(|text| *text == HOSTILE_SHOWN).count(), 4);
    assert!(figure.text().chars().all(|c| c == '\n' || c == ' ' || c.is_ascii_graphic()));
    assert_eq!(figure.png().unwrap(), figure.png().unwrap());
}

#[test]
fn a_png_has_lettering_of_its_own() {
    let picture = decode(&Figure { title: "Ωmega".into(), panels: Vec::new() }.png().unwrap());
    assert_eq!(picture.width(), 1600);
    assert!(picture.pixels().iter().filter(|pixel| pixel.red() < 100).count() > 300);
}

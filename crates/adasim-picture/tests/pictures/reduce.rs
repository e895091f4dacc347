use adasim_picture::*;

use crate::samples::{curve, noise};

fn reduce_curve(mut reducer: CurveReducer, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
    points.into_iter().for_each(|(x, y)| reducer.push(x, y));
    reducer.finish()
}

fn reduce_orbit(points: impl IntoIterator<Item = Point>) -> Vec<Point> {
    let mut reducer = PhaseReducer::new();
    points.into_iter().for_each(|(x, y)| reducer.push(x, y));
    reducer.finish()
}

#[test]
fn short_curves_come_out_whole() {
    let points = curve(4095, 1.0, f64::sin);
    assert_eq!(reduce_curve(CurveReducer::new(), points.clone()), points);
    assert_eq!(reduce_orbit(points.clone()), points);
    assert!(CurveReducer::new().finish().is_empty() && PhaseReducer::new().finish().is_empty());
}

#[test]
fn every_separate_peak_survives() {
    let mut noise = noise(3);
    let mut points: Vec<Point> = (0..3_000_000).map(|index| (1e6 + f64::from(index) * 1e-6, noise())).collect();
    let peaks: Vec<usize> = (1..400).map(|peak| peak * 7001).collect();
    peaks.iter().for_each(|&at| points[at].1 = if at % 2 == 0 { 2.0 + noise() } else { -2.0 - noise() });
    let kept = reduce_curve(CurveReducer::new(), points.iter().copied());
    assert!(kept.len() <= 8200 && kept.is_sorted_by_key(|point| point.0));
    assert!(peaks.iter().chain(&[0, points.len() - 1]).all(|&at| kept.contains(&points[at])));
}

#[test]
fn a_gap_survives_with_its_edges() {
    let point = |index| (f64::from(index), if (500_000..500_003).contains(&index) { f64::NAN } else { 1.0 });
    let kept = reduce_curve(CurveReducer::new(), (0..1_000_000).map(point));
    let gap = kept.iter().position(|point| point.1.is_nan()).unwrap();
    assert_eq!((kept[gap - 1].0, kept[gap + 1].0), (499_999.0, 500_003.0));
}

#[test]
fn a_logarithmic_reducer_keeps_the_early_decades() {
    let kept = reduce_curve(CurveReducer::logarithmic(), curve(1_000_000, 1e6, f64::sin));
    assert_eq!(kept.iter().filter(|point| point.0 < 50.0).count(), 50);
}

#[test]
fn disorderly_input_stays_bounded() {
    let xs: [fn(f64) -> f64; 5] = [|_| 1.0, |n| -n, |_| f64::NAN, |n| n.sin() * f64::MAX, |n| n * 5e-324];
    for x in xs {
        let points = (0..100_000).map(f64::from).map(|n| (x(n), if n % 3.0 == 0.0 { f64::NAN } else { n % 17.0 }));
        assert!(reduce_curve(CurveReducer::new(), points.clone()).len() <= 14_400);
        assert!(reduce_orbit(points).len() <= 16_384);
    }
}

#[test]
fn a_limit_cycle_stays_round_and_whole() {
    let kept = reduce_orbit((0..2_000_000).map(|index| (f64::from(index) * 0.05).sin_cos()));
    assert!(kept.len() <= 16_384);
    let segments = kept.windows(2).filter(|pair| pair[0].0.is_finite() && pair[1].0.is_finite());
    let middles: Vec<Point> =
        segments.map(|ends| (ends[0].0.midpoint(ends[1].0), ends[0].1.midpoint(ends[1].1))).collect();
    assert!(middles.iter().all(|(x, y)| x.hypot(*y) > 0.99), "a chord cuts the circle");
    for (x, y) in (0..63).map(|tenth| (f64::from(tenth) / 10.0).sin_cos()) {
        assert!(middles.iter().any(|middle| (middle.0 - x).hypot(middle.1 - y) < 0.1), "an arc is missing");
    }
}

#[test]
fn an_orbit_of_noise_keeps_its_ends_and_extremes() {
    let mut noise = noise(5);
    let mut points: Vec<Point> = (0..200_000).map(|_| (noise(), noise())).collect();
    let extremes = [(1.0001, 0.5), (-0.0001, 0.5), (0.5, 1.0001), (0.5, -0.0001)];
    extremes.iter().enumerate().for_each(|(index, &point)| points[40_000 * (index + 1)] = point);
    let kept = reduce_orbit(points.iter().copied());
    assert!(kept.len() <= 16_384 && extremes.iter().all(|point| kept.contains(point)));
    assert_eq!((kept.first(), kept.last()), (points.first(), points.last()));
}

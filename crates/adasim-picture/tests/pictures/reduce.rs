//! Tests of the reducers: that they keep what a reader would look for, and that their output is bounded for any input.

use adasim_picture::*;

use crate::samples::data::{curve, noise};

/// The most points that a [`PhaseReducer`] promises to give.
const ORBIT_BUDGET: usize = 16_384;

/// What a reducer keeps of a curve against time.
fn reduce_curve(mut reducer: CurveReducer, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
    for (x, y) in points {
        reducer.push(x, y);
    }
    reducer.finish()
}

/// What a [`PhaseReducer`] keeps of an orbit.
fn reduce_orbit(points: impl IntoIterator<Item = Point>) -> Vec<Point> {
    let mut reducer = PhaseReducer::new();
    for (x, y) in points {
        reducer.push(x, y);
    }
    reducer.finish()
}

#[test]
fn short_curves_come_out_whole() {
    let points = curve(4095, 1.0, f64::sin);
    assert_eq!(reduce_curve(CurveReducer::new(), points.clone()), points);
    assert_eq!(reduce_orbit(points.clone()), points);

    assert!(CurveReducer::new().finish().is_empty());
    assert!(PhaseReducer::new().finish().is_empty());
}

#[test]
fn every_separate_peak_survives() {
    // The curve is noise, with a spike up or down at intervals that are wider than a bucket.
    let mut noise = noise(3);
    let mut points: Vec<Point> = (0..3_000_000).map(|index| (1e6 + f64::from(index) * 1e-6, noise())).collect();
    let peaks: Vec<usize> = (1..400).map(|peak| peak * 7001).collect();
    for &index in &peaks {
        let (_, y) = &mut points[index];
        *y = if index % 2 == 0 { 2.0 + noise() } else { -2.0 - noise() };
    }

    let kept = reduce_curve(CurveReducer::new(), points.iter().copied());
    assert!(kept.len() <= 8200, "a bucket keeps four points");
    assert!(kept.is_sorted_by_key(|&(x, _)| x));

    let ends = [0, points.len() - 1];
    assert!(peaks.iter().chain(&ends).all(|&index| kept.contains(&points[index])));
}

#[test]
fn a_gap_survives_with_its_edges() {
    let point = |index| (f64::from(index), if (500_000..500_003).contains(&index) { f64::NAN } else { 1.0 });
    let kept = reduce_curve(CurveReducer::new(), (0..1_000_000).map(point));

    let gap = kept.iter().position(|(_, y)| y.is_nan()).unwrap();
    assert_eq!(kept[gap - 1], (499_999.0, 1.0));
    assert_eq!(kept[gap + 1], (500_003.0, 1.0));
}

#[test]
fn a_logarithmic_reducer_keeps_the_early_decades() {
    // There is a point at each whole number.
    let kept = reduce_curve(CurveReducer::logarithmic(), curve(1_000_000, 1e6, f64::sin));
    assert_eq!(kept.iter().filter(|&&(x, _)| x < 50.0).count(), 50);
}

#[test]
fn disorderly_input_stays_bounded() {
    // The x stands still, runs backwards, has no value, swings over all doubles, or creeps by the least of them.
    let xs: [fn(f64) -> f64; 5] = [|_| 1.0, |n| -n, |_| f64::NAN, |n| n.sin() * f64::MAX, |n| n * 5e-324];
    let y = |n: f64| if n % 3.0 == 0.0 { f64::NAN } else { n % 17.0 };
    for x in xs {
        let points = (0..100_000).map(f64::from).map(|n| (x(n), y(n)));
        let kept = reduce_curve(CurveReducer::new(), points.clone());
        assert!(kept.len() <= 14_400, "a bucket with a gap keeps seven points");
        assert!(reduce_orbit(points).len() <= ORBIT_BUDGET);
    }
}

/// The middle of each segment that a line through some points would draw.
fn middles_of_segments(points: &[Point]) -> Vec<Point> {
    let mut middles = Vec::new();
    for (&(from_x, from_y), &(to_x, to_y)) in points.iter().zip(&points[1..]) {
        if from_x.is_finite() && to_x.is_finite() {
            middles.push((from_x.midpoint(to_x), from_y.midpoint(to_y)));
        }
    }
    middles
}

#[test]
fn a_limit_cycle_stays_round_and_whole() {
    // This goes round the unit circle some 16,000 times.
    let kept = reduce_orbit((0..2_000_000).map(|index| (f64::from(index) * 0.05).sin_cos()));
    assert!(kept.len() <= ORBIT_BUDGET);

    let middles = middles_of_segments(&kept);
    assert!(middles.iter().all(|&(x, y)| x.hypot(y) > 0.99), "a chord cuts the circle");
    for tenths_of_radian in 0..63 {
        let (on_circle_x, on_circle_y) = (f64::from(tenths_of_radian) / 10.0).sin_cos();
        assert!(middles.iter().any(|&(x, y)| (x - on_circle_x).hypot(y - on_circle_y) < 0.1), "an arc is missing");
    }
}

#[test]
fn an_orbit_of_noise_keeps_its_ends_and_extremes() {
    // The noise fills the unit square, and four points lie just outside its sides.
    let mut noise = noise(5);
    let mut points: Vec<Point> = (0..200_000).map(|_| (noise(), noise())).collect();
    let extremes = [(1.0001, 0.5), (-0.0001, 0.5), (0.5, 1.0001), (0.5, -0.0001)];
    for (index, extreme) in extremes.into_iter().enumerate() {
        points[40_000 * (index + 1)] = extreme;
    }

    let kept = reduce_orbit(points.iter().copied());
    assert!(kept.len() <= ORBIT_BUDGET);
    assert!(extremes.iter().all(|point| kept.contains(point)));
    assert_eq!(kept.first(), points.first());
    assert_eq!(kept.last(), points.last());
}

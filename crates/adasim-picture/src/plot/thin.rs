//! Bounds the number of points in a series, whether or not the caller has reduced it.
//!
//! The way to drop points without changing the picture depends on what the series is. The graph of a function goes
//! through a [`CurveReducer`], any other line through a [`PhaseReducer`], and a cloud of points is sampled on a grid.

use std::collections::BTreeSet;

use super::axis::Axis;
use super::scale::Scale;
use super::series::Series;
use crate::Point;
use crate::reduce::{CurveReducer, PhaseReducer};

/// A [`CurveReducer`] keeps up to this many points of each bucket that has no gap.
const POINTS_PER_BUCKET: usize = 4;
/// A cloud seldom fills its bounding box, so its grid has this many cells for each point of the budget.
const CELLS_PER_POINT: f64 = 2.0;

/// About `budget` points that look like `series` on these axes.
///
/// A point of a line that the axes cannot show gets NaN for its y, and so breaks the line.
pub fn thin(series: &Series, x_axis: &Axis, y_axis: &Axis, budget: usize) -> Vec<Point> {
    let can_show = |&(x, y): &Point| x_axis.can_show(x) && y_axis.can_show(y);
    let points = series.points.iter().copied();
    let with_gaps = points.clone().map(|(x, y)| if can_show(&(x, y)) { (x, y) } else { (x, f64::NAN) });

    if series.points.len() <= budget {
        with_gaps.collect()
    } else if series.is_function() {
        thin_function(with_gaps, x_axis, budget)
    } else if series.style.is_line() {
        thin_orbit(with_gaps, x_axis, y_axis, budget)
    } else {
        thin_cloud(points.filter(can_show), x_axis, y_axis, budget)
    }
}

/// Thins a line that never turns back to the left.
fn thin_function(points: impl Iterator<Item = Point>, x_axis: &Axis, budget: usize) -> Vec<Point> {
    let reducer = if x_axis.log { CurveReducer::logarithmic() } else { CurveReducer::new() };
    let mut reducer = reducer.with_at_most(budget / POINTS_PER_BUCKET);
    for (x, y) in points {
        reducer.push(x, y);
    }
    reducer.finish()
}

/// Thins any other line. The reducer judges shape by distance, so it must see the curve as the axes bend it.
fn thin_orbit(points: impl Iterator<Item = Point>, x_axis: &Axis, y_axis: &Axis, budget: usize) -> Vec<Point> {
    let to_position = |axis: &Axis, value: f64| if axis.log { value.ln() } else { value };
    let to_value = |axis: &Axis, position: f64| if axis.log { position.exp() } else { position };

    let mut reducer = PhaseReducer::with_budget(budget);
    for (x, y) in points {
        reducer.push(to_position(x_axis, x), to_position(y_axis, y));
    }
    reducer.finish().into_iter().map(|(x, y)| (to_value(x_axis, x), to_value(y_axis, y))).collect()
}

/// Keeps the first point in each cell of a grid. Unlike a random sample, that keeps every outlier.
fn thin_cloud(points: impl Iterator<Item = Point> + Clone, x_axis: &Axis, y_axis: &Axis, budget: usize) -> Vec<Point> {
    let x_scale = Scale::over(x_axis, points.clone().map(|(x, _)| x));
    let y_scale = Scale::over(y_axis, points.clone().map(|(_, y)| y));
    let cells_per_side = (CELLS_PER_POINT * budget as f64).sqrt();
    let cell = |scale: &Scale, value: f64| (scale.fraction(value) * cells_per_side) as u32;

    let mut taken = BTreeSet::new();
    let mut kept = Vec::new();
    for (x, y) in points {
        let is_first_in_cell = taken.insert((cell(&x_scale, x), cell(&y_scale, y)));
        if is_first_in_cell {
            kept.push((x, y));
        }
    }
    kept
}

//! Bounds the points of a series, whether or not the caller has reduced it.

use std::collections::BTreeSet;

use super::{Plot, Scale, Series};
use crate::{CurveReducer, PhaseReducer, Point};

impl Plot {
    /// About `budget` points that look like `series`. Those that the axes cannot show get NaN for y.
    pub(crate) fn thin(&self, series: &Series, budget: usize) -> Vec<Point> {
        let points = series.points.iter().map(|point| if self.can_show(point) { *point } else { (point.0, f64::NAN) });
        if series.points.len() <= budget {
            points.collect()
        } else if series.is_function() {
            let mut reducer = CurveReducer::with_buckets((budget / 4).min(2048), self.x.log);
            points.for_each(|(x, y)| reducer.push(x, y));
            reducer.finish()
        } else if series.style.is_line() {
            self.thin_orbit(points, budget)
        } else {
            self.thin_scatter(series, budget)
        }
    }

    /// The reducer judges shape by distance, so it must see the curve as the axes bend it.
    fn thin_orbit(&self, points: impl Iterator<Item = Point>, budget: usize) -> Vec<Point> {
        let bend = |value: f64, log| if log { value.ln() } else { value };
        let unbend = |value: f64, log| if log { value.exp() } else { value };
        let mut reducer = PhaseReducer::with_budget(budget);
        points.for_each(|(x, y)| reducer.push(bend(x, self.x.log), bend(y, self.y.log)));
        reducer.finish().into_iter().map(|(x, y)| (unbend(x, self.x.log), unbend(y, self.y.log))).collect()
    }

    /// One point in each cell of a grid, which keeps every outlier.
    fn thin_scatter(&self, series: &Series, budget: usize) -> Vec<Point> {
        let points = series.points.iter().copied().filter(|point| self.can_show(point));
        let x = Scale::over(&self.x, points.clone().map(|point| point.0));
        let y = Scale::over(&self.y, points.clone().map(|point| point.1));
        let cells = (2.0 * budget as f64).sqrt();
        let cell = |scale: &Scale, value| (scale.fraction(value) * cells) as u32;
        let mut taken = BTreeSet::new();
        points.filter(|point| taken.insert((cell(&x, point.0), cell(&y, point.1)))).collect()
    }
}

//! Reduces curves of any length to what a picture can show.

mod curve;
mod phase;
mod simplify;

pub use curve::CurveReducer;
pub use phase::PhaseReducer;
pub use simplify::simplify;

use crate::Point;

pub const GAP: Point = (f64::NAN, f64::NAN);

pub fn is_finite(point: &Point) -> bool {
    point.0.is_finite() && point.1.is_finite()
}

/// The unbroken stretches of a line.
pub fn stretches(points: &[Point]) -> impl Iterator<Item = &[Point]> {
    points.split(|point| !is_finite(point)).filter(|stretch| !stretch.is_empty())
}

/// Where the least and the greatest `coordinate` are among the finite points; the earliest of equals.
fn extremes(points: &[Point], coordinate: impl Fn(&Point) -> f64) -> [usize; 2] {
    let (mut least, mut greatest) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY));
    for (index, point) in points.iter().enumerate().filter(|(_, point)| is_finite(point)) {
        let value = coordinate(point);
        if value < least.1 {
            least = (index, value);
        }
        if value > greatest.1 {
            greatest = (index, value);
        }
    }
    [least.0, greatest.0]
}

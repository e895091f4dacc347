//! Lists of points as lines. A point with a coordinate that is not finite is a gap, at which the line is broken.

use crate::Point;

/// A point that only breaks the line.
pub const GAP: Point = (f64::NAN, f64::NAN);

/// Whether a point can be drawn, and so is no gap.
pub fn is_finite(&(x, y): &Point) -> bool {
    x.is_finite() && y.is_finite()
}

/// The unbroken stretches of a line.
pub fn stretches(points: &[Point]) -> impl Iterator<Item = &[Point]> {
    points.split(|point| !is_finite(point)).filter(|stretch| !stretch.is_empty())
}

/// Where one coordinate of a line is least and greatest.
pub struct Extremes {
    /// The index of the point at which it is least.
    pub least: usize,
    /// The index of the point at which it is greatest.
    pub greatest: usize,
}

impl Extremes {
    /// Looks among the finite points, and takes the earliest of equals. Both indices are 0 if no point is finite.
    pub fn of(points: &[Point], coordinate: impl Fn(&Point) -> f64) -> Self {
        let mut extremes = Self { least: 0, greatest: 0 };
        let mut least_value = f64::INFINITY;
        let mut greatest_value = f64::NEG_INFINITY;
        for (index, point) in points.iter().enumerate().filter(|(_, point)| is_finite(point)) {
            let value = coordinate(point);
            if value < least_value {
                least_value = value;
                extremes.least = index;
            }
            if value > greatest_value {
                greatest_value = value;
                extremes.greatest = index;
            }
        }
        extremes
    }
}

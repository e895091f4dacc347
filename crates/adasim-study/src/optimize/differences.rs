//! The gradient of an objective by finite differences, where some runs may fail and some points are out of bounds.

use std::ops::RangeInclusive;

/// The bounds of every coordinate of a position.
pub const UNIT_BOX: RangeInclusive<f64> = 0.0..=1.0;
/// For coordinates that may take any value.
pub const UNBOUNDED: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

/// One end of a difference along an axis.
struct Sample {
    coordinate: f64,
    cost: f64,
}

/// Uses central differences over `reach` to each side of `x`, whose cost is `cost_at_x`. Where one side is out of bounds
/// or fails, `x` itself takes its place. Where both do, the slope is zero.
pub fn gradient_by_differences(
    mut cost: impl FnMut(&[f64]) -> f64,
    x: &[f64],
    cost_at_x: f64,
    reach: f64,
    bounds: RangeInclusive<f64>,
) -> Vec<f64> {
    let mut sample = |axis: usize, offset: f64| {
        let mut moved = x.to_vec();
        moved[axis] = (x[axis] + offset).clamp(*bounds.start(), *bounds.end());
        let cost_there = if moved[axis] == x[axis] { cost_at_x } else { cost(&moved) };
        if cost_there.is_finite() {
            Sample { coordinate: moved[axis], cost: cost_there }
        } else {
            Sample { coordinate: x[axis], cost: cost_at_x }
        }
    };

    let mut gradient = vec![0.0; x.len()];
    for (axis, slope) in gradient.iter_mut().enumerate() {
        let below = sample(axis, -reach);
        let above = sample(axis, reach);
        if above.coordinate > below.coordinate {
            *slope = (above.cost - below.cost) / (above.coordinate - below.coordinate);
        }
    }
    gradient
}

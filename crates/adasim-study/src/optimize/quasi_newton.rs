//! The default search: BFGS on finite differences, in turn with Nelder and Mead's simplex search.
//!
//! BFGS is fast where the objective is smooth, and the simplex gets past kinks and failed runs. Both work in angles,
//! with each coordinate of the unit box being the squared sine of one. Every angle then gives a position in the box, so
//! neither method need know of the bounds.

use super::differences::{UNBOUNDED, gradient_by_differences};
use super::objective::Objective;
use adasim_solve::simplex::nelder_mead;

/// The most turns of BFGS and the simplex. They end sooner if the simplex gains less than a part of the objective.
const MOST_ROUNDS: usize = 6;
const LEAST_SIMPLEX_GAIN: f64 = 1e-6;
/// The first edges of the simplex in radians, the part of that to which it must shrink, and its runs per parameter.
const SIMPLEX_EDGE: f64 = 0.05;
const SIMPLEX_PRECISION: f64 = 2e-6;
const SIMPLEX_RUNS: usize = 150;

/// The most iterations of BFGS for each parameter. They end sooner if one gains less than a part of the objective.
const BFGS_ITERATIONS: usize = 60;
const LEAST_BFGS_GAIN: f64 = 1e-10;
/// BFGS starts at least this far inside the box. At a bound the squared sine is flat, and would hide the way in.
const INSET: f64 = 1e-4;
/// How far the differences reach, in radians.
const REACH: f64 = 2e-5;
/// The length of the first step, and the most that any step changes one angle, in radians.
const FIRST_STEP: f64 = 0.1;
const LONGEST_STEP: f64 = 0.3;
/// The line search multiplies its step by this factor until the objective falls, and tries so many lengths.
const BACKTRACKING: f64 = 0.4;
const LINE_SEARCH_TRIALS: i32 = 12;

/// A coordinate that ends this near a bound is tried on the bound itself.
const NEAR_BOUND: f64 = 1e-6;

pub fn search(objective: &mut Objective) {
    let dimension = objective.best_position().len();
    for _ in 0..MOST_ROUNDS {
        descend_by_bfgs(objective);

        let before = objective.least();
        let start = angles_of(objective.best_position());
        let edges = vec![SIMPLEX_EDGE; dimension];
        nelder_mead(|angles| cost_at(objective, angles), &start, &edges, SIMPLEX_PRECISION, SIMPLEX_RUNS * dimension);
        if before - objective.least() <= LEAST_SIMPLEX_GAIN * before.abs() {
            break;
        }
    }
    try_nearby_bounds(objective);
}

/// A point in angles, with the value of the objective there.
struct Iterate {
    angles: Vec<f64>,
    cost: f64,
}

fn descend_by_bfgs(objective: &mut Objective) {
    let inside: Vec<_> = objective.best_position().iter().map(|x| x.clamp(INSET, 1.0 - INSET)).collect();
    let angles = angles_of(&inside);
    let mut here = Iterate { cost: cost_at(objective, &angles), angles };
    let mut gradient = gradient_at(objective, &here);

    let dimension = gradient.len();
    let mut inverse_hessian = InverseHessian::diagonal(dimension, FIRST_STEP / dot(&gradient, &gradient).sqrt());
    for _ in 0..BFGS_ITERATIONS * dimension {
        let direction: Vec<_> = inverse_hessian.times(&gradient).iter().map(|component| -component).collect();
        let Some(next) = line_search(objective, &here, &direction) else { return };

        let next_gradient = gradient_at(objective, &next);
        inverse_hessian.update(&difference(&next.angles, &here.angles), &difference(&next_gradient, &gradient));
        if here.cost - next.cost <= LEAST_BFGS_GAIN * next.cost.abs() {
            return;
        }
        here = next;
        gradient = next_gradient;
    }
}

/// Backtracks along `direction` to the first point that is better than `from`.
fn line_search(objective: &mut Objective, from: &Iterate, direction: &[f64]) -> Option<Iterate> {
    let longest = LONGEST_STEP / adasim_solve::largest(direction);
    if !longest.is_normal() || !from.cost.is_finite() {
        return None;
    }

    for trial in 0..LINE_SEARCH_TRIALS {
        let length = longest.min(1.0) * BACKTRACKING.powi(trial);
        let angles: Vec<_> = from.angles.iter().zip(direction).map(|(angle, step)| angle + length * step).collect();
        let cost = cost_at(objective, &angles);
        if cost < from.cost {
            return Some(Iterate { angles, cost });
        }
    }
    None
}

/// The estimate that BFGS keeps of the inverse of the matrix of second derivatives.
struct InverseHessian {
    rows: Vec<Vec<f64>>,
}

impl InverseHessian {
    fn diagonal(dimension: usize, entry: f64) -> Self {
        let mut rows = vec![vec![0.0; dimension]; dimension];
        for (index, row) in rows.iter_mut().enumerate() {
            row[index] = entry;
        }
        Self { rows }
    }

    fn times(&self, vector: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, vector)).collect()
    }

    /// The BFGS update, after a `step` over which the gradient has changed by `gradient_change`.
    fn update(&mut self, step: &[f64], gradient_change: &[f64]) {
        let curvature = dot(step, gradient_change);
        let image = self.times(gradient_change);
        let weight = 1.0 + dot(gradient_change, &image) / curvature;

        for (i, row) in self.rows.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                if curvature > 0.0 {
                    *entry += (weight * step[i] * step[j] - image[i] * step[j] - step[i] * image[j]) / curvature;
                } else {
                    // Where the slope does not rise, nothing is learnt but that the steps can be longer.
                    *entry *= 2.0;
                }
            }
        }
    }
}

/// The angles only approach a bound. If the minimum is on one, the user should get the bound exactly.
fn try_nearby_bounds(objective: &mut Objective) {
    let snap = |&x: &f64| if (x - x.round()).abs() < NEAR_BOUND { x.round() } else { x };
    let on_bounds: Vec<_> = objective.best_position().iter().map(snap).collect();
    if on_bounds != objective.best_position() {
        objective.at(&on_bounds);
    }
}

fn cost_at(objective: &mut Objective, angles: &[f64]) -> f64 {
    let position: Vec<_> = angles.iter().map(|angle| angle.sin().powi(2)).collect();
    objective.at(&position)
}

fn angles_of(position: &[f64]) -> Vec<f64> {
    position.iter().map(|x| x.sqrt().asin()).collect()
}

fn gradient_at(objective: &mut Objective, at: &Iterate) -> Vec<f64> {
    gradient_by_differences(|angles| cost_at(objective, angles), &at.angles, at.cost, REACH, UNBOUNDED)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

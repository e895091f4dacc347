//! Steepest descent (Eidson 1960), with steps along the unit gradient.
//!
//! The step grows while it helps, and is halved when it does not. A new gradient is taken after each run of steps that
//! helped.

use super::differences::{UNIT_BOX, gradient_by_differences};
use super::objective::Objective;

/// The lengths of steps, as parts of the unit box. The search ends when its step is below the least.
const FIRST_STEP: f64 = 0.1;
const LEAST_STEP: f64 = 1e-7;
const LONGEST_STEP: f64 = 0.5;
/// The factors on the step after one that helped, and after one that did not.
const GROWTH: f64 = 1.5;
const SHRINKAGE: f64 = 0.5;
/// Differences reach this part of the step, within bounds that keep them above the noise of a run and still local.
const REACH_PER_STEP: f64 = 0.1;
const LEAST_REACH: f64 = 1e-5;
const LONGEST_REACH: f64 = 1e-3;

pub fn search(objective: &mut Objective) {
    let mut x = objective.best_position().to_vec();
    let mut cost = objective.least();
    let mut step = FIRST_STEP;

    while step > LEAST_STEP && !objective.must_stop() {
        let gradient = projected_gradient(objective, &x, cost, step);
        let norm = gradient.iter().map(|slope| slope * slope).sum::<f64>().sqrt();

        let mut has_moved = false;
        while step > LEAST_STEP {
            let downhill = |(x, slope): (&f64, &f64)| (x - step * slope / norm).clamp(0.0, 1.0);
            let trial: Vec<_> = x.iter().zip(&gradient).map(downhill).collect();
            let trial_cost = if norm > 0.0 { objective.at(&trial) } else { cost };

            if trial_cost < cost {
                x = trial;
                cost = trial_cost;
                step = (GROWTH * step).min(LONGEST_STEP);
                has_moved = true;
            } else {
                step *= SHRINKAGE;
                if has_moved {
                    break;
                }
            }
        }
    }
}

/// The gradient at `x`, without the components that would lead out of the box. Those would only shorten the step.
fn projected_gradient(objective: &mut Objective, x: &[f64], cost: f64, step: f64) -> Vec<f64> {
    let reach = (REACH_PER_STEP * step).clamp(LEAST_REACH, LONGEST_REACH);
    let mut gradient = gradient_by_differences(|x| objective.at(x), x, cost, reach, UNIT_BOX);
    for (slope, &coordinate) in gradient.iter_mut().zip(x) {
        let bound_downhill = if *slope < 0.0 { 1.0 } else { 0.0 };
        if coordinate == bound_downhill {
            *slope = 0.0;
        }
    }
    gradient
}

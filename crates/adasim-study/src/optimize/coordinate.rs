//! Coordinate search (Eidson 1960), which moves one parameter at a time and needs no gradient.
//!
//! It steps along each axis in both directions, and doubles the step for as long as that helps. When a whole round
//! gains next to nothing, the next round starts with a smaller step.

use super::objective::Objective;

/// The step of the first round, as a part of the unit box.
const FIRST_STEP: f64 = 0.1;
/// The search ends when its step is below this.
const LEAST_STEP: f64 = 1e-7;
/// A round that gains no more than this part of the objective has the step multiplied by [`SHRINKAGE`].
const LEAST_GAIN: f64 = 1e-7;
const SHRINKAGE: f64 = 0.25;

pub fn search(objective: &mut Objective) {
    let mut step = FIRST_STEP;
    while step > LEAST_STEP && !objective.must_stop() {
        let before = objective.least();
        for axis in 0..objective.best_position().len() {
            advance(objective, axis, step);
            advance(objective, axis, -step);
        }

        let after = objective.least();
        if before - after <= LEAST_GAIN * after.abs() {
            step *= SHRINKAGE;
        }
    }
}

/// Moves the best point along one axis, by doubling steps, until a step does not help or the bound is reached.
fn advance(objective: &mut Objective, axis: usize, mut step: f64) {
    loop {
        let mut trial = objective.best_position().to_vec();
        trial[axis] = (trial[axis] + step).clamp(0.0, 1.0);

        let least = objective.least();
        if trial == objective.best_position() || objective.at(&trial) >= least {
            return;
        }
        step *= 2.0;
    }
}

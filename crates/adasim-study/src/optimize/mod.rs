//! Minimises a measure over a box of parameter values, by repeated runs.
//!
//! The searches know nothing of decks. They see an [`Objective`], which maps the unit box onto the ranges of the
//! parameters, counts the runs and remembers the best point. To add a search, write a file like `coordinate.rs` and
//! list it in [`SEARCHES`].

mod coordinate;
mod differences;
mod gradient;
mod objective;
mod optimum;
mod quasi_newton;
mod range;

pub(crate) use objective::Objective;
pub use optimum::{Optimum, Trial};

use adasim_solve::random;
use differences::{UNIT_BOX, gradient_by_differences};

/// A method of minimising, which `--search` names.
pub struct Search {
    pub name: &'static str,
    /// Improves on the objective's best point, for as long as it can.
    improve: fn(&mut Objective),
}

/// Every search. The first is the default.
pub const SEARCHES: &[Search] = &[
    Search { name: "quasi-newton", improve: quasi_newton::search },
    Search { name: "coordinate", improve: coordinate::search },
    Search { name: "gradient", improve: gradient::search },
];

/// The start is on a plateau if the objective is the same this far away along every axis of the unit box.
const PLATEAU_REACH: f64 = 0.01;
/// How many points are sampled for each parameter, where the start shows no way down.
const SAMPLES_PER_PARAMETER: u64 = 30;

impl Search {
    /// Leaves the best point that it finds in `objective`. The least value stays infinite if every run has failed.
    pub(crate) fn minimize(&self, objective: &mut Objective) {
        if objective.least().is_infinite() || is_on_plateau(objective) {
            sample_the_box(objective);
        }
        if objective.least().is_finite() {
            (self.improve)(objective);
        }
    }
}

fn is_on_plateau(objective: &mut Objective) -> bool {
    let start = objective.best_position().to_vec();
    let level = objective.least();
    let gradient = gradient_by_differences(|x| objective.at(x), &start, level, PLATEAU_REACH, UNIT_BOX);
    gradient.iter().all(|&slope| slope == 0.0)
}

/// Tries the centres of the cells of a Latin hypercube, in the hope of a better place to start from.
fn sample_the_box(objective: &mut Objective) {
    let dimension = objective.best_position().len() as u64;
    let count = SAMPLES_PER_PARAMETER * dimension;
    for sample in 0..count {
        let coordinate = |axis| (random::shuffle(axis, sample, count) as f64 + 0.5) / count as f64;
        let position: Vec<_> = (0..dimension).map(coordinate).collect();
        objective.at(&position);
    }
}

//! The function that a search minimises, with the bookkeeping that all searches share.
//!
//! A search gives positions in the unit box, so that one step size suits parameters of any units. A run that fails has
//! an infinite value, and so has every position once the runs are used up; a search needs no other way out.

use super::optimum::{Optimum, Trial};
use super::range::{position_of, value_at};
use crate::watch::Watch;
use adasim_model::ParameterRange;
use adasim_transient::Failure;

/// A search may make this many runs for each parameter.
const RUNS_PER_PARAMETER: usize = 2000;

/// Runs the model with these values of the parameters, and gives the measure.
type RunModel<'a> = &'a mut dyn FnMut(&[f64]) -> Result<f64, Failure>;

/// A measure as a function on the unit box, which remembers where it was least.
pub struct Objective<'a> {
    run_model: RunModel<'a>,
    ranges: &'a [ParameterRange],
    watch: &'a Watch,
    /// The start, and then each trial that was better than all before it.
    improvements: Vec<Trial>,
    /// Where the last of those lies in the unit box.
    best_position: Vec<f64>,
    runs: usize,
    failed_runs: usize,
    /// Kept to be shown, in case no run succeeds.
    first_failure: Option<Failure>,
}

impl<'a> Objective<'a> {
    /// Makes the first run, with exactly the values of `start`.
    pub fn starting_at(start: &[f64], ranges: &'a [ParameterRange], run_model: RunModel<'a>, watch: &'a Watch) -> Self {
        let position: Vec<_> = ranges.iter().zip(start).map(|(range, &value)| position_of(range, value)).collect();
        let mut objective = Self {
            run_model,
            ranges,
            watch,
            improvements: vec![],
            best_position: position.clone(),
            runs: 0,
            failed_runs: 0,
            first_failure: None,
        };
        objective.make_trial(&position, start.to_vec());
        objective
    }

    /// The value at a position in the unit box.
    pub fn at(&mut self, position: &[f64]) -> f64 {
        if self.must_stop() {
            return f64::INFINITY;
        }
        let values = self.ranges.iter().zip(position).map(|(range, &position)| value_at(range, position)).collect();
        self.make_trial(position, values)
    }

    /// The least value so far.
    pub fn least(&self) -> f64 {
        self.improvements.last().map_or(f64::INFINITY, |best| best.objective)
    }

    /// Where the value has been least.
    pub fn best_position(&self) -> &[f64] {
        &self.best_position
    }

    pub fn runs(&self) -> usize {
        self.runs
    }

    /// Whether all the runs that a search may make are used up.
    pub fn has_hit_limit(&self) -> bool {
        self.runs >= RUNS_PER_PARAMETER * self.ranges.len()
    }

    /// Whether no more runs will be made.
    pub fn must_stop(&self) -> bool {
        self.has_hit_limit() || self.watch.is_interrupted()
    }

    pub fn into_first_failure(self) -> Option<Failure> {
        self.first_failure
    }

    /// The record of the search, under the names of the search and the measure, and as yet without curves.
    pub fn into_optimum(self, search: &'static str, measure: &str) -> Optimum {
        Optimum {
            search,
            objective: measure.to_owned(),
            ranges: self.ranges.to_vec(),
            improvements: self.improvements,
            runs: self.runs,
            failed_runs: self.failed_runs,
            traces_before: vec![],
            traces_after: vec![],
        }
    }

    /// Runs the model with `values`, which are the parameters at `position`.
    fn make_trial(&mut self, position: &[f64], values: Vec<f64>) -> f64 {
        let objective = match (self.run_model)(&values) {
            Ok(measure) if measure.is_finite() => measure,
            Ok(_) => f64::INFINITY,
            Err(failure) => {
                self.first_failure.get_or_insert(failure);
                f64::INFINITY
            }
        };

        self.runs += 1;
        if objective.is_infinite() {
            self.failed_runs += 1;
        }
        if self.improvements.is_empty() || objective < self.least() {
            self.improvements.push(Trial { run: self.runs, values, objective });
            self.best_position.copy_from_slice(position);
        }
        objective
    }
}

//! The record that a search leaves: the runs that improved on all before them, and how many were made.

use crate::curves::Traces;
use adasim_model::ParameterRange;

/// One run of a search.
#[derive(Debug, Clone)]
pub struct Trial {
    /// Which run it was, counted from 1.
    pub run: usize,
    /// A value for each parameter.
    pub values: Vec<f64>,
    /// The value of the measure. It is infinite for a run that failed.
    pub objective: f64,
}

/// The result of a search.
#[derive(Debug, Clone)]
pub struct Optimum {
    /// The name of the search.
    pub search: &'static str,
    /// The name of the measure that was minimised.
    pub objective: String,
    /// The parameters, in the order of every [`Trial::values`].
    pub ranges: Vec<ParameterRange>,
    /// The start, and then each trial that was better than all before it. It is never empty.
    pub improvements: Vec<Trial>,
    /// How many runs were made in all.
    pub runs: usize,
    /// How many of them broke down, or gave the measure no value.
    pub failed_runs: usize,
    /// The curves at the start, if a picture was asked for.
    pub traces_before: Vec<Traces>,
    /// The same at the best point.
    pub traces_after: Vec<Traces>,
}

impl Optimum {
    /// The first run, with the deck's own values.
    pub fn start(&self) -> &Trial {
        &self.improvements[0]
    }

    /// The run with the least objective.
    pub fn best(&self) -> &Trial {
        &self.improvements[self.improvements.len() - 1]
    }
}

//! The ranges that a search works in, and the record that it leaves.

use crate::curves::Traces;
use adasim_model::Label;

/// A range of one sign whose ends differ by more than this factor is searched on a logarithmic scale.
const LOGARITHMIC_RATIO: f64 = 100.0;

/// One parameter of a `minimize` card, with its bounds.
#[derive(Debug, Clone)]
pub struct ParameterRange {
    pub label: Label,
    pub low: f64,
    pub high: f64,
}

impl ParameterRange {
    fn is_logarithmic(&self) -> bool {
        let Self { low, high, .. } = *self;
        (low > 0.0 && high > LOGARITHMIC_RATIO * low) || (high < 0.0 && low < LOGARITHMIC_RATIO * high)
    }

    /// The value at this position, which is 0 at the lower bound and 1 at the upper.
    pub(crate) fn value_at(&self, position: f64) -> f64 {
        let Self { low, high, .. } = *self;
        if position >= 1.0 {
            // The formulas below could miss the bound by a rounding.
            return high;
        }
        let value =
            if self.is_logarithmic() { low * (high / low).powf(position) } else { low + (high - low) * position };
        value.clamp(low, high)
    }

    /// The inverse of [`Self::value_at`].
    pub(crate) fn position_of(&self, value: f64) -> f64 {
        let Self { low, high, .. } = *self;
        if self.is_logarithmic() { (value / low).ln() / (high / low).ln() } else { (value - low) / (high - low) }
    }
}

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

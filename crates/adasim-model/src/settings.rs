//! What a deck asks for beyond its equations.

use crate::graph::Id;
use crate::model::{Label, Signal};
use adasim_deck::{Name, Span};

#[derive(Debug, Clone)]
pub struct Settings {
    pub starts_steady: bool,
    pub steady_method: Option<Name>,
    pub start: Id,
    /// Each `to` with its `every`. Empty without a `time` card.
    pub intervals: Vec<(Id, Id)>,
    pub method: Option<Name>,
    pub order: Option<(usize, Span)>,
    /// Each step size with the time until which it holds.
    pub steps: Vec<(f64, f64)>,
    pub relative: f64,
    pub absolute: Option<f64>,
    pub max_step: f64,
    /// The deck or the command line gives `rel`, `abs` or `maxstep`.
    pub has_tolerance: bool,
    pub steady_tolerance: f64,
    pub iterations: Option<usize>,
    pub bounds: Vec<(Signal, f64, f64)>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            starts_steady: false,
            steady_method: None,
            start: Id::ZERO,
            intervals: vec![],
            method: None,
            order: None,
            steps: vec![],
            relative: 1e-8,
            absolute: None,
            max_step: f64::INFINITY,
            has_tolerance: false,
            steady_tolerance: 1e-5,
            iterations: None,
            bounds: vec![],
        }
    }
}

impl Settings {
    /// A limit of 50 allows 49 passes, as it did in 1972.
    pub fn iteration_limit(&self) -> usize {
        self.iterations.unwrap_or(50)
    }

    pub fn end(&self) -> Id {
        self.intervals.last().map_or(self.start, |interval| interval.0)
    }
}

/// The cards that ask for more runs, with their numbers worked out.
#[derive(Debug, Clone, Default)]
pub struct Studies {
    pub cases: Vec<(String, Vec<(Label, f64)>)>,
    pub axes: Vec<Axis>,
    pub minimize: Option<Minimize>,
}

/// One `sweep` card.
#[derive(Debug, Clone)]
pub struct Axis {
    pub parameters: Vec<Label>,
    pub count: u64,
    pub values: AxisValues,
}

#[derive(Debug, Clone)]
pub enum AxisValues {
    Span {
        first: f64,
        last: f64,
        log: bool,
    },
    /// A column for each parameter.
    Columns(Vec<Vec<f64>>),
    Random {
        draws: Vec<Distribution>,
        seed: u64,
        latin: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub enum Distribution {
    Uniform { low: f64, high: f64 },
    Normal { mean: f64, deviation: f64 },
}

#[derive(Debug, Clone)]
pub struct Minimize {
    /// The index of a measure.
    pub objective: usize,
    /// Each parameter with its value in the deck and its bounds.
    pub ranges: Vec<(Label, f64, [f64; 2])>,
}

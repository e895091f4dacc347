//! How a deck asks to be run: its `start`, `time`, `method`, `tolerance` and `bounds` cards.
//!
//! What the command line gives has been merged in already. Times are nodes of the graph, since a study may vary them.
//! Methods are kept by name, and the crates that have them check the names.

use super::signal::Signal;
use crate::graph::Id;
use adasim_deck::{Name, Span};

/// The relative tolerance of a deck that gives none. It is meant to make the five printed digits right.
const DEFAULT_RELATIVE_TOLERANCE: f64 = 1e-8;
/// The tolerance of a relaxation, for a deck that gives none.
const DEFAULT_STEADY_TOLERANCE: f64 = 1e-5;
/// The iteration limit of a relaxation, for a deck that gives none.
const DEFAULT_ITERATION_LIMIT: usize = 50;

/// The settings for one run, or for one search for a steady state.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The run starts from a steady state, and not from the initial values.
    pub starts_steady: bool,
    /// The method that is to find the steady state, if one is named.
    pub steady_method: Option<Name>,
    /// The time at which the run starts.
    pub start: Id,
    /// The parts of the `time` card: each end time, with the print interval up to it. It is empty without that card.
    pub intervals: Vec<(Id, Id)>,
    /// The integration method, if one is named.
    pub method: Option<Name>,
    /// The order that the `method` card asks for, with the place where it does.
    pub order: Option<(usize, Span)>,
    /// For a fixed-step method, each step size with the time until which it holds. That may be infinite.
    pub steps: Vec<(f64, f64)>,
    /// The relative tolerance of an adaptive method.
    pub relative: f64,
    /// Its absolute tolerance, if the deck gives one.
    pub absolute: Option<f64>,
    /// The longest step that it may take.
    pub max_step: f64,
    /// The deck or the command line gives one of those three.
    pub has_tolerance: bool,
    /// The tolerance at which a relaxation counts as converged.
    pub steady_tolerance: f64,
    /// The limit on its iterations, if the deck gives one; see [`Self::iteration_limit`].
    pub iterations: Option<usize>,
    /// The items of the `bounds` cards: a signal, with its lower and its upper bound.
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
            relative: DEFAULT_RELATIVE_TOLERANCE,
            absolute: None,
            max_step: f64::INFINITY,
            has_tolerance: false,
            steady_tolerance: DEFAULT_STEADY_TOLERANCE,
            iterations: None,
            bounds: vec![],
        }
    }
}

impl Settings {
    /// The limit on the iterations of a relaxation. A limit of 50 allows 49 passes, as it did in 1972.
    pub fn iteration_limit(&self) -> usize {
        self.iterations.unwrap_or(DEFAULT_ITERATION_LIMIT)
    }

    /// The time at which the run ends. Without a `time` card, that is its start.
    pub fn end(&self) -> Id {
        self.intervals.last().map_or(self.start, |&(end, _)| end)
    }
}

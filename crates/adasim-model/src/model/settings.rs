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
    /// The parts of the `time` card, in order. It is empty without that card.
    pub intervals: Vec<PrintInterval>,
    /// The integration method, if one is named.
    pub method: Option<Name>,
    /// The order that the `method` card asks for.
    pub order: Option<RequestedOrder>,
    /// For a fixed-step method, the step sizes in the order of time.
    pub steps: Vec<StepSize>,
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
    /// The items of the `bounds` cards.
    pub bounds: Vec<SignalBounds>,
}

/// One part of the `time` card. It starts where the part before it ends.
#[derive(Debug, Clone, Copy)]
pub struct PrintInterval {
    /// The time at which it ends.
    pub until: Id,
    /// The time between rows of the print table within it.
    pub every: Id,
}

/// The `order` clause of a `method` card.
#[derive(Debug, Clone, Copy)]
pub struct RequestedOrder {
    /// The order.
    pub order: usize,
    /// Where the deck gives it, for the message if the method has no such order.
    pub span: Span,
}

/// The step of a fixed-step method, over one part of the run.
#[derive(Debug, Clone, Copy)]
pub struct StepSize {
    /// The length of a step.
    pub size: f64,
    /// The time until which that holds. It may be infinite.
    pub until: f64,
}

/// One item of a `bounds` card: the range of a signal within which steady states are sought.
#[derive(Debug, Clone)]
pub struct SignalBounds {
    /// What is bounded.
    pub signal: Signal,
    /// Its lower bound.
    pub low: f64,
    /// Its upper bound.
    pub high: f64,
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
        self.intervals.last().map_or(self.start, |last| last.until)
    }
}

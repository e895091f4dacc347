//! What each command finds, as a type of its own.
//!
//! A command that fails keeps what it had found by then, so that the user still sees it. A part that a failure can
//! prevent is therefore optional. The failure itself is in the [`Case`](crate::Case).

use crate::check::Digits;
use crate::curves::Traces;
use crate::optimize::Optimum;
use crate::rows::Rows;
use crate::values::Values;
use adasim_eval::Point;
use adasim_steady::advisor::Advice;
use adasim_steady::{Character, Found, Linear};
use adasim_transient::Stats;

/// The result of one [`Command`](crate::Command) on one case. An option here is empty only after a failure.
#[derive(Debug)]
pub enum Findings {
    /// Of `check`. All that it shows is in the compiled model.
    Structure,
    /// Of `run`.
    Run(Box<Run>),
    /// Of `steady`.
    Steady(Box<SteadyState>),
    /// Of `steady --all`.
    Equilibria(Option<Equilibria>),
    /// Of `advise`.
    Advice(Option<Advice>),
    /// Of `linearize`.
    Linearization(Box<Linearization>),
    /// Of `optimize`.
    Optimum(Option<Optimum>),
}

impl Findings {
    /// The steady state that the command looked for, whether as its result or as its start.
    pub fn steady_state(&self) -> Option<&SteadyState> {
        match self {
            Self::Run(run) => run.steady.as_ref(),
            Self::Steady(steady) => Some(steady),
            Self::Linearization(linearization) => linearization.steady.as_ref(),
            Self::Structure | Self::Equilibria(_) | Self::Advice(_) | Self::Optimum(_) => None,
        }
    }

    /// The transient, if this is a run that got past its start.
    pub fn transient(&self) -> Option<&Transient> {
        match self {
            Self::Run(run) => run.transient.as_ref(),
            _ => None,
        }
    }
}

/// A start and the transient from it.
#[derive(Debug, Default)]
pub struct Run {
    /// Present if the deck says `start steady`.
    pub steady: Option<SteadyState>,
    /// Missing if the start failed.
    pub transient: Option<Transient>,
}

/// An operating point and the linear model about it.
#[derive(Debug, Default)]
pub struct Linearization {
    /// Present if the deck says `start steady`. Otherwise the operating point is the initial values.
    pub steady: Option<SteadyState>,
    /// Missing after a failure.
    pub linear: Option<Linear>,
}

/// Where the search for a steady state ended.
#[derive(Debug, Clone)]
pub struct SteadyState {
    /// How the search went, and whether it failed.
    pub found: Found,
    /// The steady state. After a failure these are the last pass of a relaxation, or else the first guess.
    pub values: Values,
    /// Whether it is stable and unique. Missing if the search failed.
    pub character: Option<Character>,
}

/// The steady states within the deck's bounds.
#[derive(Debug)]
pub struct Equilibria {
    /// Sorted by the first signal on the `bounds` card.
    pub points: Vec<Equilibrium>,
    /// Why there may be others. Without a doubt, it is proved that there are none.
    pub doubt: Option<&'static str>,
}

/// One of several steady states.
#[derive(Debug)]
pub struct Equilibrium {
    pub values: Values,
    /// Whether it is stable and unique.
    pub character: Character,
}

/// The course of a model in time, as far as it got.
#[derive(Debug)]
pub struct Transient {
    /// The time and the printed signals, at each time of the print table.
    pub rows: Rows,
    /// The printed signals in the steady state, if the run starts from one. The listing has this row before the others.
    pub steady_row: Option<Vec<f64>>,
    /// Where the run ended. Missing if it broke down or was interrupted.
    pub end: Option<Point>,
    /// A value for each measure, which is NaN if it never happened. Empty if there is no `end`.
    pub measures: Vec<f64>,
    /// The counts of steps, evaluations and events.
    pub stats: Stats,
    /// The curves of each plot.
    pub traces: Vec<Traces>,
    /// How many digits a finer run confirms. Missing if there was no check.
    pub digits: Option<Digits>,
    /// The user has asked to see `digits` in the listing.
    pub lists_digits: bool,
}

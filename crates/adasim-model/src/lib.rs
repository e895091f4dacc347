//! The block-graph compiler: a job's cards to one expression graph, sorted and ready to evaluate.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod blocks;
mod draft;
pub mod graph;
mod lower;
mod model;
mod network;
mod settings;
mod structure;

pub use model::*;
pub use settings::*;

use adasim_deck::{Card, Diagnostic, Expr, Job};

/// What the command line or a study adds to a job.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Cards that take the place of the deck's own: `param`, `accel`, `start`, `method`, `tolerance` and `sweep`.
    pub overrides: Vec<Card>,
    pub step: Option<Expr>,
    /// New values of parameters, which outrank `overrides`.
    pub values: Vec<(Label, f64)>,
    /// Parameters that stay symbolic. They come first in [`Model::parameters`], in this order.
    pub varied: Vec<Label>,
    /// The inputs and outputs of a linearisation.
    pub ports: (Vec<Expr>, Vec<Expr>),
    /// Builds [`Integrator::pass`] whatever the deck's steady-state method is.
    pub relaxation: bool,
    /// The job has been compiled as it stands, which has read its `case` cards and warned of idle parameters.
    pub is_case: bool,
    /// Builds [`Structure::blocks`].
    pub diagram: bool,
}

/// The model, unless one of the diagnostics is an error.
pub fn compile(job: &Job, options: &Options) -> (Option<Model>, Vec<Diagnostic>) {
    let (draft, mut diagnostics) = lower::lower(job, options);
    let model = draft.and_then(|draft| structure::analyse(draft, options, &mut diagnostics));
    (model, diagnostics)
}

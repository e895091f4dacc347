//! What a caller of the compiler can add to a job.
//!
//! The command line can replace some of a deck's cards, a study gives parameters other values, and a few parts of the
//! model are built only for the commands that need them. With the default options a job is compiled as it stands.

use crate::{Label, ParameterValue};
use adasim_deck::{Card, Expr};

/// What the command line or a study adds to a job.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Cards that take the place of the deck's own: `param`, `accel`, `start`, `method`, `tolerance` and `sweep`.
    pub overrides: Vec<Card>,
    /// A step size, which takes the place of all those on the `method` card.
    pub step: Option<Expr>,
    /// New values of parameters, which outrank `overrides`.
    pub values: Vec<ParameterValue>,
    /// The parameters that are to stay symbolic. They come first in [`crate::Model::parameters`], in this order.
    pub varied: Vec<Label>,
    /// The inputs and the outputs of a linearisation.
    pub ports: RequestedPorts,
    /// Builds [`crate::Integrator::pass`] whatever the deck's steady-state method is.
    pub relaxation: bool,
    /// The job has been compiled before as it stands. So its `case` cards are not read again, and unused parameters
    /// are not warned of again.
    pub is_case: bool,
    /// Builds [`crate::Structure::blocks`].
    pub diagram: bool,
}

/// The inputs and the outputs of a linearisation as the user wrote them. They become [`crate::Model::ports`].
#[derive(Debug, Clone, Default)]
pub struct RequestedPorts {
    /// Each names a parameter, or a signal with an explicit definition.
    pub inputs: Vec<Expr>,
    /// Each is any expression of signals.
    pub outputs: Vec<Expr>,
}

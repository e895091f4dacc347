//! The parts of a model that hold between events: its states, algebraic loops, constraints and delays.
//!
//! Together they make the system
//!
//! ```text
//! x' = f(t, x, z)    the rates of the states x
//! 0  = g(t, x, z)    the residuals of the loops, which determine their unknowns z
//! 0  = c(t, x)       the constraints
//! ```
//!
//! in which each function is a node of the graph, and may also read parameters, held slots and delay lines.

use super::signal::Label;
use crate::graph::{Id, Input};
use smallvec::SmallVec;

/// A variable that is found by integration. The graph reads it as [`Input::State`].
#[derive(Debug, Clone)]
pub struct State {
    /// The name of the signal, with a prime for each order if this is a derivative of it.
    pub label: Label,
    /// Its derivative by the time.
    pub rate: Id,
    /// What is zero in a steady state. That is the rate, except where a limit or a constraint has a say.
    pub balance: Id,
    /// Its value at the start, as an expression of parameters. It is zero unless the deck gives one.
    pub initial: Id,
    /// The deck gave the initial value, so it must not be changed to meet a constraint.
    pub is_given: bool,
}

/// Equations that must be solved together at each evaluation. A loop may read the unknowns of those before it.
#[derive(Debug, Clone)]
pub struct Loop {
    /// The index of its first unknown. The others follow, one for each residual.
    pub first: usize,
    /// What must be brought to zero.
    pub residuals: Vec<Id>,
    /// Whether the residuals are linear in its unknowns.
    pub is_linear: bool,
}

/// A variable that is found by solving a [`Loop`].
#[derive(Debug, Clone)]
pub struct Unknown {
    /// The name of the signal.
    pub label: Label,
    /// The node that reads it, which is an [`Input::Unknown`].
    pub value: Id,
    /// Where the first iteration starts: the signal's `init`, or else zero.
    pub guess: Id,
}

/// One differential equation of any order, as the user wrote it. Listings and relaxations take its states together.
#[derive(Debug, Clone)]
pub struct Integrator {
    /// The name of its output.
    pub label: Label,
    /// The indices of its states: the value, and then its derivatives.
    pub states: SmallVec<[usize; 2]>,
    /// What the listing shows: the states, or the output of a transfer function with zeros.
    pub shown: SmallVec<[Id; 4]>,
    /// Its output has a name in the deck, and is not a variable that a block has made for itself.
    pub is_named: bool,
    /// The acceleration factor from an `accel` card, or else zero.
    pub factor: f64,
    /// How a relaxation updates it. This is built only where a relaxation was asked for.
    pub pass: Option<Pass>,
}

/// What one pass of a relaxation needs of an [`Integrator`].
///
/// Both nodes read a state that the pass has updated as [`Input::Variable`], and one as it was before the pass as
/// [`Input::State`].
#[derive(Debug, Clone, Copy)]
pub struct Pass {
    /// The value at which the first state would rest if the input stood still. A pure integrator has none.
    pub target: Option<Id>,
    /// The right side of the differential equation.
    pub input: Id,
}

/// An equation between states that index reduction has left behind. A run keeps the states on it.
///
/// An equation that was differentiated twice leaves two *levels*, such as one on positions and one on velocities. They
/// lie together in the model's list, and the last of them has the push.
#[derive(Debug, Clone)]
pub struct Constraint {
    /// The name and the card of the equation.
    pub label: Label,
    /// What must stay zero.
    pub residual: Id,
    /// For the last level, the held slot that the model holds the residual's rate equal to. It is normally zero.
    pub push: Option<u32>,
}

/// An extra equation, with the unknown that a solver is to vary until it holds.
#[derive(Debug, Clone)]
pub struct Condition {
    /// The name of the signal or parameter, and the card that sets the condition.
    pub label: Label,
    /// A state, a parameter or a held slot.
    pub unknown: Input,
    /// What must be brought to zero.
    pub residual: Id,
}

/// A delay line, which records a signal during the run so that the graph can read its past.
#[derive(Debug, Clone)]
pub struct Delay {
    /// The name of the block's output.
    pub label: Label,
    /// The signal to record.
    pub input: Id,
    /// How far back the block looks. It may vary.
    pub time: Id,
    /// The held slot for the input's value before the start.
    pub before: u32,
    /// The block has an `ic` argument, which is its output until the record reaches back far enough.
    pub has_initial: bool,
}

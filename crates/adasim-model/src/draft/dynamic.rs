//! What a draft remembers of its differential equations and transfer functions.
//!
//! The equations alone are enough to run a model. But an initial value for the output of a `tf` must be turned into
//! values for its states, and a relaxation updates one whole differential equation at a time. For these, each card or
//! block that integrates also leaves a [`Dynamic`], which says which variables belong together.

use super::Var;
use crate::graph::Id;
use std::ops::Range;

/// The value at which a state would rest if its input stood still. A relaxation moves the state towards it.
#[derive(Debug, Clone, Copy)]
pub enum Target {
    /// `x - f / (df/dx)`, where `f` is the rate.
    FromRate,
    /// The block knows it.
    Given(Id),
    /// A pure integrator has none.
    None,
}

/// One differential equation, as initial values and the search for a steady state need to know it.
#[derive(Debug, Clone, Copy)]
pub struct Dynamic {
    /// The base of the chain that is integrated.
    pub state: Var,
    /// The signal that it gives. That is the state, except for a transfer function with zeros.
    pub output: Var,
    /// The state that an initial value of the output sets.
    pub settable: Var,
    /// What drives the equation: the input of a block, or else the rate. A relaxation judges a pure integrator by it.
    pub input: Id,
    /// Where a relaxation is to move the state.
    pub target: Target,
    /// What is zero in a steady state, where that is not simply the rate.
    pub balance: Option<Id>,
}

impl Dynamic {
    /// The common case, in which the state is its own output.
    pub fn of_state(state: Var, input: Id, target: Target) -> Self {
        Self { state, output: state, settable: state, input, target, balance: None }
    }
}

/// The output of a `tf`.
pub struct TransferOutput {
    /// The signal that the block gives.
    pub variable: Var,
    /// How many times at most it differentiates a state.
    pub zeros: usize,
}

/// A proper ratio of polynomials in `s` or `z`: a whole transfer function, or one stage of a cascade.
#[derive(Clone)]
pub struct Section {
    /// The coefficients of the numerator, lowest power first.
    pub numerator: Vec<Id>,
    /// Those of the denominator. The last is not zero.
    pub denominator: Vec<Id>,
}

impl Section {
    /// The number of its poles, and so of its states.
    pub fn order(&self) -> usize {
        self.denominator.len() - 1
    }
}

/// A `tf` that is realised as a cascade of sections, each driven by the one before it.
#[derive(Clone)]
pub struct SectionedBlock {
    /// The output of the last section. If the ratio has no zeros, that is also the section's first state.
    pub output: Var,
    /// From the input to the output.
    pub sections: Vec<Section>,
    /// The first state of each section. Its other states are the derivatives of that.
    pub states: Vec<Var>,
    /// The places of the sections' [`Dynamic`]s in the draft, that of the last section first.
    pub dynamics: Range<usize>,
}

//! What every fixed-step method can do.
//!
//! A method is a formula for one step. The caller keeps the time and the states, chooses the step size, and
//! interpolates between the steps. A method keeps only its work space and what it remembers of earlier steps.

use crate::Breakdown;

/// A formula that advances a problem of type `P` by one step.
///
/// A method states what it needs of a problem by the bound that it puts on `P`, such as `P: Ode`.
pub trait FixedMethod<P>: Sized {
    /// Whether a step may be far longer than the fastest time constant, as with an exponential integrator.
    /// Interpolating within such a step is inaccurate, so the caller should end a step wherever it wants output.
    const TAKES_LONG_STEPS: bool = false;

    /// Whether the method reads [`Setup::series_order`].
    const TAKES_SERIES_ORDER: bool = false;

    /// Makes the method, with work space for a problem of this size.
    fn new(setup: &Setup) -> Self;

    /// Forgets earlier steps and prepares for steps like `next`. The caller must call it before the first step, after a
    /// discontinuity, and whenever the step size changes.
    fn reset(&mut self, _problem: &mut P, _next: FixedStep) {}

    /// Takes a step, and sets `x_new` to the states at its end.
    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown>;
}

/// What a method is told once, before any step.
#[derive(Debug, Clone)]
pub struct Setup {
    /// The number of states.
    pub states: usize,
    /// The indices of the states that make up the problem's [linear part](super::LinearPart), if it has one.
    pub linear_states: Vec<usize>,
    /// The power at which to cut off the series of the matrix exponential, at least 3. With `None` it is exact.
    pub series_order: Option<usize>,
}

/// A step that is to be taken.
#[derive(Debug, Clone, Copy)]
pub struct FixedStep<'a> {
    /// The time at its start.
    pub t: f64,
    /// Its length.
    pub h: f64,
    /// The states at its start.
    pub x: &'a [f64],
}

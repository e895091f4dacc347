//! All that an adaptive integrator knows of a model.
//!
//! A [`Problem`] must give its rates, their Jacobian and a sample of their rounding errors. Its other methods have
//! defaults, and let a model that knows more about itself be integrated faster.

use crate::explicit::{StepBuffers, Tableau};
use adasim_solve::Entry;
use std::sync::Arc;

/// The equations `x' = f(t, x)`, smooth through each step.
///
/// The rates may read algebraic unknowns `z`, which the problem solves for itself from `g(t, x, z) = 0`. They show only
/// in [`Jacobian`] and in [`Problem::rounding_errors`].
pub trait Problem {
    /// Sets `rates` to `f(t, x)`. Where that has no value, some of them are not finite.
    fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]);

    /// Sets `jacobian` to the derivatives at `t` and `x`. Returns false if the model is too large to have any.
    fn jacobian(&mut self, t: f64, x: &[f64], jacobian: &mut Jacobian) -> bool;

    /// Sets `errors` to a random sample of the rounding errors of `f`, followed by those of `g`. `sample` is its seed.
    fn rounding_errors(&mut self, t: f64, x: &[f64], sample: u64, errors: &mut [f64]);

    /// Whether a state that has decayed could grow again by itself, so that its tiniest values still matter.
    fn may_regrow(&mut self, _state: usize) -> bool {
        true
    }

    /// The part of `tails`, up to 1, below which the states are too small to matter to any event. Each entry of `tails`
    /// is the size below which the decay of that state need not be followed, or zero if it must be.
    fn harmless_part(&mut self, _t: f64, _x: &[f64], _tails: &[f64]) -> f64 {
        1.0
    }

    /// Called before each attempt at a step, so that a wild attempt leaves nothing behind for the next.
    fn begin_attempt(&mut self) {}

    /// Takes a whole explicit step as machine code, if the problem has that. False leaves the step to the integrator.
    fn compiled_step(&mut self, _tableau: &'static Tableau, _buffers: StepBuffers) -> bool {
        false
    }
}

/// The sparse derivatives of `f` and then `g`, by `x` and then `z`. Keeping `z` in the matrix keeps it sparse.
#[derive(Debug, Clone, Default)]
pub struct Jacobian {
    /// The number of rows and of columns: the states and the algebraic unknowns together.
    pub order: usize,
    /// The row and column of each entry. The analysis of this pattern is kept for as long as it is the same allocation.
    pub entries: Arc<[Entry]>,
    /// The value of each entry. All must be finite.
    pub values: Vec<f64>,
}

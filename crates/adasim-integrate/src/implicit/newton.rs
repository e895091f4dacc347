//! Tells whether a simplified Newton iteration has found the root.
//!
//! The usual test watches the corrections shrink (Hairer and Wanner, Solving Ordinary Differential Equations II,
//! section IV.8). It can be deceived. With a Jacobian from where a diode conducted, the corrections are tiny wherever
//! it blocks, however wrong the point, and so is an error estimate that is filtered through the same matrix. So a step
//! must also pass a [`RootTest`] at its end.

use crate::{ErrorWeights, Problem};

/// Corrections that do not shrink are taken for rounding if they are within this part of the error allowed.
const STAGNANT: f64 = 0.3;

/// What the corrections so far say of an iteration.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    /// The error that is left is small enough.
    Converged,
    /// It is not yet, but should be within the limit on iterations.
    Continue,
    /// The iteration diverges, or converges too slowly.
    Failed,
}

/// Follows the corrections of one iteration. Their sizes are in the norm of the error weights.
pub struct Convergence {
    /// The error that may be left.
    tolerance: f64,
    /// The limit on iterations.
    most_iterations: usize,
    /// The iterations so far.
    pub iterations: usize,
    /// The ratio of the last two corrections.
    pub rate: f64,
    /// The size of the last correction.
    last_size: f64,
}

impl Convergence {
    /// Begins an iteration that may leave this error.
    pub fn new(tolerance: f64, most_iterations: usize) -> Self {
        Self { tolerance, most_iterations, iterations: 0, rate: 0.0, last_size: 0.0 }
    }

    /// Counts an iteration whose correction had this size.
    pub fn judge(&mut self, size: f64) -> Verdict {
        self.iterations += 1;
        let last_size = std::mem::replace(&mut self.last_size, size);
        if size == 0.0 {
            return Verdict::Converged;
        } else if !size.is_finite() {
            return Verdict::Failed;
        } else if self.iterations == 1 {
            return Verdict::Continue;
        }

        // If the corrections go on shrinking at this rate, the error left is the sum of a geometric series.
        self.rate = size / last_size;
        let error_left = if self.rate < 1.0 { size * self.rate / (1.0 - self.rate) } else { f64::INFINITY };
        let iterations_left = self.most_iterations - self.iterations;
        if error_left < self.tolerance {
            Verdict::Converged
        } else if error_left * self.rate.powi(iterations_left as i32) < self.tolerance {
            Verdict::Continue
        } else if size.max(last_size) < STAGNANT {
            Verdict::Converged
        } else {
            Verdict::Failed
        }
    }
}

/// A root must lie within about this many times the error allowed: far above the rounding, and yet of no consequence.
const REACH: f64 = 10.0;

/// Tests the backward error at the end of a step, with no matrix: moving the states by a few tolerances in the
/// direction of the residual must change that residual by more than itself.
pub struct RootTest {
    /// The rates less the slopes that the method has given the states.
    pub residual: Vec<f64>,
    /// The states after that move.
    moved: Vec<f64>,
    /// The rates there, and then their change.
    moved_rates: Vec<f64>,
}

/// The end of a step, which is claimed to solve the method's equations.
pub struct Root<'a> {
    /// The time there.
    pub t: f64,
    /// The states.
    pub x: &'a [f64],
    /// Their rates.
    pub rates: &'a [f64],
    /// How much the method's slope of a state changes with that state.
    pub shift: f64,
}

impl RootTest {
    /// Makes work space for this many states.
    pub fn new(states: usize) -> Self {
        Self { residual: vec![0.0; states], moved: vec![0.0; states], moved_rates: vec![0.0; states] }
    }

    /// Whether a true root lies within a few tolerances. `self.residual` must have been set.
    pub fn passes(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>, root: Root) -> bool {
        let size = weights.norm(&self.residual);
        // So small a residual would be harmless even if nothing were stiff.
        if size <= REACH * root.shift {
            return true;
        }

        for ((moved, x), residual) in self.moved.iter_mut().zip(root.x).zip(&self.residual) {
            *moved = x + REACH / size * residual;
        }
        problem.rates(root.t, &self.moved, &mut self.moved_rates);
        for (change, rate) in self.moved_rates.iter_mut().zip(root.rates) {
            *change -= rate;
        }

        // Beside the edge of the rates' domain the test can say nothing.
        let change = weights.norm(&self.moved_rates);
        change + REACH * root.shift > size || change.is_nan()
    }
}

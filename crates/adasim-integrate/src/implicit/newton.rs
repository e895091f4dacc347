//! Tells whether a simplified Newton iteration has found the root.
//!
//! The usual test watches the corrections shrink (Hairer and Wanner, Solving Ordinary Differential Equations II, section
//! IV.8). It can be deceived. With a Jacobian from where a diode conducted, the corrections are tiny wherever it blocks,
//! however wrong the point, and so is an error estimate that is filtered through the same matrix. So a step must also
//! pass a [`ContractionTest`] at its end.

use super::Shifted;
use crate::{ErrorWeights, Problem};
use adasim_solve::random::uniform;

/// Corrections that do not shrink are taken for rounding if they are within this part of the error allowed.
const STAGNANT: f64 = 0.3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    Converged,
    Continue,
    Failed,
}

/// Follows the corrections of one iteration. Their sizes are in the norm of the error weights.
pub struct Convergence {
    /// The error that may be left.
    tolerance: f64,
    most_iterations: usize,
    pub iterations: usize,
    /// The ratio of the last two corrections.
    pub rate: f64,
    last_size: f64,
}

impl Convergence {
    pub fn new(tolerance: f64, most_iterations: usize) -> Self {
        Self { tolerance, most_iterations, iterations: 0, rate: 0.0, last_size: 0.0 }
    }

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

/// The disturbance is this many times the error allowed: far above the rounding, and far below any curvature.
const DISTURBANCE: f64 = 100.0;
/// An iteration that leaves more than this part of an error cannot be relied on.
const WEAK_CONTRACTION: f64 = 0.7;
/// An error may first pass from a large state to a small one, and shrink only after that.
const MOST_TRIES: usize = 4;

/// Disturbs the states at the end of a step, and sees whether the iteration matrix would bring them back.
pub struct ContractionTest {
    /// A fixed random size for each state, so that no mode is missed by symmetry.
    pattern: Vec<f64>,
    error: Vec<f64>,
    disturbed: Vec<f64>,
    residual: Vec<f64>,
}

/// The end of a step, and the matrix `shift I - J` that the iteration used.
pub struct Root<'a> {
    pub t: f64,
    pub x: &'a [f64],
    pub rates: &'a [f64],
    pub matrix: &'a mut Shifted<f64>,
    pub shift: f64,
}

impl ContractionTest {
    pub fn new(states: usize) -> Self {
        let pattern = (0..states as u64).map(|state| DISTURBANCE * (0.8 + 0.2 * uniform(5, state))).collect();
        Self { pattern, error: vec![0.0; states], disturbed: vec![0.0; states], residual: vec![0.0; states] }
    }

    pub fn passes(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>, root: Root) -> bool {
        // A state at exactly zero is left there, since its rate may have no slope or no value on one side.
        let direction = |x: f64| if x == 0.0 { 0.0 } else { x.signum() };
        for (state, error) in self.error.iter_mut().enumerate() {
            *error = direction(root.x[state]) * self.pattern[state] / weights.weights()[state];
        }
        for _ in 0..MOST_TRIES {
            for (state, disturbed) in self.disturbed.iter_mut().enumerate() {
                *disturbed = root.x[state] + self.error[state];
            }
            problem.rates(root.t, &self.disturbed, &mut self.residual);
            for (state, residual) in self.residual.iter_mut().enumerate() {
                *residual = root.shift * self.error[state] - (*residual - root.rates[state]);
            }
            root.matrix.solve(&mut self.residual);
            for (state, error) in self.error.iter_mut().enumerate() {
                *error = direction(root.x[state]).abs() * (*error - self.residual[state]);
            }

            // Beside the edge of the rates' domain the test can say nothing.
            let left = weights.norm(&self.error) / DISTURBANCE;
            if left < WEAK_CONTRACTION || left.is_nan() {
                return true;
            }
        }
        false
    }
}

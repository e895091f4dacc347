//! Estimates the error and the stiffness of a Radau IIA step whose stages have been solved for.
//!
//! The error estimate starts from a *defect*: how far the slope of the step's cubic is from the rates at a point that
//! is no node. In a stiff state a large defect means only a small error. So the defect is filtered through the real
//! matrix of the Newton iteration, which has been factored anyway. The estimate of stiffness uses the same factors.

use super::collocation::{ERROR, REAL, Triple, cubic_at, dot, slope_weights};
use super::state::Radau;
use crate::{ErrorWeights, Problem, Step};
use adasim_solve::random::uniform;

/// The defect of the cubic is about greatest here, between the last two nodes,
const BETWEEN: f64 = 0.85;
/// and this multiple of it, filtered, bounds the error of the dense output.
const DEFECT_TO_ERROR: f64 = 3.0;

impl Radau {
    /// The error of the step whose stages have been solved for, as a part of what is allowed.
    pub(super) fn estimate_error(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>, step: &Step) -> f64 {
        let stage_weights = ERROR.map(|weight| weight / step.h);
        self.errors.copy_from_slice(&self.start_rates);
        let mut error = self.filtered_defect(weights, stage_weights);

        // The estimate of a very stiff state tends to a constant. Taking the rates again makes it tend to zero.
        if error > 1.0 && (step.rejections > 0 || self.previous.is_none()) {
            for ((x, start), error) in self.x.iter_mut().zip(&self.start).zip(&self.errors) {
                *x = start + error;
            }
            problem.rates(step.t, &self.x, &mut self.errors);
            error = self.filtered_defect(weights, stage_weights);
        }

        // A fast state follows its input exactly at the nodes however long the step, so check between them too.
        // That also makes its rate right at the end of the step.
        if error <= 1.0 && (step.is_interpolated || step.is_end_read) {
            cubic_at(BETWEEN, &self.start, &self.stages, &mut self.x);
            problem.rates(step.t + BETWEEN * step.h, &self.x, &mut self.errors);
            let stage_weights = slope_weights(BETWEEN).map(|weight| -weight / step.h);
            let between = DEFECT_TO_ERROR * self.filtered_defect(weights, stage_weights);
            error = if between <= error { error } else { between };
        }
        error
    }

    /// Adds the stages, weighted, to the rates in `self.errors`. The sum is filtered so that stiff states are not
    /// blamed for it, and its norm is given as a part of what is allowed.
    fn filtered_defect(&mut self, weights: &ErrorWeights<1>, stage_weights: Triple) -> f64 {
        for (error, &stages) in self.errors.iter_mut().zip(&self.stages) {
            *error += dot(stage_weights, stages);
        }
        self.real.solve(&mut self.errors);
        weights.norm(&self.errors) / self.allowance
    }

    /// The step times the rate of the fastest mode, by power iteration. Above a few it is only known to be large.
    ///
    /// A slow mode passes `I - shift (shift I - J)^-1` shrunk by its rate over the shift, and a fast one whole. Unlike
    /// a product with `J`, this takes the algebraic unknowns in.
    pub fn stiffness(&mut self, weights: &ErrorWeights<1>) -> f64 {
        let shift = REAL / self.factored_for;
        let [direction, solved, _] = &mut self.rates;
        for (state, (value, weight)) in direction.iter_mut().zip(weights.weights()).enumerate() {
            *value = (uniform(0, state as u64) - 0.5) / weight;
        }

        let mut sizes = [0.0; 5];
        for size in &mut sizes {
            solved.copy_from_slice(direction);
            self.real.solve(solved);
            for (value, solved) in direction.iter_mut().zip(&*solved) {
                *value -= shift * solved;
            }
            *size = weights.norm(direction);
        }

        // Two iterations at a time, since a complex pair turns.
        let gain = (sizes[4] / (sizes[2] + f64::MIN_POSITIVE)).sqrt();
        if gain < 1.0 { REAL * gain / (1.0 - gain) } else { f64::INFINITY }
    }
}

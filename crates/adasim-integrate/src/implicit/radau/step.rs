//! One step of Radau IIA: the attempt, the choice of the next step size, and the dense output.
//!
//! An attempt solves for the stages (`iteration.rs`) and estimates their error (`estimates.rs`). It fails if the
//! iteration does, if the error is too large, or if the end of the step turns out not to be a true root. The constants
//! of step size control follow those of Hairer and Wanner's code RADAU5.

use super::collocation::{REAL, cubic_at, dot, slope_weights};
use super::iteration::MOST_ITERATIONS;
use super::state::{JacobianAge, Passed, Radau};
use crate::{ErrorWeights, Integrator, Outcome, Problem, Step};

/// A step is this part of what its error estimate would allow, so that few are rejected.
const SAFETY: f64 = 0.9;
/// A step is shortened to no less than this part.
const LEAST_FACTOR: f64 = 0.1;
/// A step grows by at most this factor.
const MOST_FACTOR: f64 = 8.0;
/// A step that could grow by less than this factor stays as it is, which saves factoring the matrices again.
const LEAST_GROWTH: f64 = 1.2;
/// An iteration that converges more slowly than this asks for a new Jacobian.
const SLOW_RATE: f64 = 1e-3;
/// In Gustafsson's prediction of the next step, the previous error counts as at least this.
const LEAST_ERROR: f64 = 0.01;
/// That prediction shortens a step to no less than this part.
const LEAST_TREND: f64 = 0.2;
/// A step whose iteration fails is halved, unless it has been rejected more often than this. It is then cut harder.
const MOST_HALVINGS: u32 = 2;
/// Once Newton's method has failed, this many steps try other first guesses before they give up.
const STEPS_WITH_RETRIES: u32 = 16;
/// [Polishing](Integrator::polish) is a small correction. One of this many tolerances has gone astray.
const LARGEST_POLISH: f64 = 1e3;

impl Radau {
    /// What to do after the iteration has failed. An old Jacobian is blamed first, and then the step.
    fn newton_failure(&mut self, step: &Step) -> Outcome {
        if self.jacobian_age == JacobianAge::Old {
            self.jacobian_age = JacobianAge::Useless;
            return Outcome::Failed { shrink: 1.0 };
        }
        self.steps_with_retries = STEPS_WITH_RETRIES;
        Outcome::Failed { shrink: if step.rejections > MOST_HALVINGS { LEAST_FACTOR } else { 0.5 } }
    }
}

impl Integrator for Radau {
    fn is_implicit(&self) -> bool {
        true
    }

    fn starting_order(&self) -> u32 {
        4
    }

    fn reset(&mut self) {
        self.steps_with_retries = 0;
    }

    fn restart(&mut self, x: &[f64], rates: &[f64]) {
        self.nudge(x, rates);
        self.previous = None;
        self.jacobian_age = JacobianAge::Useless;
    }

    fn nudge(&mut self, x: &[f64], rates: &[f64]) {
        self.start.copy_from_slice(x);
        self.start_rates.copy_from_slice(rates);
    }

    fn attempt(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, step: &Step) -> Outcome {
        self.prepare_matrices(problem, step);
        self.guess_stages(step.h);
        let mut convergence = self.collocate(problem, weights, step);
        if convergence.is_none() && self.steps_with_retries > 0 && self.jacobian_age == JacobianAge::Fresh {
            convergence = self.collocate_at_bend(problem, weights, step);
        }
        let Some(convergence) = convergence else { return self.newton_failure(step) };

        let error = self.estimate_error(problem, weights, step);

        // A step that took many iterations grows less.
        let safety = SAFETY * (2 * MOST_ITERATIONS + 1) as f64 / (2 * MOST_ITERATIONS + convergence.iterations) as f64;
        let mut growth = (safety / error.sqrt().sqrt()).clamp(LEAST_FACTOR, MOST_FACTOR);
        if error > 1.0 || error.is_nan() {
            return Outcome::Failed { shrink: growth.max(LEAST_FACTOR) };
        }
        if !self.is_root(problem, weights, step) {
            return self.newton_failure(step);
        }

        // Gustafsson's prediction keeps a step from being rejected every other time where the error is rising.
        if let Some(previous) = self.usable_previous(step.h)
            && !step.is_cut_short
        {
            let trend = step.h / previous.h * (previous.error.max(LEAST_ERROR) / error).sqrt().sqrt();
            growth *= trend.clamp(LEAST_TREND, 1.0);
        }

        let is_converging_slowly = convergence.iterations > 2 && convergence.rate > SLOW_RATE;
        if !is_converging_slowly && (1.0..LEAST_GROWTH).contains(&growth) {
            growth = 1.0;
        }
        self.present = Passed { t: step.t, h: step.h, error, is_converging_slowly };
        Outcome::Passed { growth }
    }

    fn errors(&self) -> &[f64] {
        &self.errors
    }

    fn end(&self) -> &[f64] {
        &self.end
    }

    fn interpolate(&self, fraction: f64, x: &mut [f64]) {
        cubic_at(fraction, &self.start, &self.stages, x);
    }

    /// Moves the fast states to where their rates are the cubic's slopes; the slow ones hardly move.
    ///
    /// The rate of a lag of 1e-6 holds the error of its state a million times over, and `tf(u, s/(1 + 1e-6*s))` or a
    /// capacitor's current prints it.
    fn polish(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>, fraction: f64, x: &mut [f64]) {
        let Passed { t, h, .. } = self.present;
        let [slopes, change, _] = &mut self.rates;
        let stage_weights = slope_weights(fraction);
        for (slope, &stages) in slopes.iter_mut().zip(&self.stages) {
            *slope = dot(stage_weights, stages) / h;
        }

        // Take two Newton iterations on `rates(x) = slopes`, with the factors that the step has left.
        for _ in 0..2 {
            problem.rates(t + fraction * h, x, change);
            for (change, slope) in change.iter_mut().zip(&*slopes) {
                *change -= slope;
            }
            self.real.solve(change);
            let size = weights.norm(change);
            if size > LARGEST_POLISH || size.is_nan() {
                return;
            }
            for ((x, slope), change) in x.iter_mut().zip(&mut *slopes).zip(&*change) {
                *x += change;
                *slope += REAL / h * change;
            }
        }
    }

    fn accept(&mut self, _: &mut dyn Problem, _: &ErrorWeights<1>) {
        std::mem::swap(&mut self.start, &mut self.end);
        std::mem::swap(&mut self.start_rates, &mut self.end_rates);
        std::mem::swap(&mut self.previous_stages, &mut self.stages);
        self.previous = Some(self.present);
        self.steps_with_retries = self.steps_with_retries.saturating_sub(1);
        self.jacobian_age = if self.present.is_converging_slowly { JacobianAge::Useless } else { JacobianAge::Old };
    }
}

//! Solves for the three stages of a Radau IIA step, by a simplified Newton iteration.
//!
//! The stages of `n` states are `3n` coupled unknowns. In the eigenvectors of the method's matrix, each correction
//! falls apart into one real and one complex linear system of order `n`. Their factors are kept for as long as the step
//! size stays the same and the iteration converges quickly.

use super::collocation::{
    COMPLEX, FROM_EIGEN, NODES, REAL, TO_EIGEN, by_stage, cubic_at, dot, powers_at, slope_weights, times,
};
use super::state::{JacobianAge, Passed, Radau};
use crate::implicit::newton::{Convergence, Root, Verdict};
use crate::{ErrorWeights, Problem, Step};
use adasim_solve::Complex64;

/// The limit on Newton's iterations in one attempt, as in the code RADAU5.
pub(super) const MOST_ITERATIONS: usize = 7;
/// The last step's cubic is carried on as a first guess for up to this many times its length.
const LONGEST_EXTRAPOLATION: f64 = 20.0;
/// Factors are kept while the step is within this part of the one that they were made for.
const STEP_TOLERANCE: f64 = 1e-6;

impl Radau {
    /// Takes a new Jacobian if one is needed, and factors the iteration's matrices if they have changed.
    pub(super) fn prepare_matrices(&mut self, problem: &mut dyn Problem, step: &Step) {
        let is_new_size = (step.h - self.factored_for).abs() > STEP_TOLERANCE * step.h;
        // The exact Jacobian costs less than its factors, and a fresh one saves iterations.
        let needs_jacobian = match self.jacobian_age {
            JacobianAge::Fresh => false,
            JacobianAge::Old => is_new_size,
            JacobianAge::Useless => true,
        };
        if needs_jacobian {
            problem.jacobian(step.t, &self.start, &mut self.jacobian);
            self.jacobian_age = JacobianAge::Fresh;
        }
        if needs_jacobian || is_new_size {
            self.factor(step.h);
        }
    }

    /// Factors both matrices for a step of length `h`.
    fn factor(&mut self, h: f64) {
        self.real.factor(&self.jacobian, self.start.len(), REAL / h);
        self.complex.factor(&self.jacobian, self.start.len(), COMPLEX / h);
        self.factored_for = h;
    }

    /// The previous step, if it is long enough to say something of one of this length.
    pub(super) fn usable_previous(&self, h: f64) -> Option<Passed> {
        self.previous.filter(|previous| h < LONGEST_EXTRAPOLATION * previous.h)
    }

    /// Sets the first guess for the stages, by carrying the previous step's cubic on if that is usable.
    pub(super) fn guess_stages(&mut self, h: f64) {
        let Some(previous) = self.usable_previous(h) else {
            return self.stages.fill([0.0; 3]);
        };
        let onward = NODES.map(|node| by_stage(powers_at(1.0 + node * h / previous.h).map(|power| power - 1.0)));
        for (stages, &previous) in self.stages.iter_mut().zip(&self.previous_stages) {
            *stages = times(&onward, previous);
        }
    }

    /// Solves for the stages from their present values, and sets the states at the end and their weights. Returns
    /// `None` if the iteration fails.
    pub(super) fn collocate(
        &mut self,
        problem: &mut dyn Problem,
        weights: &mut ErrorWeights<1>,
        step: &Step,
    ) -> Option<Convergence> {
        let real_shift = REAL / step.h;
        let complex_shift = COMPLEX / step.h;
        let mut convergence = Convergence::new(self.newton_tolerance, MOST_ITERATIONS);
        loop {
            for (node, rates) in self.rates.iter_mut().enumerate() {
                for ((x, start), stages) in self.x.iter_mut().zip(&self.start).zip(&self.stages) {
                    *x = start + stages[node];
                }
                problem.rates(step.t + NODES[node] * step.h, &self.x, rates);
            }

            // Solve for the correction in the basis of eigenvectors. Slices of one length spare the loops their bounds
            // checks.
            let states = self.stages.len();
            let [first, second, third] = self.rates.each_ref().map(|rates| &rates[..states]);
            let real_rhs = &mut self.x[..states];
            let complex_rhs = &mut self.complex_rhs[..states];
            for state in 0..states {
                let rates = times(&TO_EIGEN, [first[state], second[state], third[state]]);
                let stages = times(&TO_EIGEN, self.stages[state]);
                real_rhs[state] = rates[0] - real_shift * stages[0];
                complex_rhs[state] =
                    Complex64::new(rates[1], rates[2]) - complex_shift * Complex64::new(stages[1], stages[2]);
            }
            self.real.solve(real_rhs);
            self.complex.solve(complex_rhs);

            // Take it back to the stages, and apply it.
            let start = &self.start[..states];
            let end = &mut self.end[..states];
            let errors = &mut self.errors[..states];
            for (state, stages) in self.stages.iter_mut().enumerate() {
                let change = times(&FROM_EIGEN, [real_rhs[state], complex_rhs[state].re, complex_rhs[state].im]);
                *stages = [stages[0] + change[0], stages[1] + change[1], stages[2] + change[2]];
                errors[state] = (change[0].abs() + change[1].abs() + change[2].abs()) * (1.0 / 3.0);
                end[state] = start[state] + stages[2];
            }

            if convergence.iterations == 0 && self.steps_with_retries > 0 {
                self.first_iterate.copy_from_slice(&self.stages);
            }
            weights.weigh(&self.start, &self.end);
            match convergence.judge(weights.norm(&self.errors)) {
                Verdict::Converged => return Some(convergence),
                Verdict::Failed => return None,
                Verdict::Continue => {}
            }
        }
    }

    /// Tries a failed iteration again, in two other ways. They serve a step beside a sharp bend of the rates, such as a
    /// diode's, across which a Jacobian is of no use.
    pub(super) fn collocate_at_bend(
        &mut self,
        problem: &mut dyn Problem,
        weights: &mut ErrorWeights<1>,
        step: &Step,
    ) -> Option<Convergence> {
        // The guess may have strayed across it. An iteration from the start keeps to the branch that it is on.
        if self.usable_previous(step.h).is_some() {
            self.stages.fill([0.0; 3]);
            problem.begin_attempt();
            if let Some(convergence) = self.collocate(problem, weights, step) {
                return Some(convergence);
            }
        }

        // Or the root lies across it. So does the first iterate then, and the Jacobian there is the right one.
        self.stages.copy_from_slice(&self.first_iterate);
        cubic_at(1.0, &self.start, &self.stages, &mut self.end);
        problem.begin_attempt();
        problem.jacobian(step.t + step.h, &self.end, &mut self.jacobian);
        self.jacobian_age = JacobianAge::Useless;
        self.factor(step.h);
        self.collocate(problem, weights, step)
    }

    /// Whether the end of the step passes the [`RootTest`](crate::implicit::newton::RootTest). It also sets the rates
    /// there.
    pub(super) fn is_root(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>, step: &Step) -> bool {
        let t = step.t + step.h;
        problem.rates(t, &self.end, &mut self.end_rates);
        let stage_weights = slope_weights(1.0).map(|weight| weight / step.h);
        for ((residual, rate), &stages) in self.root_test.residual.iter_mut().zip(&self.end_rates).zip(&self.stages) {
            *residual = rate - dot(stage_weights, stages);
        }
        let root = Root { t, x: &self.end, rates: &self.end_rates, shift: stage_weights[2] };
        adasim_solve::all_finite(&self.end_rates) && self.root_test.passes(problem, weights, root)
    }
}

//! Backward differentiation formulas (BDF) of orders 1 to 5, for stiff problems.
//!
//! The past of each state is kept as backward differences `D_k` over equal steps, which are rescaled when the step
//! changes. Their sum predicts the next point. Newton's method then finds the change `d` from that prediction for which
//!
//! ```text
//! h f(t + h, x_new) = sum(gamma_k D_k for k in 1..=order) + gamma_order d,    gamma_k = 1 + 1/2 + ... + 1/k
//! ```
//!
//! That change also estimates the error. See Shampine and Reichelt, The MATLAB ODE Suite, 1997. The constants of step
//! size control are theirs, or near them.

use super::Shifted;
use super::newton::{Convergence, Root, RootTest, Verdict};
use crate::{ErrorWeights, Integrator, Jacobian, Outcome, Problem, Step};

/// Higher orders are stable for too few stiff problems.
const HIGHEST_ORDER: usize = 5;
/// The limit on Newton's iterations in one attempt.
const MOST_ITERATIONS: usize = 4;
/// The part of the tolerance that Newton's iteration may leave.
const NEWTON_TOLERANCE: f64 = 0.01;
/// However tight that is, it may leave this part of a state, which is rounding.
const NEWTON_ROUNDING: f64 = 10.0 * f64::EPSILON;
/// A multistep method's errors add up over many more steps than a Runge-Kutta method's, so each must be smaller,
const STRICTNESS: f64 = 10.0;
/// though not smaller than this part of a state.
const FINEST: f64 = 1e-14;
/// A step is this part of what its error estimate would allow, so that few are rejected.
const SAFETY: f64 = 0.85;
/// The error test shortens a step to no less than this part.
const LEAST_FACTOR: f64 = 0.1;
/// A step grows by at most this factor.
const MOST_FACTOR: f64 = 10.0;
/// A step whose iteration fails with a fresh Jacobian is shortened to this part.
const SHRINK_AFTER_NEWTON: f64 = 0.25;
/// Factors are kept while the shift is within this part of the one that they were made for.
const SHIFT_TOLERANCE: f64 = 1e-3;
/// Changing the step by a factor in this range is not worth new factors.
const NOT_WORTH_CHANGING: std::ops::Range<f64> = 0.95..1.2;
/// The harmonic numbers `gamma_k`.
const HARMONIC: [f64; HIGHEST_ORDER + 1] = [0.0, 1.0, 1.5, 11.0 / 6.0, 25.0 / 12.0, 137.0 / 60.0];

/// A state's value, and its backward differences. The two past the order serve to choose another order.
type Differences = [f64; HIGHEST_ORDER + 3];

/// The method as the integrator of one run.
pub struct Bdf {
    /// The Jacobian `J` that the iteration uses.
    jacobian: Jacobian,
    /// Whether it was taken at the start of the present step.
    is_jacobian_fresh: bool,
    /// Whether the next attempt must take a new one.
    needs_jacobian: bool,
    /// The factors of `shift I - J`.
    matrix: Shifted<f64>,
    /// The shift that the factors are for.
    factored_for: f64,
    /// Checks that the iteration has truly found a root.
    root_test: RootTest,
    /// Each state's differences at the start of the step.
    differences: Vec<Differences>,
    /// The step that they are taken over.
    h: f64,
    /// The order of the formula.
    order: usize,
    /// The steps that have been taken at this size and order.
    equal_steps: usize,
    /// The differences at the end of the attempt that passed.
    next_differences: Vec<Differences>,
    /// The order for the step after it.
    next_order: usize,
    /// The states at the start of the step.
    start: Vec<f64>,
    /// The states at the end of the last attempt.
    end: Vec<f64>,
    /// The change `d` from the predicted states to the corrected ones.
    change: Vec<f64>,
    /// Room for rates, corrections and the like.
    work: Vec<f64>,
}

/// The weights of the backward differences in Newton's interpolation formula, this many `steps` from the latest point.
fn newton_weights(steps: f64) -> [f64; HIGHEST_ORDER + 1] {
    let mut weights = [1.0; HIGHEST_ORDER + 1];
    for k in 1..=HIGHEST_ORDER {
        weights[k] = weights[k - 1] * (steps + k as f64 - 1.0) / k as f64;
    }
    weights
}

/// What the step could be multiplied by, if `left_out` were the first differences that this order leaves out.
fn possible_growth(weights: &ErrorWeights<1>, left_out: &[f64], order: usize) -> f64 {
    let strictness = STRICTNESS.min(weights.tolerance.relative / FINEST);
    let error = strictness * weights.norm(left_out) / (order + 1) as f64;
    error.powf(-1.0 / (order + 1) as f64)
}

impl Bdf {
    /// Makes the integrator for this many states.
    pub fn new(states: usize) -> Self {
        Self {
            jacobian: Jacobian::default(),
            is_jacobian_fresh: false,
            needs_jacobian: true,
            matrix: Shifted::default(),
            factored_for: 0.0,
            root_test: RootTest::new(states),
            differences: vec![Differences::default(); states],
            h: 1.0,
            order: 1,
            equal_steps: 0,
            next_differences: vec![Differences::default(); states],
            next_order: 1,
            start: vec![0.0; states],
            end: vec![0.0; states],
            change: vec![0.0; states],
            work: vec![0.0; states],
        }
    }

    /// Turns the differences into those of the same polynomial over steps of `h`.
    fn rescale(&mut self, h: f64) {
        let ratio = h / self.h;
        // A long leap, as after a step that a limit cut short, would magnify the errors of the higher differences.
        if ratio > 2.0 * MOST_FACTOR {
            self.order = 1;
        }

        // Row `k` is the `k`th difference, over the new steps, of the weights of the old differences.
        let mut rows: [_; HIGHEST_ORDER + 1] = std::array::from_fn(|back| newton_weights(-(back as f64) * ratio));
        for level in 1..=self.order {
            for k in (level..=self.order).rev() {
                rows[k] = std::array::from_fn(|j| rows[k - 1][j] - rows[k][j]);
            }
        }

        for differences in &mut self.differences {
            for k in 1..=self.order {
                differences[k] = (k..=self.order).map(|j| rows[k][j] * differences[j]).sum();
            }
        }

        if !NOT_WORTH_CHANGING.contains(&ratio) {
            self.equal_steps = 0;
        }
        self.h = h;
    }

    /// Takes a new Jacobian if one is needed, and factors the iteration's matrix if that has changed.
    fn prepare_matrix(&mut self, problem: &mut dyn Problem, t: f64) {
        if self.needs_jacobian {
            problem.jacobian(t, &self.start, &mut self.jacobian);
            self.is_jacobian_fresh = true;
        }

        let shift = HARMONIC[self.order] / self.h;
        if self.needs_jacobian || (shift - self.factored_for).abs() > SHIFT_TOLERANCE * shift {
            self.matrix.factor(&self.jacobian, self.start.len(), shift);
            self.factored_for = shift;
        }
        self.needs_jacobian = false;
    }

    /// Predicts the states at `t`, and corrects them by Newton's iteration. Returns whether that converged.
    fn correct(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, t: f64) -> bool {
        let order = self.order;
        for (x, differences) in self.end.iter_mut().zip(&self.differences) {
            *x = differences[..=order].iter().rev().sum();
        }
        self.change.fill(0.0);

        let tolerance = NEWTON_TOLERANCE.max(NEWTON_ROUNDING / weights.tolerance.relative);
        let mut convergence = Convergence::new(tolerance, MOST_ITERATIONS);
        loop {
            problem.rates(t, &self.end, &mut self.work);
            for state in 0..self.work.len() {
                self.work[state] -= self.end_slope(state);
            }
            self.matrix.solve(&mut self.work);
            for ((x, change), correction) in self.end.iter_mut().zip(&mut self.change).zip(&self.work) {
                *x += correction;
                *change += correction;
            }
            weights.weigh(&self.start, &self.end);
            match convergence.judge(weights.norm(&self.work)) {
                Verdict::Continue => {}
                verdict => return verdict == Verdict::Converged,
            }
        }
    }

    /// The slope that the formula gives a state at the end of the step.
    fn end_slope(&self, state: usize) -> f64 {
        let history: f64 = (1..=self.order).map(|k| HARMONIC[k] * self.differences[state][k]).sum();
        (history + HARMONIC[self.order] * self.change[state]) / self.h
    }

    /// Whether the corrected states at `t` pass the [`RootTest`].
    fn is_root(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>, t: f64) -> bool {
        problem.rates(t, &self.end, &mut self.work);
        for (state, rate) in self.work.iter().enumerate() {
            self.root_test.residual[state] = rate - self.end_slope(state);
        }
        let root = Root { t, x: &self.end, rates: &self.work, shift: HARMONIC[self.order] / self.h };
        adasim_solve::all_finite(&self.work) && self.root_test.passes(problem, weights, root)
    }

    /// What to do after the iteration has failed. An old Jacobian is blamed first, and then the step.
    fn newton_failure(&mut self) -> Outcome {
        self.needs_jacobian = !self.is_jacobian_fresh;
        Outcome::Failed { shrink: if self.needs_jacobian { 1.0 } else { SHRINK_AFTER_NEWTON } }
    }

    /// Sets `self.next_differences` from the corrected step.
    fn update_differences(&mut self) {
        let order = self.order;
        for ((next, old), &change) in self.next_differences.iter_mut().zip(&self.differences).zip(&self.change) {
            *next = *old;
            next[order + 2] = change - old[order + 1];
            next[order + 1] = change;
            for k in (0..=order).rev() {
                next[k] += next[k + 1];
            }
        }
    }

    /// Sets the next order to the one that allows the longest step, and gives the growth for that.
    fn choose_order(&mut self, weights: &ErrorWeights<1>, growth: f64) -> f64 {
        let mut best = growth;
        for order in [self.order - 1, self.order + 1].into_iter().filter(|order| (1..=HIGHEST_ORDER).contains(order)) {
            for (left_out, differences) in self.work.iter_mut().zip(&self.next_differences) {
                *left_out = differences[order + 1];
            }
            let growth = possible_growth(weights, &self.work, order);
            if growth > best {
                best = growth;
                self.next_order = order;
            }
        }
        (SAFETY * best).min(MOST_FACTOR)
    }
}

impl Integrator for Bdf {
    fn is_implicit(&self) -> bool {
        true
    }

    fn starting_order(&self) -> u32 {
        2
    }

    fn restart(&mut self, x: &[f64], rates: &[f64]) {
        self.start.copy_from_slice(x);
        for (state, differences) in self.differences.iter_mut().enumerate() {
            *differences = Differences::default();
            differences[0] = x[state];
            differences[1] = rates[state];
        }
        self.h = 1.0;
        self.order = 1;
        self.equal_steps = 0;
        self.needs_jacobian = true;
    }

    fn nudge(&mut self, x: &[f64], _: &[f64]) {
        self.start.copy_from_slice(x);
        for (differences, &x) in self.differences.iter_mut().zip(x) {
            differences[0] = x;
        }
    }

    fn attempt(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, step: &Step) -> Outcome {
        if step.h != self.h {
            self.rescale(step.h);
        }
        self.prepare_matrix(problem, step.t);
        if !self.correct(problem, weights, step.t + step.h) {
            return self.newton_failure();
        }

        let growth = possible_growth(weights, &self.change, self.order);
        if growth < 1.0 {
            return Outcome::Failed { shrink: (SAFETY * growth).max(LEAST_FACTOR) };
        }
        if !self.is_root(problem, weights, step.t + step.h) {
            return self.newton_failure();
        }

        self.update_differences();
        self.next_order = self.order;
        // The differences of a higher order are good only after that many equal steps.
        let growth = if self.equal_steps >= self.order { self.choose_order(weights, growth) } else { 1.0 };
        Outcome::Passed { growth: if NOT_WORTH_CHANGING.contains(&growth) { 1.0 } else { growth } }
    }

    fn errors(&self) -> &[f64] {
        &self.change
    }

    fn end(&self) -> &[f64] {
        &self.end
    }

    fn interpolate(&self, fraction: f64, x: &mut [f64]) {
        let weights = newton_weights(fraction - 1.0);
        for (x, differences) in x.iter_mut().zip(&self.next_differences) {
            *x = (0..=self.order).rev().map(|k| weights[k] * differences[k]).sum();
        }
    }

    fn accept(&mut self, _: &mut dyn Problem, _: &ErrorWeights<1>) {
        std::mem::swap(&mut self.differences, &mut self.next_differences);
        self.start.copy_from_slice(&self.end);
        self.equal_steps = if self.next_order == self.order { self.equal_steps + 1 } else { 0 };
        self.order = self.next_order;
        self.is_jacobian_fresh = false;
    }
}

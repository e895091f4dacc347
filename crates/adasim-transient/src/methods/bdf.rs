//! Backward differentiation of orders 1 to 5, on backward differences that are rescaled when the step changes
//! (Shampine and Reichelt, The MATLAB ODE Suite, 1997).

use super::implicit::{self, Convergence, Jacobian, Shifted};
use super::{Breakdown, Dense, Stepper};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;

const HIGHEST: usize = 5;
const MOST_ITERATIONS: usize = 4;
/// A multistep method's errors add up over many more steps than a Runge-Kutta method's, so each must be smaller.
const STRICTNESS: f64 = 10.0;
/// `1 + 1/2 + ... + 1/k`.
const HARMONIC: [f64; HIGHEST + 1] = [0.0, 1.0, 1.5, 11.0 / 6.0, 25.0 / 12.0, 137.0 / 60.0];

struct Bdf {
    jacobian: Jacobian,
    matrix: Shifted<f64, false>,
    factored_for: f64,
    wants_jacobian: bool,
    /// Each state's value at `t`, and its backward differences over steps of `h`.
    differences: Vec<[f64; HIGHEST + 3]>,
    t: f64,
    h: f64,
    order: usize,
    next_order: usize,
    equal_steps: usize,
    x: Vec<f64>,
    change: Vec<f64>,
    /// Padded to whole vectors.
    scratch: Vec<f64>,
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let (jacobian, zeros) = (Jacobian::new(plan).map_err(implicit::refuse)?, vec![0.0; plan.states()]);
    Ok(Box::new(Bdf {
        matrix: jacobian.shifted(),
        jacobian,
        factored_for: 0.0,
        wants_jacobian: true,
        differences: vec![[0.0; HIGHEST + 3]; zeros.len()],
        t: 0.0,
        h: 1.0,
        order: 1,
        next_order: 1,
        equal_steps: 0,
        x: zeros.clone(),
        change: zeros.clone(),
        scratch: vec![0.0; zeros.len().next_multiple_of(8)],
    }))
}

/// The weights of the backward differences in the value `steps` steps ahead.
fn newton_weights(steps: f64) -> [f64; HIGHEST + 1] {
    let mut weights = [1.0; HIGHEST + 1];
    (1..=HIGHEST).for_each(|k| weights[k] = weights[k - 1] * (steps + k as f64 - 1.0) / k as f64);
    weights
}

impl Bdf {
    fn rescale(&mut self, h: f64) {
        // Row `k` is the `k`th difference, over the new steps, of the weights of the old differences.
        let mut rows: [_; HIGHEST + 1] = std::array::from_fn(|back| newton_weights(-(back as f64) * h / self.h));
        for level in 1..=self.order {
            (level..=self.order).rev().for_each(|k| rows[k] = std::array::from_fn(|j| rows[k - 1][j] - rows[k][j]));
        }
        for differences in &mut self.differences {
            (1..=self.order).for_each(|k| differences[k] = (k..=self.order).map(|j| rows[k][j] * differences[j]).sum());
        }
        (self.h, self.equal_steps) = (h, 0);
    }

    fn correct(&mut self, system: &mut System, end: f64) -> bool {
        let order = self.order;
        self.x
            .iter_mut()
            .zip(&self.differences)
            .for_each(|(x, differences)| *x = differences[..=order].iter().rev().sum());
        self.change.fill(0.0);
        let mut convergence =
            Convergence::new((10.0 * f64::EPSILON / system.tolerance.relative).max(0.01), MOST_ITERATIONS);
        loop {
            self.scratch[self.x.len()..].fill(0.0);
            system.rates(end, &self.x, &mut self.scratch[..self.x.len()]);
            for ((residual, differences), change) in self.scratch.iter_mut().zip(&self.differences).zip(&self.change) {
                let history: f64 = (1..=order).map(|k| HARMONIC[k] * differences[k]).sum();
                *residual -= (history + HARMONIC[order] * change) / self.h;
            }
            self.matrix.solve(&mut self.scratch);
            for ((x, change), correction) in self.x.iter_mut().zip(&mut self.change).zip(&self.scratch) {
                (*x, *change) = (*x + correction, *change + correction);
            }
            system.tolerance.weigh(&system.point.x, &self.x);
            if let Some(has_converged) = convergence.judge(system.tolerance.norm(&self.scratch)) {
                return has_converged;
            }
        }
    }

    /// What the step could be multiplied by, if `differences` were the first that a method of `order` leaves out.
    fn growth(system: &System, differences: &[f64], order: usize) -> f64 {
        let strictness = STRICTNESS.min(system.tolerance.relative / 1e-14);
        (strictness * system.tolerance.norm(differences) / (order + 1) as f64).powf(-1.0 / (order + 1) as f64)
    }

    fn choose_order(&mut self, system: &System, growth: f64) -> f64 {
        let mut best = growth;
        for order in [self.order - 1, self.order + 1].into_iter().filter(|order| (1..=HIGHEST).contains(order)) {
            self.scratch
                .iter_mut()
                .zip(&self.differences)
                .for_each(|(left_out, differences)| *left_out = differences[order + 1]);
            let growth = Self::growth(system, &self.scratch, order);
            if growth > best {
                (best, self.next_order) = (growth, order);
            }
        }
        (0.85 * best).min(10.0)
    }
}

impl Stepper for Bdf {
    fn restart(&mut self, system: &mut System) {
        system.rates_here(&mut self.scratch[..self.x.len()]);
        system.choose_first_step(&self.scratch, 2);
        for (differences, (x, rate)) in self.differences.iter_mut().zip(system.point.x.iter().zip(&self.scratch)) {
            *differences = [*x, system.h * rate, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        }
        (self.h, self.next_order, self.equal_steps, self.wants_jacobian) = (system.h, 1, 0, true);
    }

    fn nudge(&mut self, system: &mut System) {
        self.differences.iter_mut().zip(&system.point.x).for_each(|(differences, x)| differences[0] = *x);
    }

    fn step(&mut self, system: &mut System, limit: f64) -> Result<(), Breakdown> {
        self.order = self.next_order;
        loop {
            let (end, h) = system.next_step(limit);
            if h != self.h {
                // A change that is only the rounding of the time does not count against raising the order.
                let equal_steps = if (h - self.h).abs() < 0.01 * h { self.equal_steps } else { 0 };
                self.rescale(h);
                self.equal_steps = equal_steps;
            }
            if std::mem::take(&mut self.wants_jacobian) {
                self.jacobian.update(system);
                self.factored_for = 0.0;
            }
            let shift = HARMONIC[self.order] / h;
            if (shift - self.factored_for).abs() > 1e-3 * shift {
                self.jacobian.factor((&mut self.matrix, shift), None);
                self.factored_for = shift;
            }
            let has_converged = self.correct(system, end);
            let growth = Self::growth(system, &self.change, self.order);
            if !has_converged || growth < 1.0 {
                self.wants_jacobian = !has_converged && !self.jacobian.is_fresh;
                let shrink = if self.wants_jacobian {
                    1.0
                } else if has_converged {
                    (0.85 * growth).max(0.1)
                } else {
                    0.25
                };
                system.reject(h, shrink, &self.change, |state| self.jacobian.memory(state))?;
                continue;
            }
            for (differences, change) in self.differences.iter_mut().zip(&self.change) {
                (differences[self.order + 2], differences[self.order + 1]) =
                    (change - differences[self.order + 1], *change);
                (0..=self.order).rev().for_each(|k| differences[k] += differences[k + 1]);
            }
            (self.t, self.equal_steps, self.jacobian.is_fresh) = (end, self.equal_steps + 1, false);
            let growth = if self.equal_steps > self.order { self.choose_order(system, growth) } else { 1.0 };
            system.accept(end, &self.x, if (0.95..1.2).contains(&growth) { 1.0 } else { growth });
            system.h = system.h.min(10.0 * h);
            self.equal_steps *= usize::from(self.next_order == self.order);
            return Ok(());
        }
    }
}

impl Dense for Bdf {
    fn interpolate(&mut self, _: &mut System, t: f64, x: &mut [f64]) {
        let weights = newton_weights((t - self.t) / self.h);
        x.iter_mut()
            .zip(&self.differences)
            .for_each(|(x, differences)| *x = (0..=self.order).rev().map(|k| weights[k] * differences[k]).sum());
    }
}

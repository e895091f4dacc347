//! What the implicit methods share: the exact Jacobian, and factors of `shift I - J`.
//!
//! The algebraic loops border the matrix with their own rows and columns, which keeps it sparse.

use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Slopes, TooLarge};
use adasim_solve::{Lu, Scalar};

pub struct Jacobian {
    slopes: Slopes,
    evaluator: Evaluator,
    values: Vec<f64>,
    diagonal: Vec<f64>,
    scratch: Vec<f64>,
    /// It was taken at the start of the present step.
    pub is_fresh: bool,
}

pub fn refuse(error: TooLarge) -> Box<Diagnostic> {
    Diagnostic::error(error.to_string()).hint("use `method dop853`").into()
}

impl Jacobian {
    pub fn new(plan: &Plan) -> Result<Self, TooLarge> {
        let slopes = plan.slopes()?.clone();
        let (values, diagonal) = (vec![0.0; slopes.entries.len()], vec![0.0; plan.states()]);
        Ok(Self {
            evaluator: Evaluator::new(slopes.tape.clone()),
            slopes,
            values,
            scratch: diagonal.clone(),
            diagonal,
            is_fresh: false,
        })
    }

    pub fn update(&mut self, system: &mut System) {
        if !system.point.frame.unknowns.is_empty() {
            system.rates_here(&mut self.scratch);
        }
        self.evaluator.eval_into(system.point.t, &system.point.x, &mut system.point.frame, &mut self.values);
        for (&(row, column), value) in self.slopes.entries.iter().zip(&mut self.values) {
            // A square root has no slope at zero. Newton's method can do with a wrong one.
            *value = if value.is_finite() { *value } else { 0.0 };
            if row == column && row < self.diagonal.len() {
                self.diagonal[row] = *value;
            }
        }
        system.stats.jacobians += 1;
        self.is_fresh = true;
    }

    /// For how long an error in a state's rate can add up before it decays.
    pub fn memory(&self, state: usize) -> f64 {
        self.diagonal[state].abs().recip()
    }

    pub fn shifted<T: Scalar>(&self) -> Shifted<T> {
        let entries: Vec<_> =
            self.slopes.entries.iter().copied().chain((0..self.diagonal.len()).map(|i| (i, i))).collect();
        let order = self.slopes.columns.len();
        Shifted {
            lu: Lu::new(order, &entries),
            values: vec![T::default(); entries.len()],
            rhs: vec![T::default(); order],
        }
    }
}

pub struct Shifted<T> {
    lu: Lu<T>,
    values: Vec<T>,
    rhs: Vec<T>,
}

impl<T: Scalar> Shifted<T> {
    /// If the matrix is singular, solutions are NaN and the step is tried again.
    pub fn factor(&mut self, jacobian: &Jacobian, shift: T) {
        let (slopes, diagonal) = self.values.split_at_mut(jacobian.values.len());
        slopes.iter_mut().zip(&jacobian.values).for_each(|(own, value)| *own = T::from(-value));
        diagonal.fill(shift);
        self.lu.factor(&self.values);
    }

    pub fn solve(&mut self, x: &mut [T]) {
        if x.len() == self.rhs.len() {
            return self.lu.solve(x);
        }
        self.rhs.fill(T::default());
        self.rhs[..x.len()].copy_from_slice(x);
        self.lu.solve(&mut self.rhs);
        x.copy_from_slice(&self.rhs[..x.len()]);
    }
}

/// Judges a simplified Newton iteration by its rate of convergence (Hairer and Wanner, section IV.8).
pub struct Convergence {
    pub tolerance: f64,
    pub limit: usize,
    pub iterations: usize,
    pub rate: f64,
    last: f64,
}

impl Convergence {
    pub fn new(tolerance: f64, limit: usize) -> Self {
        Self { tolerance, limit, iterations: 0, rate: 0.0, last: 0.0 }
    }

    /// Whether the iteration has converged or cannot, given the size of a correction; nothing while it should go on.
    pub fn judge(&mut self, size: f64) -> Option<bool> {
        self.iterations += 1;
        let last = std::mem::replace(&mut self.last, size);
        if self.iterations == 1 {
            return (size == 0.0 || !size.is_finite()).then_some(size == 0.0);
        }
        self.rate = size / last;
        let left = size * self.rate / (1.0 - self.rate);
        // Corrections that are all rounding do not shrink, and need not.
        if (self.rate < 1.0 && left < self.tolerance) || size.max(last) < self.tolerance {
            return Some(true);
        }
        let can_make_it =
            self.rate < 1.0 && left * self.rate.powi((self.limit - self.iterations) as i32) < self.tolerance;
        (!can_make_it).then_some(false)
    }
}

//! Splits a problem into linear and nonlinear states that feed each other, with order 2 (Rane 1962).
//!
//! The linear states `y` obey `y' = A y + B w + e(t)`, where `w` are the nonlinear ones. They go first:
//!
//! ```text
//! y_new = y + P h y' + Q h (B h w' + e(t + h) - e(t))
//! ```
//!
//! `P` and `Q` are the series of `phi_1(hA)` and `phi_2(hA)` up to the powers 3 and 2, where
//! `phi_k(Z) = sum Z^j / (j + k)!`. The nonlinear states then take a step of RK4, with the mean of `y` and `y_new`
//! for the linear states at its middle. The paper's series for `Q` has an error, which is corrected here.

use super::matrix_cache::{MatrixCache, phi_series};
use super::rk4::{Prescribed, Rk4};
use super::vector::set_sum;
use super::{FixedMethod, FixedStep, Partitioned, Setup};
use crate::Breakdown;

/// The index of the matrix `P` in the cache.
const P_MATRIX: usize = 0;
/// The index of the matrix `Q`.
const Q_MATRIX: usize = 1;

/// The method, with its work space.
pub struct SplitCoupled {
    /// Holds `P` and `Q`.
    matrices: MatrixCache,
    /// Advances the nonlinear states.
    rest: Rk4,
    /// The indices of the linear states.
    linear_states: Vec<usize>,
    /// The rates of all states at the start of the step.
    start_rates: Vec<f64>,
    /// Their rates at its end, if only the nonlinear states had moved.
    later_rates: Vec<f64>,
    /// The vector that `P` multiplies.
    slope: Vec<f64>,
    /// The vector that `Q` multiplies.
    slope_change: Vec<f64>,
    /// The linear states at the middle of the step.
    middle: Vec<f64>,
    /// The linear states at its end.
    end: Vec<f64>,
}

impl SplitCoupled {
    /// Sets `self.middle` and `self.end`. `scratch` is room for all the states.
    fn advance_linear_states(&mut self, problem: &mut impl Partitioned, step: FixedStep, scratch: &mut [f64]) {
        let FixedStep { t, h, x } = step;

        // An Euler step of `w` and the time alone changes `y'` by exactly the term in brackets, since `y'` is linear.
        problem.rates(t, x, &mut self.start_rates);
        set_sum(scratch, x, h, &self.start_rates);
        for &state in &self.linear_states {
            scratch[state] = x[state];
        }
        problem.rates(t + h, scratch, &mut self.later_rates);

        for (i, &state) in self.linear_states.iter().enumerate() {
            self.slope[i] = h * self.start_rates[state];
            self.slope_change[i] = h * (self.later_rates[state] - self.start_rates[state]);
            self.end[i] = x[state];
        }
        self.matrices.add_product(P_MATRIX, &self.slope, &mut self.end);
        self.matrices.add_product(Q_MATRIX, &self.slope_change, &mut self.end);

        for (i, &state) in self.linear_states.iter().enumerate() {
            self.middle[i] = 0.5 * (x[state] + self.end[i]);
        }
    }
}

impl<P: Partitioned> FixedMethod<P> for SplitCoupled {
    fn new(setup: &Setup) -> Self {
        let linear_zeros = || vec![0.0; setup.linear_states.len()];
        Self {
            matrices: MatrixCache::default(),
            rest: Rk4::with_states(setup.states),
            linear_states: setup.linear_states.clone(),
            start_rates: vec![0.0; setup.states],
            later_rates: vec![0.0; setup.states],
            slope: linear_zeros(),
            slope_change: linear_zeros(),
            middle: linear_zeros(),
            end: linear_zeros(),
        }
    }

    fn reset(&mut self, problem: &mut P, next: FixedStep) {
        // These are `P` and `Q`: `phi_1` up to the power 3, and `phi_2` up to the power 2.
        self.matrices.prepare(problem, next, |z| vec![phi_series(&z, 1, 3), phi_series(&z, 2, 2)]);
    }

    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown> {
        self.advance_linear_states(problem, step, x_new);

        let prescribed = Prescribed { states: &self.linear_states, middle: &self.middle, end: &self.end };
        self.rest.step_beside(|t, x, rates| problem.nonlinear_rates(t, x, rates), step, &prescribed, x_new);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::fixed::testing::{Manufactured, assert_order};

    #[test]
    fn converges_with_order_2() {
        assert_order::<super::SplitCoupled, _>(Manufactured::COUPLED, 2.0);
    }
}

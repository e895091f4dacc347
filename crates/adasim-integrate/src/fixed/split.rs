//! Splits a problem into a linear part that no other state feeds, and a nonlinear rest that reads it (Rane 1962).
//!
//! The linear states go first, by the exponential integrator of [`super::linear`], so they may be stiff. The rest then
//! takes a Runge-Kutta step, whose stages need the linear states at the middle of the step as well as at its end. The
//! two methods here differ in where that middle comes from.

use super::linear::Linear;
use super::rk4::{Prescribed, Rk4};
use super::{FixedMethod, FixedStep, Forcing, Partitioned, Setup};
use crate::Breakdown;

/// Advances the linear states in two half steps, the first of which gives the middle. It has order 4.
pub type SplitHalfSteps = Split<true>;

/// Advances the linear states in one step, and takes the mean of its ends for the middle. It has order 2.
pub type SplitMean = Split<false>;

/// What [`SplitHalfSteps`] and [`SplitMean`] share.
pub struct Split<const HALF_STEPS: bool> {
    /// Advances the linear states.
    linear: Linear,
    /// Advances the others.
    rest: Rk4,
    /// The indices of the linear states.
    linear_states: Vec<usize>,
    /// Their values at the start, the middle and the end of the step.
    values: [Vec<f64>; 3],
}

impl<P: Forcing + Partitioned, const HALF_STEPS: bool> FixedMethod<P> for Split<HALF_STEPS> {
    const TAKES_LONG_STEPS: bool = true;
    const TAKES_SERIES_ORDER: bool = true;

    fn new(setup: &Setup) -> Self {
        Self {
            linear: Linear::for_linear_states(setup),
            rest: Rk4::with_states(setup.states),
            linear_states: setup.linear_states.clone(),
            values: std::array::from_fn(|_| vec![0.0; setup.linear_states.len()]),
        }
    }

    fn reset(&mut self, problem: &mut P, next: FixedStep) {
        let h = if HALF_STEPS { 0.5 * next.h } else { next.h };
        self.linear.reset(problem, FixedStep { h, ..next });
    }

    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown> {
        let FixedStep { t, h, x } = step;
        let [start, middle, end] = &mut self.values;
        for (value, &state) in start.iter_mut().zip(&self.linear_states) {
            *value = x[state];
        }

        if HALF_STEPS {
            self.linear.propagate(problem, t, 0.5 * h, start, middle);
            self.linear.propagate(problem, t + 0.5 * h, 0.5 * h, middle, end);
        } else {
            self.linear.propagate(problem, t, h, start, end);
            for ((middle, start), end) in middle.iter_mut().zip(&*start).zip(&*end) {
                *middle = 0.5 * (start + end);
            }
        }

        let prescribed = Prescribed { states: &self.linear_states, middle, end };
        self.rest.step_beside(|t, x, rates| problem.nonlinear_rates(t, x, rates), step, &prescribed, x_new);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::fixed::testing::{Manufactured, assert_order};

    #[test]
    fn half_steps_converge_with_order_4() {
        assert_order::<super::SplitHalfSteps, _>(Manufactured::ONE_WAY, 4.0);
    }

    #[test]
    fn the_mean_converges_with_order_2() {
        assert_order::<super::SplitMean, _>(Manufactured::ONE_WAY, 2.0);
    }
}

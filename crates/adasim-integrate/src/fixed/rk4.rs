//! The classical Runge-Kutta method, of order 4.
//!
//! ```text
//! k1 = f(t, x)
//! k2 = f(t + h/2, x + h/2 k1)
//! k3 = f(t + h/2, x + h/2 k2)
//! k4 = f(t + h,   x + h k3)
//! x_new = x + h (k1 + 2 k2 + 2 k3 + k4) / 6
//! ```
//!
//! Other methods build on it. The multistep methods start with it, and the split methods use it for the states outside
//! their linear part.

use super::vector::{add_multiple, set_sum};
use super::{FixedMethod, FixedStep, Ode, Setup};
use crate::Breakdown;

/// The method, which keeps nothing from one step to the next.
pub struct Rk4 {
    /// The states at which the present stage is evaluated.
    stage: Vec<f64>,
    /// The rates of the latest stage.
    rates: Vec<f64>,
}

/// States that have been advanced by other means, and that the stages only read.
pub struct Prescribed<'a> {
    /// Their indices.
    pub states: &'a [usize],
    /// Their values at the middle of the step.
    pub middle: &'a [f64],
    /// Their values at its end.
    pub end: &'a [f64],
}

impl Prescribed<'_> {
    /// For a step that advances every state itself.
    const NONE: Self = Self { states: &[], middle: &[], end: &[] };

    /// Overwrites the prescribed states in `x` with `values`.
    #[inline]
    fn impose(&self, values: &[f64], x: &mut [f64]) {
        for (&state, &value) in self.states.iter().zip(values) {
            x[state] = value;
        }
    }
}

impl Rk4 {
    /// Makes work space for this many states.
    pub fn with_states(states: usize) -> Self {
        Self { stage: vec![0.0; states], rates: vec![0.0; states] }
    }

    /// Advances all the states by one step.
    pub fn step(&mut self, problem: &mut impl Ode, step: FixedStep, x_new: &mut [f64]) {
        self.step_beside(|t, x, rates| problem.rates(t, x, rates), step, &Prescribed::NONE, x_new);
    }

    /// Advances the states that are not prescribed by one step. `evaluate` is called like [`Ode::rates`].
    pub fn step_beside(
        &mut self,
        mut evaluate: impl FnMut(f64, &[f64], &mut [f64]),
        FixedStep { t, h, x }: FixedStep,
        prescribed: &Prescribed,
        x_new: &mut [f64],
    ) {
        evaluate(t, x, &mut self.rates);
        set_sum(x_new, x, h / 6.0, &self.rates);

        let mut add_stage = |node: f64, weight: f64, prescribed_values: &[f64]| {
            set_sum(&mut self.stage, x, node * h, &self.rates);
            prescribed.impose(prescribed_values, &mut self.stage);
            evaluate(t + node * h, &self.stage, &mut self.rates);
            add_multiple(x_new, weight * h, &self.rates);
        };
        add_stage(0.5, 1.0 / 3.0, prescribed.middle);
        add_stage(0.5, 1.0 / 3.0, prescribed.middle);
        add_stage(1.0, 1.0 / 6.0, prescribed.end);

        prescribed.impose(prescribed.end, x_new);
    }
}

impl<P: Ode> FixedMethod<P> for Rk4 {
    fn new(setup: &Setup) -> Self {
        Self::with_states(setup.states)
    }

    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown> {
        self.step(problem, step, x_new);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::fixed::testing::{Manufactured, assert_order};

    #[test]
    fn converges_with_order_4() {
        assert_order::<super::Rk4, _>(Manufactured::COUPLED, 4.0);
    }
}

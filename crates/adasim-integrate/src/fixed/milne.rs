//! Milne's predictor with Simpson's rule as the corrector, of order 4 (Rane 1962).
//!
//! ```text
//! predicted = x[n-3] + 4h/3 (2 f[n-2] - f[n-1] + 2 f[n])
//! x[n+1]    = x[n-1] + h/3 (f[n-1] + 4 f[n] + f(t + h, predicted))
//! ```
//!
//! The formulas need four equally spaced points, so the first three steps after a reset are Runge-Kutta steps.

use super::rk4::Rk4;
use super::{FixedMethod, FixedStep, Ode, Setup};
use crate::Breakdown;

/// The number of points that the predictor reads.
const POINTS: usize = 4;

/// The solution at the start of one step.
#[derive(Clone)]
struct GridPoint {
    /// The states.
    x: Vec<f64>,
    /// Their rates.
    rates: Vec<f64>,
    /// The problem's algebraic unknowns.
    unknowns: Vec<f64>,
}

/// The method, with the points that it remembers.
pub struct Milne {
    /// Takes the steps until there are enough points.
    starter: Rk4,
    /// The latest points, the newest first.
    history: [GridPoint; POINTS],
    /// How many points have been recorded since the last reset.
    recorded: usize,
    /// The rates at the predicted states.
    predicted_rates: Vec<f64>,
}

impl Milne {
    /// Puts the start of a step at the front of the history, in place of the oldest point.
    fn record(&mut self, problem: &mut impl Ode, step: FixedStep) {
        self.history.rotate_right(1);
        self.recorded += 1;

        let newest = &mut self.history[0];
        newest.x.copy_from_slice(step.x);
        problem.rates(step.t, step.x, &mut newest.rates);
        newest.unknowns.clear();
        newest.unknowns.extend_from_slice(problem.algebraic_unknowns());
    }
}

impl<P: Ode> FixedMethod<P> for Milne {
    fn new(setup: &Setup) -> Self {
        let zeros = vec![0.0; setup.states];
        let point = GridPoint { x: zeros.clone(), rates: zeros.clone(), unknowns: vec![] };
        Self {
            starter: Rk4::with_states(setup.states),
            history: std::array::from_fn(|_| point.clone()),
            recorded: 0,
            predicted_rates: zeros,
        }
    }

    fn reset(&mut self, _: &mut P, _: FixedStep) {
        self.recorded = 0;
    }

    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown> {
        self.record(problem, step);
        if self.recorded < POINTS {
            return self.starter.advance(problem, step, x_new);
        }

        // Predict the states, and extrapolate the algebraic unknowns along a parabola as a first guess for them.
        let h = step.h;
        let [now, one_back, two_back, three_back] = &self.history;
        for (i, x) in x_new.iter_mut().enumerate() {
            *x = three_back.x[i] + 4.0 * h / 3.0 * (2.0 * two_back.rates[i] - one_back.rates[i] + 2.0 * now.rates[i]);
        }
        for (i, guess) in problem.algebraic_unknowns().iter_mut().enumerate() {
            *guess = 3.0 * now.unknowns[i] - 3.0 * one_back.unknowns[i] + two_back.unknowns[i];
        }

        // Correct them once.
        problem.rates(step.t + h, x_new, &mut self.predicted_rates);
        for (i, x) in x_new.iter_mut().enumerate() {
            *x = one_back.x[i] + h / 3.0 * (one_back.rates[i] + 4.0 * now.rates[i] + self.predicted_rates[i]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::fixed::testing::{Manufactured, assert_order};

    #[test]
    fn converges_with_order_4() {
        assert_order::<super::Milne, _>(Manufactured::COUPLED, 4.0);
    }
}

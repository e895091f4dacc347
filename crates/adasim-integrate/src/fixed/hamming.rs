//! Hamming's predictor and corrector, which use the exact second derivative, of order 4 (Rane 1962).
//!
//! ```text
//! p      = x[n-1] + 2h x'[n-1] + h^2 (4 x''[n] + 2 x''[n-1]) / 3
//! x[n+1] = x[n] + h/2 (p' + x'[n]) + h^2/12 (x''[n] - p'')
//! ```
//!
//! The predictor `p` needs two points, so the first step after a reset is a Runge-Kutta step.

use super::rk4::Rk4;
use super::{FixedMethod, FixedStep, SecondDerivatives, Setup};
use crate::Breakdown;

/// The states at one time, with their derivatives.
#[derive(Clone)]
struct GridPoint {
    /// The states.
    x: Vec<f64>,
    /// Their first derivatives.
    first: Vec<f64>,
    /// Their second derivatives.
    second: Vec<f64>,
}

impl GridPoint {
    /// Evaluates both derivatives for the states in `self.x`.
    fn differentiate(&mut self, problem: &mut impl SecondDerivatives, t: f64) {
        problem.rates(t, &self.x, &mut self.first);
        problem.second_derivatives(t, &self.x, &self.first, &mut self.second);
    }
}

/// The method, with the points that it remembers.
pub struct Hamming {
    /// Takes the first step.
    starter: Rk4,
    /// The start of the previous step.
    before: GridPoint,
    /// The start of the present step.
    now: GridPoint,
    /// The prediction for its end.
    predicted: GridPoint,
    /// Whether a step has been taken since the last reset.
    has_started: bool,
}

impl<P: SecondDerivatives> FixedMethod<P> for Hamming {
    fn new(setup: &Setup) -> Self {
        let zeros = vec![0.0; setup.states];
        let point = GridPoint { x: zeros.clone(), first: zeros.clone(), second: zeros };
        Self {
            starter: Rk4::with_states(setup.states),
            before: point.clone(),
            now: point.clone(),
            predicted: point,
            has_started: false,
        }
    }

    fn reset(&mut self, _: &mut P, _: FixedStep) {
        self.has_started = false;
    }

    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown> {
        let Self { before, now, predicted, .. } = self;
        std::mem::swap(before, now);
        now.x.copy_from_slice(step.x);
        now.differentiate(problem, step.t);
        if !self.has_started {
            self.has_started = true;
            return self.starter.advance(problem, step, x_new);
        }

        let h = step.h;
        for (i, x) in predicted.x.iter_mut().enumerate() {
            let curvature = h * h * (4.0 * now.second[i] + 2.0 * before.second[i]) / 3.0;
            *x = before.x[i] + 2.0 * h * before.first[i] + curvature;
        }
        predicted.differentiate(problem, step.t + h);

        for (i, x) in x_new.iter_mut().enumerate() {
            let trapezoid = h / 2.0 * (predicted.first[i] + now.first[i]);
            let end_correction = h * h / 12.0 * (now.second[i] - predicted.second[i]);
            *x = now.x[i] + trapezoid + end_correction;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::fixed::testing::{Solved, assert_order};
    use crate::fixed::{Ode, SecondDerivatives};

    /// The angular frequency `w`. The method's error constant is so small that on a slower problem its error sinks into
    /// the rounding before the fourth-order term dominates.
    const W: f64 = 8.0;

    /// `x0' = w cos(wt) + sin(wt) - x0` and `x1' = x0^2`.
    #[derive(Clone)]
    struct Oscillation;

    impl Ode for Oscillation {
        fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
            let (sin, cos) = (W * t).sin_cos();
            rates.copy_from_slice(&[W * cos + sin - x[0], x[0] * x[0]]);
        }
    }

    impl SecondDerivatives for Oscillation {
        fn second_derivatives(&mut self, t: f64, x: &[f64], rates: &[f64], second: &mut [f64]) {
            let (sin, cos) = (W * t).sin_cos();
            second.copy_from_slice(&[W * cos - W * W * sin - rates[0], 2.0 * x[0] * rates[0]]);
        }
    }

    impl Solved for Oscillation {
        fn exact(t: f64) -> [f64; 2] {
            [(W * t).sin(), t / 2.0 - (2.0 * W * t).sin() / (4.0 * W)]
        }
    }

    #[test]
    fn converges_with_order_4() {
        assert_order::<super::Hamming, _>(Oscillation, 4.0);
    }
}

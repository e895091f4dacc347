//! An exponential integrator for the linear system `x' = A x + e(t)`, of order 4 (Rane 1962, weights corrected).
//!
//! The forcing `e` is replaced by the parabola through its values at the start, the middle and the end of the step. The
//! system is then solved exactly, however stiff `A` is:
//!
//! ```text
//! x_new = phi_0(hA) x + phi_1(hA) h e + phi_2(hA) h^2 e' + phi_3(hA) h^3 e''
//! ```
//!
//! Here `phi_k(Z) = sum Z^j / (j + k)!`, and `e`, `e'` and `e''` are those of the parabola at the start of the step.

use super::matrix_cache::{MatrixCache, phi_series};
use super::{FixedMethod, FixedStep, Forcing, Setup};
use crate::Breakdown;
use adasim_solve::dense::phi_functions;

/// The last of the functions `phi_k` in the formula.
const LAST_PHI: usize = 3;

/// The method. By itself it needs every state to be linear; [`super::split`] uses it for a part of the states.
pub struct Linear {
    /// Holds `phi_k(hA)` at the index `k`.
    phi: MatrixCache,
    /// As [`Setup::series_order`].
    series_order: Option<usize>,
    /// The three samples of the forcing, which are then turned in place into `h e`, `h^2 e'` and `h^3 e''`.
    forcing: [Vec<f64>; 3],
}

impl Linear {
    /// Makes work space for the linear states.
    pub fn for_linear_states(setup: &Setup) -> Self {
        Self {
            phi: MatrixCache::default(),
            series_order: setup.series_order,
            forcing: std::array::from_fn(|_| vec![0.0; setup.linear_states.len()]),
        }
    }

    /// Advances the linear states from `y` at `t` to `y_new`. The step `h` must be that of the last reset.
    pub fn propagate(&mut self, problem: &mut impl Forcing, t: f64, h: f64, y: &[f64], y_new: &mut [f64]) {
        let [start, middle, end] = &mut self.forcing;
        problem.forcing(t, start);
        problem.forcing(t + 0.5 * h, middle);
        problem.forcing(t + h, end);

        for ((start, middle), end) in start.iter_mut().zip(middle).zip(end) {
            let first_rise = *middle - *start;
            let second_rise = *end - *middle;
            *start *= h;
            *middle = h * (3.0 * first_rise - second_rise);
            *end = 4.0 * h * (second_rise - first_rise);
        }

        y_new.fill(0.0);
        self.phi.add_product(0, y, y_new);
        for (k, term) in (1..=LAST_PHI).zip(&self.forcing) {
            self.phi.add_product(k, term, y_new);
        }
    }
}

impl<P: Forcing> FixedMethod<P> for Linear {
    const TAKES_LONG_STEPS: bool = true;
    const TAKES_SERIES_ORDER: bool = true;

    fn new(setup: &Setup) -> Self {
        Self::for_linear_states(setup)
    }

    fn reset(&mut self, problem: &mut P, next: FixedStep) {
        self.phi.prepare(problem, next, |z| match self.series_order {
            Some(order) => (0..=LAST_PHI).map(|k| phi_series(&z, k, order - k)).collect(),
            None => phi_functions(&z, LAST_PHI),
        });
    }

    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown> {
        self.propagate(problem, step.t, step.h, step.x, x_new);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::fixed::testing::{Manufactured, assert_order};

    #[test]
    fn converges_with_order_4() {
        assert_order::<super::Linear, _>(Manufactured::LINEAR, 4.0);
    }

    #[test]
    fn a_series_that_is_cut_off_lowers_the_order() {
        assert_order::<super::Linear, _>(Manufactured { series_order: Some(3), ..Manufactured::LINEAR }, 3.0);
    }
}

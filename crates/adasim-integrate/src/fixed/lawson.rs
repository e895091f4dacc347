//! Lawson's integrating factor method for `x' = A x + g(t, x)`, of order 4 (Lawson 1967).
//!
//! It is the classical Runge-Kutta method applied to `exp(-tA) x`, so the linear terms are solved exactly and may be
//! stiff. With `E = exp(hA / 2)`, which carries a vector through half a step:
//!
//! ```text
//! k1 = g(t, x)
//! k2 = g(t + h/2, E x + h/2 E k1)
//! k3 = g(t + h/2, E x + h/2 k2)
//! k4 = g(t + h,   E (E x + h k3))
//! x_new = E (E x + h/6 E k1 + h/3 k2 + h/3 k3) + h/6 k4
//! ```
//!
//! Every state must be in the problem's linear part, though any row of `A` may be zero.

use super::matrix_cache::MatrixCache;
use super::vector::{add_multiple, set_sum};
use super::{FixedMethod, FixedStep, LinearPart, Setup};
use crate::Breakdown;
use adasim_solve::dense::phi_functions;

/// The index of the matrix `E` in the cache.
const HALF_STEP: usize = 0;
/// The index of the matrix `-A`.
const MINUS_A: usize = 1;

/// The method, with its work space.
pub struct Lawson {
    /// Holds `E` and `-A`.
    matrices: MatrixCache,
    /// The vector `E x`.
    middle: Vec<f64>,
    /// The states at which the present stage is evaluated.
    stage: Vec<f64>,
    /// The latest of `E k1`, `k2`, `k3` and `k4`.
    k: Vec<f64>,
    /// The sum in brackets in the formula for `x_new`.
    sum: Vec<f64>,
}

impl<P: LinearPart> FixedMethod<P> for Lawson {
    const TAKES_LONG_STEPS: bool = true;

    fn new(setup: &Setup) -> Self {
        let zeros = || vec![0.0; setup.states];
        Self { matrices: MatrixCache::default(), middle: zeros(), stage: zeros(), k: zeros(), sum: zeros() }
    }

    fn reset(&mut self, problem: &mut P, next: FixedStep) {
        self.matrices.prepare(problem, next, |z| {
            let half_step = phi_functions(&(&z * 0.5), 0).remove(0);
            vec![half_step, z / -next.h]
        });
    }

    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown> {
        let FixedStep { t, h, x } = step;
        let Self { matrices, middle, stage, k, sum } = self;
        let times_e = |vector: &[f64], product: &mut [f64]| {
            product.fill(0.0);
            matrices.add_product(HALF_STEP, vector, product);
        };
        let mut evaluate_g = |node: f64, x: &[f64], g: &mut [f64]| {
            problem.rates(t + node * h, x, g);
            matrices.add_product(MINUS_A, x, g);
        };

        // The first stage. Until the last line, `x_new` serves as work space.
        times_e(x, middle);
        evaluate_g(0.0, x, x_new);
        times_e(x_new, k);
        set_sum(sum, middle, h / 6.0, k);

        // The second and the third.
        for _ in 0..2 {
            set_sum(stage, middle, 0.5 * h, k);
            evaluate_g(0.5, stage, k);
            add_multiple(sum, h / 3.0, k);
        }

        // The fourth.
        set_sum(x_new, middle, h, k);
        times_e(x_new, stage);
        evaluate_g(1.0, stage, k);

        times_e(sum, stage);
        set_sum(x_new, stage, h / 6.0, k);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::fixed::testing::{Manufactured, assert_order};

    #[test]
    fn converges_with_order_4() {
        assert_order::<super::Lawson, _>(Manufactured { linear_states: &[0, 1], ..Manufactured::COUPLED }, 4.0);
    }
}

//! Measures a fixed-step method's order of convergence, on a problem whose exact solution is known.
//!
//! The error of a method of order `p` falls by the factor `2^p` when its step is halved.

use super::{FixedMethod, FixedStep, Forcing, LinearPart, Ode, Partitioned, Setup};
use adasim_solve::dense::Matrix;

/// The number of steps from `t = 0` to 1 in the coarser of the two runs.
const STEPS: u32 = 128;
/// How far the measured order may be from the expected one.
const ORDER_TOLERANCE: f64 = 0.2;

/// A problem of two states with a known solution.
pub trait Solved: Clone {
    /// The solution at `t`.
    fn exact(t: f64) -> [f64; 2];

    /// What a method must be told of the problem.
    fn setup(&self) -> Setup {
        Setup { states: 2, linear_states: vec![], series_order: None }
    }
}

/// Panics unless the method `M` converges on the problem with this order.
#[track_caller]
pub fn assert_order<M: FixedMethod<P>, P: Solved>(problem: P, expected: f64) {
    let coarse = final_error::<M, P>(problem.clone(), STEPS);
    let fine = final_error::<M, P>(problem, 2 * STEPS);
    let order = (coarse / fine).log2();
    assert!((order - expected).abs() < ORDER_TOLERANCE, "order {order}, from the errors {coarse:e} and {fine:e}");
}

/// The error at `t = 1` after this many equal steps.
fn final_error<M: FixedMethod<P>, P: Solved>(mut problem: P, steps: u32) -> f64 {
    let h = 1.0 / f64::from(steps);
    let mut x = P::exact(0.0);
    let mut method = M::new(&problem.setup());
    method.reset(&mut problem, FixedStep { t: 0.0, h, x: &x });

    for step in 0..steps {
        let mut x_new = [0.0; 2];
        method.advance(&mut problem, FixedStep { t: f64::from(step) * h, h, x: &x }, &mut x_new).unwrap();
        x = x_new;
    }

    let exact = P::exact(1.0);
    (x[0] - exact[0]).hypot(x[1] - exact[1])
}

/// A problem that is made to have the solution `x0 = cos(t)`, `x1 = s(t) = 2 + sin(t)`:
///
/// ```text
/// x0' = -2 (x0 - cos(t)) + feedback (x1 - s) - sin(t)
/// x1' = x0 + nonlinearity (s^2 - x1^2)
/// ```
#[derive(Clone)]
pub struct Manufactured {
    /// How strongly the second state feeds the first.
    pub feedback: f64,
    /// The factor of the only nonlinear term.
    pub nonlinearity: f64,
    /// As [`Setup::linear_states`].
    pub linear_states: &'static [usize],
    /// As [`Setup::series_order`].
    pub series_order: Option<usize>,
}

impl Manufactured {
    /// A linear and a nonlinear state that feed each other.
    pub const COUPLED: Self = Self { feedback: -1.0, nonlinearity: 0.25, linear_states: &[0], series_order: None };
    /// A linear state that feeds a nonlinear one, and is not fed by it.
    pub const ONE_WAY: Self = Self { feedback: 0.0, ..Self::COUPLED };
    /// Two linear states.
    pub const LINEAR: Self = Self { nonlinearity: 0.0, linear_states: &[0, 1], ..Self::COUPLED };
}

impl Solved for Manufactured {
    fn exact(t: f64) -> [f64; 2] {
        [t.cos(), 2.0 + t.sin()]
    }

    fn setup(&self) -> Setup {
        Setup { states: 2, linear_states: self.linear_states.to_vec(), series_order: self.series_order }
    }
}

impl Ode for Manufactured {
    fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        let s = 2.0 + t.sin();
        rates[0] = -2.0 * (x[0] - t.cos()) + self.feedback * (x[1] - s) - t.sin();
        rates[1] = x[0] + self.nonlinearity * (s * s - x[1] * x[1]);
    }
}

impl LinearPart for Manufactured {
    fn update_coefficients(&mut self, _: f64, _: &[f64]) -> bool {
        false
    }

    fn matrix(&mut self) -> Matrix {
        let whole = [[-2.0, self.feedback], [1.0, 0.0]];
        let states = self.linear_states;
        Matrix::from_shape_fn((states.len(), states.len()), |(i, j)| whole[states[i]][states[j]])
    }
}

impl Forcing for Manufactured {
    fn forcing(&mut self, t: f64, forcing: &mut [f64]) {
        let mut rates = [0.0; 2];
        self.rates(t, &[0.0; 2], &mut rates);
        for (forcing, &state) in forcing.iter_mut().zip(self.linear_states) {
            *forcing = rates[state];
        }
    }
}

impl Partitioned for Manufactured {
    fn nonlinear_rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        self.rates(t, x, rates);
        for &state in self.linear_states {
            rates[state] = 0.0;
        }
    }
}

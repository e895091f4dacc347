//! Solves `x' = f(t, x, z)` with constraints `g(t, x) = 0`, without index reduction (Dhamacharoen 2016).
//!
//! The unknowns `z` are held constant through one Runge-Kutta step, and are chosen so that the step ends on the
//! constraints. That is a nonlinear system `g(t + h, x_new(z)) = 0`, which a quasi-Newton iteration solves. Its matrix
//! is the exact `dg/dx` times an estimate of the sensitivity `dx_new/dz`. The estimate starts from finite differences,
//! and Broyden's rank-one update keeps it current from step to step.
//!
//! The method has order 2. Without any constraints it is the plain Runge-Kutta method.

use super::rk4::Rk4;
use super::{Constrained, FixedMethod, FixedStep, Setup};
use crate::Breakdown;
use adasim_solve::dense::{self, Matrix};
use adasim_solve::is_balanced;
use ndarray::{Array1, ArrayView1, Axis};

/// The iteration is given up after this many corrections.
const MOST_ITERATIONS: usize = 40;
/// A constraint holds when its residual is within this part of its terms, which is a few roundings.
const TOLERANCE: f64 = 4.0 * f64::EPSILON;
/// A finite difference changes an unknown by this part of itself, or of 1 if that is more.
const DIFFERENCE: f64 = 1e-4;
/// A move of the step's end is mostly rounding, and would spoil the estimate, if its square is below this part of the
/// end's square.
const LEAST_SQUARED_MOVE: f64 = 1e-20;

/// The method, with what it carries from one step to the next.
pub struct Broyden {
    /// Takes each trial step.
    rk4: Rk4,
    /// The unknowns of the last step. They approximate the true ones at its middle.
    z: Array1<f64>,
    /// The estimate of `dx_new/dz`. A reset or a failed iteration discards it.
    sensitivity: Option<Matrix>,
}

impl Broyden {
    /// Takes the step with the unknowns held at `z`. Sets `x_new`, and returns a copy of it.
    fn trial_step(
        &mut self,
        problem: &mut impl Constrained,
        step: FixedStep,
        z: &Array1<f64>,
        x_new: &mut [f64],
    ) -> Array1<f64> {
        problem.hold_unknowns(z.iter().copied());
        self.rk4.step(problem, step, x_new);
        ArrayView1::from(&*x_new).to_owned()
    }

    /// Estimates `dx_new/dz` by forward differences. `end` is the end of the trial step for `z`.
    fn sensitivity_by_differences(
        &mut self,
        problem: &mut impl Constrained,
        step: FixedStep,
        z: &Array1<f64>,
        end: &Array1<f64>,
    ) -> Matrix {
        let mut sensitivity = Matrix::zeros((end.len(), z.len()));
        let mut scratch = end.to_vec();
        for (j, mut column) in sensitivity.columns_mut().into_iter().enumerate() {
            let change = DIFFERENCE * z[j].abs().max(1.0);
            let mut changed_z = z.clone();
            changed_z[j] += change;

            let changed_end = self.trial_step(problem, step, &changed_z, &mut scratch);
            column.assign(&((changed_end - end) / change));
        }
        sensitivity
    }

    /// Finds the unknowns with which the step ends on the constraints, and leaves that end in `x_new`.
    fn solve(&mut self, problem: &mut impl Constrained, step: FixedStep, x_new: &mut [f64]) -> Option<Array1<f64>> {
        let end_time = step.t + step.h;
        let mut z = self.z.clone();
        let mut end = self.trial_step(problem, step, &z, x_new);
        let mut sensitivity = match self.sensitivity.take() {
            Some(sensitivity) => sensitivity,
            None => self.sensitivity_by_differences(problem, step, &z, &end),
        };

        for _ in 0..MOST_ITERATIONS {
            let residuals = problem.residuals(end_time, x_new);
            if is_balanced(residuals.values, residuals.term_sizes, TOLERANCE) {
                self.sensitivity = Some(sensitivity);
                return Some(z);
            }

            let residuals = ArrayView1::from(residuals.values).insert_axis(Axis(1)).to_owned();
            let jacobian = problem.gradient(end_time, x_new)?.dot(&sensitivity);
            let correction = -dense::solve(&jacobian, &residuals)?;
            z += &correction.column(0);

            let new_end = self.trial_step(problem, step, &z, x_new);
            let moved = &new_end - &end;
            if moved.dot(&moved) > LEAST_SQUARED_MOVE * end.dot(&end) {
                rank_one_update(&mut sensitivity, &correction, moved);
            }
            end = new_end;
        }
        None
    }
}

/// Broyden's update: the least change of `matrix` after which it takes the one column of `cause` to `effect`.
fn rank_one_update(matrix: &mut Matrix, cause: &Matrix, effect: Array1<f64>) {
    let unexplained = effect.insert_axis(Axis(1)) - matrix.dot(cause);
    let squared_length = cause.column(0).dot(&cause.column(0));
    *matrix += &(unexplained.dot(&cause.t()) / squared_length);
}

impl<P: Constrained> FixedMethod<P> for Broyden {
    fn new(setup: &Setup) -> Self {
        Self { rk4: Rk4::with_states(setup.states), z: Array1::zeros(0), sensitivity: None }
    }

    /// Solves the coming step ahead of time, so that output at its start already shows fitting unknowns.
    fn reset(&mut self, problem: &mut P, next: FixedStep) {
        self.z = problem.held_unknowns().into();
        self.sensitivity = None;
        if self.z.is_empty() {
            return;
        }

        if let Some(z) = self.solve(problem, next, &mut next.x.to_vec()) {
            self.z = z;
        }
        problem.hold_unknowns(self.z.iter().copied());
    }

    fn advance(&mut self, problem: &mut P, step: FixedStep, x_new: &mut [f64]) -> Result<(), Breakdown> {
        if self.z.is_empty() {
            return self.rk4.advance(problem, step, x_new);
        }

        // A failure discards the sensitivity, so the second try starts from fresh differences.
        let solution = self.solve(problem, step, x_new).or_else(|| self.solve(problem, step, x_new));
        let z = solution.ok_or(Breakdown::ConstraintsUnmet)?;

        // For output, extrapolate from the middles of the last two steps to the end of this one.
        let at_end = &z * 1.5 - &self.z * 0.5;
        problem.hold_unknowns(at_end.iter().copied());
        self.z = z;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixed::testing::{Solved, assert_order};
    use crate::fixed::{Ode, Residuals};

    /// `x0' = x1 + z` and `x1' = x0`, with the constraint `x0 = sin(t)`.
    #[derive(Clone, Default)]
    struct Tracking {
        z: f64,
        residual: [f64; 1],
    }

    impl Ode for Tracking {
        fn rates(&mut self, _: f64, x: &[f64], rates: &mut [f64]) {
            rates.copy_from_slice(&[x[1] + self.z, x[0]]);
        }
    }

    impl Constrained for Tracking {
        fn held_unknowns(&self) -> Vec<f64> {
            vec![self.z]
        }

        fn hold_unknowns(&mut self, mut z: impl Iterator<Item = f64>) {
            self.z = z.next().unwrap();
        }

        fn residuals(&mut self, t: f64, x: &[f64]) -> Residuals<'_> {
            self.residual = [x[0] - t.sin()];
            Residuals { values: &self.residual, term_sizes: &[2.0] }
        }

        fn gradient(&mut self, _: f64, _: &[f64]) -> Option<Matrix> {
            Some(ndarray::array![[1.0, 0.0]])
        }
    }

    impl Solved for Tracking {
        fn exact(t: f64) -> [f64; 2] {
            [t.sin(), -t.cos()]
        }
    }

    #[test]
    fn converges_with_order_2() {
        assert_order::<Broyden, _>(Tracking::default(), 2.0);
    }
}

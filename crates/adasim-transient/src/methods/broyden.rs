//! For constraints that lack their unknowns: holds the unknowns still through one `rk4` step, and solves for them so
//! that the step ends on the constraints (Dhamacharoen). It needs no index reduction.

use super::fixed::{self, Rule};
use super::rk4::Rk4;
use super::{Breakdown, Stepper, refuse_jacobian};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Mode, Slopes};
use adasim_model::graph::Input;
use adasim_solve::dense::{self, Matrix};
use ndarray::{Array1, ArrayView1, Axis};

const MOST_ITERATIONS: usize = 40;

struct Broyden {
    rk4: Rk4,
    inputs: Vec<Input>,
    constraints: Evaluator,
    sizes: Evaluator,
    slopes: Slopes,
    gradient: Evaluator,
    /// The unknowns of the last step, which belong to its middle.
    z: Array1<f64>,
    /// The estimate of how the step's end moves with them.
    response: Option<Matrix>,
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    let (program, rk4) = (&plan.program, Rk4::new(plan));
    let (inputs, residuals): (Vec<_>, Vec<_>) =
        program.model.unreduced.iter().map(|held| (held.unknown, held.residual)).unzip();
    if inputs.is_empty() {
        return fixed::stepper(plan, rk4);
    }
    let slopes = plan.slopes_of(&residuals, Mode::LOCKED).map_err(refuse_jacobian)?;
    let tapes =
        [program.tape(&residuals, Mode::LOCKED), program.sizes_tape(&residuals, Mode::LOCKED), slopes.tape.clone()];
    let [constraints, sizes, gradient] = tapes.map(Evaluator::new);
    fixed::stepper(
        plan,
        Broyden { rk4, z: Array1::zeros(inputs.len()), inputs, constraints, sizes, slopes, gradient, response: None },
    )
}

impl Broyden {
    fn hold(&self, system: &mut System, z: &Array1<f64>) {
        self.inputs.iter().zip(z).for_each(|(&input, &value)| _ = system.point.set(input, value));
    }

    fn end_of_step(&mut self, system: &mut System, h: f64, z: &Array1<f64>, x_new: &mut [f64]) -> Array1<f64> {
        self.hold(system, z);
        self.rk4.advance_beside(system, h, x_new, &[], [&[], &[]]);
        ArrayView1::from(&*x_new).to_owned()
    }

    fn by_differences(&mut self, system: &mut System, h: f64, z: &Array1<f64>, end: &Array1<f64>) -> Matrix {
        let (mut response, mut scratch) = (Matrix::zeros((end.len(), z.len())), end.to_vec());
        for (j, mut column) in response.columns_mut().into_iter().enumerate() {
            let (mut moved, change) = (z.clone(), 1e-4 * z[j].abs().max(1.0));
            moved[j] += change;
            column.assign(&((self.end_of_step(system, h, &moved, &mut scratch) - end) / change));
        }
        response
    }

    fn solve(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Option<Array1<f64>> {
        let (t, mut z) = (system.point.t + h, self.z.clone());
        let mut end = self.end_of_step(system, h, &z, x_new);
        let mut response = self.response.take().unwrap_or_else(|| self.by_differences(system, h, &z, &end));
        for _ in 0..MOST_ITERATIONS {
            let frame = &mut system.point.frame;
            let residuals = self.constraints.eval(t, x_new, frame);
            if adasim_solve::is_balanced(residuals, self.sizes.eval(t, x_new, frame), 4.0 * f64::EPSILON) {
                self.response = Some(response);
                return Some(z);
            }
            let gradient = self.slopes.dense(self.gradient.eval(t, x_new, frame))?;
            let change =
                -dense::solve(&gradient.dot(&response), &ArrayView1::from(residuals).insert_axis(Axis(1)).to_owned())?;
            z += &change.column(0);
            let new_end = self.end_of_step(system, h, &z, x_new);
            let moved = &new_end - &end;
            // A move that is mostly rounding would spoil the estimate.
            if moved.dot(&moved) > 1e-20 * end.dot(&end) {
                let surprise = moved.insert_axis(Axis(1)) - response.dot(&change);
                response += &(surprise.dot(&change.t()) / change.column(0).dot(&change.column(0)));
            }
            end = new_end;
        }
        None
    }
}

impl Rule for Broyden {
    /// Solves the coming step ahead of time, so that a row here shows the unknowns.
    fn reset(&mut self, system: &mut System, h: f64) {
        self.z = self.inputs.iter().map(|&input| system.point.get(input)).collect();
        self.response = None;
        let z = self.solve(system, h, &mut system.point.x.clone());
        self.z = z.unwrap_or_else(|| self.z.clone());
        self.hold(system, &self.z);
    }

    fn advance(&mut self, system: &mut System, h: f64, x_new: &mut [f64]) -> Result<(), Breakdown> {
        let z =
            self.solve(system, h, x_new).or_else(|| self.solve(system, h, x_new)).ok_or(Breakdown::ConstraintsUnmet)?;
        // Rows show the unknowns carried on from the middle of the step to its end.
        self.hold(system, &(&z * 1.5 - &self.z * 0.5));
        self.z = z;
        Ok(())
    }
}

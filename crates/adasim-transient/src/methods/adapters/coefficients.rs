//! The matrix `A` of a model's linear part, read from a symbolic Jacobian.
//!
//! The entries of `A` do not depend on the time or the states. They may depend on parameters and switches, though, so
//! they are evaluated afresh whenever a method starts again. Every adapter that has [`Coefficients`] presents a
//! [`LinearPart`] through them.

use super::adapter::ModelProblem;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, Frame, JacobianTape};
use adasim_integrate::fixed::LinearPart;
use adasim_model::graph::Uses;
use adasim_solve::dense::Matrix;
use std::sync::Arc;

/// The most states that a linear part may have. The methods' matrices are dense, and cost the cube of this to make.
const MOST_STATES: usize = 1000;

/// Stands in for an entry of the Jacobian that is not constant. Such an entry lies outside the linear part, so any
/// value will do that keeps the equations of a loop solvable.
const PLACEHOLDER: f64 = 1.0;

/// The coefficients of a linear part.
pub struct Coefficients {
    /// The states of the linear part.
    pub states: Vec<usize>,
    /// The pattern of the Jacobian that `A` is a block of, once the loops' unknowns have been eliminated.
    jacobian: Arc<JacobianTape>,
    /// Gives the entries of that Jacobian.
    evaluator: Evaluator,
    /// Those entries as of the last update.
    values: Vec<f64>,
}

impl Coefficients {
    /// The block of a Jacobian whose rows and columns are these states.
    pub fn new(jacobian: Arc<JacobianTape>, states: Vec<usize>) -> Self {
        Self { states, evaluator: Evaluator::new(jacobian.tape.clone()), jacobian, values: vec![] }
    }

    /// Evaluates the entries afresh. Returns whether they have changed.
    fn update(&mut self, t: f64, x: &[f64], frame: &mut Frame) -> bool {
        let mut values = self.evaluator.eval(t, x, frame).to_vec();
        for (value, uses) in values.iter_mut().zip(&self.jacobian.uses) {
            if uses.any(Uses::MOVING) {
                *value = PLACEHOLDER;
            }
        }

        let has_changed = values != self.values;
        if has_changed {
            self.values = values;
        }
        has_changed
    }

    /// The matrix `A`. If a loop is singular it is all NaN, so that the next step fails.
    fn matrix(&self) -> Matrix {
        let shape = (self.states.len(), self.states.len());
        match self.jacobian.dense(&self.values) {
            Some(whole) => Matrix::from_shape_fn(shape, |(i, j)| whole[(self.states[i], self.states[j])]),
            None => Matrix::from_elem(shape, f64::NAN),
        }
    }
}

/// An adapter that presents a linear part.
pub trait HasCoefficients {
    /// The coefficients of that part.
    fn coefficients(&mut self) -> &mut Coefficients;
}

impl<A: HasCoefficients> LinearPart for ModelProblem<'_, '_, A> {
    fn update_coefficients(&mut self, t: f64, x: &[f64]) -> bool {
        self.adapter.coefficients().update(t, x, self.equations.frame)
    }

    fn matrix(&mut self) -> Matrix {
        self.equations.stats.jacobians += 1;
        self.adapter.coefficients().matrix()
    }
}

/// Refuses a linear part of this many states if that is too many for the method.
pub fn check_size(method: &str, states: usize) -> Result<(), Box<Diagnostic>> {
    if states <= MOST_STATES {
        return Ok(());
    }
    let message =
        format!("`{method}` takes a linear part up to the limit of {MOST_STATES} states, and this has {states}");
    Err(Diagnostic::error(message).hint("leave the method out").into())
}

//! Presents a model with the constraints that index reduction has left alone, as the method `broyden` needs it.
//!
//! For that method, the model's compiler sets aside each `solve` card whose equation does not contain its unknown. The
//! unknown becomes a value in the frame, which the rates read like a parameter, and which the method sets.

use super::adapter::{Adapter, ModelProblem, jacobian_too_large};
use crate::compiled::CompiledModel;
use adasim_deck::Diagnostic;
use adasim_eval::{Evaluator, JacobianTape, Mode};
use adasim_integrate::fixed::{Constrained, Residuals};
use adasim_model::graph::Input;
use adasim_solve::dense::Matrix;

/// The adapter. It also fits a model without such constraints.
pub struct HeldConstraints {
    /// Where the frame holds the unknown of each constraint.
    unknowns: Vec<Input>,
    /// `None` if there are no constraints, so that such a model need not be differentiated.
    evaluators: Option<Evaluators>,
}

/// What the constraints are evaluated with.
struct Evaluators {
    /// Gives their residuals.
    residuals: Evaluator,
    /// Gives the sizes of the residuals' terms.
    term_sizes: Evaluator,
    /// The pattern of their derivatives by the states.
    jacobian: JacobianTape,
    /// Gives the values of those derivatives.
    jacobian_values: Evaluator,
}

impl Adapter for HeldConstraints {
    fn new(compiled: &CompiledModel, _: &str) -> Result<Self, Box<Diagnostic>> {
        let program = &compiled.program;
        let constraints = &program.model.unreduced;
        let unknowns = constraints.iter().map(|constraint| constraint.unknown).collect();
        if constraints.is_empty() {
            return Ok(Self { unknowns, evaluators: None });
        }

        let residuals: Vec<_> = constraints.iter().map(|constraint| constraint.residual).collect();
        let jacobian = compiled.jacobian_by_states(&residuals, Mode::LOCKED).map_err(jacobian_too_large)?;
        let evaluators = Evaluators {
            residuals: Evaluator::new(program.tape(&residuals, Mode::LOCKED)),
            term_sizes: Evaluator::new(program.sizes_tape(&residuals, Mode::LOCKED)),
            jacobian_values: Evaluator::new(jacobian.tape.clone()),
            jacobian,
        };
        Ok(Self { unknowns, evaluators: Some(evaluators) })
    }
}

impl Constrained for ModelProblem<'_, '_, HeldConstraints> {
    fn held_unknowns(&self) -> Vec<f64> {
        self.adapter.unknowns.iter().map(|&unknown| self.equations.frame.get(unknown)).collect()
    }

    fn hold_unknowns(&mut self, z: impl Iterator<Item = f64>) {
        for (&unknown, value) in self.adapter.unknowns.iter().zip(z) {
            self.equations.frame.set(unknown, value);
        }
    }

    fn residuals(&mut self, t: f64, x: &[f64]) -> Residuals<'_> {
        let Some(evaluators) = &mut self.adapter.evaluators else {
            return Residuals { values: &[], term_sizes: &[] };
        };
        let values = evaluators.residuals.eval(t, x, self.equations.frame);
        let term_sizes = evaluators.term_sizes.eval(t, x, self.equations.frame);
        Residuals { values, term_sizes }
    }

    fn gradient(&mut self, t: f64, x: &[f64]) -> Option<Matrix> {
        let evaluators = self.adapter.evaluators.as_mut()?;
        let values = evaluators.jacobian_values.eval(t, x, self.equations.frame);
        evaluators.jacobian.dense(values)
    }
}

//! Presents a model with the exact second derivatives of its states, as Hamming's method needs it.
//!
//! They are the time derivatives of the rates, which the chain rule gives from the model's symbolic Jacobian.

use super::adapter::{Adapter, ModelProblem, jacobian_too_large};
use crate::compiled::CompiledModel;
use crate::dynamics::TimeDerivatives;
use adasim_deck::Diagnostic;
use adasim_eval::Mode;
use adasim_integrate::fixed::SecondDerivatives;

/// The adapter. It fits any model that is not too large to differentiate.
pub struct WithSecondDerivatives {
    /// Differentiates the rates along the solution.
    of_rates: TimeDerivatives,
}

impl Adapter for WithSecondDerivatives {
    fn new(compiled: &CompiledModel, _: &str) -> Result<Self, Box<Diagnostic>> {
        let rates = compiled.program.model.rates();
        let jacobian = compiled.jacobian_by_time_and_states(&rates, Mode::LOCKED).map_err(jacobian_too_large)?;
        Ok(Self { of_rates: TimeDerivatives::new(jacobian) })
    }
}

impl SecondDerivatives for ModelProblem<'_, '_, WithSecondDerivatives> {
    fn second_derivatives(&mut self, t: f64, x: &[f64], rates: &[f64], second: &mut [f64]) {
        self.equations.stats.jacobians += 1;
        second.copy_from_slice(self.adapter.of_rates.along(t, x, self.equations.frame, rates));
    }
}

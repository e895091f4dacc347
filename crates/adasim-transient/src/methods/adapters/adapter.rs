//! How a model becomes the problem of a fixed-step method.
//!
//! An [`Adapter`] lasts as long as the stepper, and owns the evaluators for one kind of structure, such as a linear
//! part. For each step it is joined with the run's equations into a [`ModelProblem`]. That is always an [`Ode`], and
//! each adapter's file implements further problem traits for it.

use crate::compiled::CompiledModel;
use crate::dynamics::Equations;
use adasim_deck::Diagnostic;
use adasim_eval::TooLarge;
use adasim_integrate::Problem;
use adasim_integrate::fixed::Ode;

/// What a fixed-step method needs of a model beyond its rates.
pub trait Adapter: Sized + 'static {
    /// Whether what it presents stays true in a sliding mode. Structure that is read from the equations does not, since
    /// sliding mixes the rates of two branches at run time.
    const CAN_SLIDE: bool = false;

    /// Finds the structure in a model. It is an error, which names the `method`, if the model does not have it.
    fn new(compiled: &CompiledModel, method: &str) -> Result<Self, Box<Diagnostic>>;

    /// The states of the linear part, if it presents one.
    fn linear_states(&self) -> &[usize] {
        &[]
    }
}

/// A model as a fixed-step method sees it during one step.
pub struct ModelProblem<'a, 'p, A> {
    /// The run's rates, frame and counts of work.
    pub equations: Equations<'a, 'p>,
    /// The evaluators of the further structure.
    pub adapter: &'a mut A,
}

impl<A> Ode for ModelProblem<'_, '_, A> {
    fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        self.equations.rates(t, x, rates);
    }

    fn algebraic_unknowns(&mut self) -> &mut [f64] {
        &mut self.equations.frame.unknowns
    }
}

/// The adapter for a method that needs nothing but the rates. It fits every model.
pub struct RatesOnly;

impl Adapter for RatesOnly {
    const CAN_SLIDE: bool = true;

    fn new(_: &CompiledModel, _: &str) -> Result<Self, Box<Diagnostic>> {
        Ok(Self)
    }
}

/// The error for a method that needs derivatives, where the model is too large to differentiate.
pub fn jacobian_too_large(error: TooLarge) -> Box<Diagnostic> {
    Diagnostic::error(error.to_string()).hint("use `method dop853`").into()
}

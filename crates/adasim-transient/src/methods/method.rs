//! An entry of the table of integration methods: a name, what the method can do, and how to fit it to a model.
//!
//! There is a constructor for each kind of method. It derives the method's [`Capabilities`] from that kind and from the
//! method's type, so that a line of the table need not repeat them.

use super::adapters::{Adapter, ModelProblem, jacobian_too_large};
use super::adaptive::AdaptiveStepper;
use super::fixed::{self, MethodFor};
use crate::capabilities::Capabilities;
use crate::compiled::CompiledModel;
use crate::stepper::Stepper;
use adasim_deck::Diagnostic;
use adasim_integrate::explicit::{Explicit, Tableau};
use adasim_integrate::fixed::FixedMethod;
use adasim_integrate::{Integrator, Tolerance};

/// Makes an adaptive integrator for these tolerances and this many states.
type NewIntegrator = fn(&Tolerance, usize) -> Box<dyn Integrator>;

/// Makes the stepper of a fixed-step method, given its name for messages. It refuses a model that does not fit.
type NewFixedStepper = fn(&CompiledModel, &str) -> Result<Box<dyn Stepper>, Box<Diagnostic>>;

/// An integration method that a deck can name.
pub struct Method {
    /// Its name on a `method` card.
    pub name: &'static str,
    /// What the rest of a run needs to know of it.
    pub(crate) capabilities: Capabilities,
    /// How its stepper is made.
    constructor: Constructor,
}

/// How the stepper of a method is made.
#[derive(Clone, Copy)]
enum Constructor {
    /// From the tableau of an embedded Runge-Kutta method.
    Explicit(&'static Tableau),
    /// From an adaptive integrator that works with or without a Jacobian.
    Adaptive(NewIntegrator),
    /// From an adaptive integrator that needs the model's Jacobian.
    Implicit(NewIntegrator),
    /// From a fixed-step method and an adapter.
    Fixed(NewFixedStepper),
}

/// What every adaptive method can do.
const ADAPTIVE: Capabilities = Capabilities {
    is_adaptive: true,
    detects_stiffness: false,
    batch_tableau: None,
    can_slide: true,
    ends_steps_on_rows: false,
    takes_order: false,
    corrects_drift: true,
};

impl Method {
    /// An embedded explicit Runge-Kutta method.
    pub(super) const fn explicit(name: &'static str, tableau: &'static Tableau) -> Self {
        let capabilities = Capabilities { batch_tableau: Some(tableau), ..ADAPTIVE };
        Self { name, capabilities, constructor: Constructor::Explicit(tableau) }
    }

    /// An adaptive method that fits every model.
    pub(super) const fn adaptive(name: &'static str, new: NewIntegrator) -> Self {
        Self { name, capabilities: ADAPTIVE, constructor: Constructor::Adaptive(new) }
    }

    /// An adaptive method that refuses a model which is too large to have a Jacobian.
    pub(super) const fn implicit(name: &'static str, new: NewIntegrator) -> Self {
        Self { name, capabilities: ADAPTIVE, constructor: Constructor::Implicit(new) }
    }

    /// The fixed-step method `M`, which sees the model through the adapter `A`.
    pub(super) const fn fixed<M: MethodFor<A>, A: Adapter>(name: &'static str) -> Self {
        let capabilities = Capabilities {
            is_adaptive: false,
            detects_stiffness: false,
            batch_tableau: None,
            can_slide: A::CAN_SLIDE,
            ends_steps_on_rows: <M as FixedMethod<ModelProblem<A>>>::TAKES_LONG_STEPS,
            takes_order: <M as FixedMethod<ModelProblem<A>>>::TAKES_SERIES_ORDER,
            corrects_drift: true,
        };
        Self { name, capabilities, constructor: Constructor::Fixed(fixed::new_stepper::<M, A>) }
    }

    /// Declares that the method steps by this tableau for as long as it detects no stiffness.
    pub(super) const fn explicit_until_stiff(mut self, tableau: &'static Tableau) -> Self {
        self.capabilities.detects_stiffness = true;
        self.capabilities.batch_tableau = Some(tableau);
        self
    }

    /// Declares that the states are meant to drift off the constraints between events.
    pub(super) const fn without_drift_correction(mut self) -> Self {
        self.capabilities.corrects_drift = false;
        self
    }

    /// Whether the method chooses its steps by an error estimate. Otherwise the deck must give a step size.
    pub(crate) fn is_adaptive(&self) -> bool {
        self.capabilities.is_adaptive
    }

    /// Fits the method to a model. It is an error if the model lacks something that the method needs.
    pub(crate) fn new_stepper(
        &self,
        compiled: &CompiledModel,
        tolerance: &Tolerance,
    ) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
        let states = compiled.states();
        let integrator: Box<dyn Integrator> = match self.constructor {
            Constructor::Fixed(new) => return new(compiled, self.name),
            Constructor::Explicit(tableau) => Box::new(Explicit::new(tableau, states)),
            Constructor::Adaptive(new) => new(tolerance, states),
            Constructor::Implicit(new) => {
                compiled.jacobian().map_err(jacobian_too_large)?;
                new(tolerance, states)
            }
        };
        Ok(Box::new(AdaptiveStepper { integrator }))
    }
}

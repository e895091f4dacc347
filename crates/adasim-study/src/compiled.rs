//! A model made ready for both the steady-state solvers and the transient.
//!
//! It never changes once it is made, so the threads of a sweep share one. What changes during a run is in a
//! [`Worker`](crate::worker::Worker).

use crate::request::Request;
use adasim_deck::Diagnostic;
use adasim_eval::Program;
use adasim_model::Model;
use adasim_steady::Setup;
use adasim_transient::{Outputs, Plan};
use std::sync::Arc;

/// The tapes of one model, and the choices of method that its deck makes.
pub struct Compiled {
    /// For the transient.
    pub plan: Plan,
    /// For the steady state.
    pub steady: Setup,
}

impl Compiled {
    /// `outputs` says what a run must compute besides its measures. An error is the deck's fault, as with an unknown
    /// method or a model that is too large.
    pub fn new(model: Model, request: &Request, outputs: &Outputs) -> Result<Self, Box<Diagnostic>> {
        let span = model.span;
        let program = Program::new(model).map_err(|error| Diagnostic::error(error.to_string()).at(span))?;
        let program = Arc::new(program);

        let mut steady = Setup::new(program.clone())?;
        steady.uses_advised_factors = request.uses_advised_factors;

        let plan = Plan::new(program, outputs)?;
        Ok(Self { plan, steady })
    }

    pub fn model(&self) -> &Model {
        &self.plan.program.model
    }
}

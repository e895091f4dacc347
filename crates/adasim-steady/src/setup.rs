//! What all steady-state solvers of one model share: the chosen method, and the code that is compiled for it.
//!
//! A sweep solves one model for many parameter values, on several threads. Each thread has a solver, and all of them
//! borrow one [`Setup`]. Its compiled parts are made on first use, so a run that needs no steady state pays nothing.

use crate::balance::Balance;
use crate::method::Method;
use crate::relax::iteration::Iteration;
use adasim_deck::Diagnostic;
use adasim_eval::{Program, TooLarge};
use adasim_model::{Label, Model, SampleUpdate};
use adasim_transient::{Failure, Plan};
use std::sync::{Arc, OnceLock};

/// The method and the compiled code that the solvers of one model share.
pub struct Setup {
    /// The compiled model.
    pub(crate) program: Arc<Program>,
    /// The method that [`crate::Solver::find`] uses.
    pub method: Method,
    /// Whether a relaxation takes the advisor's acceleration factors in place of the deck's (`--accel auto`).
    pub uses_advised_factors: bool,
    /// The steady-state equations.
    balance: OnceLock<Result<Balance, TooLarge>>,
    /// The relaxation with the deck's acceleration factors.
    pub(crate) iteration: OnceLock<Iteration>,
    /// The plan of the transient runs by which the whole model is left to settle.
    pub(crate) settling_plan: OnceLock<Plan>,
}

impl Setup {
    /// Fails if the deck names an unknown method, or a relaxation that cannot handle the model.
    pub fn new(program: Arc<Program>) -> Result<Self, Box<Diagnostic>> {
        let setup = Self {
            method: Method::of(&program.model)?,
            program,
            uses_advised_factors: false,
            balance: OnceLock::new(),
            iteration: OnceLock::new(),
            settling_plan: OnceLock::new(),
        };
        if let Method::Relax(_) = setup.method {
            setup.check_relaxable()?;
        }
        Ok(setup)
    }

    /// Fails if the model has a feature that a relaxation does not support.
    pub(crate) fn check_relaxable(&self) -> Result<(), Box<Diagnostic>> {
        let Some((label, feature)) = first_unrelaxable_feature(&self.program.model) else { return Ok(()) };
        let error = Diagnostic::error(format!("an iteration with acceleration factors cannot take {feature}"));
        Err(error.at(label.span).hint("use `start steady` with no method").into())
    }

    /// The steady-state equations. Fails if their Jacobian exceeds the limit on the size of a model.
    pub(crate) fn balance(&self) -> Result<&Balance, Failure> {
        match self.balance.get_or_init(|| Balance::new(&self.program)) {
            Ok(balance) => Ok(balance),
            Err(too_large) => Err((*too_large).into()),
        }
    }
}

/// A card that rules out a relaxation, with the words by which a message describes it.
fn first_unrelaxable_feature(model: &Model) -> Option<(&Label, &'static str)> {
    const CONSTRAINT: &str = "a constraint between states";
    if let Some(trim) = model.trims.first() {
        Some((&trim.label, "a `trim` card"))
    } else if let Some(SampleUpdate { label, .. }) = model.events.samples.first() {
        Some((label, "a sampled block"))
    } else if let Some(delay) = model.delays.first() {
        Some((&delay.label, "a delay"))
    } else if let Some(constraint) = model.constraints.first() {
        Some((&constraint.label, CONSTRAINT))
    } else {
        model.unreduced.first().map(|constraint| (&constraint.label, CONSTRAINT))
    }
}

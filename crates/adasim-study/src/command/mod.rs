//! The commands that work on one compiled case. Each is a function from a [`Session`] to its own type of result.
//!
//! A command can go wrong in two ways. A fault of the deck that shows only now, such as a method that does not suit the
//! model, is an error, and there are no results. Any other failure is kept beside the results so far.

mod analysis;
mod optimize;
mod run;
mod session;
mod steady;

use crate::compiled::Compiled;
use crate::findings::Findings;
use crate::optimize::Search;
use crate::request::Request;
use crate::watch::Progress;
use adasim_deck::{Diagnostic, Job};
use adasim_eval::Program;
use adasim_model::Model;
use adasim_transient::{Failure, FailureKind, Outputs};
use session::Session;
use std::sync::Arc;

/// What to do with a case.
#[derive(Clone, Copy)]
pub enum Command {
    /// Finds the faults of the deck, and solves nothing.
    Check,
    /// Runs the transient, from the steady state if the deck asks for it.
    Run,
    /// Finds one steady state.
    Steady,
    /// Finds every steady state within the deck's bounds.
    Equilibria,
    /// Finds the acceleration factors for which a relaxation converges.
    Advise,
    /// Gives the linear model at the start point.
    Linearize,
    /// Carries out the `minimize` card by this search.
    Optimize(&'static Search),
}

/// All that a command leaves behind.
pub(crate) struct Outcome {
    pub program: Arc<Program>,
    pub findings: Findings,
    pub warnings: Vec<Diagnostic>,
    pub failure: Option<Failure>,
}

impl Command {
    /// `model` is `job` as compiled for `request`. An error is the deck's fault.
    pub(crate) fn carry_out(
        self,
        job: &Job,
        model: Model,
        request: &Request,
        progress: Progress,
    ) -> Result<Outcome, Box<Diagnostic>> {
        let outputs = match self {
            Self::Run => run::outputs(&model, request),
            _ => Outputs::default(),
        };
        let compiled = Compiled::new(model, request, &outputs)?;

        let mut session = Session::new(&compiled, request, progress);
        let findings = match self {
            Self::Check => {
                analysis::check(&mut session);
                Findings::Structure
            }
            Self::Run => Findings::Run(Box::new(run::run(&mut session))),
            Self::Steady => Findings::Steady(Box::new(steady::steady(&mut session))),
            Self::Equilibria => Findings::Equilibria(analysis::equilibria(&mut session)),
            Self::Advise => Findings::Advice(analysis::advise(&mut session)),
            Self::Linearize => Findings::Linearization(Box::new(analysis::linearize(&mut session))),
            Self::Optimize(search) => Findings::Optimum(optimize::optimize(&mut session, job, search)),
        };

        match session.failure {
            Some(failure) if failure.kind == FailureKind::DeckFault => Err(failure.diagnostic),
            failure => {
                Ok(Outcome { program: compiled.plan.program.clone(), findings, warnings: session.warnings, failure })
            }
        }
    }
}

//! The report of one search for a steady state. The steady state itself is left in the point that the caller gave.

use crate::method::Method;
use adasim_transient::Failure;

/// How a search for a steady state went.
#[derive(Debug, Clone)]
pub struct Found {
    /// The last direct method that any subsystem needed. After a relaxation or a failure, it is the method that was
    /// asked for.
    pub method: Method,
    /// The Newton iterations, integration steps or relaxation passes that this method took. Of several subsystems, the
    /// one that took the most counts.
    pub iterations: usize,
    /// Why no steady state was found, if none was.
    pub failure: Option<Failure>,
    /// Where a relaxation that failed had got to.
    pub last_pass: Option<LastPass>,
}

impl Found {
    /// Whether the method was a relaxation, so that [`Self::iterations`] counts passes over the equations.
    pub fn is_by_relaxation(&self) -> bool {
        matches!(self.method, Method::Relax(_))
    }
}

/// The last pass of a relaxation that has not converged.
#[derive(Debug, Clone)]
pub struct LastPass {
    /// The error of each differential equation.
    pub errors: Vec<f64>,
    /// The states from which the pass started.
    pub states_before: Vec<f64>,
}

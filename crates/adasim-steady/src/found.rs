//! The report of one search for a steady state. The steady state itself is left in the point that the caller gave.

use adasim_transient::Failure;

/// How a search for a steady state went.
#[derive(Debug, Clone, Default)]
pub struct Found {
    /// The name of the last direct method that any subsystem needed. After a relaxation or a failure, it is the name of
    /// the method that was asked for.
    pub method: &'static str,
    /// The Newton iterations, integration steps or relaxation passes that this method took. Of several subsystems, the
    /// one that took the most counts.
    pub iterations: usize,
    /// Why no steady state was found, if none was.
    pub failure: Option<Failure>,
    /// After a relaxation that failed: each differential equation's error, and the states before the last pass.
    pub last_pass: Option<(Vec<f64>, Vec<f64>)>,
}

//! Counts of the work that a run has done, which the listing reports.

/// The work of one run, summed over its passes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stats {
    /// The steps that were taken.
    pub steps: u64,
    /// The attempts at a step that were rejected.
    pub rejected: u64,
    /// The evaluations of the rates.
    pub evaluations: u64,
    /// The evaluations of a Jacobian, of second derivatives, or of the matrices of a linear part.
    pub jacobians: u64,
    /// The instants after the start at which something discontinuous happened.
    pub events: u64,
}

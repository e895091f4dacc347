//! How the caller of a run says what output it needs, and receives it.
//!
//! Output is handed over as the run goes, so that nothing need grow with the length of the run.

use adasim_model::graph::Id;

/// The output that a [`Plan`](crate::Plan) is compiled for, besides the measures.
#[derive(Debug, Clone, Default)]
pub struct Outputs {
    /// Whether the rows of the deck's print table are needed.
    pub rows: bool,
    /// The signals that are to be followed closely enough to draw them.
    pub curves: Vec<Id>,
}

/// Receives the output of a run, and may interrupt it.
pub trait Observer {
    /// Receives the printed signals at one time of the print table.
    fn row(&mut self, _t: f64, _values: &[f64]) {}

    /// Whether [`Self::curve`] is to be called. A run that follows curves is slower.
    fn draws(&self) -> bool {
        false
    }

    /// Receives the values of [`Outputs::curves`], at times close enough to join with straight lines.
    fn curve(&mut self, _t: f64, _values: &[f64]) {}

    /// Receives the fraction of the run that is done. Returning false interrupts the run.
    fn should_continue(&mut self, _done: f64) -> bool {
        true
    }
}

/// The observer for a run of which only the measures or the final point are needed.
pub struct Unobserved;

impl Observer for Unobserved {}

//! What a sweep reports of one point. It borrows from the buffers of a thread, so reporting allocates nothing.

use adasim_deck::Diagnostic;
use adasim_transient::Failure;

/// The parameters of one point, and its results or its failure.
pub struct PointResult<'a> {
    /// The number of the point in the whole sweep, from 0.
    pub index: u64,
    /// A value for each swept parameter.
    pub values: &'a [f64],
    /// A value for each measure. It is empty for a point that failed.
    pub measures: &'a [f64],
    /// Why the point has no measures.
    pub failure: Option<&'a Diagnostic>,
    /// The warning, if the point was checked and a finer run does not confirm it.
    pub doubt: Option<&'a Diagnostic>,
    /// The time and the printed signals, row after row, if the sweep keeps trajectories.
    pub trajectory: &'a [f64],
}

impl<'a> PointResult<'a> {
    /// The measures, followed without end by NaN. Take as many as the model has, and a failed point fills its columns.
    pub fn padded_measures(&self) -> impl Iterator<Item = f64> {
        self.measures.iter().copied().chain(std::iter::repeat(f64::NAN))
    }

    pub(super) fn failed(self, failure: &'a Failure) -> Self {
        Self { measures: &[], failure: Some(&failure.diagnostic), ..self }
    }
}

//! A sweep whose results are kept in memory, as an array of measures.

use crate::error::{Error, ErrorKind, render_each};
use crate::results::{names_of, place};
use adasim_deck::Sources;
use adasim_study::{Doubts, PointResult, Watch};
use ndarray::{Array2, ArrayView1, ArrayView2};
use std::ops::ControlFlow;

/// How [`Model::sweep`](crate::Model::sweep) runs. The results do not depend on it.
#[derive(Debug, Clone, Default)]
pub struct SweepOptions {
    threads: Option<usize>,
}

impl SweepOptions {
    /// Uses this many threads, and not one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }
}

/// How many threads can run at once.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The measures at each point of a sweep, in the order of the points.
#[derive(Debug, Clone)]
pub struct Sweep {
    names: Vec<String>,
    values: Array2<f64>,
    failures: Vec<FailedPoint>,
    warnings: Vec<String>,
}

#[derive(Debug, Clone)]
struct FailedPoint {
    row: usize,
    reason: String,
}

/// The results of some points that follow each other.
#[derive(Default)]
struct Parcel {
    /// The measures of each point in turn.
    values: Vec<f64>,
    failures: Vec<FailedPoint>,
    doubts: Doubts,
}

impl Sweep {
    /// Runs every point of `sweep`. `sources` are those of its deck.
    pub(crate) fn run(
        sweep: &adasim_study::Sweep,
        sources: &Sources,
        options: &SweepOptions,
        watch: &Watch,
    ) -> Result<Self, Error> {
        let count = sweep.points.count();
        let names = names_of(&sweep.model().measures);

        let gather = |parcel: &mut Parcel, point: &PointResult| {
            parcel.values.extend(point.padded_measures().take(names.len()));
            parcel.doubts.note(point);
            if let Some(failure) = point.failure {
                parcel.failures.push(FailedPoint { row: point.index as usize, reason: failure.message.clone() });
            }
        };
        let mut all = Parcel { values: Vec::with_capacity(count as usize * names.len()), ..Parcel::default() };
        let deliver = |mut parcel: Parcel| {
            all.values.append(&mut parcel.values);
            all.failures.append(&mut parcel.failures);
            all.doubts.append(parcel.doubts);
            ControlFlow::Continue(())
        };
        let reached = sweep.run(0..count, options.threads.unwrap_or_else(cores), watch, gather, deliver);

        match Array2::from_shape_vec((count as usize, names.len()), all.values) {
            Ok(values) if reached == count => {
                let warnings = render_each(all.doubts.warning(sweep, 0..count).as_slice(), sources);
                Ok(Self { names, values, failures: all.failures, warnings })
            }
            _ => Err(Error::plain(ErrorKind::Interrupted, format!("interrupted after {reached} of {count} points"))),
        }
    }

    /// The measures.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// A row for each point, and a column for each of [`Self::names`]. NaN where the point failed or the measure never
    /// happened.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// One measure at every point.
    pub fn measure(&self, name: &str) -> Option<ArrayView1<'_, f64>> {
        place(&self.names, name).map(|place| self.values.column(place))
    }

    /// The row of each point that failed, with the reason.
    pub fn failures(&self) -> impl Iterator<Item = (usize, &str)> {
        self.failures.iter().map(|failure| (failure.row, failure.reason.as_str()))
    }

    /// What a finer run of a sample of the points has put in doubt.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

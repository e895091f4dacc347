//! Which points of a sweep are checked by a finer run.
//!
//! To check every point would more than double the time of a sweep, so by default only one in a stride is checked. The
//! choice depends on a point's number alone, and such a check changes no row. So every split into threads and shards
//! gives the same file.

use crate::check::{Checked, Checker, Policy};
use crate::recorder::Recorder;
use crate::request::{Check, Request};
use crate::settling;
use crate::solution::Solution;
use crate::watch::Progress;
use crate::worker::Worker;
use adasim_eval::Point;
use adasim_transient::{Batch, Failure, Plan};
use std::ops::Range;

/// A check costs about one and a half runs. Strides are prime, so as not to keep to one line of a grid.
const STRIDE: u64 = 41;
/// A check is not made in lanes, where runs are many times cheaper.
const STRIDE_IN_LANES: u64 = 1009;

/// Whether a step measure has settled can take a compilation and a run more, so it is asked once in so many strides.
const SETTLING_STRIDES: u64 = 8;

/// The points that are checked, and how.
#[derive(Clone, Copy)]
pub struct Sampling {
    policy: Policy,
    /// One point in this many is checked.
    stride: u64,
    /// The last point of the sweep. Strides are counted back from it, so even the shortest sweep has a check.
    last: u64,
}

impl Sampling {
    /// For a sweep of this many `points`. There is no sampling if no point is to be checked.
    pub fn new(plan: &Plan, check: Check, points: u64) -> Option<Self> {
        let policy = Policy::of(check, &plan.program.model.settings)?;
        let last = points.checked_sub(1)?;
        if check == Check::Always {
            return Some(Self { policy, stride: 1, last });
        }

        let stride = if Batch::fits(plan) { STRIDE_IN_LANES } else { STRIDE };
        Some(Self { policy: Policy::Sample, stride, last })
    }

    /// Whether the point of this number is checked.
    pub fn takes(&self, index: u64) -> bool {
        (self.last - index).is_multiple_of(self.stride)
    }

    /// How many of these points are checked.
    pub fn count(&self, points: Range<u64>) -> u64 {
        let first_taken = self.last % self.stride;
        let taken_before = |index: u64| index.saturating_sub(first_taken).div_ceil(self.stride);
        taken_before(points.end) - taken_before(points.start)
    }

    /// Runs and checks the point of this number, whose parameters are in `start`.
    pub fn run(
        &self,
        worker: &mut Worker,
        index: u64,
        mut start: Point,
        request: &Request,
    ) -> Result<Checked, Failure> {
        worker.start(&mut start)?;
        let program = worker.program();
        let watch = worker.watch();
        let progress = Progress::silent(watch);

        let first = Solution::of(worker.runner()?, &start, Recorder::new(&program.model, None, progress));
        let checker = Checker { worker, start: &start, policy: self.policy, progress, new_curves: &|| None };
        let mut checked = checker.check(first);

        let asks_if_settled = self.stride == 1 || (self.last - index).is_multiple_of(SETTLING_STRIDES * self.stride);
        if let Ok(ending) = &checked.solution.ending
            && checked.warning.is_none()
            && asks_if_settled
        {
            checked.warning = settling::warnings(program, &ending.point, &ending.measures, request, watch).pop();
        }
        Ok(checked)
    }
}

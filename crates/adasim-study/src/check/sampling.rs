//! Which points of a sweep are checked.
//!
//! The choice depends on a point's number alone, and a check of a sample changes no row. So every split into threads
//! and shards gives the same file.

use super::{Check, Checked, Checker, Policy};
use crate::Watch;
use crate::compiled::Worker;
use crate::recorder::{Progress, Recorder};
use crate::solution::Solution;
use adasim_eval::Point;
use adasim_transient::{Batch, Failure, Plan};
use std::ops::Range;

/// A check costs about one and a half runs. Strides are prime, so as not to keep to one line of a grid.
const STRIDE: u64 = 41;
/// A check is not made in lanes, where runs are many times cheaper.
const STRIDE_IN_LANES: u64 = 1009;

#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    policy: Policy,
    stride: u64,
    /// The first point that is checked. It is such that the last point is checked too.
    first: u64,
}

impl Sampling {
    pub fn new(plan: &Plan, check: Check, points: u64) -> Option<Self> {
        let policy = check.policy(&plan.program.model.settings)?;
        if check == Check::Always {
            return Some(Self { policy, stride: 1, first: 0 });
        }
        let stride = if Batch::fits(plan) { STRIDE_IN_LANES } else { STRIDE };
        Some(Self { policy: Policy::Sample, stride, first: points.checked_sub(1)? % stride })
    }

    pub fn takes(&self, index: u64) -> bool {
        index % self.stride == self.first
    }

    pub fn count(&self, range: Range<u64>) -> u64 {
        let taken_before = |index: u64| index.saturating_sub(self.first).div_ceil(self.stride);
        taken_before(range.end) - taken_before(range.start)
    }

    pub fn run(&self, worker: &mut Worker, mut start: Point, watch: &Watch) -> Result<Checked, Failure> {
        worker.start(&mut start)?;
        let progress = Progress::silent(watch);
        let recorder = Recorder::new(&worker.program().model, None, progress);
        let first = Solution::of(worker.runner()?, &start, recorder);
        Ok(Checker { worker, start: &start, policy: self.policy, progress, new_curves: &|| None }.check(first))
    }
}

//! The options that only a sweep has.

use std::ops::Range;

/// What a [`SweepPlan`](super::SweepPlan) runs and writes. The axes are the deck's, or those of
/// [`Options::vary`](crate::batch::Options::vary).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SweepSettings {
    /// How the rows are written.
    pub format: SweepFormat,
    /// Each point's printed rows are written too.
    pub trajectories: bool,
    /// The part of the points to run.
    pub shard: Shard,
    /// The number of threads, if not one for each core. The rows do not depend on it.
    pub threads: Option<usize>,
}

/// The file format of a sweep.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SweepFormat {
    /// Comma-separated values under a heading.
    #[default]
    Csv,
    /// One JSON object on each line.
    JsonLines,
}

/// What a sweep does with a file that already has something in it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IfExists {
    /// Gives an error, since the file may hold hours of results.
    #[default]
    Refuse,
    /// Keeps its rows and runs the other points, if it was made by the same sweep.
    Resume,
    /// Starts it afresh.
    Overwrite,
}

/// One of several equal parts of a sweep, as for one machine of a cluster. The default is the whole sweep.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    /// Counted from 1.
    part: u64,
    parts: u64,
}

impl Shard {
    /// The part of this number, counted from 1. There is none unless it is among the `parts`.
    pub fn new(part: u64, parts: u64) -> Option<Self> {
        (1..=parts).contains(&part).then_some(Self { part, parts })
    }

    /// The numbers of its points, in a sweep of `count`.
    pub(super) fn points(self, count: u64) -> Range<u64> {
        // The product may not fit in 64 bits.
        let end_of = |part: u64| (u128::from(count) * u128::from(part) / u128::from(self.parts)) as u64;
        end_of(self.part - 1)..end_of(self.part)
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { part: 1, parts: 1 }
    }
}

//! How a sweep went, once its rows have been written.

use crate::batch::picture::Picture;

/// What is left to tell after a sweep.
pub struct SweepSummary {
    pub(super) points_run: u64,
    /// No point of the shard is left to run.
    pub(super) is_complete: bool,
    pub(super) failed_points: u64,
    pub(super) messages: String,
    pub(super) picture: Option<Picture>,
}

impl SweepSummary {
    /// How many points were solved, without those that a resumed sweep found in its file.
    pub fn points_run(&self) -> u64 {
        self.points_run
    }

    /// Whether some point has failed, or the sweep was interrupted. The command then exits with 1.
    pub fn has_failed(&self) -> bool {
        !self.is_complete || self.failed_points > 0
    }

    /// The doubts and the failures, as the command prints them on standard error. It is empty if there are none.
    pub fn messages(&self) -> &str {
        &self.messages
    }

    /// The measures over the points, if [`Options::plot`](crate::batch::Options::plot) was set.
    pub fn picture(&self) -> Option<&Picture> {
        self.picture.as_ref()
    }
}

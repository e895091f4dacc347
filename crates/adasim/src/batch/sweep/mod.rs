//! The `sweep` command: a row for each point, written as the points are solved.
//!
//! `plan` compiles the sweep and runs it. `file` opens its file, and keeps what an earlier run left there if the sweep is
//! resumed. `marker` is the small file that tells which sweep an unfinished one belongs to.

mod file;
mod marker;
mod plan;
mod settings;
mod summary;

pub use plan::SweepPlan;
pub use settings::{IfExists, Shard, SweepFormat, SweepSettings};
pub use summary::SweepSummary;

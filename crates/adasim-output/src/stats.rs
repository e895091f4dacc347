//! The counts of a run's work, under the names that both the listing and JSON give them.

use adasim_transient::Stats;

/// Each count with its name, in the order in which they are written.
pub fn named_counts(stats: &Stats) -> [(&'static str, u64); 5] {
    [
        ("steps", stats.steps),
        ("rejected", stats.rejected),
        ("evaluations", stats.evaluations),
        ("jacobians", stats.jacobians),
        ("events", stats.events),
    ]
}

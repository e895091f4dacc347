//! Gathers the points of a sweep that a finer run does not confirm, into one warning.
//!
//! A warning for each point would bury the results, so only their count and the first of them are kept.

use super::point_result::PointResult;
use super::runner::Sweep;
use adasim_deck::Diagnostic;
use std::ops::Range;

/// The doubtful points among some that follow each other.
#[derive(Default)]
pub struct Doubts {
    count: u64,
    first: Option<DoubtfulPoint>,
}

struct DoubtfulPoint {
    index: u64,
    warning: Diagnostic,
}

impl Doubts {
    /// Takes in the next point.
    pub fn note(&mut self, point: &PointResult) {
        if let Some(warning) = point.doubt {
            self.count += 1;
            self.first.get_or_insert_with(|| DoubtfulPoint { index: point.index, warning: warning.clone() });
        }
    }

    /// Takes in the doubts of the points that come next.
    pub fn append(&mut self, later: Self) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }

    /// The warning for the `points` that have been run, if any of them is in doubt.
    pub fn warning(self, sweep: &Sweep, points: Range<u64>) -> Option<Diagnostic> {
        let DoubtfulPoint { index, mut warning } = self.first?;
        let checked = sweep.checked_points(points.clone());

        let share = format!("{} of the {checked} points that were checked are in doubt", self.count);
        warning.message = format!("{share}; at point {index}, {}", warning.message);
        if checked < points.end - points.start {
            warning = warning.hint("`--error-estimate` checks every point, and solves more finely where that helps");
        }
        Some(warning)
    }
}

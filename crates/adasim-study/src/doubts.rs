//! Gathers the points of a sweep that a finer run does not confirm, into one warning.

use crate::{Row, Sweep};
use adasim_deck::Diagnostic;
use std::ops::Range;

#[derive(Default)]
pub struct Doubts {
    count: u64,
    /// With the number of its point.
    first: Option<(u64, Diagnostic)>,
}

impl Doubts {
    pub fn note(&mut self, row: &Row) {
        if let Some(doubt) = row.doubt {
            self.count += 1;
            self.first.get_or_insert_with(|| (row.index, doubt.clone()));
        }
    }

    pub fn append(&mut self, later: Self) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }

    /// For the points that have been run.
    pub fn warning(self, sweep: &Sweep, points: Range<u64>) -> Option<Diagnostic> {
        let (index, mut warning) = self.first?;
        let checked = sweep.checked_points(points.clone());
        let share = format!("{} of the {checked} points that were checked are in doubt", self.count);
        warning.message = format!("{share}; at point {index}, {}", warning.message);
        if checked < points.end - points.start {
            warning = warning.hint("`--error-estimate` checks every point, and solves more finely where that helps");
        }
        Some(warning)
    }
}

//! What a listing shows of one signal, as far as is needed to tell a small signal from rounding noise.
//!
//! A true signal, however small its units make it, seldom changes sign from one row to the next. Noise keeps doing so,
//! or keeps falling to exactly zero.

/// A signal must change in this many rows before its behaviour says anything.
const LEAST_CHANGES: usize = 3;
/// A smooth signal has at most one break in this many rows,
const ROWS_PER_BREAK: usize = 4;
/// besides a few at its start, where many are zero.
const FREE_BREAKS: usize = 2;

/// All the numbers that one case prints under one name.
#[derive(Default)]
pub struct Column<'a> {
    /// The number of the case, as it is printed.
    pub case: &'a str,
    pub name: &'a str,
    /// The greatest magnitude among the numbers.
    pub peak: f64,
    /// The greatest peak of any signal of the case.
    pub largest_in_case: f64,
    /// How many of the numbers are in rows of a table.
    rows: usize,
    /// The rows that differ from the one before.
    changes: usize,
    /// The rows that are zero, or have another sign than the one before.
    breaks: usize,
    /// The value in the latest row.
    previous: f64,
}

impl<'a> Column<'a> {
    pub fn new(case: &'a str, name: &'a str) -> Self {
        Self { case, name, ..Self::default() }
    }

    /// Takes in a number from outside the table, such as a final value.
    pub fn note_value(&mut self, value: f64) {
        self.peak = self.peak.max(value.abs());
    }

    /// Takes in the number of the next row.
    pub fn note_row(&mut self, value: f64) {
        self.note_value(value);
        self.rows += 1;
        if value != self.previous {
            self.changes += 1;
        }
        if value == 0.0 || (value < 0.0) != (self.previous < 0.0) {
            self.breaks += 1;
        }
        self.previous = value;
    }

    /// Whether it behaves as a true signal does. One that hardly changes is neither smooth nor erratic.
    pub fn is_smooth(&self) -> bool {
        self.changes >= LEAST_CHANGES && ROWS_PER_BREAK * self.breaks.saturating_sub(FREE_BREAKS) <= self.rows
    }

    /// Whether it behaves as noise does.
    pub fn is_erratic(&self) -> bool {
        self.changes >= LEAST_CHANGES && !self.is_smooth()
    }
}

//! The column of times. It has the five digits of every other number, unless two rows would then show the same time.
//! In that case all times of the table get the fewest digits that tell every row from the next.

use super::page::{NUMBER_WIDTH, Page};
use crate::numbers::{LISTED_DIGITS, Notation, spell_with_digits};
use adasim_study::Rows;
use std::io;

/// Any two floating-point numbers differ within this many digits.
const MOST_DIGITS: usize = 17;

/// How one table prints its times.
#[derive(Clone, Copy)]
pub struct TimeColumn {
    /// The significant digits of every time.
    digits: usize,
}

impl TimeColumn {
    /// The column with the fewest digits that tell these rows apart.
    pub fn for_rows(rows: &Rows) -> io::Result<Self> {
        let mut column = Self { digits: LISTED_DIGITS };

        // A further digit can join two times that were apart, as with 1.49 and 1.51, so scan until none is added.
        loop {
            let digits_before = column.digits;
            let mut previous = None;
            rows.scan(1..1, |time, _| {
                if let Some(earlier) = previous.replace(time) {
                    while column.digits < MOST_DIGITS && column.confuses(earlier, time) {
                        column.digits += 1;
                    }
                }
                Ok(())
            })?;
            if column.digits == digits_before {
                return Ok(column);
            }
        }
    }

    /// Whether two times that differ would print the same.
    fn confuses(self, earlier: f64, later: f64) -> bool {
        // Most rows are more than a unit of the last digit apart, and need not be spelt to be compared.
        let largest_unit = earlier.abs().max(later.abs()) / 10f64.powi(self.digits as i32 - 1);
        let spell = |time| spell_with_digits(time, self.digits, Notation::Modern);
        earlier != later && later - earlier <= largest_unit && spell(earlier) == spell(later)
    }

    /// The width of the column, with the blanks that part it from the next column.
    pub fn width(self) -> usize {
        NUMBER_WIDTH + self.digits - LISTED_DIGITS
    }

    /// A time in the notation of the page.
    pub fn spell(self, page: &Page, time: f64) -> String {
        spell_with_digits(time, self.digits, page.notation())
    }
}

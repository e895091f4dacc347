//! How many digits of each printed signal and measure two runs have in common.
//!
//! A difference is measured against the value of the finer run. Close to zero that would ask too much, so there it is
//! measured against a fixed part of the signal's peak. The row with the greatest relative difference decides.

use crate::rows::Rows;
use std::io;

/// The significant digits that a listing prints.
pub const PRINTED_DIGITS: u32 = 5;
/// No more digits are claimed than a double has, even if two runs are identical.
const MOST_DIGITS: f64 = 15.0;
/// The finer run has an error too, so the difference shows only about this part of the coarser one's.
const PART_SHOWN: f64 = 0.75;
/// Near a zero crossing and far down a decay, a value is judged beside this part of its signal's peak.
const NEAR_ZERO: f64 = 0.05;

/// How well two runs agree in one signal or measure.
#[derive(Debug, Clone, Copy, Default)]
pub struct Agreement {
    /// The largest difference, as a part of the size that it is judged by.
    relative: f64,
    /// The time of that difference, for a signal.
    pub worst_time: Option<f64>,
    /// The first time at which a printed digit is in doubt.
    pub first_time: Option<f64>,
    /// The largest difference that puts a printed digit in doubt, in the quantity's own units.
    pub absolute: f64,
    /// The largest value in a signal's rows. The first is left out, since a spike there says nothing of the rest.
    later_peak: f64,
}

impl Agreement {
    /// A measure that never happened is NaN, and agrees only with another such.
    pub fn of_measures(coarse: f64, fine: f64) -> Self {
        let mut agreement = Self::default();
        if coarse.is_nan() != fine.is_nan() {
            agreement.note(None, f64::INFINITY, 1.0);
        } else {
            agreement.note(None, (coarse - fine).abs(), fine.abs());
        }
        agreement
    }

    /// The significant digits that the runs share.
    pub fn digits(&self) -> u32 {
        digits(self.relative)
    }

    /// Whether those are all that a listing prints.
    pub fn holds(&self) -> bool {
        self.digits() >= PRINTED_DIGITS
    }

    /// Whether it would hold if the rows had shown this peak.
    pub fn holds_beside(&self, peak: f64) -> bool {
        self.absolute <= largest_that_holds() * NEAR_ZERO * peak
    }

    /// Takes in an error that the runs may share, of a signal with this peak. True if it puts a digit in doubt.
    pub fn limit_by(&mut self, error: f64, peak: f64) -> bool {
        // Between the rows, the error itself may have made the peak.
        let peak = peak.min(self.later_peak);
        let matters = peak > 0.0 && error > largest_that_holds() * peak;
        if matters {
            self.note(None, error, peak);
        }
        matters
    }

    /// Takes in one `difference`, which is judged beside `size`.
    fn note(&mut self, time: Option<f64>, difference: f64, size: f64) {
        // Written so that a difference which is not a number changes nothing.
        let may_matter = difference > size * self.relative.min(largest_that_holds());
        if !may_matter {
            return;
        }
        let relative = difference / size;
        // Among differences that leave no digit, the first is the one to name.
        if digits(relative) < self.digits() {
            self.worst_time = time;
        }
        self.relative = self.relative.max(relative);
        if relative > largest_that_holds() {
            self.first_time = self.first_time.or(time);
            self.absolute = self.absolute.max(difference);
        }
    }
}

fn digits(relative_difference: f64) -> u32 {
    (-(relative_difference / PART_SHOWN).log10()).floor().clamp(0.0, MOST_DIGITS) as u32
}

/// The largest relative difference that leaves all the printed digits.
fn largest_that_holds() -> f64 {
    PART_SHOWN / 10f64.powi(PRINTED_DIGITS as i32)
}

/// The agreement of each printed signal, for runs that began at the time `start`.
///
/// It compares the rows that have the same time, and the last rows, whose times differ if a `stop` card ended the runs.
pub fn of_signals(coarse: &Rows, fine: &Rows, start: f64) -> io::Result<Vec<Agreement>> {
    // A signal's floor is the least size beside which its differences are judged.
    let mut floors = vec![0.0f64; fine.width() - 1];
    let mut agreements = vec![Agreement::default(); floors.len()];
    fine.scan(1..fine.width(), |t, values| {
        for ((floor, agreement), value) in floors.iter_mut().zip(&mut agreements).zip(values) {
            *floor = floor.max(NEAR_ZERO * value.abs());
            if t != start {
                agreement.later_peak = agreement.later_peak.max(value.abs());
            }
        }
        Ok(())
    })?;

    let mut compare = |coarse_row: &[f64], fine_row: &[f64]| {
        let values = coarse_row[1..].iter().zip(&fine_row[1..]);
        for ((agreement, floor), (coarse, fine)) in agreements.iter_mut().zip(&floors).zip(values) {
            agreement.note(Some(fine_row[0]), (coarse - fine).abs(), fine.abs().max(*floor));
        }
    };
    coarse.scan_beside(fine, |coarse_row, fine_row| {
        if coarse_row[0] == fine_row[0] {
            compare(coarse_row, fine_row);
        }
    })?;

    if let Some((coarse_row, fine_row)) = coarse.last()?.zip(fine.last()?) {
        compare(&coarse_row, &fine_row);
        let [coarse_end, fine_end] = [coarse_row[0], fine_row[0]];
        let mut ends = Agreement::default();
        ends.note(Some(coarse_end.min(fine_end)), (coarse_end - fine_end).abs(), fine_end - start);
        if !ends.holds() {
            // No signal is better known than the time of its last row, however small that signal is.
            for agreement in agreements.iter_mut().filter(|agreement| agreement.relative < ends.relative) {
                *agreement = Agreement { absolute: f64::INFINITY, later_peak: agreement.later_peak, ..ends };
            }
        }
    }
    Ok(agreements)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(values: impl IntoIterator<Item = (f64, f64)>) -> Rows {
        let mut rows = Rows::new(1);
        for (t, value) in values {
            rows.push(t, &[value]).unwrap();
        }
        rows
    }

    #[test]
    fn a_difference_is_judged_beside_the_value_and_named_by_its_time() {
        let coarse = rows([(0.0, 1.0), (1.0, 2.0004), (2.0, 3.01), (3.0, 4.0)]);
        let fine = rows([(0.0, 1.0), (1.0, 2.0), (2.0, 3.0), (3.0, 4.0)]);
        let agreement = of_signals(&coarse, &fine, 0.0).unwrap()[0];
        assert_eq!((agreement.digits(), agreement.first_time, agreement.worst_time), (2, Some(1.0), Some(2.0)));
    }

    #[test]
    fn a_zero_crossing_is_judged_beside_the_peak() {
        let coarse = rows([(0.0, 1.0), (1.0, 1e-9), (2.0, -1.0)]);
        let fine = rows([(0.0, 1.0), (1.0, -1e-10), (2.0, -1.0)]);
        assert!(of_signals(&coarse, &fine, 0.0).unwrap()[0].holds());
    }

    #[test]
    fn runs_that_stop_at_different_times_disagree() {
        let coarse = rows([(0.0, 1.0), (1.0, 1.0), (1.5, 1.0)]);
        let fine = rows([(0.0, 1.0), (0.75, 1.0)]);
        assert_eq!(of_signals(&coarse, &fine, 0.0).unwrap()[0].digits(), 0);
    }

    #[test]
    fn a_measure_that_happens_in_one_run_only_has_no_digit() {
        assert_eq!(Agreement::of_measures(f64::NAN, 2.0).digits(), 0);
        assert!(Agreement::of_measures(f64::NAN, f64::NAN).holds());
        assert!(Agreement::of_measures(0.0, 0.0).holds());
    }
}

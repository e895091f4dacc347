//! Decides whether two listings agree, and describes where they do not.
//!
//! If the text around the numbers is the same, each number is compared with its counterpart. If it is not, the numbers
//! cannot be paired, and the lines that differ are shown. `docs/commands.md` gives the user's view of these rules.

use super::column::Column;
use super::number::ListedNumber;
use super::parse::Listing;
use crate::numbers::LISTED_DIGITS;
use imara_diff::{Algorithm, Diff, InternedInput};

/// At most this many differences are shown for one listing.
const MOST_SHOWN: usize = 8;
/// One unit in the last digit, and a little for the rounding of the difference.
const LAST_DIGIT_SLACK: f64 = 1.01;
/// A difference below this part of a signal's peak is rounding.
const ROUNDING_OF_PEAK: f64 = 1e-11;
/// Two values of noise differ by at least this part of the larger. Closer ones are taken for a small true signal.
const SPREAD_OF_NOISE: f64 = 0.05;

/// The noise floor is this part of the largest magnitude that the case prints,
const NOISE_OF_LARGEST: f64 = 1e-12;
/// but no more than this, since beside a large signal a small one may simply have other units,
const HIGHEST_USUAL_FLOOR: f64 = 1e-11;
/// unless the largest is so large that even this part of it is more.
const NOISE_OF_HUGE: f64 = 1e-14;

/// What insta puts before and after the header of a snapshot.
const HEADER_START: &str = "---\n";
const HEADER_END: &str = "\n---\n";

/// Splits a saved listing into the header that insta may have put above it, and the listing itself.
pub fn split_header(saved: &str) -> (&str, &str) {
    let inner_length = saved.strip_prefix(HEADER_START).and_then(|rest| rest.find(HEADER_END));
    saved.split_at(inner_length.map_or(0, |length| HEADER_START.len() + length + HEADER_END.len()))
}

/// A line for each difference, and none if the listings agree. `rtol` is the relative difference allowed in a number,
/// in place of one unit in its last digit.
pub fn differences(saved: &str, new: &str, rtol: Option<f64>) -> Vec<String> {
    let (_, saved) = split_header(saved);
    let saved = Listing::parse(saved);
    let new = Listing::parse(new);

    let mut lines = if saved.skeleton == new.skeleton {
        differing_numbers(&saved, &new, rtol)
    } else {
        differing_lines(&saved, &new)
    };
    if lines.len() > MOST_SHOWN {
        let more = lines.len() - MOST_SHOWN;
        lines.truncate(MOST_SHOWN);
        lines.push(format!("... and {more} more"));
    }
    lines
}

fn differing_numbers(saved: &Listing, new: &Listing, rtol: Option<f64>) -> Vec<String> {
    let mut lines = Vec::new();
    for (old, new) in saved.entries.iter().zip(&new.entries) {
        if !agree(&old.number, &new.number, &saved.columns[old.column], rtol) {
            lines.push(format!("{}: saved {}, now {}", saved.describe(old), old.number.text, new.number.text));
        }
    }
    lines
}

/// The lines whose text has gone or come, whatever their numbers.
fn differing_lines(saved: &Listing, new: &Listing) -> Vec<String> {
    let mut input = InternedInput::default();
    input.update_before(saved.skeleton.iter().map(String::as_str));
    input.update_after(new.skeleton.iter().map(String::as_str));

    let mut lines = Vec::new();
    for hunk in Diff::compute(Algorithm::Myers, &input).hunks() {
        lines.extend(hunk.before.map(|line| format!("- {}", saved.lines[line as usize])));
        lines.extend(hunk.after.map(|line| format!("+ {}", new.lines[line as usize])));
    }
    lines
}

/// `column` is that of the saved number.
fn agree(old: &ListedNumber, new: &ListedNumber, column: &Column, rtol: Option<f64>) -> bool {
    if old.digits().max(new.digits()) > LISTED_DIGITS {
        return long_times_agree(old, new, rtol);
    }

    let difference = (old.value - new.value).abs();
    let size = old.value.abs().max(new.value.abs());
    let allowed = match rtol {
        Some(rtol) => rtol * size,
        None => LAST_DIGIT_SLACK * old.last_digit.min(new.last_digit),
    };

    // A signal that is nothing but rounding has no useful peak, and must be recognised by its behaviour.
    let is_noise = size <= noise_floor(column) && difference > SPREAD_OF_NOISE * size && !column.is_smooth();
    difference <= allowed.max(ROUNDING_OF_PEAK * column.peak) || is_noise
}

/// For times, where one has more than the usual digits. The shorter of the two says no more than its own last digit.
/// Nothing is put down to rounding beside the column's peak, since a late clock is far larger than its steps.
fn long_times_agree(old: &ListedNumber, new: &ListedNumber, rtol: Option<f64>) -> bool {
    let unit = old.last_digit.max(new.last_digit);
    let allowed = (LAST_DIGIT_SLACK * unit).max(rtol.unwrap_or(0.0) * old.value.abs());
    (old.value - new.value).abs() <= allowed
}

/// The magnitude below which a value of this column may be the rounding of the case's other signals.
fn noise_floor(column: &Column) -> f64 {
    // An erratic signal is plainly noise, even if the values that it comes from are not printed.
    let largest = if column.is_erratic() { column.largest_in_case.max(1.0) } else { column.largest_in_case };
    (NOISE_OF_LARGEST * largest).min(HIGHEST_USUAL_FLOOR).max(NOISE_OF_HUGE * largest)
}

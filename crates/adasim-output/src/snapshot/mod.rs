//! Compares a listing with a saved one: the text exactly, and the numbers within a tolerance.

pub mod junit;
mod parse;

use crate::numbers::LISTED_DIGITS;
use parse::{Listing, Number};
use similar::TextDiff;

/// Differences shown for one listing.
const SHOWN: usize = 8;
/// One unit in the last digit, and a little for the rounding of the difference.
const LAST_DIGIT_SLACK: f64 = 1.01;

/// The part of a saved listing that insta puts above it, if it is there, and the listing.
pub fn split_header(saved: &str) -> (&str, &str) {
    let header = saved.strip_prefix("---\n").and_then(|rest| rest.find("\n---\n")).map_or(0, |end| end + 9);
    saved.split_at(header)
}

/// For times, where one has more than the usual digits. The shorter of the two says no more than its own last digit.
/// Nothing is put down to round-off beside the column's peak, since a late clock is far larger than its steps.
fn long_times_agree(old: &Number, new: &Number, rtol: Option<f64>) -> bool {
    let unit = old.last_digit.max(new.last_digit);
    let allowed = (LAST_DIGIT_SLACK * unit).max(rtol.unwrap_or(0.0) * old.value.abs());
    (old.value - new.value).abs() <= allowed
}

/// `rtol` takes the place of the default, which is one unit in the last printed digit.
fn agree(old: &Number, new: &Number, saved: &Listing, rtol: Option<f64>) -> bool {
    if old.digits().max(new.digits()) > LISTED_DIGITS {
        return long_times_agree(old, new, rtol);
    }

    let (difference, size) = ((old.value - new.value).abs(), old.value.abs().max(new.value.abs()));
    let column = &saved.columns[old.column];
    let allowed = rtol.map_or(LAST_DIGIT_SLACK * old.last_digit.min(new.last_digit), |rtol| rtol * size);
    // Round-off about zero: far below the signal's own peak, or erratic and at the rounding of the largest signal.
    // Where that signal is large, a small one may simply have other units, and so less is let through.
    let largest = column.largest_in_case.max(if column.is_erratic() { 1.0 } else { 0.0 });
    let rounding = (1e-14 * largest).max((1e-12 * largest).min(1e-11));
    let is_round_off = size <= rounding && difference > 0.05 * size && !column.is_smooth();
    difference <= allowed.max(1e-11 * column.peak) || is_round_off
}

/// A line for each difference, and none if the listings agree.
pub fn differences(saved: &str, new: &str, rtol: Option<f64>) -> Vec<String> {
    let [saved, new] = [split_header(saved).1, new].map(Listing::parse);
    let mut lines: Vec<_> = if saved.skeleton == new.skeleton {
        let differing = saved.numbers.iter().zip(&new.numbers).filter(|(old, new)| !agree(old, new, &saved, rtol));
        differing.map(|(old, new)| format!("{}: saved {}, now {}", saved.describe(old), old.text, new.text)).collect()
    } else {
        let [old_shapes, new_shapes] =
            [&saved, &new].map(|listing| listing.skeleton.iter().map(String::as_str).collect::<Vec<_>>());
        let diff =
            TextDiff::configure().timeout(std::time::Duration::from_secs(1)).diff_slices(&old_shapes, &new_shapes);
        let line = |change: similar::Change<&str>| match (change.old_index(), change.new_index()) {
            (Some(old), None) => Some(format!("- {}", saved.lines[old])),
            (None, Some(added)) => Some(format!("+ {}", new.lines[added])),
            _ => None,
        };
        diff.iter_all_changes().filter_map(line).collect()
    };
    if lines.len() > SHOWN {
        let more = lines.len() - SHOWN;
        lines.truncate(SHOWN);
        lines.push(format!("... and {more} more"));
    }
    lines
}

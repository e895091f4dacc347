//! Assertions on numbers and texts, whose failure messages show both what was found and what was expected.
//!
//! A tolerance is absolute unless the name says otherwise. A NaN fails every comparison.

/// Asserts that `found` is within `tolerance` of `expected`.
#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found:e}, expected {expected:e} within {tolerance:e}");
}

/// Asserts that `found` differs from `expected` by at most this fraction of it. An expected zero must be met exactly.
#[track_caller]
pub fn assert_near_relative(found: f64, expected: f64, relative_tolerance: f64) {
    assert_near(found, expected, relative_tolerance * expected.abs());
}

/// Asserts that two lists have the same length, and differ nowhere by more than `tolerance`.
#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let difference = max_difference(found, expected);
    assert!(difference <= tolerance, "found {found:?}, expected {expected:?} within {tolerance:e}");
}

/// The largest absolute difference between two lists, which must have the same length and not be empty.
#[track_caller]
pub(super) fn max_difference(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len(), "found {found:?}, expected {expected:?}");

    // Unlike `f64::max`, `total_cmp` does not pass over a NaN.
    let differences = found.iter().zip(expected).map(|(a, b)| (a - b).abs());
    differences.max_by(f64::total_cmp).expect("there are no values to compare")
}

/// Asserts that each of `parts` occurs somewhere in `text`.
#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

//! Small tests on numbers and on slices of numbers, which solvers and integrators use in their inner loops.

/// The largest magnitude among `values`, which is their maximum norm. It ignores NaN, and is zero for an empty slice.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// Whether one number is positive and the other negative. Zero and NaN have no sign.
#[inline(always)]
pub fn changes_sign(before: f64, after: f64) -> bool {
    // These operators do not short-circuit, so the test needs no branch.
    (before > 0.0) & (after < 0.0) | (before < 0.0) & (after > 0.0)
}

/// Whether no value is infinite or NaN.
pub fn all_finite(values: &[f64]) -> bool {
    // Only a finite number times zero is zero. Without an early exit or a comparison, the loop is vectorised.
    values.iter().fold(0, |bits, value| bits | (value * 0.0).abs().to_bits()) == 0
}

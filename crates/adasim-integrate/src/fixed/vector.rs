//! The two operations on vectors that the formulas of the fixed-step methods are made of.

/// Sets `out = x + factor * direction`.
#[inline]
pub fn set_sum(out: &mut [f64], x: &[f64], factor: f64, direction: &[f64]) {
    for ((out, x), direction) in out.iter_mut().zip(x).zip(direction) {
        *out = x + factor * direction;
    }
}

/// Adds `factor * direction` to `sum`.
#[inline]
pub fn add_multiple(sum: &mut [f64], factor: f64, direction: &[f64]) {
    for (sum, direction) in sum.iter_mut().zip(direction) {
        *sum += factor * direction;
    }
}

//! Newton's method, homotopy, factorisations, eigenvalues and the matrix exponential. Knows no decks.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

pub mod dense;
mod diagonal_lu;
mod groups;
mod homotopy;
mod lu;
mod newton;
pub mod random;
pub mod simd;
pub mod simplex;
mod singular;

pub use diagonal_lu::DiagonalLu;
pub use groups::Groups;
pub use homotopy::homotopy;
pub use lu::{Entry, Lu, Scalar};
pub use newton::{Newton, NewtonError, System, is_balanced};
pub use num_complex::Complex64;
pub use singular::is_singular;

pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

pub fn all_finite(values: &[f64]) -> bool {
    // Without an early exit the loop is vectorised.
    values.iter().fold(true, |all, value| all & value.is_finite())
}

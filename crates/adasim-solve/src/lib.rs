//! The numerical solvers of adasim. They work on plain numbers, and know nothing of decks or models.
//!
//! One rule holds throughout: an answer should not depend on the units of the unknowns or of the equations. So a number
//! is judged by the terms that it was computed from, and never against a number of another row or column.
//!
//! A sparse matrix is passed as a list of [`Entry`] positions, called its pattern, and a list of values in the same
//! order. The pattern is analysed once, and the values may then change many times.
//!
//! | Modules | Their job |
//! | --- | --- |
//! | `system`, `newton`, `scales` | Newton's method and homotopy. Start reading at [`System`]. |
//! | `lu`, `equilibrate`, `diagonal_lu`, `stretch` | LU factorisations of sparse and small matrices. |
//! | `singular`, `null_space`, `strong_components` | The rank and the structure of a sparse matrix. |
//! | [`dense`], `arnoldi` | Eigenvalues, the matrix exponential and other dense linear algebra. |
//! | [`simplex`] | Minimisation without derivatives. |
//! | [`random`], [`simd`], `vector` | Repeatable random numbers, vector instructions, and small tests on numbers. |
//!
//! This crate is internal to adasim: only the `adasim` crate is a stable interface.

mod arnoldi;
pub mod dense;
mod diagonal_lu;
mod equilibrate;
mod lu;
mod newton;
mod null_space;
pub mod random;
mod scales;
pub mod simd;
pub mod simplex;
mod singular;
mod stretch;
mod strong_components;
mod system;
mod vector;

pub use arnoldi::ritz_values;
pub use diagonal_lu::DiagonalLu;
pub use equilibrate::EquilibratedLu;
pub use lu::{Entry, Lu, Scalar};
pub use newton::{Folds, Newton, homotopy};
pub use null_space::{Combination, NullVector, left_null_space};
pub use num_complex::Complex64;
pub use scales::{least_power_of_two_where, natural_scales, spread_scales};
pub use singular::{is_singular, is_singular_within};
pub use strong_components::StrongComponents;
pub use system::{NewtonError, System, is_balanced};
pub use vector::{all_finite, changes_sign, largest};

//! Dense linear algebra on ndarray matrices.
//!
//! `eigenvalues` has the spectrum of a matrix, `solve` has linear systems, and `exponential` has the matrix exponential
//! and its relatives. `matrix` holds the type and the scaling that they share. The heavy decompositions are faer's.

mod eigenvalues;
mod exponential;
mod matrix;
mod solve;

pub use eigenvalues::{eigenvalues, polynomial_from_roots, spectral_radius};
pub use exponential::phi_functions;
pub use matrix::Matrix;
pub use solve::{eliminate_last, least_squares, solve};

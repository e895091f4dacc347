//! The classical methods with a fixed step and no error control.
//!
//! Start with `method.rs`, which has the trait [`FixedMethod`], and `problem.rs`, which has the small traits through
//! which the methods see a problem. Each method then has a file, with its formula at the head and a test of its order
//! of convergence at the foot. `rk4.rs` is the simplest.

pub mod broyden;
pub mod hamming;
pub mod lawson;
pub mod linear;
pub mod milne;
pub mod rk4;
pub mod split;
pub mod split_coupled;

mod matrix_cache;
mod method;
mod panels;
mod problem;
#[cfg(test)]
mod testing;
mod vector;

pub use method::{FixedMethod, FixedStep, Setup};
pub use problem::{Constrained, Forcing, LinearPart, Ode, Partitioned, Residuals, SecondDerivatives};

//! Implicit methods for stiff problems.
//!
//! Each step solves nonlinear equations by a simplified Newton iteration, which keeps one Jacobian for many iterations
//! and often for many steps. `bdf.rs` and `radau/` are the methods. They share `newton.rs`, which tells whether that
//! iteration has converged, and `shifted.rs`, which solves its linear systems.

pub mod bdf;
mod newton;
pub mod radau;
mod shifted;

pub(crate) use shifted::Shifted;

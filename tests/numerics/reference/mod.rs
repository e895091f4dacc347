//! Independent calculations that give the expected values for random problems, which have no closed form.
//!
//! They share no code with adasim, so that one mistake cannot be in both. Each is the plainest textbook method, and is
//! meant only for a handful of unknowns.

pub mod complex;
pub mod linear_algebra;
pub mod nodal_analysis;
pub mod relaxation;

//! The transient executor: the print table, events, history and measures around a choice of methods.
//!
//! A [`Runner`] has a method propose each step, and an executor look into it. The adaptive methods are those of
//! `adasim-integrate`, to which `dynamics` presents a model as a problem.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod batch;
mod conserved;
mod dynamics;
mod executor;
mod failure;
mod methods;
mod plan;
mod project;
mod runner;
mod schedule;
mod start;
mod system;

pub use batch::Batch;
pub use failure::{Failure, rounded, rounded_time};
pub use methods::{METHODS, Method};
pub use plan::{Plan, Wants};
pub use runner::{Observer, Runner, Unobserved};
pub use start::Starter;
pub use system::{Refinement, Stats};

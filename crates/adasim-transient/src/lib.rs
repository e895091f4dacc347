//! The transient executor: the print table, events, history and measures around a choice of methods.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod batch;
mod executor;
mod failure;
mod methods;
mod plan;
mod project;
mod runner;
mod schedule;
mod start;
mod system;
mod tolerance;

pub use batch::Batch;
pub use failure::{Failure, rounded};
pub use methods::{METHODS, Method};
pub use plan::{Plan, Wants};
pub use runner::{Observer, Runner, Unobserved};
pub use start::Starter;
pub use system::Stats;

//! Whole jobs: cases, sweeps and optimisation.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod accuracy;
mod case;
mod compiled;
mod curves;
pub mod optimize;
mod points;
mod rows;
mod sweep;
mod watch;

pub use case::{Case, Snapshot, SteadyState, Task, Transient, cases};
pub use compiled::Request;
pub use curves::Traces;
pub use points::Points;
pub use rows::Rows;
pub use sweep::{Row, Sweep};
pub use watch::Watch;

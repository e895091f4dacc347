//! Whole jobs: cases, sweeps and optimisation.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod accuracy;
mod case;
mod compiled;
mod curves;
pub mod optimize;
mod points;
mod recorder;
mod results;
mod rows;
mod settling;
mod sweep;
mod watch;

pub use case::{Case, Task, cases};
pub use compiled::Request;
pub use curves::Traces;
pub use points::Points;
pub use results::{Snapshot, SteadyState, Transient};
pub use rows::Rows;
pub use sweep::{Row, Sweep};
pub use watch::Watch;

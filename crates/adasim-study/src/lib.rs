//! Whole jobs: cases, sweeps and optimisation.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod case;
mod check;
mod compiled;
mod curves;
mod doubts;
pub mod optimize;
mod points;
mod recorder;
mod results;
mod rows;
mod settling;
mod solution;
mod sweep;
mod watch;

pub use case::{Case, Task, cases};
pub use check::Check;
pub use compiled::Request;
pub use curves::Traces;
pub use doubts::Doubts;
pub use points::Points;
pub use results::{Digits, Snapshot, SteadyState, Transient};
pub use rows::Rows;
pub use sweep::{Row, Sweep};
pub use watch::Watch;

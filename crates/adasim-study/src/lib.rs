//! Whole jobs: the commands on each case of a deck, the check by a finer run, sweeps and optimisation.
//!
//! The crates below this one solve one model once. This one decides what to solve, and keeps the results for the output
//! crate to print. There are two ways in:
//!
//! - [`cases`] carries a [`Command`] out on every case of a deck. Each gives a [`Case`], whose [`Findings`] have a type
//!   for each command. Start reading in `command`.
//! - [`Sweep`] runs one job for many values of its parameters. Start reading in `sweep`.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod case;
mod check;
mod command;
mod compiled;
mod curves;
mod family;
mod findings;
pub mod optimize;
mod recorder;
mod request;
mod rows;
mod settling;
mod solution;
mod sweep;
mod values;
mod watch;
mod worker;

pub use case::{Case, cases};
pub use check::Digits;
pub use command::Command;
pub use curves::Traces;
pub use findings::{Equilibria, Equilibrium, Findings, Linearization, Run, SteadyState, Transient};
pub use request::{Check, Request};
pub use rows::Rows;
pub use sweep::{Doubts, PointResult, Points, Sweep};
pub use values::Values;
pub use watch::Watch;

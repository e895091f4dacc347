//! Simulates a compiled model through time: the steps, and the events, delays, measures and printed rows between them.
//!
//! A [`Plan`] holds what all runs of a model share. A [`Starter`] finds consistent initial values, and a [`Runner`]
//! makes one run from them. It has an integration method propose each step, and an executor go through that step in
//! search of events. A [`Batch`] makes many runs at once. The methods themselves are in `adasim-integrate`.
//!
//! Start reading at `runner.rs`. Each row of this table uses only those below it:
//!
//! | Files | Their job |
//! | --- | --- |
//! | `runner.rs`, `batch/`, `start.rs` | One run, many runs side by side, and the initial values. |
//! | `plan.rs` | Chooses the method and compiles the tapes. |
//! | `methods/` | The table of methods, and the adapters that present a model to them. |
//! | `executor/` | All that happens between steps. |
//! | `stepper.rs`, `diagnosis.rs` | How a method and the executor talk, and why a step could not be taken. |
//! | `system.rs` | The state of a run between two steps. |
//! | `dynamics/`, `project/`, `schedule.rs` | The rates, the constraints, and the times that are known ahead. |
//! | `compiled/` | The model's tapes, and what is known of it before any run. |
//! | The other files | Small types that all of these share. |
//!
//! Some words recur throughout:
//!
//! - A *deck* is the user's input file, and a *card* is one statement of it.
//! - A *tape* is a flat list of instructions that evaluates some of the model's signals.
//! - A *frame* holds all that an evaluation reads besides the time and the states, such as parameters.
//! - A *loop* is a set of algebraic equations, whose *unknowns* each evaluation solves for.
//! - A *switch* is the discrete part of an `if`, `abs`, table or the like. Its operand is its *guard*, also known as an
//!   event or zero-crossing function. A *locked* tape reads each switch from the frame, which makes the model smooth
//!   through a step. A *live* tape works the switch out from its guard, unless the switch is *pinned*.
//! - A *probe* takes one number from a run for a `measure` card. One that reads another needs a further *pass*.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod batch;
mod capabilities;
mod compiled;
mod diagnosis;
mod dynamics;
mod executor;
mod failure;
mod methods;
mod observer;
mod plan;
mod project;
mod refinement;
mod runner;
mod schedule;
mod start;
mod stats;
mod stepper;
mod system;
mod time;

pub use batch::Batch;
pub use failure::{Failure, FailureKind, rounded, rounded_time};
pub use methods::Method;
pub use observer::{Observer, Outputs};
pub use plan::Plan;
pub use refinement::Refinement;
pub use runner::Runner;
pub use start::Starter;
pub use stats::Stats;

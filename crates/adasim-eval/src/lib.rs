//! Evaluates a model's expression graph: for one set of values, for many at once in SIMD lanes, or over intervals.
//!
//! A [`Program`] holds the model. It compiles the nodes that a solver asks for into a [`Tape`], which is a flat list of
//! instructions on numbered slots. An evaluator owns the slots and runs the tape, by an interpreter at first and as
//! machine code once that pays. Start reading at `tape.rs`, and go on to `evaluator.rs`.
//!
//! | Files | Their job |
//! | --- | --- |
//! | `program.rs`, `loop_nodes.rs`, `compile/` | Turn nodes of the graph into a tape. |
//! | `tape.rs`, `instruction.rs` | Say what a tape is. |
//! | `frame.rs`, `history.rs`, `piece/` | Hold what an evaluation reads: parameters, switches and delayed signals. |
//! | `evaluator.rs`, `loop_system.rs`, `lanes.rs`, `interval/` | The three evaluators. |
//! | `engine.rs` | Chooses between the interpreter and machine code. |
//! | `kernel.rs`, `operations.rs`, `math.rs` | The interpreter. |
//! | `native/` | Machine code. |
//! | `equations.rs` | Residuals and Jacobians, for the solvers of other crates. |
//! | `direct.rs`, `rounding.rs` | Values and their rounding errors, straight from the graph. |
//!
//! This crate is internal to adasim: only the `adasim` crate is a stable interface.

mod compile;
mod direct;
mod engine;
mod equations;
mod evaluator;
mod frame;
mod history;
mod instruction;
mod interval;
mod kernel;
mod lanes;
mod loop_nodes;
mod loop_system;
mod math;
pub mod native;
mod operations;
pub mod piece;
mod program;
mod rounding;
mod tape;

use adasim_solve::simd;
pub use equations::{Equations, JacobianTape};
pub use evaluator::{Evaluator, LoopFailure};
pub use frame::{FarSwitch, Frame, Literal, Point, Side};
pub use history::{DelayLine, StretchBounds};
pub use interval::{Interval, IntervalEvaluator};
pub use lanes::{Lane, LaneEvaluator, LaneInputs};
pub use program::{Program, TooLarge};
pub use rounding::RoundingErrors;
pub use tape::{CopyOfStates, Mode, Tape};

#[cfg(test)]
mod conformance;

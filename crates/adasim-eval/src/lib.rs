//! A model as flat tapes of a few operations, run on one value, on SIMD lanes or on intervals,
//! by an interpreter or as machine code.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod compile;
mod engine;
mod equations;
mod evaluator;
mod frame;
mod history;
mod interval;
mod kernel;
mod lanes;
mod math;
pub mod native;
mod once;
pub mod piece;
mod program;
mod rounding;
mod tape;

use adasim_solve::simd;
pub use equations::{Equations, Slopes};
pub use evaluator::{Evaluator, LoopFailure};
pub use frame::{Frame, Literal, Point, Side};
pub use history::Line;
pub use interval::{Interval, IntervalEvaluator};
pub use lanes::{Lane, LaneEvaluator};
pub use program::{Program, TooLarge};
pub use rounding::RoundingErrors;
pub use tape::{Mode, Tape};

#[cfg(test)]
mod conformance;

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
#[cfg(target_arch = "x86_64")]
mod processor;
mod program;
pub mod simd;
mod tape;

pub use equations::{Equations, Slopes};
pub use evaluator::{Evaluator, LoopFailure};
pub use frame::{Frame, Point};
pub use history::Line;
pub use interval::{Interval, IntervalEvaluator};
pub use lanes::{Lane, LaneEvaluator};
pub use math::rough_power;
pub use program::{Program, TooLarge};
pub use tape::{Mode, Tape};

#[cfg(test)]
mod conformance;

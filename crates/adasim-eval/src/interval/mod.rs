//! Interval arithmetic on tapes, with which the search for all equilibria rules out whole boxes of states.
//!
//! `arithmetic.rs` has the type [`Interval`] and its four operations. `evaluator.rs` runs a tape on intervals, and
//! bounds the other functions.

mod arithmetic;
mod evaluator;

pub use arithmetic::Interval;
pub use evaluator::IntervalEvaluator;

//! Runs one job for many values of its parameters.
//!
//! A point's result depends on nothing but its own values and its number, so any split into threads or shards gives the
//! same rows. The parts, in the order in which to read them:
//!
//! - `points` gives the values of the point with any number.
//! - `runner` has the threads solve parcels of points, in SIMD lanes where the model allows.
//! - `queue` shares the parcels out, and passes their results on in order.
//! - `sampling` picks the points that are checked by a finer run, and `doubts` gathers what those checks find.

mod doubts;
mod point_result;
mod points;
mod queue;
mod runner;
mod sampling;

pub use doubts::Doubts;
pub use point_result::PointResult;
pub use points::Points;
pub use runner::Sweep;

//! Makes many runs of one model at once, as a sweep needs them. Each run has a SIMD lane and a step size to itself.
//!
//! | File | Its job |
//! | --- | --- |
//! | `dispatch.rs` | Fills the lanes with runs, and attends to a lane in which something happens. Start here. |
//! | `lanes.rs` | The data of all lanes. |
//! | `step.rs` | One step in every lane, with its error control. |
//! | `screening.rs` | Finds the lanes in whose step something may have happened. |

mod dispatch;
mod lanes;
mod screening;
mod step;

pub use dispatch::Batch;
#[cfg(test)]
pub use lanes::LaneRates;

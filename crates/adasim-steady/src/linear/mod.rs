//! Linearises a model about a point, for `adasim linearize`.
//!
//! Start reading at `state_space`, which assembles the result. `plant` differentiates the model, with its delays cut
//! open. `transfer` evaluates the transfer function from one input to one output, `response` samples that function over
//! frequency, and `margins` finds the gain margin and the phase margin from those samples.

mod margins;
mod plant;
mod response;
mod state_space;
mod transfer;

pub use margins::Margin;
pub use response::Response;
pub use state_space::{Linear, linearize};

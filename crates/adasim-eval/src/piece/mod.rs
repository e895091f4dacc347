//! A smooth function over a short time, as the polynomial through nine samples of it.
//!
//! The executor follows guards, measured signals and the inputs of delays as such pieces. A piece is kept in Bernstein
//! form, whose coefficients bound it. That is how two crossings inside one step are found.
//!
//! | File | Its job |
//! | --- | --- |
//! | `sampling.rs` | Where the samples are taken, and the weights that turn them into coefficients. |
//! | `polynomial.rs` | [`Piece`] itself: its values, derivative and bounds. Start here. |
//! | `search.rs` | Finds a piece's first crossing of a level, and its maximum. |

mod polynomial;
mod sampling;
mod search;

pub use polynomial::{Fit, Hull, Piece};
pub use sampling::{NODES, SAMPLES, WEIGHTS, roughness};
pub use search::{Bracket, Maximum};

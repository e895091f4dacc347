//! Reduces curves of any length to what a picture can show.
//!
//! A simulation may give millions of points, so the reducers take them one at a time and keep to a fixed memory. They
//! only ever drop points and never make new ones, so a value that is read from a picture is one that was computed.
//!
//! | File | Its job |
//! | --- | --- |
//! | `curve.rs` | Reduces a curve against time, and keeps its peaks. |
//! | `phase.rs` | Reduces an orbit, which may turn back on itself. |
//! | `simplify.rs` | Drops the points that lie nearly on a straight line. |
//! | `polyline.rs` | Finds the gaps and the extremes of a list of points. |

mod curve;
mod phase;
mod polyline;
mod simplify;

pub use curve::CurveReducer;
pub use phase::PhaseReducer;
pub use polyline::{is_finite, stretches};
pub use simplify::simplify;

//! Plots, block diagrams and the HTML report. Internal to adasim: its API may change in any release.
//!
//! Plain data goes in, and text or bytes come out. The same input always gives the same bytes.
//!
//! ```
//! use adasim_picture::{CurveReducer, Figure, Plot, Series};
//!
//! let mut curve = CurveReducer::new();
//! for step in 0..100_000 {
//!     let t = f64::from(step) * 1e-4;
//!     curve.push(t, 1.0 - (-t).exp());
//! }
//! let figure = Figure::new("Step response", Plot::new("t", "y", vec![Series::new("y", curve.finish())]));
//! assert!(figure.svg().contains("Step response"));
//! ```

mod diagram;
mod escape;
mod font;
mod plot;
mod raster;
mod reduce;
mod report;
mod svg;

pub use diagram::{Block, BlockKind, Diagram};
pub use plot::{
    Axis, Figure, Grid, HeatMap, Histogram, Mark, Marker, Panel, Plot, Region, Response, Series, Shape, Style,
};
pub use raster::PngError;
pub use reduce::{CurveReducer, PhaseReducer};
pub use report::{Case, Report, Status, Table};

/// An `(x, y)` pair. A coordinate that is not finite breaks the line.
pub type Point = (f64, f64);

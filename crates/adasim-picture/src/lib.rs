//! Draws plots, block diagrams and the HTML report.
//!
//! Plain data goes in, and text or bytes come out. The crate knows nothing of decks, and takes nothing from the system,
//! not even a font. So the same input always gives the same bytes.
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
//!
//! | Files | Their job |
//! | --- | --- |
//! | `plot/` | A [`Figure`]: curves, heat maps, regions and histograms on axes. |
//! | `diagram/` | A [`Diagram`]: the blocks of a model and the arrows between them. |
//! | `report/` | A [`Report`]: one HTML page with figures, a diagram and tables. |
//! | `reduce/` | Cuts a curve of any length down to what a picture can show. |
//! | `svg.rs`, `rect.rs`, `font.rs`, `escape.rs`, `raster.rs` | What all pictures are written with. |
//!
//! This crate is internal to adasim, and its interface may change in any release.

mod diagram;
mod escape;
mod font;
mod plot;
mod raster;
mod rect;
mod reduce;
mod report;
mod svg;

pub use diagram::{Block, BlockKind, Diagram, Edge};
pub use plot::{
    Axis, Figure, Grid, HeatMap, Histogram, Mark, Marker, Panel, Plot, Region, Response, Series, Shape, Style,
};
pub use raster::PngError;
pub use reduce::{CurveReducer, PhaseReducer};
pub use report::{Case, Report, Status, Table};

/// An `(x, y)` pair. A coordinate that is not finite breaks the line.
pub type Point = (f64, f64);

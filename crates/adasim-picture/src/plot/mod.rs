//! Figures: a title over panels of curves, heat maps, regions or histograms, as SVG, PNG or plain text.
//!
//! Start reading at `figure.rs`, and go on to `layout.rs`. Each kind of panel gives the layout its ranges and its
//! legend, is given a frame that maps its data to pixels, and draws itself in that.
//!
//! | Files | Their job |
//! | --- | --- |
//! | `figure.rs`, `panel.rs`, `presets.rs` | What a figure holds, and the standard figures of linear analysis. |
//! | `layout.rs`, `drawable.rs`, `legend.rs` | Stack the panels, each under its legend. |
//! | `lines.rs`, `series.rs`, `thin.rs` | The panel of curves and scattered points. |
//! | `heat_map.rs`, `region.rs`, `cells.rs` | The two panels of values on a grid. |
//! | `histogram.rs` | The panel of counts in bins. |
//! | `axis.rs`, `scale.rs`, `ticks.rs`, `numbers.rs`, `frame.rs` | Axes: their ranges, ticks and labels. |
//! | `markers.rs`, `shape.rs` | Labelled points and lines over the data. |
//! | `printer.rs`, `sheet.rs` | Plots in characters, for the listing. |

mod axis;
mod cells;
mod drawable;
mod figure;
mod frame;
mod heat_map;
mod histogram;
mod layout;
mod legend;
mod lines;
mod markers;
mod numbers;
mod panel;
mod presets;
mod printer;
mod region;
mod scale;
mod series;
mod shape;
mod sheet;
mod thin;
mod ticks;

pub use axis::Axis;
pub use cells::Grid;
pub use figure::Figure;
pub use heat_map::HeatMap;
pub use histogram::Histogram;
pub use lines::Plot;
pub use markers::{Mark, Marker};
pub use panel::Panel;
pub use presets::Response;
pub use region::Region;
pub use series::{Series, Style};
pub use shape::Shape;

pub(crate) use figure::WIDTH;
pub(crate) use frame::Frame;
pub(crate) use numbers::rounded;
pub(crate) use scale::Scale;
pub(crate) use thin::thin;

//! Figures: what they hold, and a file for each way of drawing them.

mod cells;
mod frame;
mod heat_map;
mod histogram;
mod layout;
mod legend;
mod lines;
mod markers;
mod presets;
mod printer;
mod region;
mod scale;
mod thin;
mod ticks;

pub use cells::Grid;
pub use heat_map::HeatMap;
pub use histogram::Histogram;
pub use lines::{Plot, Series, Style};
pub use markers::{Mark, Marker, Shape};
pub use presets::Response;
pub use region::Region;

pub(crate) use frame::Frame;
pub(crate) use layout::{WIDTH, draw};
pub(crate) use scale::Scale;
pub(crate) use ticks::rounded;

use crate::svg::Lettering;
use crate::{PngError, raster};

/// A title over stacked panels. Neighbouring [`Plot`]s with equal x axes share one.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
}

impl Figure {
    pub fn new(title: impl Into<String>, panel: impl Into<Panel>) -> Self {
        Self { title: title.into(), panels: vec![panel.into()] }
    }

    pub fn svg(&self) -> String {
        draw(self, WIDTH, Lettering::Text).svg
    }

    pub fn png(&self) -> Result<Vec<u8>, PngError> {
        raster::png(&draw(self, WIDTH, Lettering::Outlines).svg)
    }

    /// The [`Plot`] panels as ASCII of at most 100 columns. Other panels are left out.
    pub fn text(&self) -> String {
        printer::print(self)
    }
}

#[derive(Clone, Debug)]
pub enum Panel {
    Plot(Plot),
    HeatMap(HeatMap),
    Region(Region),
    Histogram(Histogram),
}

impl Panel {
    pub(crate) fn as_plot(&self) -> Option<&Plot> {
        if let Self::Plot(plot) = self { Some(plot) } else { None }
    }
}

macro_rules! panel_from {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Panel {
            fn from(panel: $kind) -> Self {
                Self::$kind(panel)
            }
        }
    )*};
}
panel_from!(Plot, HeatMap, Region, Histogram);

/// An axis takes its range from the data. A string converts to a linear axis with that label.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    pub label: String,
    /// Values that are not positive cannot be shown, and break the line.
    pub log: bool,
    /// Puts the ticks of a wide range at multiples of 15, 45 or 90.
    pub degrees: bool,
}

impl Axis {
    pub fn log(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: true, degrees: false }
    }

    pub(crate) fn can_show(&self, value: f64) -> bool {
        value.is_finite() && (!self.log || value > 0.0)
    }
}

impl From<String> for Axis {
    fn from(label: String) -> Self {
        Self { label, ..Self::default() }
    }
}

impl From<&str> for Axis {
    fn from(label: &str) -> Self {
        label.to_owned().into()
    }
}

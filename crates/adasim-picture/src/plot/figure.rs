//! A figure, and the three forms in which it can be written.
//!
//! SVG and PNG come from the same drawing, which `layout.rs` makes. The plain text is drawn apart, by `printer.rs`.

use super::layout::{self, Drawing};
use super::panel::Panel;
use super::printer;
use crate::raster::{self, PngError};
use crate::svg::Lettering;

/// The width of a figure in pixels. Its height follows from what it holds.
pub const WIDTH: f64 = 800.0;

/// A title over stacked panels. Neighbouring [`super::Plot`]s with equal x axes share one.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    /// The text at the top, which may be empty.
    pub title: String,
    /// The panels, from top to bottom.
    pub panels: Vec<Panel>,
}

impl Figure {
    /// A figure of one panel.
    pub fn new(title: impl Into<String>, panel: impl Into<Panel>) -> Self {
        Self { title: title.into(), panels: vec![panel.into()] }
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> String {
        self.draw(WIDTH, Lettering::Text).svg
    }

    /// The figure as the bytes of a PNG file.
    pub fn png(&self) -> Result<Vec<u8>, PngError> {
        raster::png(&self.draw(WIDTH, Lettering::Outlines).svg)
    }

    /// The [`super::Plot`] panels as ASCII of at most 100 columns. Other panels are left out.
    pub fn text(&self) -> String {
        printer::print(&self.title, &self.panels)
    }

    /// Draws the figure at any width, and tells where its panels have been put.
    pub(crate) fn draw(&self, width: f64, lettering: Lettering) -> Drawing {
        layout::draw(&self.title, &self.panels, width, lettering)
    }
}

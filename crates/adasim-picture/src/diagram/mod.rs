//! The block diagram of a model, as SVG, PNG or Graphviz source.
//!
//! The picture is a layered (Sugiyama) drawing, with the signals flowing from left to right. It is made by these files,
//! in order:
//!
//! | Files | Their job |
//! | --- | --- |
//! | `blocks.rs` | The [`Diagram`] that the caller gives. |
//! | `summary.rs`, `overview.rs` | Choose the boxes to draw: one for each block, or for a large model, for many. |
//! | `flow.rs`, `layout.rs` | Put the boxes in columns, and find routes between them. |
//! | `draw.rs`, `boxes.rs`, `wires.rs` | Draw the page, the boxes and the arrows. |
//!
//! `graphviz.rs` needs none of that, since it leaves the layout to Graphviz.

mod blocks;
mod boxes;
mod draw;
mod flow;
mod graphviz;
mod layout;
mod overview;
mod summary;
mod wires;

pub use blocks::{Block, BlockKind, Diagram, Edge};

use crate::raster::{self, PngError};
use crate::svg::Lettering;

impl Diagram {
    /// The diagram as an SVG document.
    pub fn svg(&self) -> String {
        self.svg_titled(&self.title)
    }

    /// The diagram as the bytes of a PNG file.
    pub fn png(&self) -> Result<Vec<u8>, PngError> {
        raster::png(&draw::draw(&self.title, &summary::summarise(self), Lettering::Outlines))
    }

    /// Every block and connection, however many, in Graphviz's DOT language.
    pub fn graphviz(&self) -> String {
        graphviz::write(self)
    }

    /// As [`Self::svg`], with another title in place of the diagram's.
    pub(crate) fn svg_titled(&self, title: &str) -> String {
        draw::draw(title, &summary::summarise(self), Lettering::Text)
    }
}

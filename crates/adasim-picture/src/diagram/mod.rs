//! The block diagram.

mod draw;
mod flow;
mod graphviz;
mod layout;
mod overview;
mod wires;

use crate::svg::Lettering;
use crate::{PngError, raster};

/// Up to 200 blocks and 400 connections are drawn in full, unless the connections are too tangled to
/// lay out quickly. Past that, the picture merges blocks and says how.
#[derive(Clone, Debug, Default)]
pub struct Diagram {
    pub title: String,
    pub blocks: Vec<Block>,
    /// `(from, to)` as indices of `blocks`. Repeats are drawn once, and indices out of range are ignored.
    pub edges: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub name: String,
    /// Shown under the name, on up to three short lines.
    pub text: String,
    pub kind: BlockKind,
    /// The number of the algebraic loop that the block is in, shown as given.
    pub algebraic_loop: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BlockKind {
    Source,
    #[default]
    Algebraic,
    Dynamic,
    Network,
}

impl BlockKind {
    const ALL: [Self; 4] = [Self::Source, Self::Algebraic, Self::Dynamic, Self::Network];

    fn name(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Algebraic => "algebraic",
            Self::Dynamic => "dynamic",
            Self::Network => "network element",
        }
    }

    /// The fill and the outline.
    fn colors(self) -> (&'static str, &'static str) {
        match self {
            Self::Source => ("#e3f4ec", "#1d8562"),
            Self::Algebraic => ("#ffffff", "#616e7c"),
            Self::Dynamic => ("#e1effa", "#0072b2"),
            Self::Network => ("#fdf2d9", "#a87400"),
        }
    }
}

const LOOP_FILL: &str = "#fdf0ef";

impl Diagram {
    pub fn svg(&self) -> String {
        self.svg_titled(&self.title)
    }

    pub fn png(&self) -> Result<Vec<u8>, PngError> {
        raster::png(&draw::draw(&self.title, &overview::of(self), Lettering::Outlines))
    }

    /// Every block and connection, however many, in the DOT language.
    pub fn graphviz(&self) -> String {
        graphviz::write(self)
    }

    pub(crate) fn svg_titled(&self, title: &str) -> String {
        draw::draw(title, &overview::of(self), Lettering::Text)
    }

    /// The valid edges, each once, in order.
    fn connections(&self) -> Vec<(usize, usize)> {
        let mut edges: Vec<_> = self.edges.iter().copied().filter(|&(a, b)| a.max(b) < self.blocks.len()).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    fn is_loop_edge(&self, (from, to): (usize, usize)) -> bool {
        self.blocks[from].algebraic_loop.is_some() && self.blocks[from].algebraic_loop == self.blocks[to].algebraic_loop
    }
}

//! A block diagram as the caller gives it: a directed graph of named blocks, with no positions.
//!
//! The colours of the blocks are here too, since the picture and the Graphviz source share them.

/// The pale red inside the frame of an algebraic loop.
pub const LOOP_FILL: &str = "#fdf0ef";

/// The blocks of a model and the connections between them.
///
/// Up to 200 blocks and 400 connections are drawn in full, unless the connections are too tangled to
/// lay out quickly. Past that, the picture merges blocks and says how.
#[derive(Clone, Debug, Default)]
pub struct Diagram {
    /// The text at the top, which may be empty.
    pub title: String,
    /// The blocks.
    pub blocks: Vec<Block>,
    /// The connections, by indices into `blocks`. Repeats and those out of range are ignored.
    pub edges: Vec<Edge>,
}

/// One block of a diagram.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The first line in its box.
    pub name: String,
    /// What it does, such as its formula. It is shown under the name, on up to three short lines.
    pub text: String,
    /// What decides the colour and the outline of its box.
    pub kind: BlockKind,
    /// The number of the algebraic loop that the block is in, which is shown as it is given.
    pub algebraic_loop: Option<usize>,
}

/// The part that a block plays in a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BlockKind {
    /// It has no inputs.
    Source,
    /// Its output follows from its inputs at once.
    #[default]
    Algebraic,
    /// It has a state or a memory.
    Dynamic,
    /// It is an element of a physical network, such as a resistor.
    Network,
}

/// The colours of a box.
pub struct Colors {
    /// Of its inside.
    pub fill: &'static str,
    /// Of the line around it.
    pub outline: &'static str,
}

impl BlockKind {
    /// Every kind, in the order of the picture's key.
    pub(super) const ALL: [Self; 4] = [Self::Source, Self::Algebraic, Self::Dynamic, Self::Network];

    /// What the key calls it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Algebraic => "algebraic",
            Self::Dynamic => "dynamic",
            Self::Network => "network element",
        }
    }

    /// Green, white, blue or amber.
    pub(super) fn colors(self) -> Colors {
        match self {
            Self::Source => Colors { fill: "#e3f4ec", outline: "#1d8562" },
            Self::Algebraic => Colors { fill: "#ffffff", outline: "#616e7c" },
            Self::Dynamic => Colors { fill: "#e1effa", outline: "#0072b2" },
            Self::Network => Colors { fill: "#fdf2d9", outline: "#a87400" },
        }
    }
}

/// An edge of a directed graph whose nodes are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    /// The node that it leaves.
    pub from: usize,
    /// The node that it enters.
    pub to: usize,
}

impl Edge {
    /// Whether it leads from a node to itself.
    pub(super) fn is_self_loop(self) -> bool {
        self.from == self.to
    }
}

impl Diagram {
    /// The edges whose blocks exist, each once, in order.
    pub(super) fn connections(&self) -> Vec<Edge> {
        let mut edges = self.edges.clone();
        edges.retain(|edge| edge.from < self.blocks.len() && edge.to < self.blocks.len());
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// Whether both ends of a connection are in the same algebraic loop.
    pub(super) fn is_in_loop(&self, edge: Edge) -> bool {
        let loop_of_start = self.blocks[edge.from].algebraic_loop;
        loop_of_start.is_some() && loop_of_start == self.blocks[edge.to].algebraic_loop
    }
}

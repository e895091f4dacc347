//! The block diagram of a deck.
//!
//! The compiler has found the blocks and which of them reads which. Here they become the plain data that
//! `adasim-picture` lays out.

use adasim_model::Class;
use adasim_picture::{Block, BlockKind, Diagram, Edge};
use adasim_study::Case;

/// The diagram is empty unless the case was compiled with the option `diagram`.
pub fn diagram(case: &Case) -> Diagram {
    let mut blocks = Vec::new();
    let mut edges = Vec::new();
    for (index, block) in case.model().structure.blocks.iter().enumerate() {
        let kind = match block.class {
            _ if block.is_element => BlockKind::Network,
            Class::Source => BlockKind::Source,
            Class::Algebraic => BlockKind::Algebraic,
            Class::Dynamic => BlockKind::Dynamic,
        };
        let name = block.label.name.to_string();
        blocks.push(Block { name, text: block.text.clone(), kind, algebraic_loop: block.in_loop });
        edges.extend(block.reads.iter().map(|&from| Edge { from, to: index }));
    }
    Diagram { title: case.title.clone(), blocks, edges }
}

//! The block diagram of a deck.

use adasim_model::Class;
use adasim_picture::{Block, BlockKind, Diagram};
use adasim_study::Case;

pub fn diagram(case: &Case) -> Diagram {
    let own = &case.model().structure.blocks;
    let block = |block: &adasim_model::Block| {
        let kind = match block.class {
            _ if block.is_element => BlockKind::Network,
            Class::Source => BlockKind::Source,
            Class::Algebraic => BlockKind::Algebraic,
            Class::Dynamic => BlockKind::Dynamic,
        };
        Block { name: block.label.name.to_string(), text: block.text.clone(), kind, algebraic_loop: block.in_loop }
    };
    let edges = own
        .iter()
        .enumerate()
        .flat_map(|(reader, block)| block.reads.iter().map(move |&read| (read, reader)))
        .collect();
    Diagram { title: case.title.clone(), blocks: own.iter().map(block).collect(), edges }
}

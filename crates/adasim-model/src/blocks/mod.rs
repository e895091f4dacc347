//! The functions and blocks that an expression can call.
//!
//! A block is a function from a [`Call`] to the node of its output. It runs once, when the deck is compiled, and builds
//! its behaviour from parts that every back end knows: graph nodes, differential equations, clocks, and *held slots*,
//! which are values that only events change. So no block has any code that runs during a simulation.
//!
//! A new one is a file here and a line in [`FAMILIES`]. [`relay`] is a short example with a memory, and [`integ`] one
//! with a state. A block asks for all its arguments before it gives up on any, so that each fault is reported.

mod backlash;
mod block;
mod delay;
mod functions;
mod integ;
mod measures;
mod pid;
mod ratelimit;
mod relay;
mod sampled;
mod sources;
mod transfer;

pub use block::Block;

/// The blocks of each file.
const FAMILIES: &[&[Block]] = &[
    functions::ELEMENTARY,
    functions::BLOCKS,
    transfer::BLOCKS,
    sources::BLOCKS,
    integ::BLOCKS,
    pid::BLOCKS,
    delay::BLOCKS,
    sampled::BLOCKS,
    relay::BLOCKS,
    backlash::BLOCKS,
    ratelimit::BLOCKS,
    measures::BLOCKS,
    crate::network::BLOCKS,
];

/// Every built-in function and block.
fn all() -> impl Iterator<Item = &'static Block> {
    FAMILIES.iter().copied().flatten()
}

/// The block with this folded name.
pub fn find(name: &str) -> Option<&'static Block> {
    all().find(|block| block.is_named(name))
}

/// The names of all the blocks, for suggesting one in the place of a misspelt name.
pub fn names() -> Vec<&'static str> {
    all().map(Block::name).collect()
}

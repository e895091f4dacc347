//! The functions and blocks that an expression can call.
//!
//! A block is a function from a [`Call`] to the node of its output. It runs once, when the deck is compiled, and builds
//! its behaviour from parts that every back end knows: graph nodes, differential equations, clocks, and *held slots*,
//! which are values that only events change. So no block has any code that runs during a simulation.
//!
//! A new one is a file here and a line in [`FAMILIES`]. Copy `example.rs` for a block with a state, [`relay`] for one
//! with a memory, or `functions.rs` for one with neither. A test then asks for its entry in `docs/language.md`.

mod backlash;
mod block;
mod delay;
#[cfg(test)]
mod example;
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
    #[cfg(test)]
    example::BLOCKS,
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

#[test]
fn every_block_is_in_the_manual() {
    let manual = [
        include_str!("../../../../docs/language.md"),
        include_str!("../../../../docs/networks.md"),
        include_str!("../../../../docs/studies.md"),
    ];
    // Every second piece of a page is code.
    let code = manual.iter().flat_map(|page| page.split('`').skip(1).step_by(2));
    let words: Vec<_> = code.flat_map(|code| code.split(|c: char| !c.is_alphanumeric())).collect();

    let mut missing = names();
    missing.retain(|name| !words.contains(name) && *name != example::BLOCKS[0].name());
    assert!(missing.is_empty(), "describe these in docs/language.md: {missing:?}");
}

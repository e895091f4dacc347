//! Networks of across and through variables, such as voltage and current, or displacement and force.
//!
//! An *element* joins two *nodes*, and has one equation in its `across` and its `through`. [`topology`] has those
//! types. [`elements`] declares them and lowers their equations, and [`components`] has the ready-made ones. When all
//! are known, [`close`] completes the network by the method of linear graphs:
//!
//! 1. [`classify`] ranks each element by the form of its equation.
//! 2. [`tree`] picks a spanning tree in that order. The other elements are *chords*.
//! 3. Each element's equation is aimed at its `across` if it is in the tree, and at its `through` if it is a chord.
//! 4. [`kirchhoff`] gives each chord its `across` from its circuit, and each branch its `through` from its cut-set.
//!
//! What comes out is ordinary equations, which are sorted with the rest of the deck.

mod classify;
mod close;
mod components;
mod elements;
mod inline;
mod kirchhoff;
mod topology;
mod tree;

pub use elements::BLOCKS;
pub use topology::Network;

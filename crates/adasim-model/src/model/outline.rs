//! What the compiler has found out about a deck, in the form in which it is shown to the user.
//!
//! `adasim check` lists this, and the block diagram is drawn from it. It refers to signals by name, and not by node.

use super::signal::{Class, Label};

/// The structure of a model's equations.
#[derive(Debug, Clone, Default)]
pub struct Structure {
    /// The names in each algebraic loop, including the loops that were solved symbolically.
    pub loops: Vec<Vec<String>>,
    /// The differential index: 0 for explicit equations, 1 if some must be solved, and more if there are constraints.
    pub index: usize,
    /// The equations that have left constraints.
    pub differentiated: Vec<DifferentiatedEquation>,
    /// The elements of the network that are in its spanning tree.
    pub tree: Vec<String>,
    /// The other elements.
    pub chords: Vec<String>,
    /// The block diagram, in the order of evaluation. It is built only if [`crate::Options::diagram`] asks for it.
    pub blocks: Vec<Block>,
}

/// An equation that index reduction has differentiated.
#[derive(Debug, Clone)]
pub struct DifferentiatedEquation {
    /// The name of the equation.
    pub name: String,
    /// How many times it was differentiated.
    pub times: usize,
}

/// One box of the block diagram: a named signal, or an element of a network.
#[derive(Debug, Clone)]
pub struct Block {
    /// Its name, with the place of the card or the call that defines it.
    pub label: Label,
    /// That card in free form.
    pub text: String,
    /// Whether it is a source, algebraic or dynamic.
    pub class: Class,
    /// It stands for an element of a network.
    pub is_element: bool,
    /// The places in [`Structure::blocks`] of the blocks that feed it, in rising order.
    pub reads: Vec<usize>,
    /// The number of the algebraic loop that it lies in, counted from 1.
    pub in_loop: Option<usize>,
}

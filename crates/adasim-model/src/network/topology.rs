//! The graph of a network: its nodes, and the elements that join them.
//!
//! Nodes and elements are known by their numbers. Node 0 is the reference, such as the ground of a circuit or the frame
//! of a mechanism. Each other node has a variable of the draft for its potential, and each element has two, for its
//! `across` and its `through`.

use crate::draft::Var;
use crate::graph::Id;
use std::collections::BTreeSet;

/// The index of the reference node.
pub const GROUND: usize = 0;

/// An edge of the network: a two-terminal element, or one port of a transformer or a gyrator.
#[derive(Clone, Copy)]
pub struct Element {
    /// The potential of the first node less that of the second.
    pub across: Var,
    /// The flow in it, from the first node to the second.
    pub through: Var,
    /// Its first node and its second.
    pub nodes: [usize; 2],
    /// Its equation, once that has been lowered without an error.
    pub residual: Option<Id>,
}

/// All the elements and nodes of a deck.
#[derive(Default)]
pub struct Network {
    /// In the order of their cards, and so of their variables.
    pub elements: Vec<Element>,
    /// The potential of each node but the reference.
    pub potentials: Vec<Var>,
    /// An element's own card is being lowered, and not the body of a macro that it calls.
    pub is_on_element_card: bool,
    /// The elements that hand their `across` or `through` to a macro.
    pub macro_callers: BTreeSet<usize>,
}

impl Network {
    /// Whether the deck has no network.
    pub fn is_empty(&self) -> bool {
        self.elements.is_empty()
    }

    /// The number of nodes, counting the reference.
    pub fn node_count(&self) -> usize {
        self.potentials.len() + 1
    }

    /// The variable for the potential of a node, which must not be the reference.
    pub fn potential_variable(&self, node: usize) -> Var {
        self.potentials[node - 1]
    }
}

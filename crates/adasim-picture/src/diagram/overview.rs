//! The graph that is actually drawn, in which a box may stand for many blocks.
//!
//! Given a partition of a diagram's blocks into groups, this makes the quotient graph: a node for each group, and a
//! link wherever a connection leads from one group to another. `summary.rs` chooses the partition.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::blocks::{Block, BlockKind, Diagram, Edge};

/// One box of the picture.
pub struct Node {
    /// What the box shows: its one block, or a block that was made up to describe its group.
    pub block: Block,
    /// How many blocks the box stands for.
    pub count: usize,
    /// Whether any of them is in an algebraic loop. Only if all are in the same one does `block` name that loop.
    pub holds_loop: bool,
}

/// One arrow of the picture.
#[derive(Clone, Copy)]
pub struct Link {
    /// The indices of the nodes at its ends.
    pub edge: Edge,
    /// Whether any connection that it stands for lies within an algebraic loop.
    pub in_loop: bool,
}

/// The boxes and the arrows of a picture, as yet without positions.
pub struct Overview {
    /// The boxes.
    pub nodes: Vec<Node>,
    /// The arrows, in the order of their ends. No two have the same ends.
    pub links: Vec<Link>,
    /// A sentence that tells the reader how blocks were merged. It is empty if none were.
    pub note: String,
}

impl Overview {
    /// Merges the blocks of each group. `connections` must be the diagram's, and each block must be in one group.
    pub fn merging(diagram: &Diagram, connections: &[Edge], groups: &[Vec<usize>]) -> Self {
        let mut nodes = Vec::new();
        let mut node_of = vec![0; diagram.blocks.len()];
        for (node, members) in groups.iter().enumerate() {
            let blocks: Vec<_> = members.iter().map(|&member| &diagram.blocks[member]).collect();
            nodes.push(Node::of(&blocks));
            for &member in members {
                node_of[member] = node;
            }
        }

        let mut is_in_loop: BTreeMap<Edge, bool> = BTreeMap::new();
        for &connection in connections {
            let edge = Edge { from: node_of[connection.from], to: node_of[connection.to] };
            // A connection between two blocks of one box is left out, since it would look like feedback.
            if !edge.is_self_loop() || connection.is_self_loop() {
                *is_in_loop.entry(edge).or_default() |= diagram.is_in_loop(connection);
            }
        }

        let links = is_in_loop.into_iter().map(|(edge, in_loop)| Link { edge, in_loop }).collect();
        Self { nodes, links, note: String::new() }
    }

    /// The ends of all the links.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.links.iter().map(|link| link.edge)
    }
}

impl Node {
    /// The box for one or more blocks. For several, it names the first and the last, and says how many there are.
    fn of(members: &[&Block]) -> Self {
        let first = members[0];
        let count = members.len();
        let in_loops = members.iter().filter(|block| block.algebraic_loop.is_some()).count();
        let holds_loop = in_loops > 0;
        if count == 1 {
            return Self { block: first.clone(), count, holds_loop };
        }

        let text = match in_loops {
            0 => format!("{count} blocks"),
            _ if in_loops == count => format!("{count} blocks, all in algebraic loops"),
            _ => format!("{count} blocks, {in_loops} in algebraic loops"),
        };
        let share_a_loop = members.iter().all(|block| block.algebraic_loop == first.algebraic_loop);
        let block = Block {
            name: format!("{} … {}", first.name, members[count - 1].name),
            text,
            kind: commonest_kind(members),
            algebraic_loop: if share_a_loop { first.algebraic_loop } else { None },
        };
        Self { block, count, holds_loop }
    }
}

/// The kind that most of the blocks have. In a tie, it is the first in [`BlockKind::ALL`].
fn commonest_kind(blocks: &[&Block]) -> BlockKind {
    let count_of = |kind: BlockKind| blocks.iter().filter(|block| block.kind == kind).count();
    BlockKind::ALL.into_iter().min_by_key(|&kind| Reverse(count_of(kind))).unwrap_or_default()
}

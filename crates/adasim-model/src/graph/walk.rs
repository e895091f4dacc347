//! Traversals from the roots of expressions down to their inputs.
//!
//! Nodes are shared, so each traversal marks those that it has visited, and meets each only once. None recurses, since
//! a deck may chain 100,000 blocks.
//!
//! [`Graph::reached`] is plain reachability, which petgraph finds. A [`Walker`] is for the passes that choose at each
//! node where to go on to: they stop at parts that do not concern them, or jump from a variable to its definition.
//! petgraph's searches lack that, since they follow the edges that a graph has.

use super::{Graph, Id, Input, Node};
use crate::digraph::reachable;

/// Working memory for depth-first walks. It can be used for many small walks over a large graph, since each costs only
/// in proportion to the part that it visits.
#[derive(Default)]
pub struct Walker {
    /// For each node, the number of the last walk that visited it. So nothing need be cleared between walks.
    last_walk: Vec<u32>,
    /// The number of walks so far.
    walks: u32,
    /// The nodes that are waiting to be visited.
    stack: Vec<Id>,
}

impl Walker {
    /// Calls `visit` once for each node that is reached from the roots.
    ///
    /// `visit` says where to go on to, by pushing nodes on to the stack that it is handed. The last that it pushes is
    /// visited first, so a walk from left to right pushes the operands in reverse.
    pub fn walk(
        &mut self,
        graph: &Graph,
        roots: impl IntoIterator<Item = Id>,
        mut visit: impl FnMut(Id, &mut Vec<Id>),
    ) {
        self.last_walk.resize(graph.size(), 0);
        self.walks += 1;

        self.stack.extend(roots);
        while let Some(id) = self.stack.pop() {
            if self.last_walk[id.index()] != self.walks {
                self.last_walk[id.index()] = self.walks;
                visit(id, &mut self.stack);
            }
        }
    }

    /// Calls `found` once for each input that `root` reads, from left to right.
    pub fn all_inputs(&mut self, graph: &Graph, root: Id, mut found: impl FnMut(Input)) {
        self.walk(graph, [root], |id, next| match graph[id] {
            Node::Input(input) => found(input),
            node => next.extend(node.operands().rev()),
        });
    }

    /// Calls `found` once for each input that `root` has a slope by, from left to right.
    pub(crate) fn smooth_inputs(&mut self, graph: &Graph, root: Id, mut found: impl FnMut(Input)) {
        self.walk(graph, [root], |id, next| match graph[id] {
            Node::Input(input) => found(input),
            node => next.extend(node.smooth_operands().rev()),
        });
    }
}

impl Graph {
    /// For each node, whether it is one of the roots or is read by one.
    pub fn reached(&self, roots: impl IntoIterator<Item = Id>) -> Vec<bool> {
        let operands = |index: usize| self[Id(index as u32)].operands().map(Id::index);
        reachable(self.size(), roots.into_iter().map(Id::index), operands)
    }

    /// As [`Self::reached`], but only the operands that a node has a slope by count as read.
    pub(crate) fn smoothly_reached(&self, roots: impl IntoIterator<Item = Id>) -> Vec<bool> {
        let operands = |index: usize| self[Id(index as u32)].smooth_operands().map(Id::index);
        reachable(self.size(), roots.into_iter().map(Id::index), operands)
    }
}

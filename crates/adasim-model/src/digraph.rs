//! Which nodes of a directed graph can be reached from which, by petgraph's depth-first search.
//!
//! The compiler's graphs are implicit in its equations and expressions. So a graph is given here as the number of its
//! nodes, which are numbered from zero, and a function that lists the nodes that one of them *reads*.
//! [`adasim_solve::StrongComponents`] takes a graph in the same form, and finds its cycles.
//!
//! The search does not recurse, since a deck may chain 100,000 blocks.

use petgraph::visit::{Dfs, GraphBase, IntoNeighbors, VisitMap};

/// For each node, whether it is one of the roots or is read by one, however indirectly.
pub fn reachable<I: Iterator<Item = usize>>(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    reads: impl Fn(usize) -> I,
) -> Vec<bool> {
    let graph = ImplicitGraph { reads };
    let marks = Marks { is_visited: vec![false; count] };

    // The search marks each node as it hands it out, and the marks are all that is wanted.
    let mut search = Dfs::from_parts(roots.into_iter().collect(), marks);
    while search.next(&graph).is_some() {}
    search.discovered.is_visited
}

/// Lets petgraph search a graph without a copy of its edges.
struct ImplicitGraph<F> {
    /// Lists the nodes that a node has edges to.
    reads: F,
}

impl<F> GraphBase for ImplicitGraph<F> {
    type NodeId = usize;
    type EdgeId = ();
}

impl<F: Fn(usize) -> I, I: Iterator<Item = usize>> IntoNeighbors for &ImplicitGraph<F> {
    type Neighbors = I;

    fn neighbors(self, node: usize) -> I {
        (self.reads)(node)
    }
}

/// The nodes that a search has visited.
struct Marks {
    /// One for each node.
    is_visited: Vec<bool>,
}

impl VisitMap<usize> for Marks {
    /// Marks a node, and returns whether it was unmarked.
    fn visit(&mut self, node: usize) -> bool {
        !std::mem::replace(&mut self.is_visited[node], true)
    }

    fn is_visited(&self, node: &usize) -> bool {
        self.is_visited[*node]
    }

    /// Unmarks a node, and returns whether it was marked.
    fn unvisit(&mut self, node: usize) -> bool {
        std::mem::replace(&mut self.is_visited[node], false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_chain_does_not_overflow_the_stack() {
        const LENGTH: usize = 500_000;
        let next_node = |node: usize| (node + 1..LENGTH).take(1);

        let is_reached = reachable(LENGTH, [1], next_node);
        assert!(!is_reached[0] && !is_reached[1..].contains(&false));
    }
}

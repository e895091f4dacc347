//! Two standard questions about directed graphs, put to petgraph: which nodes lie on a cycle together, and which can be
//! reached from which.
//!
//! The compiler's graphs are implicit in its equations and expressions. So each function here takes a graph as the
//! number of its nodes, which are numbered from zero, and a function that lists the nodes that one of them *reads*.
//!
//! Neither recurses, since a deck may chain 100,000 blocks. That rules out petgraph's `TarjanScc`, which does.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, GraphBase, IntoNeighbors, VisitMap};

/// The strongly connected components: the greatest groups of nodes that all reach one another.
///
/// Each component is in rising order, and comes after all those that it reads. Beyond that, the order is the one in
/// which a depth-first search finishes them, if it tries the nodes from zero upwards and the reads of each from first
/// to last. That order decides how a deck is evaluated and listed, so it is part of the behaviour.
pub fn strongly_connected_components<I: Iterator<Item = usize>>(
    count: usize,
    reads: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    let mut flow = DiGraph::<(), (), usize>::with_capacity(count, count);
    for _ in 0..count {
        flow.add_node(());
    }
    for reader in 0..count {
        for read in reads(reader) {
            flow.add_edge(read.into(), reader.into(), ());
        }
    }

    // Kosaraju's algorithm makes its first search against the edges, and gives what that finished last first.
    let mut components = Vec::new();
    for component in kosaraju_scc(&flow).into_iter().rev() {
        let mut members: Vec<_> = component.into_iter().map(NodeIndex::index).collect();
        members.sort_unstable();
        components.push(members);
    }
    components
}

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
    fn components_come_in_the_order_in_which_a_depth_first_search_finishes_them() {
        // Node 0 reads 4 before 1, though either could come first. Nodes 1 and 3 form a cycle, and nothing reads 2.
        let reads = [vec![4, 1], vec![3], vec![], vec![5, 1], vec![], vec![]];
        let components = strongly_connected_components(reads.len(), |node| reads[node].iter().copied());
        assert_eq!(components, [vec![4], vec![5], vec![1, 3], vec![0], vec![2]]);
    }

    #[test]
    fn a_long_chain_does_not_overflow_the_stack() {
        const LENGTH: usize = 500_000;
        let next_node = |node: usize| (node + 1..LENGTH).take(1);

        let components = strongly_connected_components(LENGTH, next_node);
        assert!(components.concat().into_iter().eq((0..LENGTH).rev()));

        let is_reached = reachable(LENGTH, [1], next_node);
        assert!(!is_reached[0] && !is_reached[1..].contains(&false));
    }
}

//! Finds the strongly connected components of a directed graph, in an order in which they can be solved.
//!
//! The nodes are the rows of a system of equations, and an edge says that one row *reads* another. A component is then
//! a set of equations that must be solved together.
//!
//! The work is done by petgraph's form of Kosaraju's algorithm. Its form of Tarjan's is recursive, so a long chain of
//! blocks would overflow the stack.

use crate::lu::Entry;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The greatest sets of rows that all reach one another. A component comes after those that it reads, and its rows are
/// sorted.
///
/// The order of the components decides how a deck is evaluated and listed, and the order of later arithmetic, so it is
/// fixed. It is the order in which a depth-first search finishes them, when it starts from each row in turn and follows
/// the reads of a row from first to last.
pub struct StrongComponents {
    /// The rows of all components, one component after another.
    members: Vec<usize>,
    /// Where each component ends in `members`.
    ends: Vec<usize>,
}

impl StrongComponents {
    /// Finds the components of the rows `0..order`. `reads` gives the rows that a row reads.
    pub fn new<I: Iterator<Item = usize>>(order: usize, reads: impl Fn(usize) -> I) -> Self {
        let mut flow = DiGraph::with_capacity(order, order);
        for _ in 0..order {
            flow.add_node(());
        }
        for reader in 0..order {
            for read in reads(reader) {
                flow.add_edge(NodeIndex::new(read), NodeIndex::new(reader), ());
            }
        }
        Self::of_flow_graph(&flow)
    }

    /// Finds the components of a sparse matrix, in which each row reads the columns of its entries. The order of the
    /// entries has no effect on the result.
    pub fn of_entries(order: usize, entries: impl Iterator<Item = Entry>) -> Self {
        let mut entries: Vec<_> = entries.collect();
        entries.sort_unstable();
        Self::new(order, |reader| {
            let first = entries.partition_point(|&(row, _)| row < reader);
            entries[first..].iter().take_while(move |&&(row, _)| row == reader).map(|&(_, column)| column)
        })
    }

    /// Finds the components of a graph whose edges lead from each row to its readers.
    fn of_flow_graph(flow: &DiGraph<(), ()>) -> Self {
        let mut members = Vec::with_capacity(flow.node_count());
        let mut ends = Vec::new();
        // petgraph lists a component after those that its edges lead to, which puts the readers first.
        for mut component in kosaraju_scc(flow).into_iter().rev() {
            component.sort_unstable();
            members.extend(component.iter().map(|node| node.index()));
            ends.push(members.len());
        }
        Self { members, ends }
    }

    /// The rows of each component.
    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        let starts = [0].iter().chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.members[start..end])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    #[test]
    fn components_come_in_the_order_of_a_depth_first_search() {
        let reads: [&[usize]; 6] = [&[4, 2, 5], &[], &[3], &[2], &[], &[]];
        let components = StrongComponents::new(reads.len(), |row| reads[row].iter().copied());
        let expected: [&[usize]; 5] = [&[4], &[2, 3], &[5], &[0], &[1]];
        assert!(components.iter().eq(expected));
    }

    #[test]
    fn a_long_chain_does_not_overflow_the_stack() {
        const ROWS: usize = 200_000;
        let components = StrongComponents::new(ROWS, |row| row + 1..ROWS.min(row + 2));
        assert_eq!(components.iter().count(), ROWS);
    }

    #[test]
    fn components_agree_with_the_transitive_closure() {
        const N: usize = 14;
        for seed in 0..300 {
            let pick = |i: u64| (uniform(seed, i) * N as f64) as usize;
            let entries: Vec<_> = (0..seed % 30).map(|i| (pick(2 * i), pick(2 * i + 1))).collect();
            let mut reaches: [[bool; N]; N] =
                std::array::from_fn(|a| std::array::from_fn(|b| a == b || entries.contains(&(a, b))));
            for (via, a, b) in (0..N * N * N).map(|i| (i / (N * N), i / N % N, i % N)) {
                reaches[a][b] |= reaches[a][via] && reaches[via][b];
            }
            let components = StrongComponents::of_entries(N, entries.iter().copied());
            let component_of = |row: usize| components.iter().position(|component| component.contains(&row)).unwrap();
            for (a, b) in (0..N * N).map(|i| (i / N, i % N)) {
                assert_eq!(component_of(a) == component_of(b), reaches[a][b] && reaches[b][a], "{entries:?}");
                assert!(!reaches[a][b] || component_of(a) >= component_of(b), "{entries:?}");
            }
        }
    }
}

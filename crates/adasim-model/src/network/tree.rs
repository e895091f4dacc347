//! Chooses the tree of a network (Wirth 1962), or says why it has no unique solution.
//!
//! This is Kruskal's algorithm: the elements are offered in the order of their rank, and each is taken unless it would
//! close a circuit. Sources of `across` come first, so one that is refused closes a loop of such sources. Sources of
//! `through` come last, so one that is needed lies in a cut-set of such sources. Both are errors.

use super::classify::{Kind, Rank};
use super::topology::GROUND;
use crate::lower::Builder;
use adasim_deck::{Diagnostic, join_names};
use petgraph::graph::UnGraph;
use petgraph::unionfind::UnionFind;

/// A message points at no more than this many further members of a loop or a cut-set, so that it stays readable.
const MOST_MEMBERS_SHOWN: usize = 8;

impl Builder<'_> {
    /// Whether each element is in the tree.
    pub(super) fn choose_tree(&mut self, kinds: &[Kind]) -> Option<Vec<bool>> {
        self.refuse_floating_nodes()?;

        let mut order: Vec<_> = (0..kinds.len()).collect();
        order.sort_by(|&a, &b| kinds[a].compare(&kinds[b]));

        let mut joined = UnionFind::new(self.network.node_count());
        let mut in_tree = vec![false; kinds.len()];
        for index in order {
            let [a, b] = self.network.elements[index].nodes;
            let closes_circuit = joined.equiv(a, b);
            match kinds[index].rank {
                Rank::AcrossSource if closes_circuit => {
                    let members = self.circuit_closed_by(index, &in_tree);
                    let hint = "put a resistance in the loop, or remove a source";
                    return self.no_unique_solution(&members, "a loop of across sources", hint);
                }
                Rank::ThroughSource if !closes_circuit => {
                    let members = self.cut_set_of(index, &joined);
                    let hint = "give their flow another path, such as a resistance";
                    return self.no_unique_solution(&members, "a cut-set of through sources", hint);
                }
                _ => in_tree[index] = joined.union(a, b),
            }
        }
        Some(in_tree)
    }

    /// A node that no chain of elements joins to the reference has no definite potential.
    fn refuse_floating_nodes(&mut self) -> Option<()> {
        let mut joined = UnionFind::new(self.network.node_count());
        for element in &self.network.elements {
            joined.union(element.nodes[0], element.nodes[1]);
        }

        let floating: Vec<_> = (0..self.network.node_count())
            .filter(|&node| !joined.equiv(node, GROUND))
            .map(|node| &self.draft.variables[self.network.potential_variable(node)].label)
            .collect();
        let Some(first) = floating.first() else { return Some(()) };

        let names = join_names(floating.iter().map(|label| &label.name));
        let message = format!("floating nodes: no chain of elements joins {names} to the reference");
        self.fail(first.span, message, "join one of them to node 0")
    }

    /// The branches on the path between the nodes of `chord`, and last the chord itself.
    fn circuit_closed_by(&self, chord: usize, in_tree: &[bool]) -> Vec<usize> {
        let elements = &self.network.elements;
        let [from, to] = elements[chord].nodes;

        let branches = (0..elements.len()).filter(|&index| in_tree[index]);
        let edges = branches.map(|index| (elements[index].nodes[0], elements[index].nodes[1], index));
        // The graph has only the nodes up to the highest in its edges. A self-loop makes sure of the starting one.
        let tree = UnGraph::<(), usize, usize>::from_edges(edges.chain([(from, from, chord)]));

        let search = petgraph::algo::astar(&tree, from.into(), |node| node.index() == to, |_| 1, |_| 0);
        let (_, path) = search.unwrap_or_default();
        let edges = path.windows(2).filter_map(|pair| tree.find_edge(pair[0], pair[1]));
        edges.map(|edge| tree[edge]).chain([chord]).collect()
    }

    /// The elements that leave the part of the tree at one end of `source`, an end that is cut off from the reference.
    fn cut_set_of(&self, source: usize, joined: &UnionFind<usize>) -> Vec<usize> {
        let elements = &self.network.elements;
        let [a, b] = elements[source].nodes;
        let cut_off = if joined.equiv(a, GROUND) { b } else { a };

        let crosses = |&index: &usize| {
            let [from, to] = elements[index].nodes;
            joined.equiv(from, cut_off) != joined.equiv(to, cut_off)
        };
        (0..elements.len()).filter(crosses).collect()
    }

    /// Reports a loop or a cut-set of sources, at the card of its last member.
    fn no_unique_solution<T>(&mut self, members: &[usize], what: &str, hint: &str) -> Option<T> {
        let names = join_names(members.iter().map(|&member| &self.draft.elements[member].name));
        let (&last, others) = members.split_last()?;

        let message = format!("the network has no unique solution: it has {what}, {names}");
        let mut error = Diagnostic::error(message).at(self.element_span(last));
        for &other in others.iter().take(MOST_MEMBERS_SHOWN) {
            error = error.also(self.element_span(other), "one of them");
        }
        self.report(error.hint(hint));
        None
    }
}

//! The circuit and cut-set equations of a tree.
//!
//! The tree is hung from the reference node. A chord's `across` is the sum of those of the branches round its circuit.
//! A branch's `through` is the sum of what the chords bring into the part of the tree below it.
//!
//! No term may cancel another, since sorting sees only which variables an equation holds. A chord whose circuit passes
//! through the reference can share sums with others: its `across` is the difference of two potentials, and its flow is
//! handed up the tree from both its ends. For any other chord those sums would cancel above the node where the two
//! paths meet, so its circuit is written out.

use super::topology::GROUND;
use crate::draft::{Equation, Form, Origin, Var};
use crate::graph::Id;
use crate::lower::Builder;
use adasim_deck::limits;
use petgraph::graph::DiGraph;
use petgraph::visit::{Bfs, EdgeRef};

/// A node's place in the tree. The default is that of the reference.
#[derive(Clone, Copy, Default)]
struct Place {
    /// The next node on the way to the reference.
    parent: usize,
    /// The element that joins it to its parent.
    branch: usize,
    /// 1 if that points from the node to the parent, else -1.
    sign: f64,
    /// The number of branches between it and the reference.
    depth: usize,
    /// Its ancestor just below the reference.
    limb: usize,
}

/// The tree as it hangs from the reference.
struct RootedTree {
    /// The nodes, parents first.
    order: Vec<usize>,
    /// The place of each node.
    places: Vec<Place>,
}

/// A branch, as seen from one of its nodes.
#[derive(Clone, Copy)]
struct Link {
    /// The number of the element.
    branch: usize,
    /// 1 if it points towards this node, else -1.
    sign: f64,
}

/// One end of a chord, or the node that has been reached on the way up from it.
#[derive(Clone, Copy)]
struct End {
    /// Where it is now.
    node: usize,
    /// 1 for the chord's first node, and -1 for its second.
    sign: f64,
}

/// What the chords bring into the part of the tree at and below one node.
#[derive(Clone, Copy)]
struct Inflow {
    /// By circuits through the reference. It passes through every branch above the node.
    shared: Id,
    /// By other circuits. It is entered separately for each branch that it passes through.
    local: Id,
}

impl Builder<'_> {
    /// Adds an equation for each chord's `across`, each branch's `through` and each node's potential.
    pub(super) fn add_kirchhoff_laws(&mut self, in_tree: &[bool]) -> Option<()> {
        let RootedTree { order, places } = self.hang_tree(in_tree);
        let mut inflows = vec![Inflow { shared: Id::ZERO, local: Id::ZERO }; places.len()];

        for chord in (0..in_tree.len()).filter(|&element| !in_tree[element]) {
            self.add_circuit_law(chord, &places, &mut inflows);
            if self.graph().size() > limits::OPERATIONS {
                let message = "the circuits of the network pass the limit on operations";
                return self.fail(self.element_span(chord), message, "make it smaller");
            }
        }

        // Children go before their parents, so that each inflow is whole when it is used.
        for &node in order[1..].iter().rev() {
            self.add_potential_law(node, places[node]);
            self.add_cut_set_law(node, places[node], &mut inflows);
        }
        Some(())
    }

    /// Finds the place of each node, by a breadth-first search from the reference.
    fn hang_tree(&self, in_tree: &[bool]) -> RootedTree {
        let tree = self.tree_as_graph(in_tree);
        let mut order = Vec::new();
        let mut places = vec![Place::default(); tree.node_count()];

        let mut search = Bfs::new(&tree, GROUND.into());
        while let Some(node) = search.next(&tree) {
            let parent = node.index();
            let above = places[parent];
            order.push(parent);

            // One edge leads back up the tree, and the others down to children.
            for edge in tree.edges(node).filter(|edge| edge.target().index() != above.parent) {
                let child = edge.target().index();
                let Link { branch, sign } = *edge.weight();
                let limb = if parent == GROUND { child } else { above.limb };
                places[child] = Place { parent, branch, sign, depth: above.depth + 1, limb };
            }
        }
        RootedTree { order, places }
    }

    /// The tree with an edge each way for each branch.
    fn tree_as_graph(&self, in_tree: &[bool]) -> DiGraph<(), Link, usize> {
        let mut tree = DiGraph::default();
        for _ in 0..self.network.node_count() {
            tree.add_node(());
        }

        // petgraph lists a node's edges newest first. Added backwards, they are met in the order of their cards.
        for branch in (0..in_tree.len()).rev().filter(|&element| in_tree[element]) {
            let [from, to] = self.network.elements[branch].nodes;
            tree.add_edge(from.into(), to.into(), Link { branch, sign: -1.0 });
            tree.add_edge(to.into(), from.into(), Link { branch, sign: 1.0 });
        }
        tree
    }

    /// Defines the `across` of a chord, and enters its `through` in the inflows.
    fn add_circuit_law(&mut self, index: usize, places: &[Place], inflows: &mut [Inflow]) {
        let chord = self.network.elements[index];
        let flow = self.draft.leaf(chord.through);
        let mut first = End { node: chord.nodes[0], sign: 1.0 };
        let mut second = End { node: chord.nodes[1], sign: -1.0 };

        let mut across = Id::ZERO;
        let passes_reference = places[first.node].limb != places[second.node].limb;
        if passes_reference {
            for End { node, sign } in [first, second] {
                self.add_signed(&mut across, sign, self.potential(node));
                self.add_signed(&mut inflows[node].shared, -sign, flow);
            }
        } else {
            // The deeper end climbs, until the two meet.
            while first.node != second.node {
                let end = if places[second.node].depth > places[first.node].depth { &mut second } else { &mut first };
                let place = places[end.node];
                let branch_across = self.draft.leaf(self.network.elements[place.branch].across);
                self.add_signed(&mut across, end.sign * place.sign, branch_across);
                self.add_signed(&mut inflows[end.node].local, -end.sign, flow);
                end.node = place.parent;
            }
        }
        self.add_law(chord.across, across, index);
    }

    /// Defines the potential of a node from that of its parent.
    fn add_potential_law(&mut self, node: usize, place: Place) {
        let branch_across = self.draft.leaf(self.network.elements[place.branch].across);
        let mut potential = self.potential(place.parent);
        self.add_signed(&mut potential, place.sign, branch_across);
        self.add_law(self.network.potential_variable(node), potential, place.branch);
    }

    /// Defines the `through` of the branch above a node, and hands the shared part of it on to the parent.
    fn add_cut_set_law(&mut self, node: usize, place: Place, inflows: &mut [Inflow]) {
        let Place { parent, branch, sign, .. } = place;
        let through = self.network.elements[branch].through;
        let Inflow { mut shared, local } = inflows[node];
        let has_shared = shared != Id::ZERO;
        let has_local = local != Id::ZERO;

        // The shared part goes up as one variable, so that the sums do not grow with the height of the tree. The
        // branch's `through` serves for that, unless it has a local part too.
        if has_shared && has_local {
            let sum = self.hidden_variable("flow", self.element_span(branch));
            self.add_law(sum, shared, branch);
            shared = self.draft.leaf(sum);
        }

        let total = self.graph().add(shared, local);
        let flow = self.graph().scale(sign, total);
        self.add_law(through, flow, branch);

        if has_shared && !has_local {
            self.add_signed(&mut inflows[parent].shared, sign, self.draft.leaf(through));
        } else {
            self.add_signed(&mut inflows[parent].shared, 1.0, shared);
        }
    }

    /// `sum += sign term`, where the sign is 1 or -1.
    fn add_signed(&mut self, sum: &mut Id, sign: f64, term: Id) {
        let term = self.graph().scale(sign, term);
        *sum = self.graph().add(*sum, term);
    }

    /// Adds `variable = value`, which messages will name after the element.
    fn add_law(&mut self, variable: Var, value: Id, element: usize) {
        let span = self.element_span(element);
        let origin = Origin::Kirchhoff(element);
        self.draft.equations.push(Equation { variable, form: Form::Explicit(value), origin, span });
    }
}

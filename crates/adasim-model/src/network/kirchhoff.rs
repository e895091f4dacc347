//! The circuit and cut-set equations of a tree.
//!
//! No term may cancel another, since sorting sees only which variables an equation holds. A chord whose circuit passes
//! through the reference can share sums with others; any other chord gets its circuit written out.

use super::GROUND;
use crate::draft::{Equation, Form, Origin, Var};
use crate::graph::Id;
use crate::lower::Builder;
use adasim_deck::limits;

/// A node's place in the tree.
#[derive(Clone, Copy, Default)]
struct Place {
    parent: usize,
    /// The element to the parent, and 1 if it points from the node to the parent, else -1.
    element: usize,
    sign: f64,
    depth: usize,
    /// Its ancestor just below the reference.
    limb: usize,
}

impl Builder<'_> {
    /// The nodes, parents first, and their places.
    fn hang_tree(&self, in_tree: &[bool]) -> (Vec<usize>, Vec<Place>) {
        let mut neighbours = vec![vec![]; self.network.potentials.len() + 1];
        for (index, element) in self.network.elements.iter().enumerate().filter(|(index, _)| in_tree[*index]) {
            neighbours[element.nodes[0]].push((element.nodes[1], index, -1.0));
            neighbours[element.nodes[1]].push((element.nodes[0], index, 1.0));
        }
        let (mut order, mut places) = (vec![GROUND], vec![Place::default(); neighbours.len()]);
        for next in 0..neighbours.len() {
            let (parent, above) = (order[next], places[order[next]]);
            for &(node, element, sign) in neighbours[parent].iter().filter(|link| link.0 != above.parent) {
                let limb = if parent == GROUND { node } else { above.limb };
                places[node] = Place { parent, element, sign, depth: above.depth + 1, limb };
                order.push(node);
            }
        }
        (order, places)
    }

    fn add_signed(&mut self, sum: &mut Id, sign: f64, term: Id) {
        let term = self.graph().scale(sign, term);
        *sum = self.graph().add(*sum, term);
    }

    fn law(&mut self, variable: Var, value: Id, element: usize) {
        let span = self.element_span(element);
        self.draft.equations.push(Equation {
            variable,
            form: Form::Explicit(value),
            origin: Origin::Kirchhoff(element),
            span,
        });
    }

    pub(super) fn kirchhoff(&mut self, in_tree: &[bool]) -> Option<()> {
        let (order, places) = self.hang_tree(in_tree);
        let elements = self.network.elements.clone();
        // What chords bring into the part of the tree below each node, by circuits through the reference and by others.
        let (mut shared, mut local) = (vec![Id::ZERO; places.len()], vec![Id::ZERO; places.len()]);
        for (index, chord) in elements.iter().enumerate().filter(|(index, _)| !in_tree[*index]) {
            let (flow, mut across) = (self.draft.leaf(chord.through), Id::ZERO);
            let mut ends = [(chord.nodes[0], 1.0), (chord.nodes[1], -1.0)];
            if places[ends[0].0].limb != places[ends[1].0].limb {
                for (node, side) in ends {
                    self.add_signed(&mut across, side, self.potential(node));
                    self.add_signed(&mut shared[node], -side, flow);
                }
            } else {
                while ends[0].0 != ends[1].0 {
                    let (node, side) = &mut ends[usize::from(places[ends[1].0].depth > places[ends[0].0].depth)];
                    let Place { parent, element, sign, .. } = places[*node];
                    self.add_signed(&mut across, *side * sign, self.draft.leaf(elements[element].across));
                    self.add_signed(&mut local[*node], -*side, flow);
                    *node = parent;
                }
            }
            self.law(chord.across, across, index);
            if self.graph().size() > limits::OPERATIONS {
                return self.fail(
                    self.element_span(index),
                    "the circuits of the network pass the limit on operations",
                    "make it smaller",
                );
            }
        }
        for &node in order[1..].iter().rev() {
            let Place { parent, element, sign, .. } = places[node];
            let (mut potential, through) = (self.potential(parent), elements[element].through);
            self.add_signed(&mut potential, sign, self.draft.leaf(elements[element].across));
            self.law(self.network.potentials[node - 1], potential, element);
            let mut passed_up = (sign, self.draft.leaf(through));
            if local[node] != Id::ZERO && shared[node] != Id::ZERO {
                let sum = self.hidden_variable("flow", self.element_span(element));
                self.law(sum, shared[node], element);
                shared[node] = self.draft.leaf(sum);
            }
            if local[node] != Id::ZERO || shared[node] == Id::ZERO {
                passed_up = (1.0, shared[node]);
            }
            let total = self.graph().add(shared[node], local[node]);
            let flow = self.graph().scale(sign, total);
            self.law(through, flow, element);
            self.add_signed(&mut shared[parent], passed_up.0, passed_up.1);
        }
        Some(())
    }
}

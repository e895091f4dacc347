//! Estimates rounding errors by Monte Carlo arithmetic (Parker 1997): works the graph out a second time, with every
//! moving value disturbed at random, and takes the difference.
//!
//! Unlike a bound from the sizes of the terms, a sample knows that one flux leaves a state and enters another with the
//! same error. The disturbances are magnified so that they show above the true rounding, and the difference is scaled
//! back. Beside a pole it then saturates, and so the pole is not excused as rounding.

use crate::Frame;
use crate::once::{Inputs, value_of};
use adasim_model::graph::{Graph, Id, Input, Node, Unary, Uses};
use adasim_solve::random::uniform;

/// The most that one operation is off by.
const UNIT_ROUNDOFF: f64 = 0.5 * f64::EPSILON;
const MAGNIFICATION: f64 = 1024.0;

/// Switches keep their held values, and the unknowns of loops are taken from the frame.
pub struct RoundingErrors<'g> {
    graph: &'g Graph,
    outputs: Vec<Id>,
    /// The nodes that the outputs read, operands first.
    nodes: Vec<Id>,
    exact: Vec<f64>,
    disturbed: Vec<f64>,
}

impl<'g> RoundingErrors<'g> {
    pub fn new(graph: &'g Graph, outputs: Vec<Id>) -> Self {
        let reached = graph.reached(outputs.iter().copied(), false);
        let nodes = (0..reached.len() as u32).map(Id).filter(|id| reached[id.index()]).collect();
        Self { graph, outputs, nodes, exact: vec![0.0; graph.size()], disturbed: vec![0.0; graph.size()] }
    }

    /// Sets `errors` to one sample of the outputs' errors. The same `seed` gives the same sample.
    pub fn sample(&mut self, t: f64, x: &[f64], frame: &Frame, seed: u64, errors: &mut [f64]) {
        let inputs = Inputs { t, x, frame };
        for &id in &self.nodes {
            let node = match self.graph[id] {
                Node::Switch(slot, _) => Node::Input(Input::Held(slot)),
                node => node,
            };
            self.exact[id.index()] = value_of(self.graph, node, inputs, &self.exact);
            let mut value = value_of(self.graph, node, inputs, &self.disturbed);
            if self.graph.uses(id).any(Uses::MOVING) {
                // Either sign, and at least half of the full size.
                let random = uniform(seed, id.0.into()) - 0.5;
                value += (random + 0.5f64.copysign(random)) * MAGNIFICATION * self.error_of(node, value, inputs);
            }
            self.disturbed[id.index()] = value;
        }
        for (error, output) in errors.iter_mut().zip(&self.outputs) {
            *error = (self.disturbed[output.index()] - self.exact[output.index()]) / MAGNIFICATION;
        }
    }

    /// The error that a node adds to those of its operands.
    fn error_of(&self, node: Node, value: f64, inputs: Inputs) -> f64 {
        match node {
            Node::Past { order: 0, .. } => UNIT_ROUNDOFF * value.abs(),
            Node::Past { line, order, time, stretch } => {
                let terms = Node::Past { line, order: order | Node::TERM_SIZE, time, stretch };
                UNIT_ROUNDOFF * value_of(self.graph, terms, inputs, &self.exact)
            }
            Node::Unary(Unary::Neg | Unary::Abs, _) | Node::Select(..) => 0.0,
            _ if node.smooth_operands().count() < node.operands().count() => 0.0,
            _ => UNIT_ROUNDOFF * value.abs(),
        }
    }
}

//! Estimates rounding errors by Monte Carlo arithmetic (Parker 1997).
//!
//! The graph is worked out twice: once as it is, and once with a random disturbance of every value that changes within
//! a step. The difference is a sample of the error. Unlike a bound from the sizes of the terms, a sample knows that one
//! flux leaves a state and enters another with the same error.
//!
//! The disturbances are magnified so that they show above the true rounding, and the difference is scaled back. Beside
//! a pole the magnified difference saturates, and so the pole is not mistaken for rounding.

use crate::direct::{Inputs, marked_nodes, value_of};
use crate::frame::Frame;
use adasim_model::graph::{Graph, Id, Input, Node, Unary, Uses};
use adasim_solve::random::uniform;

/// The greatest relative error of one correctly rounded operation.
const UNIT_ROUNDOFF: f64 = 0.5 * f64::EPSILON;
/// How many times larger than rounding the disturbances are. A power of two scales back exactly.
const MAGNIFICATION: f64 = 1024.0;

/// Draws samples of the rounding errors in some nodes of a graph.
///
/// Switches keep their held values, and the unknowns of loops are taken from the frame.
pub struct RoundingErrors<'g> {
    /// The graph that holds the nodes.
    graph: &'g Graph,
    /// The nodes whose errors are asked for.
    outputs: Vec<Id>,
    /// The nodes that the outputs read, each after its operands.
    nodes: Vec<Id>,
    /// The value of each node without disturbances, at its id.
    plain: Vec<f64>,
    /// The value of each node with them.
    disturbed: Vec<f64>,
}

impl<'g> RoundingErrors<'g> {
    /// Makes ready to sample the errors of `outputs`.
    pub fn new(graph: &'g Graph, outputs: Vec<Id>) -> Self {
        let is_needed = graph.reached(outputs.iter().copied());
        let nodes = marked_nodes(&is_needed).collect();
        Self { graph, outputs, nodes, plain: vec![0.0; graph.size()], disturbed: vec![0.0; graph.size()] }
    }

    /// Sets `errors` to one sample of the outputs' errors. The same `seed` gives the same sample.
    pub fn sample(&mut self, t: f64, x: &[f64], frame: &Frame, seed: u64, errors: &mut [f64]) {
        let inputs = Inputs { t, x, frame };
        for &id in &self.nodes {
            let node = match self.graph[id] {
                Node::Switch(slot, _) => Node::Input(Input::Held(slot)),
                node => node,
            };
            self.plain[id.index()] = value_of(self.graph, node, inputs, &self.plain);

            let mut value = value_of(self.graph, node, inputs, &self.disturbed);
            if self.graph.uses(id).any(Uses::MOVING) {
                value += random_factor(seed, id) * MAGNIFICATION * self.local_error(node, value, inputs);
            }
            self.disturbed[id.index()] = value;
        }

        for (error, output) in errors.iter_mut().zip(&self.outputs) {
            *error = (self.disturbed[output.index()] - self.plain[output.index()]) / MAGNIFICATION;
        }
    }

    /// A bound on the error that a node with this value adds to those of its operands.
    fn local_error(&self, node: Node, value: f64, inputs: Inputs) -> f64 {
        match node {
            Node::Past { order: 0, .. } => UNIT_ROUNDOFF * value.abs(),
            // A derivative of a delayed signal is a difference of samples, which may be far larger than it is.
            Node::Past { line, order, time, stretch } => {
                let term_size = Node::Past { line, order: order | Node::TERM_SIZE, time, stretch };
                UNIT_ROUNDOFF * value_of(self.graph, term_size, inputs, &self.plain)
            }
            // These pass an operand on without rounding it.
            Node::Unary(Unary::Neg | Unary::Abs, _) | Node::Select(..) => 0.0,
            // A step function, such as a comparison or a table's index, is exact.
            _ if node.smooth_operands().count() < node.operands().count() => 0.0,
            _ => UNIT_ROUNDOFF * value.abs(),
        }
    }
}

/// A random number of either sign whose magnitude lies between 1/2 and 1, so that no disturbance is tiny by chance.
fn random_factor(seed: u64, id: Id) -> f64 {
    let centred = uniform(seed, id.0.into()) - 0.5;
    centred + 0.5f64.copysign(centred)
}

//! Values straight from the graph, for nodes that are wanted once and so are not worth a tape.

use crate::frame::blend_sides;
use crate::{Evaluator, Frame, Mode, Point, Program};
use adasim_model::graph::{Graph, Id, Input, Node, op};

/// Everything that a graph can read.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub t: f64,
    pub x: &'a [f64],
    pub frame: &'a Frame,
}

/// The value of a node, given `values` for its operands.
pub(crate) fn value_of(graph: &Graph, node: Node, Inputs { t, x, frame }: Inputs, values: &[f64]) -> f64 {
    let of = |operand: Id| values[operand.index()];
    let now = frame.held_time.unwrap_or(t);
    match node {
        Node::Constant(number) => number.value(),
        Node::Input(Input::Time) => now,
        Node::Input(Input::Unknown(unknown)) => frame.unknowns[unknown as usize],
        Node::Input(Input::State(state) | Input::Variable(state)) => x[state as usize],
        Node::Input(input) => frame.get(input),
        Node::Unary(op, a) => op.apply(of(a)),
        Node::Binary(op, a, b) => op.apply(of(a), of(b)),
        Node::Select(condition, a, b) => op::select(of(condition), of(a), of(b)),
        Node::Locate(table, a) => op::locate(&graph.arrays[table as usize], of(a)),
        Node::Lookup(table, a) => op::lookup(&graph.arrays[table as usize], of(a)),
        Node::Stretch(line, time) => frame.lines[line as usize].stretch(of(time), now),
        Node::Past { line, order, time, stretch } => frame.lines[line as usize].value(of(time), of(stretch), order),
        Node::Switch(_, live) => of(live),
    }
}

impl Program {
    /// As [`Evaluator::eval`] with every switch live. What depends on a loop that has no solution is NaN.
    pub fn values(&self, nodes: &[Id], point: &Point) -> Vec<f64> {
        let mut frame = point.frame.clone();
        let mut one_side = |frame: &mut Frame| self.values_on_one_side(nodes, point.t, &point.x, frame);
        let mut near = one_side(&mut frame);
        let literals = frame.literals_at(point.t);
        if !literals.is_empty() && !adasim_solve::all_finite(&near) {
            frame.swap_literals(literals.clone());
            for (value, literal) in near.iter_mut().zip(one_side(&mut frame)).filter(|(value, _)| !value.is_finite()) {
                *value = literal;
            }
            frame.swap_literals(literals);
        }
        blend_sides(&mut frame, near, &mut one_side)
    }

    fn values_on_one_side(&self, nodes: &[Id], t: f64, x: &[f64], frame: &mut Frame) -> Vec<f64> {
        let graph = &self.model.graph;
        let reached = graph.reached(nodes.iter().copied(), false);
        let mut values = vec![0.0; graph.size()];
        let unknowns = self.model.unknowns.iter().map(|unknown| unknown.value);
        let unknowns: Vec<_> = unknowns.filter(|unknown| reached[unknown.index()]).collect();
        if !unknowns.is_empty() {
            let mut loops = Evaluator::searching(self.tape(&unknowns, Mode::LIVE));
            for (unknown, &value) in unknowns.iter().zip(loops.eval_one_side(t, x, frame)) {
                values[unknown.index()] = value;
            }
        }
        for id in (0..reached.len() as u32).map(Id).filter(|id| reached[id.index()]) {
            if !matches!(graph[id], Node::Input(Input::Unknown(_))) {
                values[id.index()] = value_of(graph, graph[id], Inputs { t, x, frame }, &values);
            }
        }
        nodes.iter().map(|node| values[node.index()]).collect()
    }
}

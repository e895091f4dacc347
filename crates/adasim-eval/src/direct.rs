//! Evaluates nodes straight from the graph, for values that are needed once and so are not worth a tape.
//!
//! A node's operands have lower ids than the node, so one pass in the order of the ids works everything out. Only the
//! algebraic loops, which need iterating, still get a tape.

use crate::evaluator::Evaluator;
use crate::frame::{Frame, Point, blend_sides, fill_in_missing};
use crate::program::Program;
use crate::tape::Mode;
use adasim_model::graph::{Graph, Id, Input, Node, op};
use adasim_solve::all_finite;

/// Everything that a graph can read.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    /// The time.
    pub t: f64,
    /// The states.
    pub x: &'a [f64],
    /// Every other input.
    pub frame: &'a Frame,
}

/// The value of one node. `values` must hold those of its operands, at their ids. A switch follows its condition.
pub(crate) fn value_of(graph: &Graph, node: Node, inputs: Inputs, values: &[f64]) -> f64 {
    let Inputs { t, x, frame } = inputs;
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

/// The nodes that [`Graph::reached`] has marked, each after its operands.
pub(crate) fn marked_nodes(is_marked: &[bool]) -> impl Iterator<Item = Id> {
    (0..is_marked.len() as u32).map(Id).filter(|id| is_marked[id.index()])
}

impl Program {
    /// The values of some nodes at a point, as [`Evaluator::eval`] gives them in [`Mode::LIVE`].
    ///
    /// Whatever depends on the loops is NaN if they have no solution.
    pub fn values(&self, nodes: &[Id], point: &Point) -> Vec<f64> {
        let mut frame = point.frame.clone();
        let one_side = |frame: &mut Frame| self.values_on_one_side(nodes, point.t, &point.x, frame);
        let mut near = one_side(&mut frame);

        let literals = frame.literals_at(point.t);
        if !literals.is_empty() && !all_finite(&near) {
            frame.swap_literals(literals.clone());
            fill_in_missing(&mut near, &one_side(&mut frame));
            frame.swap_literals(literals);
        }

        blend_sides(&mut frame, near, one_side)
    }

    /// The values with the held slots just as the frame has them.
    fn values_on_one_side(&self, nodes: &[Id], t: f64, x: &[f64], frame: &mut Frame) -> Vec<f64> {
        let graph = &self.model.graph;
        let is_needed = graph.reached(nodes.iter().copied());
        let mut values = vec![0.0; graph.size()];

        let all_unknowns = self.model.unknowns.iter().map(|unknown| unknown.value);
        let unknowns: Vec<_> = all_unknowns.filter(|unknown| is_needed[unknown.index()]).collect();
        if !unknowns.is_empty() {
            let mut loops = Evaluator::searching(self.tape(&unknowns, Mode::LIVE));
            let solution = loops.eval_one_side(t, x, frame);
            for (unknown, &value) in unknowns.iter().zip(solution) {
                values[unknown.index()] = value;
            }
        }

        for id in marked_nodes(&is_needed) {
            let is_solved = matches!(graph[id], Node::Input(Input::Unknown(_)));
            if !is_solved {
                values[id.index()] = value_of(graph, graph[id], Inputs { t, x, frame }, &values);
            }
        }
        nodes.iter().map(|node| values[node.index()]).collect()
    }
}

//! Values straight from the graph, for nodes that are wanted once and so are not worth a tape.

use crate::{Evaluator, Mode, Point, Program};
use adasim_model::graph::{Id, Input, Node, op};

impl Program {
    /// With every switch live. What depends on a loop that has no solution is NaN.
    pub fn values(&self, nodes: &[Id], point: &Point) -> Vec<f64> {
        let (graph, frame) = (&self.model.graph, &point.frame);
        let (reached, mut values) = (graph.reached(nodes.iter().copied(), false), vec![0.0; graph.size()]);
        let unknowns = self.model.unknowns.iter().map(|unknown| unknown.value);
        let unknowns: Vec<_> = unknowns.filter(|unknown| reached[unknown.index()]).collect();
        if !unknowns.is_empty() {
            let mut loops = Evaluator::searching(self.tape(&unknowns, Mode::LIVE));
            unknowns.iter().zip(loops.at(&mut point.clone())).for_each(|(id, &value)| values[id.index()] = value);
        }
        let now = frame.held_time.unwrap_or(point.t);
        for id in (0..reached.len() as u32).map(Id).filter(|id| reached[id.index()]) {
            let of = |operand: Id| values[operand.index()];
            values[id.index()] = match graph[id] {
                Node::Constant(number) => number.value(),
                Node::Input(Input::Time) => now,
                Node::Input(Input::Unknown(_)) => continue,
                Node::Input(Input::Variable(state)) => point.x[state as usize],
                Node::Input(input) => point.get(input),
                Node::Unary(op, a) => op.apply(of(a)),
                Node::Binary(op, a, b) => op.apply(of(a), of(b)),
                Node::Select(condition, a, b) => op::select(of(condition), of(a), of(b)),
                Node::Locate(table, a) => op::locate(&graph.arrays[table as usize], of(a)),
                Node::Lookup(table, a) => op::lookup(&graph.arrays[table as usize], of(a)),
                Node::Stretch(line, time) => frame.lines[line as usize].stretch(of(time), now),
                Node::Past { line, order, time, stretch } => {
                    frame.lines[line as usize].value(of(time), of(stretch), order)
                }
                Node::Switch(_, live) => of(live),
            };
        }
        nodes.iter().map(|node| values[node.index()]).collect()
    }
}

//! Roots near zero: they have a value where their argument is below zero only by rounding, and a run can straighten them.
//!
//! A tank that drains as `sqrt(level - outlet)` comes to the edge of the root's domain in a finite time. A difference
//! of doubles need not pass through exactly zero, so without this the run could neither reach that edge nor stay there.

use crate::Root;
use crate::draft::Draft;
use crate::graph::{Binary, Graph, Id, Memo, Node, Unary, Uses};

/// An argument counts as zero down to twice this part of its terms below it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// How far into an argument its form is looked at. What lies deeper is taken to have either sign.
const DEPTH: u32 = 6;

/// Any node but a root of a moving difference is given back as it is. `sizes` is for [`Graph::term_size`].
pub fn forgive_rounding(graph: &mut Graph, node: Node, sizes: &mut Memo) -> Node {
    let argument = match node {
        Node::Unary(Unary::Sqrt, argument) => argument,
        Node::Binary(Binary::Pow, base, exponent) if graph.nominal(exponent).fract() > 0.0 => base,
        _ => return node,
    };
    if !graph.uses(argument).any(Uses::MOVING) || !can_cancel(graph, argument, DEPTH) {
        return node;
    }
    let size = graph.term_size(argument, sizes);
    let half_width = graph.scale(ROUNDING, size);
    let from_middle = graph.add(argument, half_width);
    let distance = graph.unary(Unary::Abs, from_middle);
    let is_rounding = graph.greater(half_width, distance);
    let forgiven = graph.select(is_rounding, Id::ZERO, argument);
    node.map(|operand| if operand == argument { forgiven } else { operand })
}

/// The argument and the power of a root that the states could take to zero.
pub fn as_root(graph: &mut Graph, node: Node) -> Option<(Id, Id)> {
    let (argument, power) = match node {
        Node::Unary(Unary::Sqrt, argument) => (argument, graph.constant(0.5)),
        Node::Binary(Binary::Pow, base, power) if graph.is_fixed(power) => (base, power),
        _ => return None,
    };
    let is_root = graph.nominal(power) > 0.0 && graph.nominal(power) < 1.0;
    let reads_states = graph.uses(argument).any(Uses::STATE) && !graph.uses(argument).any(Uses::UNKNOWN | Uses::PAST);
    (is_root && reads_states && !is_never_negative(graph, argument, DEPTH)).then_some((argument, power))
}

/// Gives a root its chord near zero, over a width that is zero until a run sets it.
pub fn with_straight_part(draft: &mut Draft, root: Id, (argument, power): (Id, Id)) -> Id {
    let (slot, width) = draft.new_held();
    let is_two_sided = has_magnitude_factor(&draft.model.graph, argument, DEPTH);
    draft.model.roots.push(Root { argument, width: slot, is_two_sided });
    let graph = &mut draft.model.graph;
    let exponent = graph.sub(power, Id::ONE);
    let slope = graph.binary(Binary::Pow, width, exponent);
    let chord = graph.mul(slope, argument);
    let distance = graph.unary(Unary::Abs, argument);
    let is_straight = graph.greater(width, distance);
    graph.select(is_straight, chord, root)
}

/// The `x` of `abs(x)`.
pub fn inside_magnitude(graph: &Graph, id: Id) -> Option<Id> {
    match graph[id] {
        Node::Unary(Unary::Abs, inside) => Some(inside),
        Node::Select(_, plus, minus) if graph[minus] == Node::Unary(Unary::Neg, plus) => Some(plus),
        Node::Select(_, minus, plus) if graph[minus] == Node::Unary(Unary::Neg, plus) => Some(plus),
        _ => None,
    }
}

fn has_magnitude_factor(graph: &Graph, id: Id, depth: u32) -> bool {
    match graph[id] {
        _ if depth == 0 => false,
        Node::Binary(Binary::Mul, a, b) => [a, b].iter().any(|&factor| has_magnitude_factor(graph, factor, depth - 1)),
        Node::Binary(Binary::Div, a, _) => has_magnitude_factor(graph, a, depth - 1),
        _ => inside_magnitude(graph, id).is_some(),
    }
}

/// Whether the value has a factor that is a sum of terms of either sign.
fn can_cancel(graph: &Graph, id: Id, depth: u32) -> bool {
    match graph[id] {
        _ if depth == 0 || graph.is_fixed(id) || is_never_negative(graph, id, DEPTH) => false,
        Node::Binary(Binary::Add | Binary::Sub, ..) => true,
        Node::Binary(Binary::Mul, a, b) => can_cancel(graph, a, depth - 1) || can_cancel(graph, b, depth - 1),
        Node::Binary(Binary::Div, a, _) | Node::Unary(Unary::Neg, a) => can_cancel(graph, a, depth - 1),
        _ => false,
    }
}

/// So that a distance, the commonest root, costs nothing more.
fn is_never_negative(graph: &Graph, id: Id, depth: u32) -> bool {
    match graph[id] {
        _ if graph.is_fixed(id) => graph.nominal(id) >= 0.0,
        Node::Binary(Binary::Mul, a, b) if a == b => true,
        Node::Binary(Binary::Add | Binary::Mul | Binary::Div, a, b) if depth > 0 => {
            is_never_negative(graph, a, depth - 1) && is_never_negative(graph, b, depth - 1)
        }
        _ => false,
    }
}

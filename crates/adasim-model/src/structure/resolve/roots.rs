//! Makes square roots and other fractional powers safe where their argument comes to zero.
//!
//! A tank that drains as `sqrt(level - outlet)` reaches the edge of the root's domain in a finite time. Two things go
//! wrong there, and each has its remedy:
//!
//! - A difference of floats need not pass through exactly zero, so the argument may be a little negative, and the root
//!   NaN. [`guard_against_rounding`] takes such an argument for zero.
//! - The root's slope is infinite, which no integrator can follow. [`regularise`] lets the run replace the root by a
//!   straight line within some width of zero.
//!
//! Both cost time at each evaluation, so they are left out where the form of the argument shows that it is safe.

use crate::Root;
use crate::draft::Draft;
use crate::graph::{Binary, Graph, Id, Memo, Node, Sharpness, Unary, Uses};

/// The rounding of an argument, as a part of the size of its terms. It counts as zero down to twice this below zero.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// How many levels of an argument are looked at. What lies deeper is taken to have either sign.
const DEPTH: u32 = 6;

/// `argument ^ exponent`, where the exponent is fixed and lies between 0 and 1.
#[derive(Clone, Copy)]
pub struct FractionalPower {
    /// What the root is taken of.
    argument: Id,
    /// One half for a square root.
    exponent: Id,
}

/// Gives a root an argument that is exactly zero wherever the original is below zero only by rounding.
///
/// Any node but a root of a moving difference is given back as it is. `term_sizes` is for [`Graph::term_size`].
pub fn guard_against_rounding(graph: &mut Graph, node: Node, term_sizes: &mut Memo) -> Node {
    let argument = match node {
        Node::Unary(op, argument) if matches!(op.sharpness(), Sharpness::Root { .. }) => argument,
        Node::Binary(Binary::Pow, base, exponent) if graph.nominal(exponent).fract() > 0.0 => base,
        _ => return node,
    };
    if !graph.uses(argument).any(Uses::MOVING) || !can_cancel(graph, argument, DEPTH) {
        return node;
    }

    // One comparison tests for `-2 half_width < argument < 0`, by the distance from the middle of that band.
    let size = graph.term_size(argument, term_sizes);
    let half_width = graph.scale(ROUNDING, size);
    let from_middle = graph.add(argument, half_width);
    let distance = graph.unary(Unary::Abs, from_middle);
    let is_rounding = graph.greater(half_width, distance);

    let guarded = graph.select(is_rounding, Id::ZERO, argument);
    node.map(|operand| if operand == argument { guarded } else { operand })
}

/// The node as a root, if it is one whose argument the states could take through zero.
pub fn as_root(graph: &mut Graph, node: Node) -> Option<FractionalPower> {
    let root = match node {
        Node::Unary(op, argument) => {
            let Sharpness::Root { exponent } = op.sharpness() else { return None };
            FractionalPower { argument, exponent: graph.constant(exponent) }
        }
        Node::Binary(Binary::Pow, argument, exponent) if graph.is_fixed(exponent) => {
            FractionalPower { argument, exponent }
        }
        _ => return None,
    };

    let exponent = graph.nominal(root.exponent);
    let has_infinite_slope = 0.0 < exponent && exponent < 1.0;
    let uses = graph.uses(root.argument);
    let follows_states = uses.any(Uses::STATE) && !uses.any(Uses::UNKNOWN | Uses::PAST);
    (has_infinite_slope && follows_states && !is_never_negative(graph, root.argument, DEPTH)).then_some(root)
}

/// Adds a root to the model's list, and gives a node that is its chord near zero and its `value` elsewhere.
///
/// The width of the straight part is a held slot. It is zero, and the root exact, until a run sets it.
pub fn regularise(draft: &mut Draft, value: Id, FractionalPower { argument, exponent }: FractionalPower) -> Id {
    let (slot, width) = draft.new_held();
    let is_two_sided = has_abs_factor(&draft.model.graph, argument, DEPTH);
    draft.model.roots.push(Root { argument, width: slot, is_two_sided });

    // The chord runs from the origin to `width ^ exponent` at `width`.
    let graph = &mut draft.model.graph;
    let lower_exponent = graph.sub(exponent, Id::ONE);
    let slope = graph.binary(Binary::Pow, width, lower_exponent);
    let chord = graph.mul(slope, argument);

    let distance = graph.unary(Unary::Abs, argument);
    let is_straight = graph.greater(width, distance);
    graph.select(is_straight, chord, value)
}

/// The `x` of `abs(x)`, whether that is a single operation or a selection between `x` and `-x`.
pub fn argument_of_abs(graph: &Graph, id: Id) -> Option<Id> {
    match graph[id] {
        Node::Unary(Unary::Abs, argument) => Some(argument),
        Node::Select(_, plus, minus) if graph[minus] == Node::Unary(Unary::Neg, plus) => Some(plus),
        Node::Select(_, minus, plus) if graph[minus] == Node::Unary(Unary::Neg, plus) => Some(plus),
        _ => None,
    }
}

/// Whether the value is an `abs`, or a multiple of one. `depth` is the number of levels that are left to look at.
fn has_abs_factor(graph: &Graph, id: Id, depth: u32) -> bool {
    if depth == 0 {
        return false;
    }

    let in_operand = |operand| has_abs_factor(graph, operand, depth - 1);
    match graph[id] {
        Node::Binary(Binary::Mul, left, right) => in_operand(left) || in_operand(right),
        Node::Binary(Binary::Div, numerator, _) => in_operand(numerator),
        _ => argument_of_abs(graph, id).is_some(),
    }
}

/// Whether the value has a factor that is a sum of terms of either sign, and so may be all rounding near zero.
fn can_cancel(graph: &Graph, id: Id, depth: u32) -> bool {
    if depth == 0 || graph.is_fixed(id) || is_never_negative(graph, id, DEPTH) {
        return false;
    }

    let in_operand = |operand| can_cancel(graph, operand, depth - 1);
    match graph[id] {
        Node::Binary(Binary::Add | Binary::Sub, ..) => true,
        Node::Binary(Binary::Mul, left, right) => in_operand(left) || in_operand(right),
        Node::Binary(Binary::Div, operand, _) | Node::Unary(Unary::Neg, operand) => in_operand(operand),
        _ => false,
    }
}

/// Whether the form of a value shows that it cannot be negative. This spares `sqrt(x^2 + y^2)`, the commonest root.
fn is_never_negative(graph: &Graph, id: Id, depth: u32) -> bool {
    if graph.is_fixed(id) {
        return graph.nominal(id) >= 0.0;
    }

    match graph[id] {
        Node::Binary(Binary::Mul, left, right) if left == right => true,
        Node::Binary(Binary::Add | Binary::Mul | Binary::Div, left, right) if depth > 0 => {
            is_never_negative(graph, left, depth - 1) && is_never_negative(graph, right, depth - 1)
        }
        _ => false,
    }
}

//! Notes the operations that can make a narrow feature out of a smooth operand.
//!
//! An integrator sees the rates only at its stages, and so can pass over a narrow pulse such as `exp(-(x / 0.001)^2)`.
//! It cannot so pass over the operand that the pulse is made from, which is smooth. So each such operation is listed
//! as a [`SharpFunction`], with the operand to watch and the [`Shape`] that says at which of its values the feature
//! lies. A run can then shorten its steps as it comes near. The value of the operation is not changed.

use crate::draft::Draft;
use crate::graph::{Binary, Degree, Graph, Id, Input, Memo, Node, Sharpness, Unary, Uses};
use crate::{Shape, SharpFunction};

/// Up to this power, a term is resolved whenever its base is, by a method of like order.
const MILD_POWER: f64 = 8.0;
/// The graph makes products of a whole power. They are nested no deeper than this.
const DEEPEST_PRODUCT: u32 = 12;

/// The search for narrow features in one model.
#[derive(Default)]
pub struct SharpnessAnalysis {
    /// How each node that has been looked at depends on the time, the states and the unknowns of loops.
    degrees: Memo,
}

/// Where an operation has its narrow feature.
struct Feature {
    /// The smooth value that a run is to watch.
    operand: Id,
    /// At which values of the operand the feature lies.
    shape: Shape,
}

/// `base ^ exponent`, where the exponent is fixed and above [`MILD_POWER`].
struct HighPower {
    /// What is raised to the power.
    base: Id,
    /// An expression of parameters.
    exponent: Id,
}

/// A product in which one factor stands several times, and no other does.
#[derive(Clone, Copy)]
struct RepeatedFactor {
    /// The one factor.
    factor: Id,
    /// How many times it stands.
    count: f64,
}

impl SharpnessAnalysis {
    /// Records in the model whether `node` can make a narrow feature. `value` is what the graph has made of the node.
    pub fn note(&mut self, draft: &mut Draft, node: Node, value: Id) {
        if !draft.model.may_hide_bumps && self.can_make_bump(&mut draft.model.graph, node) {
            draft.model.may_hide_bumps = true;
        }

        if let Some(Feature { operand, shape }) = self.feature_of(draft, node)
            && draft.model.graph.uses(operand).any(Uses::MOVING)
        {
            draft.model.sharp_functions.push(SharpFunction { value, operand, shape });
        }
    }

    /// The feature of an operation, if it is of a kind that has one.
    fn feature_of(&mut self, draft: &mut Draft, node: Node) -> Option<Feature> {
        let graph = &mut draft.model.graph;
        let transition = |operand| Feature { operand, shape: Shape::Transition };
        let trough = |operand, power| Feature { operand, shape: Shape::Trough { power } };

        match node {
            Node::Unary(op, argument) => match op.sharpness() {
                Sharpness::Transition | Sharpness::Exponential => Some(transition(argument)),
                Sharpness::SlowTransition => {
                    // Its slope is the reciprocal of `1 + argument^2`.
                    let divisor = graph.add_product(Id::ONE, argument, argument);
                    Some(trough(divisor, Id::ONE))
                }
                Sharpness::None | Sharpness::Root { .. } => None,
            },
            Node::Binary(Binary::Div, _, divisor) => {
                self.is_nonlinear(graph, divisor).then(|| trough(divisor, Id::ONE))
            }
            Node::Binary(Binary::Pow, base, exponent) if !graph.is_fixed(exponent) => {
                // This is `exp(exponent ln(base))`.
                let logarithm = graph.unary(Unary::Ln, base);
                Some(transition(graph.mul(exponent, logarithm)))
            }
            Node::Binary(Binary::Pow, base, exponent) if graph.nominal(exponent) < 0.0 => {
                let power = graph.neg(exponent);
                self.is_nonlinear(graph, base).then(|| trough(base, power))
            }
            Node::Binary(Binary::Pow | Binary::Mul, ..) => {
                let HighPower { base, exponent } = as_high_power(draft, node)?;
                Some(Feature { operand: base, shape: Shape::Peak { power: exponent } })
            }
            Node::Binary(Binary::Add | Binary::Sub, left, right) => {
                let logarithm = log_of_ratio(draft, left, right).or_else(|| log_of_ratio(draft, right, left))?;
                Some(transition(logarithm))
            }
            _ => None,
        }
    }

    /// Whether a value moves, and is nonlinear in what moves it. A linear divisor dips no deeper than the errors of its
    /// states, and the integrator sees so wide a dip coming.
    fn is_nonlinear(&mut self, graph: &mut Graph, value: Id) -> bool {
        let is_moving = |input| matches!(input, Input::Time | Input::State(_) | Input::Unknown(_));
        graph.uses(value).any(Uses::MOVING) && graph.degree(value, &mut self.degrees, is_moving) == Degree::Nonlinear
    }

    /// Whether the operation can give a value that is flat but for one bump; see [`crate::Model::may_hide_bumps`].
    fn can_make_bump(&mut self, graph: &mut Graph, node: Node) -> bool {
        match node {
            Node::Unary(op, operand) => match op.sharpness() {
                Sharpness::Transition | Sharpness::SlowTransition => graph.uses(operand).any(Uses::MOVING),
                Sharpness::Exponential => self.is_nonlinear(graph, operand),
                Sharpness::None | Sharpness::Root { .. } => false,
            },
            Node::Binary(Binary::Div, _, operand) | Node::Binary(Binary::Pow, operand, _) => {
                self.is_nonlinear(graph, operand)
            }
            _ => false,
        }
    }
}

/// The node as a high power of a base that is not fixed, whether it is written as a power or as a product.
fn as_high_power(draft: &mut Draft, node: Node) -> Option<HighPower> {
    let graph = &mut draft.model.graph;
    let power = match node {
        Node::Binary(Binary::Pow, base, exponent) if graph.is_fixed(exponent) && !graph.is_fixed(base) => {
            HighPower { base, exponent }
        }
        Node::Binary(Binary::Mul, left, right) if !graph.is_fixed(left) => {
            let RepeatedFactor { factor, count } = as_repeated_factor(graph, left, right, DEEPEST_PRODUCT)?;
            HighPower { base: factor, exponent: graph.constant(count) }
        }
        _ => return None,
    };

    let mild = graph.constant(MILD_POWER);
    let is_high = graph.greater(power.exponent, mild);
    draft.decide(is_high).then_some(power)
}

/// The product of `left` and `right` as a power of one factor, if it is one. It looks `depth` products further down.
fn as_repeated_factor(graph: &Graph, left: Id, right: Id, depth: u32) -> Option<RepeatedFactor> {
    let as_power = |id: Id| {
        let once = RepeatedFactor { factor: id, count: 1.0 };
        match graph[id] {
            Node::Binary(Binary::Mul, a, b) if depth > 0 => as_repeated_factor(graph, a, b, depth - 1).unwrap_or(once),
            _ => once,
        }
    };

    // A square is looked into only once, or repeated squaring would take exponential time.
    let first = as_power(left);
    let second = if right == left { first } else { as_power(right) };
    (first.factor == second.factor).then_some(RepeatedFactor { count: first.count + second.count, ..first })
}

/// `ln |term / other|`, if `term` is a high power.
///
/// A high power overtakes the other term of a sum within a narrow range, as in Hill's function `x^n / (k + x^n)`. That
/// happens where this logarithm is near zero.
fn log_of_ratio(draft: &mut Draft, term: Id, other: Id) -> Option<Id> {
    let HighPower { base, exponent } = as_high_power(draft, draft.model.graph[term])?;

    let graph = &mut draft.model.graph;
    let log_of_base = log_of_magnitude(graph, base);
    let log_of_other = log_of_magnitude(graph, other);
    let log_of_term = graph.mul(exponent, log_of_base);
    Some(graph.sub(log_of_term, log_of_other))
}

/// `ln |value|`.
fn log_of_magnitude(graph: &mut Graph, value: Id) -> Id {
    let magnitude = graph.unary(Unary::Abs, value);
    graph.unary(Unary::Ln, magnitude)
}

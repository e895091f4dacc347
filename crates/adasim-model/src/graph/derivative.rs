//! Symbolic differentiation, in forward mode.
//!
//! The caller says how each input changes, and the chain rule carries those changes up to the root. With a change of 1
//! in one input the result is a partial derivative; with each input's rate it is a derivative by the time. The result
//! is an ordinary node, so it can be evaluated, or differentiated again.
//!
//! A step function has a slope of zero, and a selection has that of the branch that it takes. So a derivative holds
//! between jumps, and knows nothing of the jumps themselves.

use super::unary::Algebra;
use super::{Binary, Graph, Id, Input, Memo, Node, Unary};

/// One of the two operands of a binary operation.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    /// The first, such as the base of a power.
    Left,
    /// The second, such as its exponent.
    Right,
}

impl Graph {
    /// The change of `root` when each input changes as `change` says. `memo` holds for one `change` only.
    pub fn derivative(&mut self, root: Id, memo: &mut Memo, mut change: impl FnMut(&mut Self, Input) -> Id) -> Id {
        let rule = |graph: &mut Self, memo: &Memo, id: Id| {
            if let Node::Input(input) = graph[id] {
                return change(graph, input);
            }

            let mut changes = [Id::ZERO; 2];
            for (place, operand) in graph[id].smooth_operands().enumerate() {
                changes[place] = memo.image(operand);
            }
            graph.chain_rule(id, changes)
        };
        memo.fill(self, root, |graph, id| graph[id].smooth_operands(), rule)
    }

    /// The partial derivative of `root` by one input. `scratch` must be empty, and is left so.
    pub fn partial(&mut self, root: Id, by: Input, scratch: &mut Memo) -> Id {
        let slope = self.derivative(root, scratch, |_, input| if input == by { Id::ONE } else { Id::ZERO });
        scratch.clear();
        slope
    }

    /// The change of a node, given the changes of its smooth operands. That of a missing operand must be zero.
    pub(super) fn chain_rule(&mut self, id: Id, [left_change, right_change]: [Id; 2]) -> Id {
        if left_change == Id::ZERO && right_change == Id::ZERO {
            return Id::ZERO;
        }

        match self[id] {
            Node::Binary(op @ (Binary::Add | Binary::Sub), ..) => self.binary(op, left_change, right_change),
            Node::Binary(Binary::Div, _, divisor) => {
                // The quotient rule as `(a' - y b') / b`, which uses the quotient `y` again and squares nothing.
                let through_divisor = self.mul(id, right_change);
                let numerator = self.sub(left_change, through_divisor);
                self.div(numerator, divisor)
            }
            Node::Binary(op, left, right) => {
                let mut sum = Id::ZERO;
                for (side, change) in [(Side::Left, left_change), (Side::Right, right_change)] {
                    if change != Id::ZERO {
                        let slope = self.binary_slope(op, [left, right], id, side);
                        sum = self.add_product(sum, slope, change);
                    }
                }
                sum
            }
            Node::Unary(op, argument) => {
                let slope = op.slope(self, argument, id);
                self.mul(slope, left_change)
            }
            Node::Select(condition, ..) => self.select(condition, left_change, right_change),
            Node::Past { line, order, time, stretch } => {
                let slope = self.make(Node::Past { line, order: order.saturating_add(1), time, stretch });
                self.mul(slope, left_change)
            }
            _ => Id::ZERO,
        }
    }

    /// The partial derivative of `y = op(a, b)` by the operand on one side.
    pub(super) fn binary_slope(&mut self, op: Binary, [a, b]: [Id; 2], y: Id, side: Side) -> Id {
        match (op, side) {
            (Binary::Min | Binary::Noise, _) => Id::ZERO,
            (Binary::Add, _) | (Binary::Sub, Side::Left) => Id::ONE,
            (Binary::Sub, Side::Right) => Id::MINUS_ONE,
            (Binary::Mul, Side::Left) => b,
            (Binary::Mul, Side::Right) => a,
            (Binary::Div, Side::Left) => self.div(Id::ONE, b),
            (Binary::Div, Side::Right) => {
                let ratio = self.div(y, b);
                self.neg(ratio)
            }
            (Binary::Pow, Side::Left) => {
                let lower_exponent = self.sub(b, Id::ONE);
                let power = self.binary(Binary::Pow, a, lower_exponent);
                self.mul(b, power)
            }
            (Binary::Pow, Side::Right) => {
                // Where the base is zero, `y ln(a)` would be NaN, though its limit is zero.
                let logarithm = self.unary(Unary::Ln, a);
                let slope = self.mul(y, logarithm);
                self.select(y, slope, Id::ZERO)
            }
            (Binary::Atan2, _) => {
                let squared_radius = self.dot([(a, a), (b, b)]);
                let numerator = if side == Side::Left { b } else { self.neg(a) };
                self.div(numerator, squared_radius)
            }
        }
    }
}

/// Lets the table of elementary functions write its slopes into a graph.
impl Algebra for Graph {
    fn constant(&mut self, value: f64) -> Id {
        Graph::constant(self, value)
    }

    fn unary(&mut self, op: Unary, a: Id) -> Id {
        Graph::unary(self, op, a)
    }

    fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        Graph::binary(self, op, a, b)
    }

    fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        Graph::select(self, condition, yes, no)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_slope_agrees_with_a_central_difference() {
        const STEP: f64 = 1e-6;
        for &op in Unary::ALL {
            for x in [-0.7, 0.3, 2.5].into_iter().filter(|&x| op.apply(x).is_finite()) {
                let mut graph = Graph::default();
                let [argument, result] = [x, op.apply(x)].map(|value| graph.constant(value));
                let slope = op.slope(&mut graph, argument, result);
                let difference = (op.apply(x + STEP) - op.apply(x - STEP)) / (2.0 * STEP);
                assert!((graph.nominal(slope) - difference).abs() < 1e-8, "{op:?} at {x}");
            }
        }
    }
}

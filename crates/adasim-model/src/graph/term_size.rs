//! Bounds the rounding error of an expression, by the size of the terms that make it up.
//!
//! Where `a` and `b` nearly cancel, `a - b` is tiny but carries the rounding of both. So a solver cannot judge a
//! residual by its own size. It needs the *term size*, here `|a| + |b|`, of which the error is a few epsilons. This
//! pass builds that as another expression, which is evaluated beside the first.
//!
//! It is a running error bound (Wilkinson 1963): each operation adds its own magnitude to the sizes of its operands,
//! each times the slope by that operand. Such a bound of first order blows up at a pole, and wherever else an operand
//! is all rounding. Any residual would then pass for zero, so a nonlinear function may amplify rounding only so far.

use super::derivative::Side;
use super::{Binary, Graph, Id, Memo, Node, Size, Unary, Uses};

/// The most that a nonlinear function may amplify rounding: half the digits. A residual that is within 1e-12 of its
/// terms is then within 1e-4 of the value of any such function in it, which a pole never is.
const MOST_AMPLIFICATION: f64 = 1e8;

impl Graph {
    /// The size of the terms that make up `root`: its rounding error is a few epsilons of this.
    ///
    /// An expression of parameters counts as one given number. `memo` must be used for nothing else.
    pub fn term_size(&mut self, root: Id, memo: &mut Memo) -> Id {
        self.term_size_where(root, memo, Self::is_fixed)
    }

    /// As [`Self::term_size`], while only the unknowns of loops change. A term that reads none of them is rounded
    /// alike at every iteration, and so counts as one given number. `memo` must not be shared with that function.
    pub fn term_size_in_loop(&mut self, root: Id, memo: &mut Memo) -> Id {
        self.term_size_where(root, memo, |graph, id| !graph.uses(id).any(Uses::UNKNOWN))
    }

    /// The term size of `root`, without looking inside the nodes that `is_exact` accepts.
    fn term_size_where(&mut self, root: Id, memo: &mut Memo, is_exact: fn(&Self, Id) -> bool) -> Id {
        let operands = |graph: &Self, id: Id| {
            let is_rounded = !is_exact(graph, id);
            graph[id].smooth_operands().filter(move |_| is_rounded)
        };
        memo.fill(self, root, operands, |graph, sizes, id| ErrorBound { graph, sizes, is_exact }.size_of(id))
    }
}

/// Makes the term size of one node from those of its operands.
struct ErrorBound<'a> {
    /// Has the node, and gains the expression of its size.
    graph: &'a mut Graph,
    /// The sizes of the operands.
    sizes: &'a Memo,
    /// Whether a node counts as a given number, however it was worked out.
    is_exact: fn(&Graph, Id) -> bool,
}

impl ErrorBound<'_> {
    /// The size of a node. Sums, changes of sign and exact multiples only pass on the sizes of their operands, which
    /// are at least their own magnitude.
    fn size_of(&mut self, id: Id) -> Id {
        match self.graph[id] {
            _ if self.is_exact(id) => self.magnitude(id),
            Node::Binary(Binary::Add | Binary::Sub, a, b) => self.size_of_sum(id, a, b),
            Node::Unary(Unary::Neg | Unary::Abs, a) => self.sizes.image(a),
            Node::Select(condition, a, b) => self.graph.select(condition, self.sizes.image(a), self.sizes.image(b)),
            Node::Binary(Binary::Mul, a, b) if self.is_exact(a) => self.scaled_size(a, b),
            Node::Binary(Binary::Mul, a, b) if self.is_exact(b) => self.scaled_size(b, a),
            _ => {
                let inherited = self.inherited_size(id);
                let magnitude = self.magnitude(id);
                self.graph.add(magnitude, inherited)
            }
        }
    }

    /// The part of the size of any other node that comes from the rounding of its operands.
    fn inherited_size(&mut self, id: Id) -> Id {
        match self.graph[id] {
            // Only the delay line knows the terms that it works a derivative out from.
            Node::Past { line, order: order @ 1.., time, stretch } => {
                self.graph.make(Node::Past { line, order: order | Node::TERM_SIZE, time, stretch })
            }
            Node::Binary(Binary::Div, a, b) if !self.is_exact(b) => self.through_quotient(id, a, b),
            Node::Binary(op, a, b) if !op.is_stepwise() => {
                let from_left = self.through_binary(id, op, [a, b], Side::Left);
                let from_right = self.through_binary(id, op, [a, b], Side::Right);
                self.graph.add(from_left, from_right)
            }
            Node::Unary(op, a) if !op.is_stepwise() => self.through_unary(id, op, a),
            _ => Id::ZERO,
        }
    }

    /// The size of `sum`, which is `a + b` or `a - b`.
    fn size_of_sum(&mut self, sum: Id, a: Id, b: Id) -> Id {
        let size = self.graph.add(self.sizes.image(a), self.sizes.image(b));

        // The ramp `a + |a|` is exactly zero on its flat side.
        let is_ramp = self.graph[b] == Node::Unary(Unary::Abs, a);
        if is_ramp { self.graph.select(sum, size, Id::ZERO) } else { size }
    }

    /// What a quotient inherits. The divisor is taken to be no smaller than a part of its terms, which limits what a
    /// pole or `0/0` amplifies.
    fn through_quotient(&mut self, quotient: Id, dividend: Id, divisor: Id) -> Id {
        let from_divisor = self.scaled_size(quotient, divisor);
        let from_both = self.graph.add(self.sizes.image(dividend), from_divisor);

        let least = self.graph.scale(1.0 / MOST_AMPLIFICATION, self.sizes.image(divisor));
        let magnitude = self.magnitude(divisor);
        let safe_divisor = self.graph.add(magnitude, least);
        self.graph.div(from_both, safe_divisor)
    }

    /// What `result = op(a, b)` inherits from the operand on one side.
    fn through_binary(&mut self, result: Id, op: Binary, [a, b]: [Id; 2], side: Side) -> Id {
        let operand = if side == Side::Left { a } else { b };
        if self.is_exact(operand) {
            return Id::ZERO;
        }

        let slope = self.graph.binary_slope(op, [a, b], result, side);
        let share = self.scaled_size(slope, operand);
        match op {
            // A fixed positive power has no pole.
            Binary::Pow if side == Side::Left && self.graph.nominal(b) > 0.0 => share,
            Binary::Pow => self.limited(share, result),
            Binary::Atan2 => self.limited(share, Id::ONE),
            _ => share,
        }
    }

    /// What `result = op(operand)` inherits.
    fn through_unary(&mut self, result: Id, op: Unary, operand: Id) -> Id {
        let slope = op.slope(self.graph, operand, result);
        let share = self.scaled_size(slope, operand);

        // A function that passes through zero gives a pure number, which is of order one where the function bends.
        let scale = match op.size() {
            Size::Positive => result,
            Size::Unbounded => {
                let magnitude = self.magnitude(result);
                self.graph.add(Id::ONE, magnitude)
            }
            Size::Moderate => Id::ONE,
        };
        self.limited(share, scale)
    }

    /// `|slope|` times the size of `operand`.
    fn scaled_size(&mut self, slope: Id, operand: Id) -> Id {
        let magnitude = self.magnitude(slope);
        self.graph.mul(magnitude, self.sizes.image(operand))
    }

    /// `size`, but no more than a function whose values are of the order of `scale` may amplify rounding to.
    fn limited(&mut self, size: Id, scale: Id) -> Id {
        let magnitude = self.magnitude(scale);
        let limit = self.graph.scale(MOST_AMPLIFICATION, magnitude);
        self.graph.binary(Binary::Min, size, limit)
    }

    fn magnitude(&mut self, id: Id) -> Id {
        self.graph.unary(Unary::Abs, id)
    }

    fn is_exact(&self, id: Id) -> bool {
        (self.is_exact)(self.graph, id)
    }
}

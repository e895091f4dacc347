//! The functions that make nodes: arithmetic, comparisons and logic.
//!
//! Each returns the [`Id`] of its result, which may be a node that the graph has already. They simplify as they go, by
//! rules such as `x + 0 = x` and `a - (-b) = a + b`. That keeps derivatives small, and makes one that vanishes exactly
//! [`Id::ZERO`]. Sums and products are never regrouped, so they round as they were written.
//!
//! Logic and comparisons have no operations of their own, but are made from a selection and the tests `x > 0` and
//! `x == 0`. So those two tests are all that sorting must find to know where a comparison can jump.

use super::{Binary, Graph, Id, Node, Unary};

/// A whole power up to this one becomes a few products, which are quicker than a call of `powf`.
const LARGEST_PRODUCT: f64 = 64.0;

impl Graph {
    /// Adds a node of any kind, in its simplest form.
    pub fn make(&mut self, node: Node) -> Id {
        match node {
            Node::Constant(number) => self.constant(number.value()),
            Node::Input(input) => self.input(input),
            Node::Unary(op, a) => self.unary(op, a),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            Node::Select(condition, yes, no) => self.select(condition, yes, no),
            _ => self.insert(node),
        }
    }

    /// `op(a)`.
    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        match (op, self[a]) {
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            (Unary::Abs, Node::Unary(Unary::Neg, inner)) => self.unary(Unary::Abs, inner),
            (Unary::Abs, Node::Unary(Unary::Abs, _)) => a,
            _ => self.insert(Node::Unary(op, a)),
        }
    }

    /// `op(a, b)`.
    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Div, Mul, Pow, Sub};

        // Constants are folded before any rule is tried, so that zero times infinity is NaN and not zero.
        if self.as_constant(a).is_some() && self.as_constant(b).is_some() {
            return self.insert(Node::Binary(op, a, b));
        }

        match (op, a, b) {
            (Add | Sub, x, Id::ZERO) | (Add, Id::ZERO, x) => x,
            (Mul | Div, x, Id::ONE) | (Mul, Id::ONE, x) => x,
            (Sub, Id::ZERO, x) => self.neg(x),
            (Mul | Div, x, Id::MINUS_ONE) | (Mul, Id::MINUS_ONE, x) => self.neg(x),
            (Mul, Id::ZERO, _) | (Mul, _, Id::ZERO) => Id::ZERO,
            (Sub, ..) if a == b => Id::ZERO,
            (Pow, ..) => self.power(a, b),

            // A negation in a sum is taken into the operator.
            (Add | Sub, ..) if self.is_negation(b) => {
                let opposite = self.neg(b);
                self.binary(if op == Add { Sub } else { Add }, a, opposite)
            }
            (Add, ..) if self.is_negation(a) => {
                let opposite = self.neg(a);
                self.sub(b, opposite)
            }

            (Add | Mul, ..) if self.goes_before(b, a) => self.insert(Node::Binary(op, b, a)),
            _ => self.insert(Node::Binary(op, a, b)),
        }
    }

    /// Whether the node has the form `-x`.
    fn is_negation(&self, id: Id) -> bool {
        matches!(self[id], Node::Unary(Unary::Neg, _))
    }

    /// The order of the operands of a sum or a product, which makes `a b` and `b a` one node. A fixed operand goes
    /// first, so that alike expressions have alike shapes. Otherwise the older does.
    fn goes_before(&self, a: Id, b: Id) -> bool {
        if self.is_fixed(a) == self.is_fixed(b) { a < b } else { self.is_fixed(a) }
    }

    /// `base ^ exponent`. The commonest exponents are made from square roots and products.
    fn power(&mut self, base: Id, exponent: Id) -> Id {
        match self.as_constant(exponent) {
            Some(0.5) => self.unary(Unary::Sqrt, base),
            Some(1.5) => {
                let root = self.unary(Unary::Sqrt, base);
                self.mul(base, root)
            }
            Some(whole) if whole.fract() == 0.0 && whole.abs() <= LARGEST_PRODUCT => {
                let product = self.power_by_squaring(base, whole.abs() as u32);
                if whole < 0.0 { self.div(Id::ONE, product) } else { product }
            }
            _ => self.insert(Node::Binary(Binary::Pow, base, exponent)),
        }
    }

    /// The product of `base`, `base^2`, `base^4` and so on, for each bit that is set in the exponent.
    fn power_by_squaring(&mut self, base: Id, exponent: u32) -> Id {
        let mut product = Id::ONE;
        let mut square = base;
        let mut bits_left = exponent;
        while bits_left > 0 {
            if bits_left % 2 == 1 {
                product = self.mul(product, square);
            }
            bits_left /= 2;
            if bits_left > 0 {
                square = self.mul(square, square);
            }
        }
        product
    }

    /// `yes` where the condition is not zero, and `no` where it is.
    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        match self[condition] {
            _ if condition == Id::ZERO => no,
            _ if condition == Id::NAN => Id::NAN,
            Node::Constant(_) => yes,
            _ if yes == no => yes,

            // The condition is `not inner`, or `inner` as a plain 1 or 0.
            Node::Select(inner, Id::ZERO, Id::ONE) => self.select(inner, no, yes),
            Node::Select(inner, Id::ONE, Id::ZERO) => self.select(inner, yes, no),

            // These tests are 1 or 0 already.
            Node::Unary(Unary::Positive | Unary::IsZero, _) if yes == Id::ONE && no == Id::ZERO => condition,
            _ => self.insert(Node::Select(condition, yes, no)),
        }
    }

    /// `-a`.
    pub fn neg(&mut self, a: Id) -> Id {
        self.unary(Unary::Neg, a)
    }

    /// `a + b`.
    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Add, a, b)
    }

    /// `a - b`.
    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Sub, a, b)
    }

    /// `a b`.
    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Mul, a, b)
    }

    /// `a / b`.
    pub fn div(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Div, a, b)
    }

    /// `factor a`, for a plain number `factor`.
    pub fn scale(&mut self, factor: f64, a: Id) -> Id {
        let factor = self.constant(factor);
        self.mul(factor, a)
    }

    /// `a + b c`.
    pub fn add_product(&mut self, a: Id, b: Id, c: Id) -> Id {
        let product = self.mul(b, c);
        self.add(a, product)
    }

    /// The sum of the products of the pairs, added from left to right.
    pub fn dot(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        pairs.into_iter().fold(Id::ZERO, |sum, (a, b)| self.add_product(sum, a, b))
    }

    /// A polynomial in `x`, by Horner's rule. The coefficients come lowest power first.
    pub fn polynomial(&mut self, coefficients: &[Id], x: Id) -> Id {
        coefficients.iter().rev().fold(Id::ZERO, |sum, &coefficient| self.add_product(coefficient, sum, x))
    }

    /// 1 where the condition is zero, and else 0.
    pub fn not(&mut self, condition: Id) -> Id {
        self.select(condition, Id::ZERO, Id::ONE)
    }

    /// 1 where neither is zero, and else 0. A NaN in `b` does not show where `a` is zero.
    pub fn and(&mut self, a: Id, b: Id) -> Id {
        let b_holds = self.select(b, Id::ONE, Id::ZERO);
        self.select(a, b_holds, Id::ZERO)
    }

    /// 0 where both are zero, and else 1. A NaN in `b` does not show where `a` holds.
    pub fn or(&mut self, a: Id, b: Id) -> Id {
        let b_holds = self.select(b, Id::ONE, Id::ZERO);
        self.select(a, Id::ONE, b_holds)
    }

    /// `a > b`, as a test on `a - b`. That difference is what a run watches for a zero crossing.
    pub fn greater(&mut self, a: Id, b: Id) -> Id {
        let difference = self.sub(a, b);
        self.unary(Unary::Positive, difference)
    }

    /// `a >= b`.
    pub(crate) fn at_least(&mut self, a: Id, b: Id) -> Id {
        let is_less = self.greater(b, a);
        self.not(is_less)
    }

    /// `a == b`.
    pub(crate) fn equal(&mut self, a: Id, b: Id) -> Id {
        let difference = self.sub(a, b);
        self.unary(Unary::IsZero, difference)
    }

    /// The greater of the two, as a selection, so that the corner becomes an event.
    pub fn max(&mut self, a: Id, b: Id) -> Id {
        let b_is_greater = self.greater(b, a);
        self.select(b_is_greater, b, a)
    }

    /// The lesser of the two, likewise.
    pub fn min(&mut self, a: Id, b: Id) -> Id {
        let b_is_less = self.greater(a, b);
        self.select(b_is_less, b, a)
    }

    /// `|a|`, likewise. [`Unary::Abs`] has the same value, but makes no event.
    pub fn abs(&mut self, a: Id) -> Id {
        let opposite = self.neg(a);
        let is_negative = self.unary(Unary::Positive, opposite);
        self.select(is_negative, opposite, a)
    }

    /// 1 above zero, -1 below it, and 0 at it.
    pub fn sign(&mut self, a: Id) -> Id {
        let is_positive = self.greater(a, Id::ZERO);
        let is_negative = self.greater(Id::ZERO, a);
        self.sub(is_positive, is_negative)
    }

    /// `a` held between two limits, either of which may be absent.
    pub fn clamp(&mut self, a: Id, low: Option<Id>, high: Option<Id>) -> Id {
        let is_below = low.map(|low| self.greater(low, a));
        let is_above = high.map(|high| self.greater(a, high));

        let mut clamped = a;
        if let (Some(is_below), Some(low)) = (is_below, low) {
            clamped = self.select(is_below, low, clamped);
        }
        if let (Some(is_above), Some(high)) = (is_above, high) {
            clamped = self.select(is_above, high, clamped);
        }
        clamped
    }
}

//! Makes nodes, simplifying where the value stays the same.

use super::{Binary, Graph, Id, Node, Unary};

/// Whole powers up to this one become products.
const LARGEST_PRODUCT: f64 = 64.0;

impl Graph {
    pub fn make(&mut self, node: Node) -> Id {
        match node {
            Node::Constant(number) => self.constant(number.value()),
            Node::Input(input) => self.input(input),
            Node::Unary(op, a) => self.unary(op, a),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            Node::Select(condition, a, b) => self.select(condition, a, b),
            _ => self.push(node),
        }
    }

    fn negated(&self, id: Id) -> Option<Id> {
        if let Node::Unary(Unary::Neg, inner) = self[id] { Some(inner) } else { None }
    }

    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        match (op, self[a]) {
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            (Unary::Abs, Node::Unary(Unary::Neg, inner)) => self.unary(op, inner),
            (Unary::Abs, Node::Unary(Unary::Abs, _)) => a,
            _ => self.push(Node::Unary(op, a)),
        }
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        use Binary::*;
        if self.as_constant(a).is_some() && self.as_constant(b).is_some() {
            return self.push(Node::Binary(op, a, b));
        }
        match (op, a, b) {
            (Add | Sub, x, Id::ZERO) | (Add, Id::ZERO, x) | (Mul | Div, x, Id::ONE) | (Mul, Id::ONE, x) => x,
            (Sub, Id::ZERO, x) | (Mul | Div, x, Id::MINUS_ONE) | (Mul, Id::MINUS_ONE, x) => self.neg(x),
            (Mul, Id::ZERO, _) | (Mul, _, Id::ZERO) => Id::ZERO,
            (Sub, ..) if a == b => Id::ZERO,
            (Pow, ..) => self.power(a, b),
            (Add | Sub, ..) if self.negated(b).is_some() => {
                let b = self.neg(b);
                self.binary(if op == Add { Sub } else { Add }, a, b)
            }
            (Add, ..) if self.negated(a).is_some() => {
                let a = self.neg(a);
                self.sub(b, a)
            }
            // A fixed factor goes first, so that alike expressions have alike shapes.
            (Add | Mul, ..) if (!self.is_fixed(a), a) > (!self.is_fixed(b), b) => self.push(Node::Binary(op, b, a)),
            _ => self.push(Node::Binary(op, a, b)),
        }
    }

    fn power(&mut self, base: Id, exponent: Id) -> Id {
        match self.as_constant(exponent) {
            Some(0.5) => self.unary(Unary::Sqrt, base),
            Some(1.5) => {
                let root = self.unary(Unary::Sqrt, base);
                self.mul(base, root)
            }
            Some(whole) if whole.fract() == 0.0 && whole.abs() <= LARGEST_PRODUCT => {
                let (mut product, mut square, mut left) = (Id::ONE, base, whole.abs() as u32);
                while left > 0 {
                    if left % 2 == 1 {
                        product = self.mul(product, square);
                    }
                    left /= 2;
                    if left > 0 {
                        square = self.mul(square, square);
                    }
                }
                if whole < 0.0 { self.div(Id::ONE, product) } else { product }
            }
            _ => self.push(Node::Binary(Binary::Pow, base, exponent)),
        }
    }

    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        match (self.as_constant(condition), self[condition]) {
            (Some(0.0), _) => no,
            (Some(value), _) => [yes, Id::NAN][usize::from(value.is_nan())],
            _ if yes == no => yes,
            (_, Node::Select(inner, Id::ZERO, Id::ONE)) => self.select(inner, no, yes),
            (_, Node::Select(inner, Id::ONE, Id::ZERO)) => self.select(inner, yes, no),
            (_, Node::Unary(Unary::Positive | Unary::IsZero, _)) if (yes, no) == (Id::ONE, Id::ZERO) => condition,
            _ => self.push(Node::Select(condition, yes, no)),
        }
    }

    pub fn neg(&mut self, a: Id) -> Id {
        self.unary(Unary::Neg, a)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Sub, a, b)
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Mul, a, b)
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Div, a, b)
    }

    pub fn scale(&mut self, factor: f64, a: Id) -> Id {
        let factor = self.constant(factor);
        self.mul(factor, a)
    }

    /// `a + b c`.
    pub fn add_product(&mut self, a: Id, b: Id, c: Id) -> Id {
        let product = self.mul(b, c);
        self.add(a, product)
    }

    pub fn dot(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        pairs.into_iter().fold(Id::ZERO, |sum, (a, b)| self.add_product(sum, a, b))
    }

    /// Lowest power first.
    pub fn polynomial(&mut self, coefficients: &[Id], x: Id) -> Id {
        coefficients.iter().rev().fold(Id::ZERO, |sum, &coefficient| self.add_product(coefficient, sum, x))
    }

    pub fn not(&mut self, condition: Id) -> Id {
        self.select(condition, Id::ZERO, Id::ONE)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        let b = self.select(b, Id::ONE, Id::ZERO);
        self.select(a, b, Id::ZERO)
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        let b = self.select(b, Id::ONE, Id::ZERO);
        self.select(a, Id::ONE, b)
    }

    pub fn greater(&mut self, a: Id, b: Id) -> Id {
        let difference = self.sub(a, b);
        self.unary(Unary::Positive, difference)
    }

    pub fn at_least(&mut self, a: Id, b: Id) -> Id {
        let less = self.greater(b, a);
        self.not(less)
    }

    pub fn equal(&mut self, a: Id, b: Id) -> Id {
        let difference = self.sub(a, b);
        self.unary(Unary::IsZero, difference)
    }

    pub fn max(&mut self, a: Id, b: Id) -> Id {
        let second = self.greater(b, a);
        self.select(second, b, a)
    }

    pub fn min(&mut self, a: Id, b: Id) -> Id {
        let second = self.greater(a, b);
        self.select(second, b, a)
    }

    pub fn abs(&mut self, a: Id) -> Id {
        let negative = self.neg(a);
        let is_negative = self.unary(Unary::Positive, negative);
        self.select(is_negative, negative, a)
    }

    pub fn sign(&mut self, a: Id) -> Id {
        let (above, below) = (self.greater(a, Id::ZERO), self.greater(Id::ZERO, a));
        self.sub(above, below)
    }

    /// Either limit may be absent.
    pub fn clamp(&mut self, a: Id, low: Option<Id>, high: Option<Id>) -> Id {
        let mut clamped = a;
        for (limit, outside) in
            [low.map(|low| (low, self.greater(low, a))), high.map(|high| (high, self.greater(a, high)))]
                .into_iter()
                .flatten()
        {
            clamped = self.select(outside, limit, clamped);
        }
        clamped
    }
}

//! The operations of the expression graph, each with its value and its slope.

use super::{Graph, Id};
use adasim_solve::random;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Unary {
    Neg,
    /// Without a switch at zero. The deck's `abs` has one.
    Abs,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Floor,
    /// 1 above zero, else 0. A NaN stays one, so that no condition hides it.
    Positive,
    IsZero,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Atan2,
    /// Without a switch, and not to be differentiated.
    Min,
    /// A standard normal number for a seed and a counter.
    Noise,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, x: f64) -> f64 {
        let truth = |holds: bool| if x.is_nan() { x } else { f64::from(u8::from(holds)) };
        match self {
            Self::Neg => -x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Floor => x.floor(),
            Self::Positive => truth(x > 0.0),
            Self::IsZero => truth(x == 0.0),
        }
    }

    pub fn is_stepwise(self) -> bool {
        matches!(self, Self::Floor | Self::Positive | Self::IsZero)
    }

    /// The derivative of `y = self(x)`.
    pub fn slope(self, g: &mut Graph, x: Id, y: Id) -> Id {
        let one_plus_square = |g: &mut Graph, sign: Binary, of: Id| {
            let square = g.mul(of, of);
            g.binary(sign, Id::ONE, square)
        };
        let (numerator, denominator) = match self {
            Self::Floor | Self::Positive | Self::IsZero => return Id::ZERO,
            Self::Neg => return Id::MINUS_ONE,
            Self::Abs => {
                let positive = g.unary(Self::Positive, x);
                return g.select(positive, Id::ONE, Id::MINUS_ONE);
            }
            Self::Exp => return y,
            Self::Sin => return g.unary(Self::Cos, x),
            Self::Cos => {
                let sine = g.unary(Self::Sin, x);
                return g.neg(sine);
            }
            Self::Sinh => return g.unary(Self::Cosh, x),
            Self::Cosh => return g.unary(Self::Sinh, x),
            Self::Tan => return one_plus_square(g, Binary::Add, y),
            Self::Tanh => return one_plus_square(g, Binary::Sub, y),
            Self::Sqrt => (0.5, y),
            Self::Ln => (1.0, x),
            Self::Log10 => (std::f64::consts::LOG10_E, x),
            Self::Atan => (1.0, one_plus_square(g, Binary::Add, x)),
            Self::Asin | Self::Acos => {
                let rest = one_plus_square(g, Binary::Sub, x);
                (if self == Self::Asin { 1.0 } else { -1.0 }, g.unary(Self::Sqrt, rest))
            }
        };
        let numerator = g.constant(numerator);
        g.div(numerator, denominator)
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Min => a.min(b),
            Self::Noise => random::normal_quantile(random::uniform(a as i64 as u64, b as i64 as u64)),
        }
    }

    pub fn is_stepwise(self) -> bool {
        matches!(self, Self::Min | Self::Noise)
    }

    /// The derivative of `y = self(a, b)` by `a` (side 0) or by `b` (side 1).
    pub fn slope(self, g: &mut Graph, [a, b]: [Id; 2], y: Id, side: usize) -> Id {
        match (self, side) {
            (Self::Min | Self::Noise, _) => Id::ZERO,
            (Self::Add, _) | (Self::Sub, 0) => Id::ONE,
            (Self::Sub, _) => Id::MINUS_ONE,
            (Self::Mul, _) => [b, a][side],
            (Self::Div, 0) => g.div(Id::ONE, b),
            (Self::Div, _) => {
                let ratio = g.div(y, b);
                g.neg(ratio)
            }
            (Self::Pow, 0) => {
                let lower = g.sub(b, Id::ONE);
                let power = g.binary(Self::Pow, a, lower);
                g.mul(b, power)
            }
            (Self::Pow, _) => {
                let log = g.unary(Unary::Ln, a);
                let slope = g.mul(y, log);
                g.select(y, slope, Id::ZERO)
            }
            (Self::Atan2, _) => {
                let radius = g.dot([(a, a), (b, b)]);
                let other = if side == 0 { b } else { g.neg(a) };
                g.div(other, radius)
            }
        }
    }
}

#[inline(always)]
pub fn select(condition: f64, yes: f64, no: f64) -> f64 {
    let chosen = if condition != 0.0 { yes } else { no };
    if condition.is_nan() { condition } else { chosen }
}

/// How many knots lie at or below `x`.
pub fn locate(knots: &[f64], x: f64) -> f64 {
    if x.is_nan() { x } else { knots.partition_point(|&knot| knot <= x) as f64 }
}

#[inline(always)]
pub fn lookup(values: &[f64], index: f64) -> f64 {
    if index.is_nan() { index } else { values[(index as usize).min(values.len() - 1)] }
}

//! The operations on one number. Each is one entry of the table here, which is all that the passes need to know of it.
//!
//! To add an elementary function is to add an entry, which has six parts:
//!
//! - `form` is how a deck calls it, or `None` for an operation that only the compiler uses.
//! - `value` works it out. An evaluator may have a vectorised version besides, which is checked against this one.
//! - `slope` builds its derivative. It is given the graph, the node `x` of the argument and the node `y` of the result.
//! - `monotonicity` says how it rises and falls, so that interval arithmetic can bound it.
//! - `size` says how large its values are, for the estimates of rounding.
//! - `sharpness` says whether it can make a narrow feature or an infinite slope, which a step could pass over.
//!
//! A test then asks for its entry in `docs/language.md`.

use super::properties::{Monotonicity, Sharpness, Size};
use super::{Binary, Id};
use std::f64::consts::{FRAC_PI_2, LOG10_E};

/// What the slopes in the table need of the expression graph: a way to make nodes.
///
/// The graph is made of these operations, so they know it only through this trait.
pub trait Algebra {
    /// The node of a number.
    fn constant(&mut self, value: f64) -> Id;
    /// `op(a)`.
    fn unary(&mut self, op: Unary, a: Id) -> Id;
    /// `op(a, b)`.
    fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id;
    /// `yes` where the condition is not zero, and `no` where it is.
    fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id;
}

/// The domain of a function that takes any number.
const EVERYWHERE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
/// The domain of a function that takes no negative number.
const FROM_ZERO: [f64; 2] = [0.0, f64::INFINITY];

/// The entry for a monotone function that needs no lower bound on its values.
const fn monotone(domain: [f64; 2]) -> Monotonicity {
    Monotonicity::Monotone { domain, least: f64::NEG_INFINITY }
}

/// Makes [`Unary`] and its methods from the table.
macro_rules! unary_operations {
    ($(
        $(#[$doc:meta])*
        $name:ident {
            form: $form:expr,
            value: $value:expr,
            slope: $slope:expr,
            monotonicity: $monotonicity:expr,
            size: $size:expr,
            sharpness: $sharpness:expr,
        }
    )*) => {
        /// An operation on one number.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Unary {
            $($(#[$doc])* $name,)*
        }

        impl Unary {
            /// Every operation, in the order of the table.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// How a deck calls it, if it can.
            pub const fn form(self) -> Option<&'static str> {
                match self {
                    $(Self::$name => $form,)*
                }
            }

            /// Its value at `x`.
            #[inline(always)]
            pub fn apply(self, x: f64) -> f64 {
                match self {
                    $(Self::$name => $value(x),)*
                }
            }

            /// The derivative of `y = self(x)`.
            pub fn slope<A: Algebra>(self, graph: &mut A, x: Id, y: Id) -> Id {
                let slope: fn(&mut A, Id, Id) -> Id = match self {
                    $(Self::$name => $slope,)*
                };
                slope(graph, x, y)
            }

            /// How it rises and falls.
            pub const fn monotonicity(self) -> Monotonicity {
                match self {
                    $(Self::$name => $monotonicity,)*
                }
            }

            /// How large its values are.
            pub const fn size(self) -> Size {
                match self {
                    $(Self::$name => $size,)*
                }
            }

            /// What it can do within a short stretch of its argument.
            pub const fn sharpness(self) -> Sharpness {
                match self {
                    $(Self::$name => $sharpness,)*
                }
            }
        }
    };
}

unary_operations! {
    /// `-x`.
    Neg {
        form: None,
        value: std::ops::Neg::neg,
        slope: |_, _, _| Id::MINUS_ONE,
        monotonicity: monotone(EVERYWHERE),
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// `|x|`, with no event at its corner. The deck's `abs` is a selection instead, which has one.
    Abs {
        form: None,
        value: f64::abs,
        slope: |graph, x, _| {
            let is_positive = graph.unary(Unary::Positive, x);
            graph.select(is_positive, Id::ONE, Id::MINUS_ONE)
        },
        monotonicity: Monotonicity::Even,
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The square root.
    Sqrt {
        form: Some("sqrt(x)"),
        value: f64::sqrt,
        slope: |graph, _, y| number_over(graph, 0.5, y),
        monotonicity: Monotonicity::Monotone { domain: FROM_ZERO, least: 0.0 },
        size: Size::Positive,
        sharpness: Sharpness::Root { exponent: 0.5 },
    }
    /// The exponential function.
    Exp {
        form: Some("exp(x)"),
        value: f64::exp,
        slope: |_, _, y| y,
        monotonicity: Monotonicity::Monotone { domain: EVERYWHERE, least: 0.0 },
        size: Size::Positive,
        sharpness: Sharpness::Exponential,
    }
    /// The natural logarithm.
    Ln {
        form: Some("ln(x)"),
        value: f64::ln,
        slope: |graph, x, _| number_over(graph, 1.0, x),
        monotonicity: monotone(FROM_ZERO),
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The common logarithm.
    Log10 {
        form: Some("log10(x)"),
        value: f64::log10,
        slope: |graph, x, _| number_over(graph, LOG10_E, x),
        monotonicity: monotone(FROM_ZERO),
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The sine of an angle in radians.
    Sin {
        form: Some("sin(x)"),
        value: f64::sin,
        slope: |graph, x, _| graph.unary(Unary::Cos, x),
        monotonicity: Monotonicity::Wave { crest: FRAC_PI_2 },
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The cosine.
    Cos {
        form: Some("cos(x)"),
        value: f64::cos,
        slope: |graph, x, _| {
            let sine = graph.unary(Unary::Sin, x);
            graph.unary(Unary::Neg, sine)
        },
        monotonicity: Monotonicity::Wave { crest: 0.0 },
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The tangent.
    Tan {
        form: Some("tan(x)"),
        value: f64::tan,
        slope: |graph, _, y| one_with_square(graph, Binary::Add, y),
        monotonicity: Monotonicity::Tangent,
        size: Size::Unbounded,
        sharpness: Sharpness::None,
    }
    /// The inverse sine.
    Asin {
        form: Some("asin(x)"),
        value: f64::asin,
        slope: |graph, x, _| over_cosine(graph, 1.0, x),
        monotonicity: monotone([-1.0, 1.0]),
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The inverse cosine.
    Acos {
        form: Some("acos(x)"),
        value: f64::acos,
        slope: |graph, x, _| over_cosine(graph, -1.0, x),
        monotonicity: monotone([-1.0, 1.0]),
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The inverse tangent.
    Atan {
        form: Some("atan(x)"),
        value: f64::atan,
        slope: |graph, x, _| {
            let divisor = one_with_square(graph, Binary::Add, x);
            number_over(graph, 1.0, divisor)
        },
        monotonicity: monotone(EVERYWHERE),
        size: Size::Moderate,
        sharpness: Sharpness::SlowTransition,
    }
    /// The hyperbolic sine.
    Sinh {
        form: Some("sinh(x)"),
        value: f64::sinh,
        slope: |graph, x, _| graph.unary(Unary::Cosh, x),
        monotonicity: monotone(EVERYWHERE),
        size: Size::Unbounded,
        sharpness: Sharpness::None,
    }
    /// The hyperbolic cosine.
    Cosh {
        form: Some("cosh(x)"),
        value: f64::cosh,
        slope: |graph, x, _| graph.unary(Unary::Sinh, x),
        monotonicity: Monotonicity::Even,
        size: Size::Positive,
        sharpness: Sharpness::Transition,
    }
    /// The hyperbolic tangent.
    Tanh {
        form: Some("tanh(x)"),
        value: f64::tanh,
        slope: |graph, _, y| one_with_square(graph, Binary::Sub, y),
        monotonicity: monotone(EVERYWHERE),
        size: Size::Moderate,
        sharpness: Sharpness::Transition,
    }
    /// The greatest whole number that is not above `x`.
    Floor {
        form: Some("floor(x)"),
        value: f64::floor,
        slope: |_, _, _| Id::ZERO,
        monotonicity: Monotonicity::Staircase,
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The test `x > 0`, which every comparison of order is made from.
    Positive {
        form: None,
        value: is_positive,
        slope: |_, _, _| Id::ZERO,
        monotonicity: Monotonicity::Staircase,
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
    /// The test `x == 0`.
    IsZero {
        form: None,
        value: is_zero,
        slope: |_, _, _| Id::ZERO,
        monotonicity: Monotonicity::Spike,
        size: Size::Moderate,
        sharpness: Sharpness::None,
    }
}

impl Unary {
    /// Whether it is constant but for jumps.
    pub(crate) fn is_stepwise(self) -> bool {
        matches!(self.monotonicity(), Monotonicity::Staircase | Monotonicity::Spike)
    }
}

/// The result of a test on `x`, as 1 or 0. A NaN stays a NaN, so that no condition hides it.
#[inline(always)]
fn truth(x: f64, holds: bool) -> f64 {
    if x.is_nan() { x } else { f64::from(u8::from(holds)) }
}

#[inline(always)]
fn is_positive(x: f64) -> f64 {
    truth(x, x > 0.0)
}

#[inline(always)]
fn is_zero(x: f64) -> f64 {
    truth(x, x == 0.0)
}

/// `numerator / divisor`.
fn number_over(graph: &mut impl Algebra, numerator: f64, divisor: Id) -> Id {
    let numerator = graph.constant(numerator);
    graph.binary(Binary::Div, numerator, divisor)
}

/// `1 + x^2` or `1 - x^2`, as `sign` says.
fn one_with_square(graph: &mut impl Algebra, sign: Binary, x: Id) -> Id {
    let square = graph.binary(Binary::Mul, x, x);
    graph.binary(sign, Id::ONE, square)
}

/// `numerator / sqrt(1 - sine^2)`.
fn over_cosine(graph: &mut impl Algebra, numerator: f64, sine: Id) -> Id {
    let square = one_with_square(graph, Binary::Sub, sine);
    let cosine = graph.unary(Unary::Sqrt, square);
    number_over(graph, numerator, cosine)
}

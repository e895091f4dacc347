//! The values of the graph's operations on more than one number.
//!
//! The graph folds constants with these functions and the evaluators call them too, so that both give the same bits.
//! A NaN in a condition or an index gives a NaN, so that a fault is not hidden by the branch that happens to be taken.

use adasim_solve::random;

/// An operation on two numbers, `a` and `b`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binary {
    /// `a + b`.
    Add,
    /// `a - b`.
    Sub,
    /// `a b`.
    Mul,
    /// `a / b`.
    Div,
    /// `a` to the power `b`.
    Pow,
    /// The angle of the point whose ordinate is `a` and whose abscissa is `b`.
    Atan2,
    /// The lesser, for limits and bounds that are never differentiated. The deck's `min` is a selection instead.
    Min,
    /// The standard normal number that has the place `b` in the sequence with the seed `a`.
    Noise,
}

impl Binary {
    /// The value of the operation.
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
            // The cast through `i64` keeps negative seeds apart, which a direct one would all turn into zero.
            Self::Noise => random::normal_quantile(random::uniform(a as i64 as u64, b as i64 as u64)),
        }
    }

    /// Whether a derivative takes it for a step function, whose slope is zero.
    pub(crate) fn is_stepwise(self) -> bool {
        matches!(self, Self::Min | Self::Noise)
    }
}

/// The value of a `Select` node: `yes` unless the condition is zero.
#[inline(always)]
pub fn select(condition: f64, yes: f64, no: f64) -> f64 {
    let chosen = if condition != 0.0 { yes } else { no };
    if condition.is_nan() { condition } else { chosen }
}

/// The value of a `Locate` node: how many of the knots, which are in rising order, lie at or below `x`.
pub fn locate(knots: &[f64], x: f64) -> f64 {
    if x.is_nan() { x } else { knots.partition_point(|&knot| knot <= x) as f64 }
}

/// The value of a `Lookup` node. An index outside the array gives the entry at the nearer end.
#[inline(always)]
pub fn lookup(values: &[f64], index: f64) -> f64 {
    if index.is_nan() { index } else { values[(index as usize).min(values.len() - 1)] }
}

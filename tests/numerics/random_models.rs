//! The parts that the random models of `steady_invariance` and `transient_invariance` have in common.
//!
//! Both files draw a model in dimensionless unknowns `x0`, `x1`, ... and then write it as a deck in random units. The
//! deck solves for `big0`, `big1`, ..., each of which is the dimensionless unknown times its unit, and divides the unit
//! out again for printing. Whatever the units, the printed values should therefore be the same.

use proptest::prelude::*;

/// The equation that determines one unknown, written in the dimensionless `x0`, `x1`, ...
#[derive(Clone, Debug)]
pub enum Equation {
    /// The unknown is a state, and this expression is its derivative.
    Differential(String),
    /// The unknown is solved for by a `solve` card, which makes this expression zero.
    Algebraic(String),
}

/// A unit between 1e-12 and 1e12. Each of those extremes is drawn a third of the time.
pub fn unit() -> impl Strategy<Value = f64> {
    let exponent = prop_oneof![Just(-12.0), Just(12.0), -12.0..12.0];
    exponent.prop_map(|exponent| f64::powf(10.0, exponent))
}

/// The numbers `0..count` in a random order.
pub fn permutation(count: usize) -> impl Strategy<Value = Vec<usize>> {
    Just(Vec::from_iter(0..count)).prop_shuffle()
}

//! What a system of nonlinear equations `F(x) = 0` must provide to be solved, and what counts as its root.
//!
//! A residual of 1e-9 may be huge in an equation of leakage currents, and mere rounding in one of pressures. So each
//! residual comes with the *size* of the terms that make it up: for `a + b - c` that is about `|a| + |b| + |c|`. An
//! equation is *balanced* if its residual is a tiny fraction of that size. This is the componentwise backward error of
//! Oettli and Prager (1964), which is the same in any units.

/// Numbers below this are within a few hundred times of where floating point starts to lose digits, in any units.
pub(crate) const UNDERFLOW: f64 = 1e-305;

/// A square system of equations, whose Jacobian has a fixed sparsity pattern.
pub trait System {
    /// Evaluates the equations at `x`, and the size of the terms of each. The rounding error of each residual must be
    /// no more than a few epsilons of its size.
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]);

    /// Evaluates the Jacobian, with one value for each entry of the pattern. `x` is always the point at which the
    /// residuals were last taken, so work may be shared with that call.
    fn jacobian(&mut self, x: &[f64], values: &mut [f64]);

    /// Appends whole numbers that change only at a pole of the equations, such as the sign of each divisor. They are
    /// for the point at which the residuals were last taken. A solver uses them to see that a step has crossed a pole.
    fn branches(&self, _values: &mut Vec<f64>) {}
}

/// Why no root was found.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum NewtonError {
    /// A residual or an unknown is infinite or NaN at the start.
    #[error("the equations have no value at the first guess")]
    NotFinite,
    /// The Jacobian gives no step, or does not determine the point that was reached.
    #[error("the equations are singular")]
    Singular,
    /// The line search has failed, as it does at a local minimum of the residual.
    #[error("no step makes the error smaller")]
    Stalled,
    /// The iterations have run out, or they follow an equation that holds only at infinity.
    #[error("the iteration does not converge")]
    Unconverged,
}

/// Whether every residual is within `tolerance` times the size of its terms.
pub fn is_balanced(residuals: &[f64], sizes: &[f64], tolerance: f64) -> bool {
    residuals.iter().zip(sizes).all(|(residual, size)| is_small(*residual, *size, tolerance))
}

/// Whether one residual is within `tolerance` times the size of its terms, or has underflowed.
pub(crate) fn is_small(residual: f64, size: f64, tolerance: f64) -> bool {
    residual.abs() <= tolerance * finite_or_zero(size) + UNDERFLOW
}

/// A size that a residual can be compared with. An infinite one, which comes from an infinite slope, would make any
/// residual look small.
pub(crate) fn finite_or_zero(size: f64) -> f64 {
    if size.is_finite() { size } else { 0.0 }
}

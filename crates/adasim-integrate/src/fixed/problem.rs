//! All that the fixed-step methods know of a problem.
//!
//! [`Ode`] gives the rates, which is enough for the general methods. Each further trait adds one piece of structure
//! that some method exploits. A problem implements only those that its method asks for.

use adasim_solve::dense::Matrix;

/// The ordinary differential equations `x' = f(t, x)`.
pub trait Ode {
    /// Sets `rates` to `f(t, x)`. Where that has no value, some of them are not finite.
    fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]);

    /// The algebraic unknowns, if the problem solves for any within [`Self::rates`]. They hold its last solution, which
    /// is also the first guess for the next, so a method may overwrite them with a better guess.
    fn algebraic_unknowns(&mut self) -> &mut [f64] {
        &mut []
    }
}

/// A problem that knows the exact second derivatives of its states.
pub trait SecondDerivatives: Ode {
    /// Sets `second` to `x'' = df/dt + df/dx x'`. The last call of [`Ode::rates`] must have given `rates` for the same
    /// time and states.
    fn second_derivatives(&mut self, t: f64, x: &[f64], rates: &[f64], second: &mut [f64]);
}

/// A problem in which the rates of some states `y` are `y' = A y + ...`, for a matrix `A` that is constant between
/// discontinuities. These are the [linear states](super::Setup::linear_states).
pub trait LinearPart: Ode {
    /// Evaluates the coefficients of `A` afresh. Returns whether they have changed since the last call.
    fn update_coefficients(&mut self, t: f64, x: &[f64]) -> bool;

    /// The matrix `A` as of the last update, with a row and a column for each linear state.
    fn matrix(&mut self) -> Matrix;
}

/// A linear part that no other state feeds: `y' = A y + e(t)`.
pub trait Forcing: LinearPart {
    /// Sets `forcing` to `e(t)`, with an entry for each linear state.
    fn forcing(&mut self, t: f64, forcing: &mut [f64]);
}

/// A problem that can evaluate the rates outside its linear part for less than the cost of all of them.
pub trait Partitioned: LinearPart {
    /// Like [`Ode::rates`], except that the rates of the linear states may be left at zero.
    fn nonlinear_rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]);
}

/// The equations `x' = f(t, x, z)` and `g(t, x) = 0`, in which the constraints `g` do not contain the unknowns `z` that
/// must keep them. [`Ode::rates`] evaluates `f` for the values of `z` that are being held.
pub trait Constrained: Ode {
    /// The values of `z` that are being held, one for each constraint.
    fn held_unknowns(&self) -> Vec<f64>;

    /// Holds `z` at these values.
    fn hold_unknowns(&mut self, z: impl Iterator<Item = f64>);

    /// Evaluates `g`.
    fn residuals(&mut self, t: f64, x: &[f64]) -> Residuals<'_>;

    /// The matrix `dg/dx` where [`Self::residuals`] was last called, or `None` if it does not exist there.
    fn gradient(&mut self, t: f64, x: &[f64]) -> Option<Matrix>;
}

/// The values of the constraints at one point.
pub struct Residuals<'a> {
    /// The value of each constraint, which is zero where it holds.
    pub values: &'a [f64],
    /// The size of the terms that each value is a sum of, which tells how much of it is rounding.
    pub term_sizes: &'a [f64],
}

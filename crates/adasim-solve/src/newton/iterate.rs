//! One point of Newton's method with the values of the equations there, and the tests of how nearly they hold.
//!
//! Every test compares a residual with the size of the terms of its equation, at one of two levels. A point is *exact*
//! if its residuals are mere rounding, and the iteration then stops at once. It is a *root* if they are within a looser
//! tolerance, which is accepted when no step improves on it.

use crate::equilibrate::EquilibratedLu;
use crate::system::{System, finite_or_zero, is_balanced, is_small};
use crate::vector::all_finite;

/// A residual within this fraction of its terms is rounding, which no step can improve.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// What passes for a root once no step improves it. It leaves room for the rounding of thousands of operations.
pub const ROOT_TOLERANCE: f64 = 1e-12;

/// The equations at one point. After a change of `x`, the other fields are stale until [`Self::evaluate`] is called.
#[derive(Clone)]
pub struct Iterate {
    /// The unknowns.
    pub x: Vec<f64>,
    /// The value of each equation.
    pub residuals: Vec<f64>,
    /// The size of the terms of each equation.
    pub sizes: Vec<f64>,
    /// On which side of each pole the point lies. See [`System::branches`].
    branches: Vec<f64>,
}

impl Iterate {
    /// Makes room for a system with this many unknowns.
    pub fn zeros(order: usize) -> Self {
        Self { x: vec![0.0; order], residuals: vec![0.0; order], sizes: vec![0.0; order], branches: vec![] }
    }

    /// Evaluates the equations at `x`. Returns whether the unknowns and the residuals are all finite.
    pub fn evaluate(&mut self, system: &mut impl System) -> bool {
        system.residuals(&self.x, &mut self.residuals, &mut self.sizes);
        self.branches.clear();
        system.branches(&mut self.branches);
        all_finite(&self.residuals) && all_finite(&self.x)
    }

    /// Whether a pole lies between the two points. A point that is on a pole has a branch of NaN, and is on both sides.
    pub fn is_across_pole_from(&self, other: &Self) -> bool {
        self.branches.iter().zip(&other.branches).any(|(here, there)| (here - there).abs() > 0.0)
    }

    /// Whether one equation is met to within [`ROOT_TOLERANCE`].
    pub fn holds(&self, row: usize) -> bool {
        is_small(self.residuals[row], self.sizes[row], ROOT_TOLERANCE)
    }

    /// Whether every equation holds.
    pub fn is_root(&self) -> bool {
        is_balanced(&self.residuals, &self.sizes, ROOT_TOLERANCE)
    }

    /// The residual of one equation, or zero if that is mere rounding.
    pub fn imbalance(&self, row: usize) -> f64 {
        let residual = self.residuals[row];
        let rounding = ROUNDING * finite_or_zero(self.sizes[row]).max(f64::MIN_POSITIVE);
        if residual.abs() <= rounding { 0.0 } else { residual }
    }

    /// Whether every residual is mere rounding.
    pub fn is_exact(&self) -> bool {
        (0..self.x.len()).all(|row| self.imbalance(row) == 0.0)
    }

    /// Sets `correction` to the Newton correction `J^-1 F`, for the Jacobian that `lu` holds.
    pub fn correction(&self, lu: &mut EquilibratedLu, correction: &mut [f64]) {
        for (row, value) in correction.iter_mut().enumerate() {
            *value = self.imbalance(row);
        }
        lu.solve(correction);
    }
}

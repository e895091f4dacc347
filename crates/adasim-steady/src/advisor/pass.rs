//! One pass of a relaxation over one feedback loop, linearised so that any acceleration factors can be tried on it.
//!
//! The pass updates each equation in turn by `new = (1 + R) target - R old`, with the equation's factor `R`. Near a
//! steady state, the error of a target is a linear function of the errors of the states. So the whole pass multiplies
//! the errors by an *iteration matrix*, and converges if the spectral radius of that matrix is less than one.

use crate::relax::relaxation::Relaxation;
use adasim_solve::dense::{self, Matrix};
use ndarray::s;

/// A [`Choice`] converges if its radius is below one by this margin, so that an eigenvalue of exactly one does not pass
/// by rounding.
const CHOICE_MARGIN: f64 = 1e-13;
/// The same margin for [`LinearPass::converges`], by which regions of convergence are drawn.
const REGION_MARGIN: f64 = 1e-12;
/// A gain from an equation to itself that is this close to one differs from it only by rounding.
const UNIT_GAIN_ROUNDING: f64 = 1e-14;

/// A set of acceleration factors for one part, and how well it works.
#[derive(Debug, Clone)]
pub struct Choice {
    /// The factor of each equation, in the order of the cards.
    pub factors: Vec<f64>,
    /// The spectral radius of the iteration matrix: the factor by which a pass shrinks the error in the long run.
    pub radius: f64,
}

impl Choice {
    /// Whether the relaxation converges with these factors.
    pub fn converges(&self) -> bool {
        self.radius < 1.0 - CHOICE_MARGIN
    }
}

/// The linearised pass over one part. Rows and columns are its equations, in the order of the cards.
#[derive(Debug, Clone)]
pub struct LinearPass {
    /// The derivative of each target by the values from before the pass.
    old_gains: Matrix,
    /// The derivative of each target by the newest values, which the pass may have updated already.
    new_gains: Matrix,
    /// The equations in the order in which they are updated.
    update_order: Vec<usize>,
}

impl LinearPass {
    /// `gains` has a row for each target, columns for the old values, and then columns for the new ones.
    pub(super) fn new(gains: &Matrix, relaxation: Relaxation) -> Self {
        let n = gains.nrows();
        let old_gains = gains.slice(s![.., ..n]).to_owned();
        let new_gains = gains.slice(s![.., n..]).to_owned();
        match relaxation {
            Relaxation::Ada => Self { old_gains, new_gains, update_order: (0..n).rev().collect() },
            // Every path sees the newest values, even one through algebraic blocks.
            Relaxation::GaussSeidel => Self {
                new_gains: old_gains + new_gains,
                old_gains: Matrix::zeros((n, n)),
                update_order: (0..n).collect(),
            },
        }
    }

    /// The identity less all gains. Its determinant is Mason's determinant of the signal-flow graph at `s = 0`.
    pub(super) fn loop_matrix(&self) -> Matrix {
        let mut matrix = Matrix::eye(self.update_order.len()) - &self.old_gains - &self.new_gains;
        for value in matrix.diag_mut() {
            if value.abs() < UNIT_GAIN_ROUNDING {
                *value = 0.0;
            }
        }
        matrix
    }

    /// Whether no equation reads one that the pass has already updated, as in a Jacobi iteration.
    pub(super) fn is_simultaneous(&self) -> bool {
        self.update_order.iter().enumerate().all(|(place, &equation)| {
            let updated = &self.update_order[..place];
            updated.iter().all(|&earlier| self.new_gains[(equation, earlier)] == 0.0)
        })
    }

    /// The iteration matrix for these factors, which maps the errors before a pass to those after it.
    pub fn matrix(&self, factors: &[f64]) -> Matrix {
        // Each row gives the newest error of one state in terms of the old errors. Before its update, that is its own.
        let mut matrix = Matrix::eye(factors.len());
        for &equation in &self.update_order {
            let mut row = self.old_gains.row(equation).to_owned();
            for (other, &gain) in self.new_gains.row(equation).iter().enumerate() {
                if gain != 0.0 {
                    row.scaled_add(gain, &matrix.row(other));
                }
            }

            // The row is the error of the target so far, and becomes `(1 + R) target - R old`.
            row *= 1.0 + factors[equation];
            row[equation] -= factors[equation];
            matrix.row_mut(equation).assign(&row);
        }
        matrix
    }

    /// The spectral radius of the iteration matrix for these factors. It is infinite if the matrix is not finite.
    pub fn radius(&self, factors: &[f64]) -> f64 {
        dense::spectral_radius(&self.matrix(factors))
    }

    /// Whether the relaxation converges with these factors.
    pub fn converges(&self, factors: &[f64]) -> bool {
        self.radius(factors) < 1.0 - REGION_MARGIN
    }

    /// The factors together with their spectral radius.
    pub(super) fn choose(&self, factors: Vec<f64>) -> Choice {
        Choice { radius: self.radius(&factors), factors }
    }
}

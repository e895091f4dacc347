//! Counts and removes the eigenvalues at zero of a linearised feedback loop, by Luenberger's shuffle algorithm.
//!
//! The loop is a system `M x' = J x`. The mass matrix `M` is diagonal, with a one for each differential equation and a
//! zero for each algebraic one. If a combination `w` of the rows of `J` vanishes, then `w^T M x` is constant. That
//! algebraic equation takes the place of one row, and one eigenvalue at zero is gone. This is repeated until `J` is
//! regular.
//!
//! A computed eigenvalue cannot tell a very slow mode from a free integration, since its error is a fraction of the
//! fastest mode. Elimination can, since it judges each number by its own terms.

use crate::balance::{Role, Subsystem};
use crate::parts::{self, Part};
use adasim_solve::dense::{self, Matrix};
use adasim_solve::{Complex64, Entry, NullVector, all_finite, is_singular};

/// A system `M x' = J x` whose eigenvalues at zero have been removed.
pub struct Deflated {
    /// How many eigenvalues were removed.
    pub zero_eigenvalues: usize,
    /// The pattern of `J`.
    entries: Vec<Entry>,
    /// The values of `J`.
    values: Vec<f64>,
    /// The diagonal of `M`.
    is_differential: Vec<bool>,
}

impl Deflated {
    /// Deflates one strongly connected part of `subsystem`.
    pub fn new(part: &Part, subsystem: &Subsystem) -> Self {
        let mut system = Self {
            zero_eigenvalues: 0,
            entries: part.entries.clone(),
            values: part.values.clone(),
            is_differential: part.members.iter().map(|&member| subsystem.role(member) == Role::State).collect(),
        };

        while system.zero_eigenvalues < system.order() && system.is_finite_and_singular() {
            let invariants = system.invariants();
            if invariants.is_empty() {
                break;
            }
            for invariant in invariants {
                system.replace_row(&invariant);
            }
        }
        system
    }

    /// The remaining eigenvalues, as the reciprocals of those of `J^-1 M`. This way the small ones are the accurate
    /// ones. They are `None` if `J` is still singular.
    pub fn eigenvalues_by_inverse(&self) -> Option<Vec<Complex64>> {
        let order = self.order();
        let mass = Matrix::from_shape_fn((order, order), |(i, j)| f64::from(i == j && self.is_differential[i]));
        let inverse = dense::solve(&parts::to_dense(order, &self.entries, &self.values), &mass)?;

        // The reciprocals that are zero come from algebraic equations.
        let reciprocals = dense::eigenvalues(&inverse)?;
        Some(reciprocals.iter().filter(|value| value.norm() > 0.0).map(|value| value.finv()).collect())
    }

    /// The number of equations.
    fn order(&self) -> usize {
        self.is_differential.len()
    }

    /// Whether `J` has a null space that can be computed.
    fn is_finite_and_singular(&self) -> bool {
        all_finite(&self.values) && is_singular(self.order(), &self.entries, &self.values)
    }

    /// The sums of states that are constant: `w^T M` for each left null vector `w` of `J`, unless that is zero.
    fn invariants(&self) -> Vec<NullVector> {
        let mut vectors = parts::left_null_vectors(self.order(), &self.entries, &self.values);
        for vector in &mut vectors {
            vector.weights.retain(|&(row, _)| self.is_differential[row]);
        }
        vectors.retain(|vector| !vector.weights.is_empty());
        vectors
    }

    /// Puts the algebraic equation of an invariant in the place of the row that it makes redundant.
    fn replace_row(&mut self, invariant: &NullVector) {
        let replaced = invariant.free_row;
        for (value, &(row, _)) in self.values.iter_mut().zip(&self.entries) {
            if row == replaced {
                *value = 0.0;
            }
        }
        for &(column, weight) in &invariant.weights {
            self.entries.push((replaced, column));
            self.values.push(weight);
        }
        self.is_differential[replaced] = false;
        self.zero_eigenvalues += 1;
    }
}

//! Solves linear systems with the matrix `shift I - J`, where `J` is a sparse Jacobian.
//!
//! That is the matrix of an implicit method's Newton iteration, with a shift of about one over the step. The shift may
//! be real or complex. If the problem has algebraic unknowns, they are further rows and columns of `J`, and are not
//! shifted.

use crate::Jacobian;
use adasim_solve::{DiagonalLu, Entry, Scalar};
use std::sync::Arc;

/// The factors of one such matrix.
#[derive(Default)]
pub struct Shifted<T> {
    /// The pattern of the Jacobian that `lu` was made for.
    entries: Arc<[Entry]>,
    /// The factors. Their ordering is worked out once for each pattern.
    lu: Option<DiagonalLu<T>>,
    /// The negated entries of the Jacobian, and then the shift once for each state.
    values: Vec<T>,
    /// A right side with room for the algebraic unknowns.
    whole: Vec<T>,
}

impl<T: Scalar> Shifted<T> {
    /// Factors the matrix for a Jacobian with this many states. If it is singular, solutions will not be finite.
    pub fn factor(&mut self, jacobian: &Jacobian, states: usize, shift: T) {
        if !Arc::ptr_eq(&self.entries, &jacobian.entries) {
            self.entries = jacobian.entries.clone();
            self.lu = None;
        }
        let lu = self.lu.get_or_insert_with(|| {
            let entries: Vec<_> = jacobian.entries.iter().copied().chain((0..states).map(|i| (i, i))).collect();
            DiagonalLu::new(jacobian.order, &entries)
        });

        self.values.clear();
        self.values.extend(jacobian.values.iter().map(|value| T::from(-value)));
        self.values.resize(jacobian.values.len() + states, shift);
        lu.factor(&self.values);
        self.whole.resize(jacobian.order, T::default());
    }

    /// About how many multiplications the last factorisation took.
    pub fn operations(&self) -> f64 {
        self.lu.as_ref().map_or(0.0, DiagonalLu::operations)
    }

    /// Solves in place for a right side that has the rows of the algebraic equations too.
    pub fn solve_with_unknowns(&mut self, rhs: &mut [T]) {
        if let Some(lu) = &mut self.lu {
            lu.solve(rhs);
        }
    }

    /// Solves in place for a right side in the states alone. That of the algebraic equations is taken to be zero.
    pub fn solve(&mut self, rhs: &mut [T]) {
        let Some(lu) = &mut self.lu else { return };
        if rhs.len() == self.whole.len() {
            return lu.solve(rhs);
        }

        let (states, unknowns) = self.whole.split_at_mut(rhs.len());
        states.copy_from_slice(rhs);
        unknowns.fill(T::default());
        lu.solve(&mut self.whole);
        rhs.copy_from_slice(&self.whole[..rhs.len()]);
    }
}

//! The LU factorisation of a large sparse matrix, by faer.
//!
//! faer takes a matrix in compressed sparse column form: the values are stored column by column, and a second list
//! gives the row of each. This module makes that form from a list of positions. The symbolic analysis of the pattern is
//! done at the first factorisation, and is kept for all later ones.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::traits::ComplexField;
use faer::{Conj, MatMut, Par};

/// A sparsity pattern, and the factors of the last matrix that had it.
pub struct SparseLu<T> {
    /// Where each column starts in `rows`, and then where the last one ends.
    column_starts: Vec<usize>,
    /// The row of each stored value, in rising order within each column.
    rows: Vec<usize>,
    /// It is `None` until the first factorisation.
    factors: Option<Factors<T>>,
}

/// What faer keeps from one call to the next.
struct Factors<T> {
    /// The ordering and the structure, which depend only on the pattern.
    symbolic: SymbolicLu<usize>,
    /// The values of the factors.
    numeric: NumericLu<usize, T>,
    /// Work space that is large enough both to factor and to solve.
    scratch: MemBuffer,
}

impl<T: ComplexField> Factors<T> {
    /// Analyses a pattern. The result is `None` if there is not enough memory.
    fn new(pattern: SymbolicSparseColMatRef<usize>) -> Option<Self> {
        let symbolic = factorize_symbolic_lu(pattern, Default::default()).ok()?;
        let to_factor = symbolic.factorize_numeric_lu_scratch::<T>(Par::Seq, Default::default());
        let to_solve = symbolic.solve_in_place_scratch::<T>(1, Par::Seq);
        let scratch = MemBuffer::try_new(to_factor.or(to_solve)).ok()?;
        Some(Self { symbolic, numeric: NumericLu::new(), scratch })
    }
}

impl<T: ComplexField> SparseLu<T> {
    /// Compresses a pattern whose `entries` are each a row and a column. The diagonal is always stored.
    pub(super) fn new(order: usize, entries: &[(usize, usize)]) -> Self {
        // Each position is numbered by its place in the full matrix, taken column by column.
        let mut positions: Vec<_> = entries.iter().map(|&(row, column)| column * order + row).collect();
        positions.extend((0..order).map(|i| i * order + i));
        positions.sort_unstable();
        positions.dedup();

        let column_start = |column: usize| positions.partition_point(|&position| position < column * order);
        Self {
            column_starts: (0..=order).map(column_start).collect(),
            rows: positions.iter().map(|position| position % order).collect(),
            factors: None,
        }
    }

    /// The number of values that a matrix with this pattern has.
    pub(super) fn stored_values(&self) -> usize {
        self.rows.len()
    }

    /// The index among those values of a position that is in the pattern.
    pub(super) fn index_of(&self, row: usize, column: usize) -> usize {
        let start = self.column_starts[column];
        let end = self.column_starts[column + 1];
        start + self.rows[start..end].partition_point(|&other| other < row)
    }

    /// Factors the matrix with these stored values. Returns false if that fails.
    pub(super) fn factor(&mut self, values: &[T]) -> bool {
        let order = self.column_starts.len() - 1;
        let pattern = SymbolicSparseColMatRef::new_checked(order, order, &self.column_starts, None, &self.rows);
        if self.factors.is_none() {
            self.factors = Factors::new(pattern);
        }
        let Some(Factors { symbolic, numeric, scratch }) = &mut self.factors else { return false };

        let matrix = SparseColMatRef::new(pattern, values);
        symbolic.factorize_numeric_lu(numeric, matrix, Par::Seq, MemStack::new(scratch), Default::default()).is_ok()
    }

    /// Replaces the right side by the solution. The last factorisation must have succeeded.
    pub(super) fn solve(&mut self, rhs: &mut [T]) {
        let Some(Factors { symbolic, numeric, scratch }) = &mut self.factors else { return };
        let order = self.column_starts.len() - 1;
        let rhs = MatMut::from_column_major_slice_mut(rhs, order, 1);
        let lu = LuRef::new_unchecked(symbolic, numeric);
        lu.solve_in_place_with_conj(Conj::No, rhs, Par::Seq, MemStack::new(scratch));
    }
}

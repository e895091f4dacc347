//! Chooses the order in which the diagonal pivots of a sparse matrix are eliminated.
//!
//! Elimination creates entries where the matrix had none, which are called *fill*. A good order keeps the fill small.
//! This one is approximate minimum degree (Amestoy, Davis and Duff 1996), as faer implements it. Rows and columns are
//! permuted alike, so the diagonal stays the diagonal.

use crate::lu::Entry;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// An order of elimination, with what it will cost.
pub struct Ordering {
    /// For each step of the elimination, the row and column of the matrix that it eliminates.
    pub original: Vec<usize>,
    /// The inverse permutation: for each row and column of the matrix, the step that eliminates it.
    pub permuted: Vec<usize>,
    /// The estimated number of entries below the diagonal of the factors.
    pub fill: f64,
    /// The estimated number of multiplications in one factorisation. It is infinite if no order was found.
    pub operations: f64,
}

impl Ordering {
    /// Orders the pattern of a square matrix.
    pub fn by_minimum_degree(order: usize, entries: &[Entry]) -> Self {
        // faer takes the pattern in compressed sparse column form.
        let mut by_column: Vec<_> = entries.iter().map(|&(row, column)| (column, row)).collect();
        by_column.sort_unstable();
        by_column.dedup();
        let column_start = |column: usize| by_column.partition_point(|&(other, _)| other < column);
        let column_starts: Vec<_> = (0..=order).map(column_start).collect();
        let rows: Vec<_> = by_column.iter().map(|&(_, row)| row).collect();
        let pattern = SymbolicSparseColMatRef::new_checked(order, order, &column_starts, None, &rows);

        let mut original: Vec<_> = (0..order).collect();
        let mut permuted = original.clone();
        let mut scratch = MemBuffer::new(amd::order_scratch::<usize>(order, rows.len()));
        match amd::order(&mut original, &mut permuted, pattern, Default::default(), MemStack::new(&mut scratch)) {
            Ok(counts) => Self { original, permuted, fill: counts.n_div, operations: counts.n_mult_subs_lu },
            Err(_) => Self { original, permuted, fill: 0.0, operations: f64::INFINITY },
        }
    }
}

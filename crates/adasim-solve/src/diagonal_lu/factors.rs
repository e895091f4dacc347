//! Sparse Gaussian elimination down the diagonal, in a fixed order and without exchanges.
//!
//! Since no pivot is chosen by its value, the pattern of the factors is known in advance and is worked out once. `L`
//! and `U` are stored together, row by row, and rows and columns are numbered in the order of elimination. Each row
//! holds the multipliers of `L`, then the reciprocal of its pivot, and then the rest of `U`.

use super::ordering::Ordering;
use crate::lu::{Entry, Scalar};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// A pivot that is this many times its diagonal entry has cost as many digits as a Newton iteration can spare.
const MOST_GROWTH: f64 = 1e6;

/// The factors `L` and `U` of a matrix with a fixed pattern.
pub struct Factors<T> {
    /// For each row of the factors, the row of the matrix that it comes from.
    original: Vec<usize>,
    /// Where the factors have entries.
    pattern: FilledPattern,
    /// The value of each of those entries.
    values: Vec<T>,
    /// For each entry of the matrix, its index in `values`.
    destinations: Vec<usize>,
    /// Room for one whole row, or one whole solution.
    work: Vec<T>,
}

impl<T: Scalar> Factors<T> {
    /// Makes room for the factors of matrices with the pattern `entries`.
    pub fn new(Ordering { original, permuted, .. }: Ordering, entries: &[Entry]) -> Self {
        let order = original.len();
        let permute = |&(row, column): &Entry| (permuted[row], permuted[column]);
        let pattern = FilledPattern::new(order, entries.iter().map(permute).collect());
        Self {
            destinations: entries.iter().map(|entry| pattern.index_of(permute(entry))).collect(),
            values: vec![T::default(); pattern.columns.len()],
            work: vec![T::default(); order],
            original,
            pattern,
        }
    }

    /// Factors the matrix with these values. Returns false if a pivot vanishes or grows too much.
    pub fn factor(&mut self, matrix: &[T]) -> bool {
        let Self { pattern: FilledPattern { starts, diagonals, columns }, values, destinations, work, .. } = self;
        values.fill(T::default());
        for (&index, &value) in destinations.iter().zip(matrix) {
            values[index] += value;
        }

        for row in 0..diagonals.len() {
            // The row is spread out in `work`, where any column can be reached at once.
            let in_row = starts[row]..starts[row + 1];
            for (&column, &value) in columns[in_row.clone()].iter().zip(&values[in_row.clone()]) {
                work[column as usize] = value;
            }

            // Each entry left of the diagonal is eliminated by a multiple of an earlier row of `U`.
            for &earlier in &columns[in_row.start..diagonals[row]] {
                let earlier = earlier as usize;
                let multiplier = work[earlier] * values[diagonals[earlier]];
                work[earlier] = multiplier;
                let upper = diagonals[earlier] + 1..starts[earlier + 1];
                for (&column, &value) in columns[upper.clone()].iter().zip(&values[upper]) {
                    work[column as usize] -= multiplier * value;
                }
            }

            let pivot_size = work[row].size();
            if !pivot_size.is_normal() || pivot_size > MOST_GROWTH * values[diagonals[row]].size() {
                return false;
            }
            // A complex division squares its divisor, which is scaled first so that it cannot overflow.
            work[row] = T::from(1.0 / pivot_size) / (work[row] * (1.0 / pivot_size));

            for (&column, value) in columns[in_row.clone()].iter().zip(&mut values[in_row]) {
                *value = work[column as usize];
            }
        }
        true
    }

    /// Replaces the right side by the solution, by forward and then back substitution.
    pub fn solve(&mut self, rhs: &mut [T]) {
        let Self { pattern: FilledPattern { starts, diagonals, columns }, original, values, work, .. } = self;
        // This subtracts from `start` the product of some entries of one row with the unknowns that are known.
        let subtract_known = |start: T, indices: Range<usize>, known: &[T]| {
            let entries = columns[indices.clone()].iter().zip(&values[indices]);
            entries.fold(start, |rest, (&column, &value)| rest - value * known[column as usize])
        };

        for row in 0..original.len() {
            let lower = starts[row]..diagonals[row];
            work[row] = subtract_known(rhs[original[row]], lower, work);
        }
        for row in (0..original.len()).rev() {
            let upper = diagonals[row] + 1..starts[row + 1];
            work[row] = subtract_known(work[row], upper, work) * values[diagonals[row]];
            rhs[original[row]] = work[row];
        }
    }
}

/// The pattern of both factors in compressed sparse row form: that of the matrix, its whole diagonal, and the fill.
struct FilledPattern {
    /// Where each row starts in `columns`, and then where the last one ends.
    starts: Vec<usize>,
    /// Where each row has its diagonal entry in `columns`.
    diagonals: Vec<usize>,
    /// The column of each entry, in rising order within each row.
    columns: Vec<u32>,
}

impl FilledPattern {
    /// Carries out the elimination on the positions alone. The `entries` are numbered in the order of elimination.
    fn new(order: usize, mut entries: Vec<Entry>) -> Self {
        entries.sort_unstable();
        let mut entries = entries.into_iter().peekable();

        let mut starts = vec![0];
        let mut diagonals = Vec::with_capacity(order);
        let mut columns: Vec<u32> = Vec::new();
        let mut queue = ColumnQueue { waiting: BinaryHeap::new(), last_row_with: vec![None; order] };
        for row in 0..order {
            queue.add(row, row);
            while let Some((_, column)) = entries.next_if(|&(entry_row, _)| entry_row == row) {
                queue.add(row, column);
            }

            while let Some(Reverse(column)) = queue.waiting.pop() {
                if column < row {
                    // Subtracting an earlier row from this one brings in the columns right of that row's diagonal.
                    for &filled in &columns[diagonals[column] + 1..starts[column + 1]] {
                        queue.add(row, filled as usize);
                    }
                } else if column == row {
                    diagonals.push(columns.len());
                }
                columns.push(column as u32);
            }
            starts.push(columns.len());
        }
        Self { starts, diagonals, columns }
    }

    /// The index in `columns` of a position that is in the pattern.
    fn index_of(&self, (row, column): Entry) -> usize {
        let start = self.starts[row];
        start + self.columns[start..self.starts[row + 1]].partition_point(|&other| (other as usize) < column)
    }
}

/// Hands out the columns of one row in rising order and once each, while more are still being found.
struct ColumnQueue {
    /// The columns that have been found and not yet handed out, with the lowest on top.
    waiting: BinaryHeap<Reverse<usize>>,
    /// For each column, the last row in which it was found. This needs no clearing from one row to the next.
    last_row_with: Vec<Option<u32>>,
}

impl ColumnQueue {
    /// Adds a column to the present `row`, unless the row has it already.
    fn add(&mut self, row: usize, column: usize) {
        let row = Some(row as u32);
        if self.last_row_with[column] != row {
            self.last_row_with[column] = row;
            self.waiting.push(Reverse(column));
        }
    }
}

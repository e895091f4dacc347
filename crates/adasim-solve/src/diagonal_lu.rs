//! Sparse LU factors that pivot on the diagonal, for matrices such as `shift I - J`.
//!
//! Partial pivoting compares numbers of different rows, and so of different units. It also mixes a large state's
//! equation into a tiny one's, which leaves rounding where there should be an exact zero. Diagonal pivots do neither:
//! the factors scale exactly with the rows and columns, and nothing reaches an unknown that its equation does not read.
//!
//! The order is approximate minimum degree (Amestoy, Davis and Duff 1996), and the fill is worked out once. Where the
//! diagonal will not do, as the growth of a pivot shows, the work passes to [`Lu`].

use crate::{Entry, Lu, Scalar};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A pivot that is this many times its diagonal entry has cost as many digits as a Newton iteration can spare.
const MOST_GROWTH: f64 = 1e6;
/// With this many operations for each entry of the factors, the dense blocks of a supernodal code are much faster.
const SUPERNODAL: f64 = 200.0;

/// Factors of a matrix whose pattern stays while its values change.
pub struct DiagonalLu<T> {
    order: usize,
    entries: Vec<Entry>,
    /// Nothing where the factors would be nearly dense.
    diagonal: Option<Factors<T>>,
    /// Made when it is first needed.
    pivoting: Option<Lu<T>>,
    is_diagonal: bool,
    operations: f64,
}

impl<T: Scalar> DiagonalLu<T> {
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let ordering = Ordering::by_minimum_degree(order, entries);
        let operations = ordering.operations;
        let is_sparse = operations <= SUPERNODAL * ordering.fill;
        let diagonal = is_sparse.then(|| Factors::new(ordering, entries));
        Self { order, entries: entries.to_vec(), diagonal, pivoting: None, is_diagonal: false, operations }
    }

    /// About how many multiplications one factorisation takes.
    pub fn operations(&self) -> f64 {
        self.operations
    }

    /// If the matrix is singular, solutions are not finite.
    pub fn factor(&mut self, values: &[T]) {
        self.is_diagonal = self.diagonal.as_mut().is_some_and(|factors| factors.factor(values));
        if !self.is_diagonal {
            self.pivoting.get_or_insert_with(|| Lu::new(self.order, &self.entries)).factor(values);
        }
    }

    pub fn solve(&mut self, rhs: &mut [T]) {
        match (&mut self.diagonal, &mut self.pivoting) {
            (Some(factors), _) if self.is_diagonal => factors.solve(rhs),
            (_, Some(lu)) => lu.solve(rhs),
            _ => rhs.fill(f64::NAN.into()),
        }
    }
}

/// An order of elimination, with what it will cost.
struct Ordering {
    /// The row and column that is eliminated at each turn.
    original: Vec<usize>,
    /// The turn of each row and column.
    turn: Vec<usize>,
    /// The entries below the diagonal of the factors.
    fill: f64,
    operations: f64,
}

impl Ordering {
    fn by_minimum_degree(order: usize, entries: &[Entry]) -> Self {
        let mut by_column: Vec<_> = entries.iter().map(|&(row, column)| (column, row)).collect();
        by_column.sort_unstable();
        by_column.dedup();
        let starts: Vec<_> = (0..=order).map(|column| by_column.partition_point(|entry| entry.0 < column)).collect();
        let rows: Vec<_> = by_column.iter().map(|entry| entry.1).collect();
        let pattern = SymbolicSparseColMatRef::new_checked(order, order, &starts, None, &rows);

        let mut original: Vec<_> = (0..order).collect();
        let mut turn = original.clone();
        let mut memory = MemBuffer::new(amd::order_scratch::<usize>(order, rows.len()));
        match amd::order(&mut original, &mut turn, pattern, Default::default(), MemStack::new(&mut memory)) {
            Ok(count) => Self { original, turn, fill: count.n_div, operations: count.n_mult_subs_lu },
            Err(_) => Self { original, turn, fill: 0.0, operations: f64::INFINITY },
        }
    }
}

/// `L` and `U` row by row, in the order of elimination. The diagonal holds the reciprocals of the pivots.
struct Factors<T> {
    original: Vec<usize>,
    /// Where each row starts in `columns` and `values`, and then where the last one ends.
    starts: Vec<usize>,
    diagonals: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<T>,
    /// Where each entry of the matrix lies in `values`.
    places: Vec<usize>,
    /// One whole row, or one whole solution.
    work: Vec<T>,
}

impl<T: Scalar> Factors<T> {
    fn new(Ordering { original, turn, .. }: Ordering, entries: &[Entry]) -> Self {
        let order = original.len();
        let mut permuted: Vec<_> = entries.iter().map(|&(row, column)| (turn[row], turn[column])).collect();
        permuted.sort_unstable();
        let mut permuted = permuted.into_iter().peekable();

        let mut starts = vec![0];
        let mut diagonals = Vec::with_capacity(order);
        let mut columns: Vec<u32> = Vec::new();
        let mut last_row_with = vec![usize::MAX; order];
        let mut waiting = BinaryHeap::new();
        for row in 0..order {
            let mut add = |column: usize, waiting: &mut BinaryHeap<_>| {
                if last_row_with[column] != row {
                    last_row_with[column] = row;
                    waiting.push(Reverse(column));
                }
            };
            add(row, &mut waiting);
            while let Some((_, column)) = permuted.next_if(|entry| entry.0 == row) {
                add(column, &mut waiting);
            }
            // Taking an earlier row from this one brings in the columns right of that row's diagonal.
            while let Some(Reverse(column)) = waiting.pop() {
                if column < row {
                    for &filled in &columns[diagonals[column] + 1..starts[column + 1]] {
                        add(filled as usize, &mut waiting);
                    }
                } else if column == row {
                    diagonals.push(columns.len());
                }
                columns.push(column as u32);
            }
            starts.push(columns.len());
        }

        let place = |&(row, column): &Entry| {
            let start = starts[turn[row]];
            start + columns[start..starts[turn[row] + 1]].partition_point(|&other| (other as usize) < turn[column])
        };
        let places = entries.iter().map(place).collect();
        let values = vec![T::default(); columns.len()];
        Self { original, starts, diagonals, columns, values, places, work: vec![T::default(); order] }
    }

    /// False if a pivot vanishes or grows too much.
    fn factor(&mut self, matrix: &[T]) -> bool {
        let Self { starts, diagonals, columns, values, work, .. } = self;
        values.fill(T::default());
        for (&place, &value) in self.places.iter().zip(matrix) {
            values[place] += value;
        }
        for row in 0..diagonals.len() {
            let own = starts[row]..starts[row + 1];
            for (&column, &value) in columns[own.clone()].iter().zip(&values[own.clone()]) {
                work[column as usize] = value;
            }
            for &earlier in &columns[own.start..diagonals[row]] {
                let earlier = earlier as usize;
                let multiplier = work[earlier] * values[diagonals[earlier]];
                work[earlier] = multiplier;
                let right = diagonals[earlier] + 1..starts[earlier + 1];
                for (&column, &value) in columns[right.clone()].iter().zip(&values[right]) {
                    work[column as usize] -= multiplier * value;
                }
            }
            let size = work[row].size();
            if !size.is_normal() || size > MOST_GROWTH * values[diagonals[row]].size() {
                return false;
            }
            // A complex division squares its divisor, which must not overflow.
            work[row] = T::from(1.0 / size) / (work[row] * (1.0 / size));
            for (&column, value) in columns[own.clone()].iter().zip(&mut values[own]) {
                *value = work[column as usize];
            }
        }
        true
    }

    fn solve(&mut self, rhs: &mut [T]) {
        let Self { original, starts, diagonals, columns, values, work, .. } = self;
        let less_row = |start: T, places: std::ops::Range<usize>, known: &[T]| {
            let row = columns[places.clone()].iter().zip(&values[places]);
            row.fold(start, |rest, (&column, &value)| rest - value * known[column as usize])
        };
        for row in 0..original.len() {
            work[row] = less_row(rhs[original[row]], starts[row]..diagonals[row], work);
        }
        for row in (0..original.len()).rev() {
            work[row] = less_row(work[row], diagonals[row] + 1..starts[row + 1], work) * values[diagonals[row]];
            rhs[original[row]] = work[row];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    fn solution(entries: &[Entry], values: &[f64], x: &[f64]) -> Vec<f64> {
        let mut rhs = vec![0.0; x.len()];
        for (&(row, column), value) in entries.iter().zip(values) {
            rhs[row] += value * x[column];
        }
        let mut lu = DiagonalLu::new(x.len(), entries);
        lu.factor(values);
        lu.solve(&mut rhs);
        rhs
    }

    #[test]
    fn random_sparse_systems_are_solved_in_any_units() {
        for order in 1..60 {
            let random = |i: usize| uniform(order as u64, i as u64);
            let pick = |i: usize| (random(i) * order as f64) as usize;
            let couplings = (0..3 * order).map(|i| (pick(2 * i), pick(2 * i + 1)));
            let entries: Vec<_> = couplings.chain((0..order).map(|i| (i, i))).collect();
            let units: Vec<_> = (0..order).map(|i| 10f64.powf(60.0 * random(1000 + i) - 30.0)).collect();
            let value = |&(row, column): &Entry| if row == column { 12.0 } else { -units[row] / units[column] };
            let found = solution(&entries, &entries.iter().map(value).collect::<Vec<_>>(), &units);
            assert!(found.iter().zip(&units).all(|(found, unit)| (found / unit - 1.0).abs() < 1e-13), "{order}");
        }
    }

    #[test]
    fn an_unknown_that_reads_nothing_large_stays_exactly_zero() {
        let found = solution(&[(0, 0), (1, 0), (1, 1), (0, 1)], &[1e-3, 1e9, 0.3, 0.0], &[0.0, 0.7]);
        assert_eq!(found[0], 0.0);
    }

    #[test]
    fn a_useless_diagonal_is_passed_over() {
        for diagonal in [0.0, 1e-20] {
            let found = solution(&[(0, 0), (0, 1), (1, 0), (1, 1)], &[diagonal, 1.0, 1.0, diagonal], &[2.0, 3.0]);
            assert_eq!(found, [2.0, 3.0]);
        }
    }
}

//! A sparse LU factorisation that pivots on the diagonal, for the matrices `shift I - J` of implicit integrators.
//!
//! Partial pivoting compares numbers of different rows, and so of different units. It also mixes a large state's
//! equation into a tiny one's, which leaves rounding where there should be an exact zero. Diagonal pivots do neither:
//! the factors scale exactly with the rows and columns, and nothing reaches an unknown that its equation does not read.
//!
//! `ordering` chooses the order of elimination, and `factors` does the arithmetic. Where the diagonal will not do, as
//! the growth of a pivot shows, the work passes to [`Lu`]. So it does where the factors would be nearly dense.

mod factors;
mod ordering;

use crate::lu::{Entry, Lu, Scalar};
use factors::Factors;
use ordering::Ordering;

/// With this many operations for each entry of the factors, the dense blocks of a supernodal code are much faster.
const SUPERNODAL_THRESHOLD: f64 = 200.0;

/// The factors of a square matrix whose pattern stays while its values change.
pub struct DiagonalLu<T> {
    /// The number of rows.
    order: usize,
    /// The pattern, which is kept to make the fallback from.
    entries: Vec<Entry>,
    /// The factors with diagonal pivots. It is `None` where they would be nearly dense.
    diagonal: Option<Factors<T>>,
    /// The factors with partial pivoting, which are made when they are first needed.
    fallback: Option<Lu<T>>,
    /// Whether the last factorisation has succeeded with diagonal pivots.
    uses_diagonal: bool,
    /// The estimated cost of one factorisation.
    operations: f64,
}

impl<T: Scalar> DiagonalLu<T> {
    /// Orders the pattern, and works out the pattern of the factors.
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let ordering = Ordering::by_minimum_degree(order, entries);
        let operations = ordering.operations;
        let is_sparse = operations <= SUPERNODAL_THRESHOLD * ordering.fill;
        let diagonal = is_sparse.then(|| Factors::new(ordering, entries));
        Self { order, entries: entries.to_vec(), diagonal, fallback: None, uses_diagonal: false, operations }
    }

    /// About how many multiplications one factorisation takes.
    pub fn operations(&self) -> f64 {
        self.operations
    }

    /// Factors the matrix that has one of `values` for each entry of the pattern. If it is singular, solutions are not
    /// finite.
    pub fn factor(&mut self, values: &[T]) {
        self.uses_diagonal = self.diagonal.as_mut().is_some_and(|factors| factors.factor(values));
        if !self.uses_diagonal {
            self.fallback.get_or_insert_with(|| Lu::new(self.order, &self.entries)).factor(values);
        }
    }

    /// Replaces the right side by the solution. Before the first factorisation, the solution is NaN.
    pub fn solve(&mut self, rhs: &mut [T]) {
        match (&mut self.diagonal, &mut self.fallback) {
            (Some(factors), _) if self.uses_diagonal => factors.solve(rhs),
            (_, Some(lu)) => lu.solve(rhs),
            _ => rhs.fill(f64::NAN.into()),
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

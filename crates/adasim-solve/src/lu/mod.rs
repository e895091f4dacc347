//! LU factorisation with partial pivoting, for a real or complex matrix whose pattern stays while its values change.
//!
//! [`Lu`] is made once for a pattern, and then factors any number of matrices in the same work space. It scales every
//! row to a sum of magnitudes of one, so that the choice of pivots does not depend on the units of the equations. A
//! small matrix is then factored by the plain loops in `small`, and a large one by faer's sparse code, in `sparse`.

mod scalar;
mod small;
mod sparse;

pub use scalar::Scalar;

use sparse::SparseLu;

/// The position of a value in a sparse matrix: its row, and then its column. If a pattern names a position twice, the
/// matrix has the sum of the two values there.
pub type Entry = (usize, usize);

/// Up to this order, a plain dense loop beats the bookkeeping of a library call.
const LARGEST_SMALL_ORDER: usize = 24;

/// Where the value of one entry of the pattern goes.
struct Destination {
    /// The row, by whose scale it is multiplied.
    row: usize,
    /// The index in [`Lu::values`].
    index: usize,
}

/// The LU factors of a square matrix.
pub struct Lu<T> {
    /// The destination of each entry of the pattern.
    destinations: Vec<Destination>,
    /// The scaled matrix, column by column. A small one is stored in full, and is overwritten by its factors.
    values: Vec<T>,
    /// The reciprocal of the sum of the magnitudes in each row.
    row_scales: Vec<f64>,
    /// For a small matrix, the row that was exchanged with each row in its turn.
    pivots: Vec<usize>,
    /// The factors of a large matrix. It is `None` for a small one.
    sparse: Option<Box<SparseLu<T>>>,
    /// Whether the last factorisation has succeeded.
    is_factored: bool,
}

impl<T: Scalar> Lu<T> {
    /// Prepares for matrices of this order and pattern.
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let sparse = (order > LARGEST_SMALL_ORDER).then(|| Box::new(SparseLu::new(order, entries)));
        let destination = |&(row, column): &Entry| match &sparse {
            Some(sparse) => Destination { row, index: sparse.index_of(row, column) },
            None => Destination { row, index: column * order + row },
        };
        let stored_values = sparse.as_ref().map_or(order * order, |sparse| sparse.stored_values());
        Self {
            destinations: entries.iter().map(destination).collect(),
            values: vec![T::default(); stored_values],
            row_scales: vec![0.0; order],
            pivots: vec![0; order],
            sparse,
            is_factored: false,
        }
    }

    /// Factors the matrix that has one of `values` for each entry of the pattern. Returns false if it is seen to be
    /// singular. A large singular matrix may show only as a solution that is not finite.
    pub fn factor(&mut self, values: &[T]) -> bool {
        self.is_factored = false;

        self.row_scales.fill(0.0);
        for (destination, value) in self.destinations.iter().zip(values) {
            self.row_scales[destination.row] += value.size();
        }
        for scale in &mut self.row_scales {
            if !scale.is_normal() {
                return false;
            }
            *scale = 1.0 / *scale;
        }

        self.values.fill(T::default());
        for (&Destination { row, index }, &value) in self.destinations.iter().zip(values) {
            self.values[index] = self.values[index] + value * self.row_scales[row];
        }

        self.is_factored = match &mut self.sparse {
            Some(sparse) => T::factor_sparse(sparse, &self.values),
            None => small::factor(&mut self.values, &mut self.pivots),
        };
        self.is_factored
    }

    /// Replaces the right side by the solution. If the last factorisation has failed, the solution is NaN.
    pub fn solve(&mut self, rhs: &mut [T]) {
        if !self.is_factored {
            rhs.fill(f64::NAN.into());
            return;
        }

        for (value, &scale) in rhs.iter_mut().zip(&self.row_scales) {
            *value = *value * scale;
        }
        match &mut self.sparse {
            Some(sparse) => T::solve_sparse(sparse, rhs),
            None => small::solve(&self.values, &self.pivots, rhs),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_and_large_systems_with_a_zero_diagonal_are_solved() {
        for order in [3, 60] {
            let entries: Vec<_> = (0..order).flat_map(|i| [(i, (i + 1) % order), (i, (i + 2) % order)]).collect();
            let values: Vec<_> = (0..order).flat_map(|i| [3.0 * 10f64.powi(i as i32), 10f64.powi(i as i32)]).collect();
            let mut rhs = vec![0.0; order];
            for (&(row, column), value) in entries.iter().zip(&values) {
                rhs[row] += value * column as f64;
            }

            let mut lu = Lu::new(order, &entries);
            assert!(lu.factor(&values));
            lu.solve(&mut rhs);
            assert!(rhs.iter().enumerate().all(|(i, x)| (x - i as f64).abs() < 1e-12), "{rhs:?}");
        }
    }
}

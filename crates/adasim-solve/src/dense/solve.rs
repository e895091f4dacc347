//! Solves dense linear systems: square ones, least-squares problems, and the elimination of some unknowns from a map.
//!
//! Each function returns `None` where it has no finite answer, so a caller need not test the matrix first.

use super::matrix::{Matrix, is_finite, to_faer};
use crate::equilibrate::EquilibratedLu;
use ndarray::Array1;

/// A singular value within this fraction of the largest is taken for zero. That is some hundreds of roundings.
const RANK_TOLERANCE: f64 = 1e-13;

/// `matrix^-1 rhs`. It is `None` if the matrix is singular.
pub fn solve(matrix: &Matrix, rhs: &Matrix) -> Option<Matrix> {
    // The sparse factorisation is used for its scaling, and since the matrices of a model are mostly zeros.
    let nonzero = matrix.indexed_iter().filter(|(_, value)| **value != 0.0);
    let (entries, values): (Vec<_>, Vec<f64>) = nonzero.map(|(entry, &value)| (entry, value)).unzip();
    let mut lu = EquilibratedLu::new(matrix.nrows(), &entries);
    lu.factor(&values);

    let mut solution = rhs.clone();
    for mut column in solution.columns_mut() {
        let mut x = column.to_vec();
        lu.solve(&mut x);
        column.assign(&Array1::from(x));
    }
    is_finite(&solution).then_some(solution)
}

/// The shortest `x` among those that minimise the length of `matrix x - rhs`, by the singular value decomposition.
pub fn least_squares(matrix: &Matrix, rhs: &[f64]) -> Option<Vec<f64>> {
    let svd = to_faer(matrix)?.thin_svd().ok()?;
    let left_vectors = svd.U();
    let right_vectors = svd.V();
    let singular_values = svd.S().column_vector();

    let mut x = vec![0.0; matrix.ncols()];
    for k in 0..singular_values.nrows() {
        if singular_values[k] > RANK_TOLERANCE * singular_values[0] {
            let projection: f64 = rhs.iter().enumerate().map(|(i, value)| left_vectors[(i, k)] * value).sum();
            let weight = projection / singular_values[k];
            for (j, x) in x.iter_mut().enumerate() {
                *x += weight * right_vectors[(j, k)];
            }
        }
    }
    Some(x)
}

/// The Schur complement `A - B D^-1 C` of the matrix with the rows `A B` and `C D`, where `D` has the order `count`.
///
/// This is what is left of a linear map when its last `count` inputs are chosen so that its last `count` outputs are
/// zero. So it eliminates the unknowns of algebraic loops from a Jacobian. It is `None` if `D` is singular.
pub fn eliminate_last(whole: &Matrix, count: usize) -> Option<Matrix> {
    let rows = whole.nrows() - count;
    let columns = whole.ncols() - count;
    let block = |first_row: usize, first_column: usize, shape: (usize, usize)| {
        Matrix::from_shape_fn(shape, |(i, j)| whole[(first_row + i, first_column + j)])
    };

    let mut complement = block(0, 0, (rows, columns));
    if count > 0 {
        let b = block(0, columns, (rows, count));
        let c = block(rows, 0, (count, columns));
        let d = block(rows, columns, (count, count));
        complement -= &b.dot(&solve(&d, &c)?);
    }
    is_finite(&complement).then_some(complement)
}

//! Dense linear algebra for the reference calculations: a linear solver and the spectral radius.
//!
//! A matrix is a list of its rows.

use super::complex::Complex;

/// Solves `A x = b` by Gauss-Jordan elimination with partial pivoting.
///
/// `rows` is the augmented matrix: each row of `A`, followed by its entry of `b`.
pub fn solve(mut rows: Vec<Vec<Complex>>) -> Vec<Complex> {
    let n = rows.len();

    for k in 0..n {
        let largest = (k..n).max_by(|&i, &j| rows[i][k].abs().total_cmp(&rows[j][k].abs())).unwrap();
        rows.swap(k, largest);

        // Scale the pivot row to have a one in column k, and use it to clear that column in all the other rows.
        let pivot_row: Vec<Complex> = rows[k].iter().map(|&entry| entry / rows[k][k]).collect();
        for row in &mut rows {
            let multiplier = row[k];
            for (entry, &pivot_entry) in row.iter_mut().zip(&pivot_row) {
                *entry = *entry - multiplier * pivot_entry;
            }
        }
        rows[k] = pivot_row;
    }

    // `A` has become the identity, so the last column is the solution.
    rows.iter().map(|row| row[n]).collect()
}

/// The inner product. If one list is longer, its extra entries are ignored.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The largest absolute value in a list, or zero if it is empty.
pub fn max_norm(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |norm, value| value.abs().max(norm))
}

/// The largest magnitude of an eigenvalue, by Gelfand's formula: it is the limit of `|M^k|^(1/k)` as `k` grows.
///
/// Repeated squaring reaches `k = 2^40`. The matrix is normalised before each squaring so that it cannot overflow, and
/// the factors that are taken out make up the result.
pub fn spectral_radius(mut matrix: Vec<Vec<f64>>) -> f64 {
    const SQUARINGS: i32 = 40;

    let mut radius = 1.0;
    for squarings_so_far in 0..=SQUARINGS {
        let norm = max_norm(&matrix.concat());
        if norm == 0.0 {
            return 0.0;
        }

        // This factor comes out of the k-th power, so its k-th root belongs to the radius.
        let one_over_k = f64::powi(0.5, squarings_so_far);
        radius *= norm.powf(one_over_k);
        for entry in matrix.iter_mut().flatten() {
            *entry /= norm;
        }

        matrix = square(&matrix);
    }
    radius
}

/// The product of a square matrix with itself.
fn square(matrix: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let column = |j: usize| -> Vec<f64> { matrix.iter().map(|row| row[j]).collect() };
    let columns: Vec<_> = (0..matrix.len()).map(column).collect();

    let row_of_product = |row: &Vec<f64>| columns.iter().map(|column| dot(row, column)).collect();
    matrix.iter().map(row_of_product).collect()
}

//! Estimates the outer eigenvalues of a linear map by Arnoldi's method (Saad, Numerical Methods for Large Eigenvalue
//! Problems, chapter 6).
//!
//! The method builds an orthonormal basis of the vectors `v`, `A v`, `A^2 v` and so on. In that basis the map `A` is a
//! small Hessenberg matrix, whose eigenvalues, the *Ritz values*, approach those of `A` that are furthest out.
//!
//! The map is block diagonal, and each block has its own basis. So one product serves all blocks, and no block's
//! estimates depend on the others. They are exact for a block that is no larger than the basis.

use crate::dense::{Matrix, eigenvalues};
use crate::random::uniform;
use num_complex::Complex64;

/// The most vectors in a basis.
const LARGEST_BASIS: usize = 10;
/// A product of which no more than this fraction is new lies in the span of the basis, which is then complete.
const BREAKDOWN: f64 = 1e-12;

/// The Ritz values of each block, which is a list of rows. `map` multiplies a vector of `order` rows by the matrix, in
/// place. The first vector is random, from `seed`. A block whose values cannot be computed gets none.
pub fn ritz_values(
    order: usize,
    blocks: &[Vec<usize>],
    seed: u64,
    mut map: impl FnMut(&mut [f64]),
) -> Vec<Vec<Complex64>> {
    let dimension = blocks.iter().map(Vec::len).max().unwrap_or(0).min(LARGEST_BASIS);
    // Each vector of this list holds one basis vector of every block, in that block's rows.
    let mut basis = vec![random_unit_vectors(order, blocks, seed)];
    let mut projections = vec![Hessenberg::default(); blocks.len()];

    for step in 0..dimension {
        let mut product = basis[step].clone();
        map(&mut product);
        for (rows, projection) in blocks.iter().zip(&mut projections) {
            if step < rows.len() && !projection.has_broken_down() {
                projection.columns.push(orthonormalise(rows, &basis, &mut product));
            } else {
                scale(rows, &mut product, 0.0);
            }
        }
        basis.push(product);
    }
    projections.iter().map(|projection| eigenvalues(&projection.to_square()).unwrap_or_default()).collect()
}

/// One block of the map, expressed in the basis so far.
#[derive(Clone, Default)]
struct Hessenberg {
    /// Each column down to its entry below the diagonal. The rest of it is zero.
    columns: Vec<Vec<f64>>,
}

impl Hessenberg {
    /// Whether the last product has brought no new direction, so that the basis cannot grow.
    fn has_broken_down(&self) -> bool {
        self.columns.last().is_some_and(|column| column.last() == Some(&0.0))
    }

    /// The square matrix, without the entry below the diagonal of the last column.
    fn to_square(&self) -> Matrix {
        let order = self.columns.len();
        Matrix::from_shape_fn((order, order), |(row, column)| self.columns[column].get(row).copied().unwrap_or(0.0))
    }
}

/// A vector whose rows in each block are random, and have a length of one.
fn random_unit_vectors(order: usize, blocks: &[Vec<usize>], seed: u64) -> Vec<f64> {
    let mut vector = vec![0.0; order];
    for rows in blocks {
        for (place, &row) in rows.iter().enumerate() {
            vector[row] = uniform(seed, place as u64) - 0.5;
        }
        let length = dot(rows, &vector, &vector).sqrt();
        scale(rows, &mut vector, 1.0 / length);
    }
    vector
}

/// Makes the given rows of `vector` orthonormal to the basis, by the modified Gram-Schmidt process. Returns the next
/// column of the Hessenberg matrix: the vector's components along the basis, and then the length of what was left. If
/// next to nothing was left, that length and the vector are set to zero.
fn orthonormalise(rows: &[usize], basis: &[Vec<f64>], vector: &mut [f64]) -> Vec<f64> {
    let whole_length = dot(rows, vector, vector).sqrt();
    let mut column = vec![0.0; basis.len()];
    // A second pass takes out what the rounding of the first has left.
    for _ in 0..2 {
        for (component, basis_vector) in column.iter_mut().zip(basis) {
            let along = dot(rows, basis_vector, vector);
            *component += along;
            for &row in rows {
                vector[row] -= along * basis_vector[row];
            }
        }
    }

    let length = dot(rows, vector, vector).sqrt();
    if length > BREAKDOWN * whole_length {
        scale(rows, vector, 1.0 / length);
        column.push(length);
    } else {
        scale(rows, vector, 0.0);
        column.push(0.0);
    }
    column
}

/// The inner product of two vectors over the rows of one block.
fn dot(rows: &[usize], a: &[f64], b: &[f64]) -> f64 {
    rows.iter().map(|&row| a[row] * b[row]).sum()
}

/// Multiplies the rows of one block by `factor`.
fn scale(rows: &[usize], vector: &mut [f64], factor: f64) {
    for &row in rows {
        vector[row] *= factor;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_block_is_exact_and_a_large_one_shows_its_outer_value() {
        let blocks = [vec![0, 1], (2..500).collect()];
        let values = ritz_values(500, &blocks, 0, |x| {
            [x[0], x[1]] = [-1e-9 * x[1], 1e-9 * x[0]];
            for (row, x) in x.iter_mut().enumerate().skip(2) {
                *x *= if row == 77 { 5.0 } else { 1.0 / row as f64 };
            }
        });
        assert!((values[0][1] - Complex64::new(0.0, 1e-9)).norm() < 1e-20, "{:?}", values[0]);
        assert!((values[1].last().unwrap() - 5.0).norm() < 1e-9, "{:?}", values[1]);
    }
}

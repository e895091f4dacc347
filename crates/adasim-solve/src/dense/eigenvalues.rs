//! The eigenvalues of a dense real matrix, and what follows from them.
//!
//! The matrix is first split into its strongly connected parts, whose eigenvalues together are those of the whole. That
//! is faster, and it keeps a chain of equal lags exact, whose repeated eigenvalue would otherwise be scattered by
//! rounding. Each part is balanced and scaled, and is then solved by a formula or by faer.

use super::matrix::{Matrix, balance, to_faer};
use crate::strong_components::StrongComponents;
use num_complex::Complex64;

/// The eigenvalues of a square matrix, by rising real part and then by rising imaginary part. They are `None` if some
/// strongly connected part is not finite, or if the iteration does not converge.
pub fn eigenvalues(matrix: &Matrix) -> Option<Vec<Complex64>> {
    let nonzero_entries = matrix.indexed_iter().filter(|(_, value)| **value != 0.0).map(|(entry, _)| entry);
    let mut eigenvalues = Vec::new();
    for part in StrongComponents::of_entries(matrix.nrows(), nonzero_entries).iter() {
        let mut block = Matrix::from_shape_fn((part.len(), part.len()), |(i, j)| matrix[(part[i], part[j])]);
        balance(&mut block);

        // A power of two brings the entries to at most one, so that their products neither overflow nor underflow.
        let largest = block.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
        let scale = largest.log2().ceil().exp2();
        for value in eigenvalues_of_block(&(block / scale))? {
            // Adding zero turns negative zeros into plain ones, which sort and print alike.
            eigenvalues.push(value * scale + Complex64::ZERO);
        }
    }

    eigenvalues.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
    Some(eigenvalues)
}

/// The eigenvalues of one balanced and scaled part, in any order.
fn eigenvalues_of_block(block: &Matrix) -> Option<Vec<Complex64>> {
    let block = to_faer(block)?;
    match block.nrows() {
        1 => Some(vec![block[(0, 0)].into()]),
        2 => Some(eigenvalues_of_two_by_two(block[(0, 0)], block[(0, 1)], block[(1, 0)], block[(1, 1)]).into()),
        _ => block.eigenvalues().ok(),
    }
}

/// The eigenvalues of the matrix with the rows `a b` and `c d`, by the quadratic formula.
fn eigenvalues_of_two_by_two(a: f64, b: f64, c: f64, d: f64) -> [Complex64; 2] {
    let mean = 0.5 * (a + d);
    let discriminant = 0.25 * (a - d) * (a - d) + b * c;
    if discriminant <= 0.0 {
        let imaginary = (-discriminant).sqrt();
        return [Complex64::new(mean, -imaginary), Complex64::new(mean, imaginary)];
    }

    // The formula would lose the smaller root to cancellation, so that one is taken from the determinant.
    let larger = mean + discriminant.sqrt().copysign(mean);
    let smaller = (a * d - b * c) / larger;
    [larger.into(), smaller.into()]
}

/// The largest magnitude among the eigenvalues. It is infinite if they cannot be computed.
pub fn spectral_radius(matrix: &Matrix) -> f64 {
    let Some(eigenvalues) = eigenvalues(matrix) else { return f64::INFINITY };
    eigenvalues.iter().fold(0.0, |radius, value| value.norm().max(radius))
}

/// The coefficients of the monic polynomial with these roots, highest power first. Complex roots must come in conjugate
/// pairs, so that the coefficients are real.
pub fn polynomial_from_roots(roots: &[Complex64]) -> Vec<f64> {
    let mut coefficients = vec![Complex64::ONE];
    for root in roots {
        // This multiplies the polynomial by `z - root`.
        coefficients.push(Complex64::ZERO);
        for i in (1..coefficients.len()).rev() {
            coefficients[i] = coefficients[i] - root * coefficients[i - 1];
        }
    }
    coefficients.iter().map(|coefficient| coefficient.re).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::array;

    #[test]
    fn eigenvalues_of_a_companion_matrix_are_the_roots_in_any_units() {
        let values = eigenvalues(&array![[0.0, 1e9, 0.0], [0.0, 0.0, 1e9], [-6e-18, -11e-9, -6.0]]).unwrap();
        assert!(values.iter().zip([-3.0, -2.0, -1.0]).all(|(value, root)| (value - root).norm() < 1e-12), "{values:?}");
    }
}

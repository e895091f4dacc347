//! The matrix exponential and the phi functions, from which exponential integrators are built.
//!
//! `phi_k(Z)` is the sum over `j` of `Z^j / (j + k)!`. So `phi_0` is the exponential, and for `x' = A x + u(t)`, the
//! later ones give the effect of each power of time in the input `u`.
//!
//! They are computed by scaling and squaring. `Z` is halved until it is small, a Taylor series gives the functions
//! there, and the doubling formula of Skaflestad and Wright (2009) undoes each halving.

use super::matrix::{Matrix, balance};

/// The degree of the Taylor series. For a norm of at most a half, the next term is far below rounding.
const TAYLOR_DEGREE: usize = 16;
/// More halvings than any finite norm needs. The limit only ends the work for an infinite one.
const MOST_HALVINGS: f64 = 1100.0;

/// `phi_0(Z) = exp(Z)`, and after it `phi_1(Z)` up to `phi_count(Z)`.
pub fn phi_functions(z: &Matrix, count: usize) -> Vec<Matrix> {
    let mut z = z.clone();
    let scales = balance(&mut z);

    // This many halvings bring the largest sum of the magnitudes in a row to at most a half.
    let row_sums = z.rows().into_iter().map(|row| row.iter().map(|value| value.abs()).sum());
    let norm = row_sums.fold(0.0, f64::max);
    let halvings = (2.0 * norm).log2().ceil().clamp(0.0, MOST_HALVINGS) as i32;

    let mut phi = by_taylor_series(&(z * 0.5f64.powi(halvings)), count);
    for _ in 0..halvings {
        phi = (0..=count).map(|k| doubled(&phi, k)).collect();
    }

    let unbalance = |phi: Matrix| Matrix::from_shape_fn(phi.dim(), |(i, j)| phi[(i, j)] * scales[i] / scales[j]);
    phi.into_iter().map(unbalance).collect()
}

/// `phi_0` up to `phi_count` of a small matrix. The recurrence `phi_k = Z phi_(k+1) + I / k!` is run downwards, which
/// is Horner's rule for all of the series at once.
fn by_taylor_series(z: &Matrix, count: usize) -> Vec<Matrix> {
    let identity = Matrix::eye(z.nrows());
    let highest = TAYLOR_DEGREE + count;

    // The list holds the lowest functions that have been reached, in rising order.
    let mut phi = vec![&identity / factorial(highest)];
    for k in (0..highest).rev() {
        let next_lower = z.dot(&phi[0]) + &identity / factorial(k);
        phi.insert(0, next_lower);
        phi.truncate(count + 1);
    }
    phi
}

/// `phi_k(2 Z)`, from the functions of `Z`. It is `2^-k (phi_0 phi_k + sum of phi_j / (k - j)!)`, with `j` from 1 to
/// `k`.
fn doubled(phi: &[Matrix], k: usize) -> Matrix {
    let mut sum = phi[0].dot(&phi[k]);
    for (j, phi_j) in (1..=k).zip(&phi[1..]) {
        sum += &(phi_j / factorial(k - j));
    }
    sum * 0.5f64.powi(k as i32)
}

/// `k!`, as a double.
fn factorial(k: usize) -> f64 {
    (1..=k).map(|i| i as f64).product()
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::array;

    #[test]
    fn the_exponential_of_a_rotation_and_its_integral_are_exact() {
        let phi = phi_functions(&array![[0.0, 30.0], [-30.0, 0.0]], 1);
        assert!((phi[0][(0, 1)] - 30f64.sin()).abs() < 1e-13);
        assert!((phi[1][(0, 0)] - 30f64.sin() / 30.0).abs() < 1e-14);
    }
}

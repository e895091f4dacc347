//! Dense linear algebra on ndarray matrices, by faer.

use crate::{Complex64, EquilibratedLu};
use faer::Mat;
use ndarray::{Array1, Array2, ArrayView2};

pub type Matrix = Array2<f64>;

fn to_faer(matrix: ArrayView2<f64>) -> Option<Mat<f64>> {
    matrix
        .iter()
        .all(|value| value.is_finite())
        .then(|| Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)]))
}

/// Rescales the states by powers of two until rows and columns have like norms (Parlett and Reinsch 1969).
/// Gives the scales: the new matrix is `D^-1 A D`.
pub fn balance(matrix: &mut Matrix) -> Array1<f64> {
    let mut scales = Array1::ones(matrix.nrows());
    for _ in 0..100 {
        let mut changed = false;
        for i in 0..matrix.nrows() {
            let off_diagonal = |line: ndarray::ArrayView1<f64>| -> f64 {
                line.iter().enumerate().filter(|(j, _)| *j != i).map(|(_, value)| value.abs()).sum()
            };
            let (row, column) = (off_diagonal(matrix.row(i)), off_diagonal(matrix.column(i)));
            let factor = (row / column).sqrt().log2().round().exp2();
            if factor.is_normal() && column * factor + row / factor < 0.95 * (column + row) {
                matrix.row_mut(i).mapv_inplace(|value| value / factor);
                matrix.column_mut(i).mapv_inplace(|value| value * factor);
                scales[i] *= factor;
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    scales
}

/// By rising real part. Each strongly connected part is taken alone, so that a chain of equal lags stays exact.
pub fn eigenvalues(matrix: &Matrix) -> Option<Vec<Complex64>> {
    let filled = matrix.indexed_iter().filter(|(_, value)| **value != 0.0).map(|(entry, _)| entry);
    let mut values = Vec::new();
    for part in crate::Groups::of_entries(matrix.nrows(), filled).iter() {
        let mut block = Matrix::from_shape_fn((part.len(), part.len()), |(i, j)| matrix[(part[i], part[j])]);
        balance(&mut block);
        let scale = block.iter().fold(f64::MIN_POSITIVE, |scale, value| scale.max(value.abs())).log2().ceil().exp2();
        let block = to_faer((block / scale).view())?;
        let found = match part.len() {
            1 => vec![block[(0, 0)].into()],
            2 => pair(block[(0, 0)], block[(0, 1)], block[(1, 0)], block[(1, 1)]).into(),
            _ => block.eigenvalues().ok()?,
        };
        values.extend(found.into_iter().map(|value: Complex64| value * scale + Complex64::ZERO));
    }
    values.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
    Some(values)
}

fn pair(a: f64, b: f64, c: f64, d: f64) -> [Complex64; 2] {
    let (mean, discriminant) = (0.5 * (a + d), 0.25 * (a - d) * (a - d) + b * c);
    if discriminant <= 0.0 {
        return [-1.0, 1.0].map(|sign| Complex64::new(mean, sign * (-discriminant).sqrt()));
    }
    let outer = mean + discriminant.sqrt().copysign(mean);
    [outer.into(), ((a * d - b * c) / outer).into()]
}

pub fn spectral_radius(matrix: &Matrix) -> f64 {
    eigenvalues(matrix)
        .map_or(f64::INFINITY, |values| values.iter().fold(0.0, |radius, value| value.norm().max(radius)))
}

/// The coefficients of the monic polynomial with these roots, highest power first.
pub fn polynomial_from_roots(roots: &[Complex64]) -> Vec<f64> {
    let mut coefficients = vec![Complex64::ONE];
    for root in roots {
        coefficients.push(Complex64::ZERO);
        for i in (1..coefficients.len()).rev() {
            coefficients[i] = coefficients[i] - root * coefficients[i - 1];
        }
    }
    coefficients.iter().map(|coefficient| coefficient.re).collect()
}

/// The `x` of least norm among those that make `matrix x - rhs` least.
pub fn least_squares(matrix: &Matrix, rhs: &[f64]) -> Option<Vec<f64>> {
    let svd = to_faer(matrix.view())?.thin_svd().ok()?;
    let (u, values, v) = (svd.U(), svd.S().column_vector(), svd.V());
    let mut x = vec![0.0; matrix.ncols()];
    for k in (0..values.nrows()).filter(|&k| values[k] > 1e-13 * values[0]) {
        let weight = rhs.iter().enumerate().map(|(i, b)| u[(i, k)] * b).sum::<f64>() / values[k];
        x.iter_mut().enumerate().for_each(|(j, x)| *x += weight * v[(j, k)]);
    }
    Some(x)
}

/// `matrix^-1 rhs`, or nothing if the matrix is singular.
pub fn solve(matrix: &Matrix, rhs: &Matrix) -> Option<Matrix> {
    let (entries, values): (Vec<_>, Vec<_>) =
        matrix.indexed_iter().filter(|(_, v)| **v != 0.0).map(|(e, v)| (e, *v)).unzip();
    let mut lu = EquilibratedLu::new(matrix.nrows(), &entries);
    lu.factor(&values);
    let mut solution = rhs.clone();
    for mut column in solution.columns_mut() {
        let mut x = column.to_vec();
        lu.solve(&mut x);
        column.assign(&Array1::from(x));
    }
    solution.iter().all(|value| value.is_finite()).then_some(solution)
}

/// The Schur complement: what is left of a linear map when its last `count` rows are held at zero by its last columns.
pub fn eliminate_last(whole: &Matrix, count: usize) -> Option<Matrix> {
    let (rows, columns) = (whole.nrows() - count, whole.ncols() - count);
    let part = |row: usize, column: usize, shape| Matrix::from_shape_fn(shape, |(i, j)| whole[(row + i, column + j)]);
    let mut reduced = part(0, 0, (rows, columns));
    if count > 0 {
        reduced -= &part(0, columns, (rows, count))
            .dot(&solve(&part(rows, columns, (count, count)), &part(rows, 0, (count, columns)))?);
    }
    reduced.iter().all(|value| value.is_finite()).then_some(reduced)
}

/// `exp(Z)` and the next `count` of its relatives `phi_k(Z) = sum Z^j / (j + k)!`, by a Taylor series for a small
/// part of `Z` and the doubling formula of Skaflestad and Wright (2009).
pub fn phi_functions(z: &Matrix, count: usize) -> Vec<Matrix> {
    const TERMS: usize = 16;
    let factorial = |k: usize| (1..=k).map(|i| i as f64).product::<f64>();
    let mut z = z.clone();
    let scales = balance(&mut z);
    let norm = z.rows().into_iter().map(|row| row.iter().map(|value| value.abs()).sum()).fold(0.0, f64::max);
    let doublings = (2.0 * norm).log2().ceil().clamp(0.0, 1100.0) as i32;
    let (small, identity) = (z * 0.5f64.powi(doublings), Matrix::eye(scales.len()));
    let mut phi = vec![&identity / factorial(TERMS + count)];
    for k in (0..TERMS + count).rev() {
        phi.insert(0, small.dot(&phi[0]) + &identity / factorial(k));
        phi.truncate(count + 1);
    }
    for _ in 0..doublings {
        let doubled = |k: usize| {
            (1..=k).fold(phi[0].dot(&phi[k]), |sum, j| sum + &phi[j] / factorial(k - j)) * 0.5f64.powi(k as i32)
        };
        phi = (0..=count).map(doubled).collect();
    }
    let unbalance = |phi: Matrix| Matrix::from_shape_fn(phi.dim(), |(i, j)| phi[(i, j)] * scales[i] / scales[j]);
    phi.into_iter().map(unbalance).collect()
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

    #[test]
    fn eigenvalues_of_a_companion_matrix_are_the_roots_in_any_units() {
        let values = eigenvalues(&array![[0.0, 1e9, 0.0], [0.0, 0.0, 1e9], [-6e-18, -11e-9, -6.0]]).unwrap();
        assert!(values.iter().zip([-3.0, -2.0, -1.0]).all(|(value, root)| (value - root).norm() < 1e-12), "{values:?}");
    }
}

//! The inverse of a very small matrix, real or complex.
//!
//! Substitution in LU factors is a chain of steps that each wait for the last. A product with the inverse is a few
//! vector instructions, and is exact enough for an iteration that corrects itself.

use adasim_eval::simd::{Kernel, choose, multiply_add};
use adasim_solve::Complex64;

/// Real and imaginary parts, each column by column, padded with zeros.
#[repr(align(64))]
pub struct Inverse<const N: usize, const COMPLEX: bool> {
    parts: [[[f64; N]; N]; 2],
    order: usize,
}

/// `target += factor * column`.
#[inline(always)]
fn add_multiple<const N: usize, const COMPLEX: bool, const F: bool>(
    target: &mut [[f64; N]; 2],
    factor: Complex64,
    column: [&[f64; N]; 2],
) {
    for i in 0..N {
        target[0][i] = multiply_add::<F>(factor.re, column[0][i], target[0][i]);
    }
    if COMPLEX {
        for i in 0..N {
            target[0][i] = multiply_add::<F>(-factor.im, column[1][i], target[0][i]);
            target[1][i] =
                multiply_add::<F>(factor.re, column[1][i], multiply_add::<F>(factor.im, column[0][i], target[1][i]));
        }
    }
}

/// The column with one entry replaced. A store to that entry alone would stall the next load of the whole column.
#[inline(always)]
fn with<const N: usize>(column: &[f64; N], row: usize, value: f64) -> [f64; N] {
    let mut result = [0.0; N];
    for i in 0..N {
result[i] = choose(i == row, value, column[i]);
    }
    result
}

impl<const N: usize, const COMPLEX: bool> Inverse<N, COMPLEX> {
    pub fn new(order: usize) -> Self {
        Self { parts: [[[0.0; N]; N]; 2], order }
    }
}

/// Inverts `shift I - J`, where the shift is on the first `shifted` rows.
pub struct Invert<'a, const N: usize, const COMPLEX: bool> {
    pub inverse: &'a mut Inverse<N, COMPLEX>,
    pub entries: &'a [(usize, usize)],
    pub values: &'a [f64],
    pub shift: Complex64,
    pub shifted: usize,
}

impl<const N: usize, const COMPLEX: bool> Kernel for Invert<'_, N, COMPLEX> {
    type Output = ();

    /// Gauss-Jordan elimination by columns, in place. A singular matrix gives NaN.
    #[inline(always)]
    fn run<const F: bool>(self) {
        let Inverse { parts: [re, im], order } = self.inverse;
        let order = N.min(*order);
        (*re, *im) = ([[0.0; N]; N], [[0.0; N]; N]);
        self.entries.iter().zip(self.values).for_each(|(&(row, column), value)| re[column][row] -= value);
        (0..self.shifted).for_each(|i| (re[i][i], im[i][i]) = (re[i][i] + self.shift.re, self.shift.im));
        // Pivots are compared with the rest of their column, so that the units of the states do not choose them.
        let mut sizes = [0.0; N];
        self.entries.iter().zip(self.values).for_each(|(&(_, column), value)| sizes[column] += value.abs());
        sizes.iter_mut().for_each(|size| *size += self.shift.l1_norm());
        let mut pivots = [0; N];
        for k in 0..order {
            let size = |column: usize| (re[column][k].abs() + im[column][k].abs(), sizes[column]);
            let mut best = k;
            for column in k + 1..order {
                best = if size(column).0 * size(best).1 > 4.0 * size(best).0 * size(column).1 { column } else { best };
            }
            pivots[k] = best;
            if best != k {
                re.swap(k, best);
                im.swap(k, best);
                sizes.swap(k, best);
            }
            let (pivot, scale) = (Complex64::new(re[k][k], im[k][k]), 1.0 / (re[k][k].abs() + im[k][k].abs()));
            let reciprocal = if COMPLEX { (pivot * scale).inv() * scale } else { scale.copysign(pivot.re).into() };
            let mut column = [[0.0; N]; 2];
            add_multiple::<N, COMPLEX, F>(&mut column, reciprocal, [&with(&re[k], k, 1.0), &with(&im[k], k, 0.0)]);
            for other in (0..order).filter(|&other| other != k) {
                let lead = Complex64::new(re[other][k], im[other][k]);
                let mut sum = [with(&re[other], k, 0.0), with(&im[other], k, 0.0)];
                add_multiple::<N, COMPLEX, F>(&mut sum, -lead, [&column[0], &column[1]]);
                re[other] = sum[0];
                if COMPLEX {
                    im[other] = sum[1];
                }
            }
            [re[k], im[k]] = column;
        }
        for k in (0..order).rev().filter(|&k| pivots[k] != k) {
            re.iter_mut().chain(im.iter_mut()).for_each(|column| column.swap(k, pivots[k]));
        }
    }
}

/// Multiplies the real and imaginary parts of a vector by the inverse. A real vector has no second part.
pub struct Apply<'a, const N: usize, const COMPLEX: bool>(
    pub &'a Inverse<N, COMPLEX>,
    pub &'a mut [f64],
    pub &'a mut [f64],
);

impl<const N: usize, const COMPLEX: bool> Kernel for Apply<'_, N, COMPLEX> {
    type Output = ();

    #[inline(always)]
    fn run<const F: bool>(self) {
        let (Self(Inverse { parts: [re, im], .. }, real, imaginary), mut sum) = (self, [[0.0; N]; 2]);
        for (k, &value) in real.iter().enumerate().take(N) {
            add_multiple::<N, COMPLEX, F>(
                &mut sum,
                Complex64::new(value, if COMPLEX { imaginary[k] } else { 0.0 }),
                [&re[k], &im[k]],
            );
        }
        real.iter_mut().zip(sum[0]).for_each(|(value, sum)| *value = sum);
        imaginary.iter_mut().zip(sum[1]).for_each(|(value, sum)| *value = sum);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use adasim_eval::simd::Simd;

    #[test]
    fn a_complex_system_that_needs_exchanges_is_solved() {
        let entries = [(0, 1), (1, 0), (1, 2), (2, 0), (2, 1), (0, 2)];
        let (values, shift) = ([30.0, -20.0, 5.0, 40.0, 7.0, -1.0], Complex64::new(0.1, 0.2));
        let x = [Complex64::new(1.0, -1.0), Complex64::new(2.0, 0.5), Complex64::new(-3.0, 4.0)];
        let mut rhs = [shift * x[0], shift * x[1], Complex64::ZERO];
        entries.iter().zip(values).for_each(|(&(row, column), value)| rhs[row] -= value * x[column]);
        let (mut inverse, mut real, mut imaginary) = (Inverse::<8, true>::new(3), rhs.map(|b| b.re), rhs.map(|b| b.im));
        Simd::best().run(Invert { inverse: &mut inverse, entries: &entries, values: &values, shift, shifted: 2 });
        Simd::best().run(Apply(&inverse, &mut real, &mut imaginary));
        assert!(
            (0..3).all(|i| (Complex64::new(real[i], imaginary[i]) - x[i]).norm() < 1e-13),
            "{real:?} {imaginary:?}"
        );
    }
}

//! The inverse of a very small matrix, real or complex.
//!
//! Substitution in LU factors is a chain of steps that each wait for the last. A product with the inverse is a few
//! vector instructions, and is exact enough for an iteration that corrects itself.

use adasim_eval::simd::{Kernel, multiply_add};
use adasim_solve::{Complex64, Entry};

/// Real and imaginary parts.
type Column<const N: usize> = [[f64; N]; 2];

/// Padded with zeros.
#[repr(C, align(64))]
pub struct Inverse<const N: usize, const COMPLEX: bool> {
    columns: [Column<N>; N],
    /// Of each row. Pivots are compared with the rest of their row, so that the units of the states do not choose them.
    sizes: [f64; N],
    /// The row that each pivot came from.
    pivots: [usize; N],
    order: usize,
}

/// `sum + factor * column`.
#[inline(always)]
fn add_multiple<const N: usize, const COMPLEX: bool, const F: bool>(
    [mut re, mut im]: Column<N>,
    factor: Complex64,
    column: &Column<N>,
) -> Column<N> {
    for i in 0..N {
        re[i] = multiply_add::<F>(factor.re, column[0][i], re[i]);
    }
    if COMPLEX {
        for i in 0..N {
            re[i] = multiply_add::<F>(-factor.im, column[1][i], re[i]);
            im[i] = multiply_add::<F>(factor.re, column[1][i], multiply_add::<F>(factor.im, column[0][i], im[i]));
        }
    }
    [re, im]
}

/// From `MOST - k` on, these are 1 in row `k` alone, in every other row, and in the rows after it.
///
/// Multiplying by one stays a vector instruction, where a store to one entry would stall the next load of the column.
const MOST: usize = 16;
static ONLY: [f64; 2 * MOST] = mask([0.0, 1.0, 0.0]);
static BESIDES: [f64; 2 * MOST] = mask([1.0, 0.0, 1.0]);
static AFTER: [f64; 2 * MOST] = mask([0.0, 0.0, 1.0]);

const fn mask([before, own, after]: [f64; 3]) -> [f64; 2 * MOST] {
    let (mut mask, mut i) = ([own; 2 * MOST], 0);
    while i < 2 * MOST {
        if i != MOST {
            mask[i] = if i < MOST { before } else { after };
        }
        i += 1;
    }
    mask
}

#[inline(always)]
fn masked<const N: usize>(mut column: Column<N>, mask: &[f64]) -> Column<N> {
    for part in &mut column {
        for i in 0..N {
            part[i] *= mask[i];
        }
    }
    column
}

impl<const N: usize, const COMPLEX: bool> Inverse<N, COMPLEX> {
    pub fn new(order: usize) -> Self {
        Self { columns: [[[0.0; N]; 2]; N], sizes: [0.0; N], pivots: [0; N], order }
    }

    /// Multiplies the real and imaginary parts of a vector, which are padded to `N`. A real vector has no second part.
    #[inline(always)]
    pub fn apply<const F: bool>(&self, real: &mut [f64], imaginary: &mut [f64]) {
        let (real, imaginary) = (&mut real[..N], &mut imaginary[..if COMPLEX { N } else { 0 }]);
        // Two sums halve the chain of additions that wait for one another.
        let mut sums = [[[0.0; N]; 2]; 2];
        for k in 0..N {
            let factor = Complex64::new(real[k], if COMPLEX { imaginary[k] } else { 0.0 });
            sums[k % 2] = add_multiple::<N, COMPLEX, F>(sums[k % 2], factor, &self.columns[k]);
        }
        let [mut total, other] = sums;
        total.as_flattened_mut().iter_mut().zip(other.as_flattened()).for_each(|(total, other)| *total += other);
        real.copy_from_slice(&total[0]);
        if COMPLEX {
            imaginary.copy_from_slice(&total[1]);
        }
    }

    /// Sets it to `shift I - J`.
    #[inline(always)]
    fn load(&mut self, entries: &[Entry], values: &[f64], shift: Complex64) {
        for (k, column) in self.columns.iter_mut().enumerate().take(self.order) {
            *column = [[0.0; N]; 2];
            (column[0][k], column[1][k]) = (shift.re, shift.im);
        }
        entries.iter().zip(values).for_each(|(&(row, column), value)| self.columns[column % N][0][row % N] -= value);
        let mut sizes = [shift.l1_norm(); N];
        for [re, _] in self.columns.iter().take(self.order) {
            for i in 0..N {
                sizes[i] += re[i].abs();
            }
        }
        self.sizes = sizes;
    }

    /// Brings the best pivot for column `k` to its diagonal, and gives the row that it came from.
    #[cold]
    fn exchange(&mut self, k: usize) -> usize {
        let [re, im] = &self.columns[k];
        let merit = |row: &usize| (re[*row].abs() + im[*row].abs()) / self.sizes[*row];
        let best = (k..self.order).max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(k);
        self.columns.as_flattened_mut().iter_mut().chain([&mut self.sizes]).for_each(|part| part.swap(k, best));
        best
    }

    /// One step of Gauss-Jordan elimination, in place.
    #[inline(always)]
    fn eliminate<const F: bool>(&mut self, k: usize) {
        let [only, besides, after] = [&ONLY, &BESIDES, &AFTER].map(|mask| &mask[MOST - k..][..N]);
        let ([re, im], sizes) = (self.columns[k], self.sizes);
        let (own, mut is_beaten) = (4.0 * (self.columns[k][0][k].abs() + self.columns[k][1][k].abs()), false);
        for i in 0..N {
            is_beaten |= (re[i].abs() + im[i].abs()) * after[i] * self.sizes[k] > own * sizes[i];
        }
        self.pivots[k] = if is_beaten { self.exchange(k) } else { k };
        let pivot = Complex64::new(self.columns[k][0][k], self.columns[k][1][k]);
        let reciprocal = match COMPLEX {
            false => pivot.re.recip().into(),
            true if (1e-100..1e100).contains(&pivot.l1_norm()) => pivot.conj() * pivot.norm_sqr().recip(),
            true => careful_reciprocal(pivot),
        };
        let mut unscaled = masked(self.columns[k], besides);
        for i in 0..N {
            unscaled[0][i] += only[i];
        }
        let scaled = add_multiple::<N, COMPLEX, F>([[-0.0; N]; 2], reciprocal, &unscaled);
        for column in self.columns.iter_mut().take(self.order) {
            let lead = Complex64::new(column[0][k], column[1][k]);
            let [re, im] = add_multiple::<N, COMPLEX, F>(masked(*column, besides), -lead, &scaled);
            column[0] = re;
            if COMPLEX {
                column[1] = im;
            }
        }
        self.columns[k] = scaled;
    }

    #[inline(always)]
    fn undo_exchanges(&mut self) {
        (0..self.order).rev().filter(|&k| self.pivots[k] != k).for_each(|k| self.columns.swap(k, self.pivots[k]));
    }
}

/// For a number whose square is out of range.
#[cold]
fn careful_reciprocal(number: Complex64) -> Complex64 {
    (number / number.l1_norm()).inv() / number.l1_norm()
}

/// Inverts `shift I - J` for a real shift, and perhaps for a complex one. A singular matrix gives NaN.
///
/// Each elimination waits for a division, so two side by side take little longer than one.
pub struct Invert<'a, const N: usize> {
    pub real: (&'a mut Inverse<N, false>, f64),
    pub complex: Option<(&'a mut Inverse<N, true>, Complex64)>,
    pub entries: &'a [Entry],
    pub values: &'a [f64],
}

impl<const N: usize> Kernel for Invert<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<const F: bool>(self) {
        let Self { real: (real, shift), mut complex, entries, values } = self;
        real.load(entries, values, shift.into());
        if let Some((complex, shift)) = &mut complex {
            complex.load(entries, values, *shift);
        }
        for k in 0..N.min(real.order) {
            real.eliminate::<F>(k);
            if let Some((complex, _)) = &mut complex {
                complex.eliminate::<F>(k);
            }
        }
        real.undo_exchanges();
        if let Some((complex, _)) = complex {
            complex.undo_exchanges();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use adasim_eval::simd::Simd;

    #[test]
    fn a_complex_system_that_needs_exchanges_is_solved_at_any_scale() {
        let entries = [(0, 1), (1, 0), (1, 2), (2, 0), (2, 1), (0, 2)];
        let x = [Complex64::new(1.0, -1.0), Complex64::new(2.0, 0.5), Complex64::new(-3.0, 4.0)];
        for scale in [1.0, 1e-120, 1e120] {
            let values = [30.0, -20.0, 5.0, 40.0, 7.0, -1.0].map(|value| scale * value);
            let (shift, mut rhs) = (Complex64::new(1e-9, 2e-9) * scale, [Complex64::ZERO; 8]);
            rhs.iter_mut().zip(x).for_each(|(rhs, x)| *rhs = shift * x);
            entries.iter().zip(values).for_each(|(&(row, column), value)| rhs[row] -= value * x[column]);
            let (mut inverse, mut real, mut imaginary) =
                (Inverse::<8, true>::new(3), rhs.map(|b| b.re), rhs.map(|b| b.im));
            let (unused, complex) = (&mut Inverse::new(3), Some((&mut inverse, shift)));
            Simd::best().run(Invert { real: (unused, scale), complex, entries: &entries, values: &values });
            inverse.apply::<false>(&mut real, &mut imaginary);
            assert!(
                (0..3).all(|i| (Complex64::new(real[i], imaginary[i]) - x[i]).norm() < 1e-13),
                "{real:?} {imaginary:?}"
            );
        }
    }
}

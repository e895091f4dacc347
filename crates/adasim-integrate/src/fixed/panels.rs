//! A dense square matrix, laid out for fast products with vectors.
//!
//! Such products are most of the work of an exponential method. The matrix is cut into horizontal panels, and each
//! panel is stored column by column. The sums for a panel's rows then stay in vector registers while its columns are
//! read once, in the order of memory.

use crate::VECTOR;
use adasim_solve::dense::Matrix;
use adasim_solve::simd::{Aligned, ByLane, Kernel, Simd, multiply_add};

/// The rows of a full panel: as many sums as fit in the registers.
const PANEL: usize = 64;

/// A square matrix in panels of rows.
pub struct Panels {
    /// The panels, one after another. The last is padded only to whole vectors and not to a full panel, since a product
    /// takes as long as reading the matrix.
    entries: Aligned,
}

impl From<&Matrix> for Panels {
    fn from(matrix: &Matrix) -> Self {
        let order = matrix.nrows();
        let padded_rows = order.next_multiple_of(VECTOR);
        let mut entries = Aligned::zeros(padded_rows * order);
        for ((row, column), &entry) in matrix.indexed_iter() {
            let first_row = row / PANEL * PANEL;
            let height = PANEL.min(padded_rows - first_row);
            entries[first_row * order + column * height + row - first_row] = entry;
        }
        Self { entries }
    }
}

impl Panels {
    /// Adds the product of this matrix and `x` to `sum`.
    pub fn add_product(&self, x: &[f64], sum: &mut [f64]) {
        Simd::best().run(Product { matrix: self, x, sum });
    }
}

/// The arguments of [`Panels::add_product`], as a kernel that is compiled for each instruction set.
struct Product<'a> {
    matrix: &'a Panels,
    x: &'a [f64],
    sum: &'a mut [f64],
}

impl Kernel for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Self { matrix, x, sum } = self;
        assert_eq!(x.len(), sum.len());

        // Most entries of a forcing term are zero, so the columns of its leading and trailing zeros are skipped.
        let Some(first) = x.iter().position(|&x| x != 0.0) else { return };
        let last = last_nonzero(x).unwrap_or(first);
        let used = &x[first..=last];

        for (panel, sum) in matrix.entries.chunks(PANEL * x.len()).zip(sum.chunks_mut(PANEL)) {
            let height = sum.len().next_multiple_of(VECTOR);
            let columns = &panel[first * height..];
            match height {
                8 => add_panel::<8, FUSED>(columns, used, sum),
                16 => add_panel::<16, FUSED>(columns, used, sum),
                24 => add_panel::<24, FUSED>(columns, used, sum),
                32 => add_panel::<32, FUSED>(columns, used, sum),
                40 => add_panel::<40, FUSED>(columns, used, sum),
                48 => add_panel::<48, FUSED>(columns, used, sum),
                56 => add_panel::<56, FUSED>(columns, used, sum),
                _ => add_panel::<PANEL, FUSED>(columns, used, sum),
            }
        }
    }
}

/// The index of the last entry that is not zero. Whole vectors are tested first, which needs no branch for each entry.
#[inline(always)]
fn last_nonzero(x: &[f64]) -> Option<usize> {
    let has_nonzero = |block: &[f64]| block.iter().fold(false, |any, &x| any | (x != 0.0));
    let last_block = x.chunks(VECTOR).rposition(has_nonzero).unwrap_or(0);
    let end = x.len().min(VECTOR * (last_block + 1));
    x[..end].iter().rposition(|&x| x != 0.0)
}

/// Adds the product of some columns of one panel and `x` to `sum`.
#[inline(always)]
fn add_panel<const ROWS: usize, const FUSED: bool>(columns: &[f64], x: &[f64], sum: &mut [f64]) {
    let mut products = ByLane::<ROWS>::ZEROS;
    let (columns, _) = columns.as_chunks::<ROWS>();
    for (column, &x) in columns.iter().zip(x) {
        for i in 0..ROWS {
            products[i] = multiply_add::<FUSED>(column[i], x, products[i]);
        }
    }

    // If the compiler saw that `sum` may be shorter than `ROWS`, it would shorten the vectors above to match.
    let products = std::hint::black_box(products);
    for (sum, product) in sum.iter_mut().zip(products.iter()) {
        *sum += product;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use adasim_solve::random::uniform;

    #[test]
    fn a_product_in_panels_is_the_plain_one_at_every_size() {
        for order in 1..140 {
            let matrix = Matrix::from_shape_fn((order, order), |(i, j)| uniform(i as u64, j as u64));
            for nonzero in [0..order, order / 3..order / 2] {
                let entry = |j: usize| if nonzero.contains(&j) { uniform(999, j as u64) } else { 0.0 };
                let x: Vec<_> = (0..order).map(entry).collect();

                let mut sum = vec![1.0; order];
                Panels::from(&matrix).add_product(&x, &mut sum);

                let plain = |i: usize| 1.0 + (0..order).map(|j| matrix[(i, j)] * x[j]).sum::<f64>();
                assert!((0..order).all(|i| (sum[i] - plain(i)).abs() < 1e-12), "{order}");
            }
        }
    }
}

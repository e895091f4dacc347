//! The type of a dense matrix, and the steps that prepare one for a decomposition.
//!
//! The states of a model may be in picofarads and in megawatts, so the entries of its matrix may differ by many decades
//! for no deeper reason. The error of an eigenvalue or an exponential is a fraction of the largest entry. *Balancing*
//! changes the units of the states so that this entry is about as small as it can be.

use faer::Mat;
use ndarray::{Array1, Array2, ArrayView1};

/// A dense real matrix.
pub type Matrix = Array2<f64>;

/// The limit on the sweeps of balancing, which normally ends far sooner.
const MOST_SWEEPS: usize = 100;
/// A state is rescaled only if that brings the norms of its row and its column below this fraction of what they were.
const SUFFICIENT_REDUCTION: f64 = 0.95;

/// A copy in faer's type. It is `None` if an entry is not finite.
pub(super) fn to_faer(matrix: &Matrix) -> Option<Mat<f64>> {
    is_finite(matrix).then(|| Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)]))
}

/// Whether no entry is infinite or NaN.
pub(super) fn is_finite(matrix: &Matrix) -> bool {
    matrix.iter().all(|value| value.is_finite())
}

/// Rescales the states until each row has about the norm of its column (Parlett and Reinsch 1969). The matrix `A`
/// becomes `D^-1 A D`, and the diagonal of `D` is returned. It holds powers of two, so no rounding is added.
pub fn balance(matrix: &mut Matrix) -> Array1<f64> {
    let mut scales = Array1::ones(matrix.nrows());
    for _ in 0..MOST_SWEEPS {
        let mut has_changed = false;
        for i in 0..matrix.nrows() {
            let row_norm = norm_without(matrix.row(i), i);
            let column_norm = norm_without(matrix.column(i), i);
            // This is the power of two nearest to the factor that would make the two norms equal.
            let factor = (row_norm / column_norm).sqrt().log2().round().exp2();

            let new_norms = column_norm * factor + row_norm / factor;
            if factor.is_normal() && new_norms < SUFFICIENT_REDUCTION * (column_norm + row_norm) {
                matrix.row_mut(i).mapv_inplace(|value| value / factor);
                matrix.column_mut(i).mapv_inplace(|value| value * factor);
                scales[i] *= factor;
                has_changed = true;
            }
        }
        if !has_changed {
            break;
        }
    }
    scales
}

/// The sum of the magnitudes in a row or a column, without its entry on the diagonal.
fn norm_without(line: ArrayView1<f64>, diagonal: usize) -> f64 {
    line.iter().enumerate().filter(|&(index, _)| index != diagonal).map(|(_, value)| value.abs()).sum()
}

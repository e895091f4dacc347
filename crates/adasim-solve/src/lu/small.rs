//! Gaussian elimination with partial pivoting, for a small matrix that is stored in full, column by column.
//!
//! The factors overwrite the matrix. The multipliers of `L` lie below the diagonal, and `U` lies above it. The diagonal
//! holds the reciprocals of the pivots, so that a solution needs no division. An exchange of rows is not applied to the
//! columns that are finished, so [`solve`] makes each exchange in its turn.

use super::scalar::Scalar;

/// Overwrites `matrix` with its factors, and records in `pivots` the row that is exchanged with each row. Returns false
/// if a pivot is zero, has underflowed or is not finite.
pub fn factor<T: Scalar>(matrix: &mut [T], pivots: &mut [usize]) -> bool {
    let order = pivots.len();
    for k in 0..order {
        let (up_to_column, later_columns) = matrix.split_at_mut((k + 1) * order);
        let column = &mut up_to_column[k * order..];

        let mut pivot = k;
        for row in k + 1..order {
            if column[row].size() > column[pivot].size() {
                pivot = row;
            }
        }
        let size = column[pivot].size();
        if !size.is_normal() {
            return false;
        }
        pivots[k] = pivot;
        column.swap(k, pivot);

        // A complex division squares its divisor, which is scaled first so that it cannot overflow.
        let reciprocal = T::from(1.0 / size) / (column[k] * (1.0 / size));
        column[k] = reciprocal;
        for multiplier in &mut column[k + 1..] {
            *multiplier *= reciprocal;
        }

        for later in later_columns.chunks_exact_mut(order) {
            later.swap(k, pivot);
            let in_pivot_row = later[k];
            if in_pivot_row != T::default() {
                subtract_multiple(&mut later[k + 1..], in_pivot_row, &column[k + 1..]);
            }
        }
    }
    true
}

/// Replaces the right side by the solution, by forward and then back substitution.
pub fn solve<T: Scalar>(factors: &[T], pivots: &[usize], rhs: &mut [T]) {
    let order = pivots.len();
    for (k, &pivot) in pivots.iter().enumerate() {
        rhs.swap(k, pivot);
        let known = rhs[k];
        let below_diagonal = &factors[k * order + k + 1..(k + 1) * order];
        subtract_multiple(&mut rhs[k + 1..], known, below_diagonal);
    }

    for k in (0..order).rev() {
        let known = rhs[k] * factors[k * order + k];
        rhs[k] = known;
        let above_diagonal = &factors[k * order..k * order + k];
        subtract_multiple(&mut rhs[..k], known, above_diagonal);
    }
}

/// Subtracts `factor` times `column` from `target`.
#[inline(always)]
fn subtract_multiple<T: Scalar>(target: &mut [T], factor: T, column: &[T]) {
    for (value, &other) in target.iter_mut().zip(column) {
        *value -= factor * other;
    }
}

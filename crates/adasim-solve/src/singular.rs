//! Tests whether a sparse matrix is singular to within the rounding of its values.
//!
//! Such a matrix has a solution that a change in the last digits of its values changes altogether. The worst change is
//! found as in Hager's (1984) estimate of Skeel's condition number: its signs are those of a solution with the
//! transpose. Unlike a plain condition number, this does not depend on the units of rows or columns. Unlike a random
//! change, it does not average out in a large matrix.

use crate::equilibrate::EquilibratedLu;
use crate::lu::Entry;
use crate::random;
use crate::vector::all_finite;

/// The relative change of the values: some tens of roundings, as many as may have gone into one of them.
const PERTURBATION: f64 = 1e-14;
/// The seed of the random right side. Any value would do, but it is fixed so that results repeat.
const SEED: u64 = 1;

/// Whether the matrix is singular to within the rounding of its values.
pub fn is_singular(order: usize, entries: &[Entry], values: &[f64]) -> bool {
    is_singular_within(order, entries, values, PERTURBATION)
}

/// Whether a change of the values by this fraction of themselves can change a solution altogether.
pub fn is_singular_within(order: usize, entries: &[Entry], values: &[f64], perturbation: f64) -> bool {
    let (solution, mut lu) = solve_at_random(order, entries, values);
    if !all_finite(&solution) {
        return true;
    }

    // The sign of each influence says which way a change in that row pushes the solution.
    let transposed: Vec<_> = entries.iter().map(|&(row, column)| (column, row)).collect();
    let (influences, _) = solve_at_random(order, &transposed, values);

    // To first order, changing the matrix `A` by `E` changes the solution `x` by `-A^-1 E x`.
    let mut change = vec![0.0; order];
    for (&(row, column), value) in entries.iter().zip(values) {
        change[row] += (perturbation * value * solution[column]).copysign(influences[row]);
    }
    lu.solve(&mut change);
    !all_finite(&influences) || change.iter().zip(&solution).any(|(change, x)| change.abs() > x.abs())
}

/// Solves for a right side whose random weights keep it out of the range of a singular matrix. Each of its components
/// has the units of its row. Returns the solution and the factors.
fn solve_at_random(order: usize, entries: &[Entry], values: &[f64]) -> (Vec<f64>, EquilibratedLu) {
    let mut solution = vec![0.0; order];
    for (&(row, _), value) in entries.iter().zip(values) {
        solution[row] += value.abs() * (0.5 + random::uniform(SEED, row as u64));
    }

    let mut lu = EquilibratedLu::new(order, entries);
    lu.factor(values);
    lu.solve(&mut solution);
    (solution, lu)
}

//! Tells a singular sparse matrix by small changes of its values.
//!
//! A matrix is singular as far as rounding can tell if a change in the last digits of its values changes a solution
//! altogether. Unlike a condition number, this does not depend on the units of rows or columns.

use crate::{Entry, EquilibratedLu, all_finite, random};

/// The relative change of the values: some hundreds of roundings, as many as may have gone into one of them.
const PERTURBATION: f64 = 1e-13;
/// A component of the solution that changes by this part of itself has no correct digit.
const ALTOGETHER: f64 = 0.5;
const SOLUTION_SEED: u64 = 1;
const PERTURBATION_SEED: u64 = 2;

/// Whether the matrix is singular to within the rounding of its values.
pub fn is_singular(order: usize, entries: &[Entry], values: &[f64]) -> bool {
    // Random weights keep the right side out of the range of a singular matrix.
    let mut rhs = vec![0.0; order];
    for (&(row, _), value) in entries.iter().zip(values) {
        rhs[row] += value.abs() * (0.5 + random::uniform(SOLUTION_SEED, row as u64));
    }

    let mut lu = EquilibratedLu::new(order, entries);
    let mut solve = |values: &[f64]| {
        let mut solution = rhs.clone();
        lu.factor(values);
        lu.solve(&mut solution);
        solution
    };
    let perturb =
        |(value, place): (&f64, u64)| value * (1.0 + PERTURBATION * random::uniform(PERTURBATION_SEED, place));
    let plain = solve(values);
    let perturbed = solve(&values.iter().zip(0..).map(perturb).collect::<Vec<_>>());

    let differs = |(a, b): (&f64, &f64)| (a - b).abs() > ALTOGETHER * a.abs().max(b.abs());
    !all_finite(&plain) || plain.iter().zip(&perturbed).any(differs)
}

//! Tells a singular sparse matrix by small changes of its values.

use crate::{Entry, Lu, all_finite, random};

/// Singular as far as rounding can tell: a change in the last digits of the values changes a solution altogether.
/// Unlike a condition number, this does not depend on the units of rows or columns.
pub fn is_singular(order: usize, entries: &[Entry], values: &[f64]) -> bool {
    let mut lu = Lu::new(order, entries);
    let mut rhs = vec![0.0; order];
    entries.iter().zip(values).for_each(|(&(row, _), value)| rhs[row] += value.abs());
    rhs.iter_mut().zip(0..).for_each(|(value, i)| *value *= 0.5 + random::uniform(1, i));
    let mut solution = |change: f64| {
        let changed: Vec<_> = values.iter().zip(0..).map(|(v, i)| v * (1.0 + change * random::uniform(2, i))).collect();
        let mut x = rhs.clone();
        lu.factor(&changed);
        lu.solve(&mut x);
        x
    };
    let (plain, changed) = (solution(0.0), solution(1e-13));
    !all_finite(&plain) || plain.iter().zip(&changed).any(|(a, b)| (a - b).abs() > 0.5 * a.abs().max(b.abs()))
}

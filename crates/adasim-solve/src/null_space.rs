//! The combinations of the rows of a sparse matrix that vanish: conserved totals, and hidden constraints.
//!
//! Singular values would compare entries of different units. This is Gaussian elimination instead, in which each entry
//! carries the size of the terms that it was made of. It counts as zero if they have cancelled to rounding, which is
//! the same in any units.

use crate::Entry;
use std::collections::BTreeMap;

/// A sum within this part of its terms is taken for zero: some hundreds of roundings.
const CANCELLED: f64 = 1e-13;

/// Rows in rising order, each with its weight.
pub type Combination = Vec<(usize, f64)>;

/// A sum, with the sum of the magnitudes of its terms.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    size: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.value += term;
        self.size += term.abs();
    }

    fn is_zero(self) -> bool {
        self.value.abs() <= CANCELLED * self.size
    }
}

/// What one column demands of the weights: that of `row` is this combination of others.
struct Pivot {
    row: usize,
    others: Combination,
}

/// A basis of the vectors `w` with `w' A = 0`. Each has the weight 1 on a row that the others lack.
///
/// `row_sizes` gives each row's size in its own units, by which pivots are chosen.
pub fn left_null_space(entries: &[Entry], values: &[f64], row_sizes: &[f64]) -> Vec<Combination> {
    let mut columns = BTreeMap::<usize, BTreeMap<usize, Sum>>::new();
    for (&(row, column), &value) in entries.iter().zip(values) {
        columns.entry(column).or_default().entry(row).or_default().add(value);
    }

    let mut pivots = Vec::<Pivot>::new();
    let mut pivot_of = vec![None; row_sizes.len()];
    for mut column in columns.into_values() {
        eliminate(&mut column, &pivots, &pivot_of);
        let weight = |(row, sum): &(&usize, &Sum)| sum.value.abs() / row_sizes[**row].max(f64::MIN_POSITIVE);
        let Some((&row, &lead)) = column.iter().max_by(|a, b| weight(a).total_cmp(&weight(b))) else { continue };
        column.remove(&row);
        pivot_of[row] = Some(pivots.len());
        let others = column.into_iter().map(|(other, sum)| (other, -sum.value / lead.value)).collect();
        pivots.push(Pivot { row, others });
    }

    let free_rows = (0..row_sizes.len()).filter(|&row| pivot_of[row].is_none());
    free_rows.map(|row| substitute_back(row, &pivots, row_sizes.len())).collect()
}

/// Rids `column` of the rows that have a pivot, and of entries that cancel.
fn eliminate(column: &mut BTreeMap<usize, Sum>, pivots: &[Pivot], pivot_of: &[Option<usize>]) {
    // A pivot brings in only rows whose pivots are later, so the earliest is taken each time.
    while let Some(earliest) = column.keys().filter_map(|&row| pivot_of[row]).min() {
        let pivot = &pivots[earliest];
        if let Some(lead) = column.remove(&pivot.row).filter(|lead| !lead.is_zero()) {
            for &(row, factor) in &pivot.others {
                let sum = column.entry(row).or_default();
                sum.value += factor * lead.value;
                sum.size += factor.abs() * lead.size;
            }
        }
    }
    column.retain(|_, sum| !sum.is_zero());
}

/// The null vector that has the weight 1 on `free_row`, and 0 on the other rows without a pivot.
fn substitute_back(free_row: usize, pivots: &[Pivot], rows: usize) -> Combination {
    let mut weights = vec![0.0; rows];
    weights[free_row] = 1.0;
    for pivot in pivots.iter().rev() {
        let mut sum = Sum::default();
        for &(row, factor) in &pivot.others {
            sum.add(factor * weights[row]);
        }
        if !sum.is_zero() {
            weights[pivot.row] = sum.value;
        }
    }
    weights.into_iter().enumerate().filter(|&(_, weight)| weight != 0.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_total_of_a_chain_is_found_in_any_units() {
        let units = [1e-12, 1.0, 1e12];
        let rates = [((0, 0), -1e6), ((1, 0), 1e6), ((0, 1), 0.3), ((1, 1), -0.4), ((2, 1), 0.1)];
        let entries = rates.map(|(entry, _)| entry);
        let values = rates.map(|((row, column), rate)| rate * units[row] / units[column]);

        let [total] = &left_null_space(&entries, &values, &units)[..] else { panic!("there is one total") };
        let amounts: Vec<_> = total.iter().map(|&(row, weight)| weight * units[row]).collect();
        assert_eq!(amounts.len(), 3);
        assert!(amounts.iter().all(|amount| (amount / amounts[0] - 1.0).abs() < 1e-14), "{total:?}");
    }
}

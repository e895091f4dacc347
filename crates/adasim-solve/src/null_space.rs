//! The combinations of the rows of a sparse matrix that vanish: conserved totals, and hidden constraints.
//!
//! Singular values would compare entries of different units. This is Gaussian elimination instead, in which each number
//! carries its derivative by random relative changes of the entries. It counts as zero if a change in their last digits
//! would change it altogether, which is the same in any units. Columns that have lost few digits are taken first.

use crate::{Entry, random};
use std::collections::BTreeMap;

/// The least part of its sensitivity that each entry of a column must keep, in each pass over the columns.
/// A number within the last is taken for zero: that is some hundreds of roundings.
const PASSES: [f64; 4] = [1e-2, 1e-6, 1e-10, CANCELLED];
const CANCELLED: f64 = 1e-13;
/// One random change may happen to leave a number alone. Three hardly all will.
const DIRECTIONS: usize = 3;

/// Rows in rising order, each with its weight.
pub type Combination = Vec<(usize, f64)>;

/// A number, with its derivatives by relative changes of the matrix in some random directions.
#[derive(Clone, Copy, Default)]
struct Tracked {
    value: f64,
    slopes: [f64; DIRECTIONS],
}

impl Tracked {
    const ONE: Self = Self { value: 1.0, slopes: [0.0; DIRECTIONS] };

    fn entry(value: f64, place: usize) -> Self {
        let slope = |direction: usize| value * (2.0 * random::uniform(direction as u64, place as u64) - 1.0);
        Self { value, slopes: std::array::from_fn(slope) }
    }

    fn add_product(&mut self, a: Self, b: Self) {
        self.value += a.value * b.value;
        for direction in 0..DIRECTIONS {
            self.slopes[direction] += a.slopes[direction] * b.value + a.value * b.slopes[direction];
        }
    }

    /// `-self / divisor`.
    fn opposite_ratio(self, divisor: Self) -> Self {
        let value = -self.value / divisor.value;
        let slope = |direction: usize| -(self.slopes[direction] + value * divisor.slopes[direction]) / divisor.value;
        Self { value, slopes: std::array::from_fn(slope) }
    }

    /// Whether the value is more than this part of its sensitivity.
    fn keeps(self, part: f64) -> bool {
        self.slopes.iter().all(|slope| self.value.abs() > part * slope.abs())
    }
}

type Column = BTreeMap<usize, Tracked>;

/// What one column demands of the weights: that of `row` is this combination of others.
struct Pivot {
    row: usize,
    others: Vec<(usize, Tracked)>,
}

/// One vector `w` of a basis of those with `w' A = 0`.
pub struct NullVector {
    /// It has the weight 1 on this row, which the other vectors lack.
    pub free_row: usize,
    pub weights: Combination,
}

/// `row_sizes` gives each row's size in its own units, by which pivots are chosen. The values must be finite.
pub fn left_null_space(entries: &[Entry], values: &[f64], row_sizes: &[f64]) -> Vec<NullVector> {
    let mut columns = BTreeMap::<usize, Column>::new();
    for (place, (&(row, column), &value)) in entries.iter().zip(values).enumerate() {
        let sum = columns.entry(column).or_default().entry(row).or_default();
        sum.add_product(Tracked::ONE, Tracked::entry(value, place));
    }

    let mut pivots = Vec::<Pivot>::new();
    let mut pivot_of = vec![None; row_sizes.len()];
    for kept in PASSES {
        columns.retain(|_, column| {
            eliminate(column, &pivots, &pivot_of);
            let must_wait = !column.values().all(|entry| entry.keeps(kept));
            if !must_wait && let Some(pivot) = take_pivot(column, row_sizes) {
                pivot_of[pivot.row] = Some(pivots.len());
                pivots.push(pivot);
            }
            must_wait
        });
    }

    let free_rows = (0..row_sizes.len()).filter(|&row| pivot_of[row].is_none());
    free_rows.map(|row| substitute_back(row, &pivots, row_sizes.len())).collect()
}

/// Rids `column` of the rows that have a pivot, and of entries that cancel.
fn eliminate(column: &mut Column, pivots: &[Pivot], pivot_of: &[Option<usize>]) {
    // A pivot brings in only rows whose pivots are later, so the earliest is taken each time.
    while let Some(earliest) = column.keys().filter_map(|&row| pivot_of[row]).min() {
        let pivot = &pivots[earliest];
        let lead = column.remove(&pivot.row).unwrap_or_default();
        for &(row, factor) in &pivot.others {
            column.entry(row).or_default().add_product(factor, lead);
        }
    }
    column.retain(|_, entry| entry.keeps(CANCELLED));
}

fn take_pivot(column: &Column, row_sizes: &[f64]) -> Option<Pivot> {
    let weight = |(row, entry): &(&usize, &Tracked)| entry.value.abs() / row_sizes[**row].max(f64::MIN_POSITIVE);
    let (&row, &lead) = column.iter().max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
    let others = column.iter().filter(|(other, _)| **other != row);
    Some(Pivot { row, others: others.map(|(&other, entry)| (other, entry.opposite_ratio(lead))).collect() })
}

fn substitute_back(free_row: usize, pivots: &[Pivot], rows: usize) -> NullVector {
    let mut weights = vec![Tracked::default(); rows];
    weights[free_row] = Tracked::ONE;
    for pivot in pivots.iter().rev() {
        let mut sum = Tracked::default();
        for &(row, factor) in &pivot.others {
            sum.add_product(factor, weights[row]);
        }
        if sum.keeps(CANCELLED) {
            weights[pivot.row] = sum;
        }
    }
    let values = weights.iter().map(|weight| weight.value).enumerate();
    NullVector { free_row, weights: values.filter(|&(_, weight)| weight != 0.0).collect() }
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
        let amounts: Vec<_> = total.weights.iter().map(|&(row, weight)| weight * units[row]).collect();
        assert_eq!(amounts.len(), 3);
        assert!(amounts.iter().all(|amount| (amount / amounts[0] - 1.0).abs() < 1e-14), "{amounts:?}");
    }
}

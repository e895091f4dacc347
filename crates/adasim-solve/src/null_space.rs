//! Finds the left null space of a sparse matrix: the combinations of its rows that vanish. In a model, these are
//! conserved totals and hidden constraints.
//!
//! Singular values would compare entries of different units. This is Gaussian elimination instead, in which each number
//! carries its *sensitivity*: its derivatives by random relative changes of the entries. A number counts as zero if a
//! change in their last digits would change it altogether, which is the same in any units.
//!
//! Each column of the matrix `A` is one equation for the weights `w` in `w^T A = 0`, and is solved for the weight of
//! one row, its pivot. Columns that have lost few digits are taken first. Each row that is no pivot gives one null
//! vector.

use crate::lu::Entry;
use crate::random;
use std::collections::BTreeMap;

/// For each pass over the columns, the least fraction of its sensitivity that every entry of a column must be.
const PASS_THRESHOLDS: [f64; 4] = [1e-2, 1e-6, 1e-10, CANCELLED];
/// A number within this fraction of its sensitivity is taken for zero. That is some hundreds of roundings.
const CANCELLED: f64 = 1e-13;
/// The number of random changes that are tracked. One may happen to leave a number alone, but three hardly all will.
const DIRECTIONS: usize = 3;

/// A sparse vector: the indices of some rows in rising order, each with its weight.
pub type Combination = Vec<(usize, f64)>;

/// A number, with its derivatives by relative changes of the matrix in some random directions.
#[derive(Clone, Copy, Default)]
struct Tracked {
    /// The number itself.
    value: f64,
    /// Its derivative in each direction.
    sensitivities: [f64; DIRECTIONS],
}

impl Tracked {
    /// The exact number one, which no change of the matrix affects.
    const ONE: Self = Self { value: 1.0, sensitivities: [0.0; DIRECTIONS] };

    /// An entry of the matrix. Its place in the pattern selects its random changes.
    fn entry(value: f64, place: usize) -> Self {
        let sensitivity = |direction: usize| value * (2.0 * random::uniform(direction as u64, place as u64) - 1.0);
        Self { value, sensitivities: std::array::from_fn(sensitivity) }
    }

    /// Adds `a * b`, with the derivatives by the product rule.
    fn add_product(&mut self, a: Self, b: Self) {
        self.value += a.value * b.value;
        for direction in 0..DIRECTIONS {
            self.sensitivities[direction] +=
                a.sensitivities[direction] * b.value + a.value * b.sensitivities[direction];
        }
    }

    /// `-self / divisor`, with the derivatives by the quotient rule.
    fn negated_ratio(self, divisor: Self) -> Self {
        let value = -self.value / divisor.value;
        let sensitivity = |direction: usize| {
            -(self.sensitivities[direction] + value * divisor.sensitivities[direction]) / divisor.value
        };
        Self { value, sensitivities: std::array::from_fn(sensitivity) }
    }

    /// Whether the value is more than this fraction of its sensitivity in every direction.
    fn is_significant(self, threshold: f64) -> bool {
        self.sensitivities.iter().all(|sensitivity| self.value.abs() > threshold * sensitivity.abs())
    }
}

/// The entries of one column, by row.
type Column = BTreeMap<usize, Tracked>;

/// The equation of one column, solved for the weight of one row.
struct Pivot {
    /// The row whose weight it determines.
    row: usize,
    /// That weight is the sum of the weights of these rows, each times its factor.
    others: Vec<(usize, Tracked)>,
}

/// One vector `w` of a basis of those with `w^T A = 0`.
pub struct NullVector {
    /// The row on which this vector has the weight 1, and all other vectors of the basis have none.
    pub free_row: usize,
    /// The weights that are not zero.
    pub weights: Combination,
}

/// A basis of the combinations of rows that vanish. `row_sizes` gives each row's size in its own units, by which pivots
/// are chosen. The values must be finite.
pub fn left_null_space(entries: &[Entry], values: &[f64], row_sizes: &[f64]) -> Vec<NullVector> {
    let mut columns = BTreeMap::<usize, Column>::new();
    for (place, (&(row, column), &value)) in entries.iter().zip(values).enumerate() {
        let sum = columns.entry(column).or_default().entry(row).or_default();
        sum.add_product(Tracked::ONE, Tracked::entry(value, place));
    }

    let mut pivots = Vec::<Pivot>::new();
    let mut pivot_of = vec![None; row_sizes.len()];
    for threshold in PASS_THRESHOLDS {
        // A column is kept for a later pass if some entry of it has lost too many digits for this one.
        columns.retain(|_, column| {
            eliminate(column, &pivots, &pivot_of);
            let is_accurate = column.values().all(|entry| entry.is_significant(threshold));
            if is_accurate && let Some(pivot) = choose_pivot(column, row_sizes) {
                pivot_of[pivot.row] = Some(pivots.len());
                pivots.push(pivot);
            }
            !is_accurate
        });
    }

    let free_rows = (0..row_sizes.len()).filter(|&row| pivot_of[row].is_none());
    free_rows.map(|row| substitute_back(row, &pivots, row_sizes.len())).collect()
}

/// Substitutes the known pivots into `column`, and drops the entries that cancel. `pivot_of` gives the index in
/// `pivots` for each row that has one.
fn eliminate(column: &mut Column, pivots: &[Pivot], pivot_of: &[Option<usize>]) {
    // A pivot brings in only rows whose pivots are later, so the earliest is taken each time.
    while let Some(earliest) = column.keys().filter_map(|&row| pivot_of[row]).min() {
        let pivot = &pivots[earliest];
        let lead = column.remove(&pivot.row).unwrap_or_default();
        for &(row, factor) in &pivot.others {
            column.entry(row).or_default().add_product(factor, lead);
        }
    }
    column.retain(|_, entry| entry.is_significant(CANCELLED));
}

/// Solves a column's equation for the row whose entry is largest beside the size of that row. The result is `None` for
/// an empty column, whose equation follows from the earlier ones.
fn choose_pivot(column: &Column, row_sizes: &[f64]) -> Option<Pivot> {
    let relative_size = |&(&row, entry): &(&usize, &Tracked)| entry.value.abs() / row_sizes[row].max(f64::MIN_POSITIVE);
    let (&row, &lead) = column.iter().max_by(|a, b| relative_size(a).total_cmp(&relative_size(b)))?;

    let others = column.iter().filter(|&(&other, _)| other != row);
    Some(Pivot { row, others: others.map(|(&other, entry)| (other, entry.negated_ratio(lead))).collect() })
}

/// The null vector with a weight of one on `free_row`, and of zero on the other rows that have no pivot.
fn substitute_back(free_row: usize, pivots: &[Pivot], rows: usize) -> NullVector {
    let mut weights = vec![Tracked::default(); rows];
    weights[free_row] = Tracked::ONE;
    for pivot in pivots.iter().rev() {
        let mut sum = Tracked::default();
        for &(row, factor) in &pivot.others {
            sum.add_product(factor, weights[row]);
        }
        if sum.is_significant(CANCELLED) {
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

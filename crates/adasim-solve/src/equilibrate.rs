//! An LU factorisation whose pivots do not depend on the units of the unknowns.
//!
//! [`Lu`] scales each row by the sum of its entries, which adds up quantities of different units: a column in
//! picofarads would decide the scale of every row that it is in. So the columns are scaled first, by sweeps of Sinkhorn
//! and Knopp (1967), until the magnitudes in every row and every column have about the same sum.

use crate::lu::{Entry, Lu};
use crate::stretch::Stretched;

/// One sweep is exact for a full matrix of rank one, and each further one carries the scales one neighbour further.
const MOST_SWEEPS: usize = 12;
/// Pivoting is not misled by sums that are within this factor of one.
const SUM_TOLERANCE: f64 = 4.0;

/// The factors of a real matrix whose columns are scaled first. Like [`Lu`], it is made once for a pattern, and then
/// factors any number of matrices in the same work space.
pub struct EquilibratedLu {
    /// The pattern, with its long rows cut into pieces. See [`Stretched`].
    entries: Vec<Entry>,
    /// The values of the entries that join those pieces.
    links: Vec<f64>,
    /// The factors of the scaled matrix.
    lu: Lu<f64>,
    /// The power of two by which each column is multiplied.
    column_scales: Vec<f64>,
    /// The sum of the magnitudes in each row of the scaled matrix.
    row_sums: Vec<f64>,
    /// The sum of the magnitudes in each column, once every row is scaled to a sum of one.
    column_sums: Vec<f64>,
    /// The values of the scaled matrix.
    scaled: Vec<f64>,
    /// Room for a right side with the rows that stretching has added.
    stretched_rhs: Vec<f64>,
}

impl EquilibratedLu {
    /// Prepares for square matrices of this order and pattern.
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let Stretched { order, entries, links } = Stretched::new(order, entries);
        Self {
            lu: Lu::new(order, &entries),
            column_scales: vec![1.0; order],
            row_sums: vec![0.0; order],
            column_sums: vec![0.0; order],
            scaled: vec![0.0; entries.len()],
            stretched_rhs: vec![0.0; order],
            entries,
            links,
        }
    }

    /// Factors the matrix that has one of `values` for each entry of the pattern. Returns false if it is seen to be
    /// singular.
    pub fn factor(&mut self, values: &[f64]) -> bool {
        // A single equation has no pivot to choose.
        if self.column_scales.len() == 1 {
            return self.lu.factor(values);
        }

        self.column_scales.fill(1.0);
        self.scale_values(values);
        for _ in 0..MOST_SWEEPS {
            self.update_sums();
            if self.column_sums.iter().all(|sum| (1.0 / SUM_TOLERANCE..=SUM_TOLERANCE).contains(sum)) {
                break;
            }
            self.rescale_columns();
            self.scale_values(values);
        }
        self.lu.factor(&self.scaled)
    }

    /// Replaces the right side by the solution. If the last factorisation has failed, the solution is NaN.
    pub fn solve(&mut self, rhs: &mut [f64]) {
        if self.links.is_empty() {
            self.lu.solve(rhs);
        } else {
            self.stretched_rhs.fill(0.0);
            self.stretched_rhs[..rhs.len()].copy_from_slice(rhs);
            self.lu.solve(&mut self.stretched_rhs);
            rhs.copy_from_slice(&self.stretched_rhs[..rhs.len()]);
        }

        for (value, scale) in rhs.iter_mut().zip(&self.column_scales) {
            *value *= scale;
        }
    }

    /// Works out the row sums and the column sums from the scaled values.
    fn update_sums(&mut self) {
        self.row_sums.fill(0.0);
        for (&(row, _), value) in self.entries.iter().zip(&self.scaled) {
            self.row_sums[row] += value.abs();
        }

        self.column_sums.fill(0.0);
        for (&(row, column), value) in self.entries.iter().zip(&self.scaled) {
            self.column_sums[column] += value.abs() / self.row_sums[row];
        }
    }

    /// Changes the scale of each column so that its sum comes near one. An empty or overflowing column keeps its scale.
    fn rescale_columns(&mut self) {
        for (scale, sum) in self.column_scales.iter_mut().zip(&self.column_sums) {
            let ideal = *scale / sum;
            if ideal.is_normal() {
                *scale = power_of_two_below(ideal);
            }
        }
    }

    /// Works out the scaled matrix from the given values and the present scales.
    fn scale_values(&mut self, values: &[f64]) {
        let values = values.iter().chain(&self.links);
        for ((value, scaled), &(_, column)) in values.zip(&mut self.scaled).zip(&self.entries) {
            *scaled = value * self.column_scales[column];
        }
    }
}

/// Rounds a positive number down to a power of two, by which values can be scaled without rounding.
fn power_of_two_below(value: f64) -> f64 {
    const EXPONENT_BITS: u64 = f64::INFINITY.to_bits();
    f64::from_bits(value.to_bits() & EXPONENT_BITS)
}

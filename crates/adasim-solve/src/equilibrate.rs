//! LU factors whose pivots do not depend on the units of the unknowns.
//!
//! [`Lu`] scales each row by the sum of its entries, which adds up quantities of different units: a column in
//! picofarads would decide the scale of every row that it is in. So the columns are scaled first, by sweeps of Sinkhorn
//! and Knopp (1967), until the magnitudes in every row and every column have about the same sum.

use crate::stretch::Stretched;
use crate::{Entry, Lu};

/// One sweep is exact for a full matrix of rank one, and each further one carries the scales one neighbour further.
const MOST_SWEEPS: usize = 12;
/// Pivoting is not misled by sums that are within this factor of one.
const BALANCED: f64 = 4.0;

/// Has the interface of [`Lu`], and likewise allocates nothing once it is made.
pub struct EquilibratedLu {
    /// See [`Stretched`].
    entries: Vec<Entry>,
    links: Vec<f64>,
    lu: Lu<f64>,
    column_scales: Vec<f64>,
    row_sums: Vec<f64>,
    column_sums: Vec<f64>,
    scaled: Vec<f64>,
    solution: Vec<f64>,
}

impl EquilibratedLu {
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        let Stretched { order, entries, links } = Stretched::new(order, entries);
        Self {
            lu: Lu::new(order, &entries),
            column_scales: vec![1.0; order],
            row_sums: vec![0.0; order],
            column_sums: vec![0.0; order],
            scaled: vec![0.0; entries.len()],
            solution: vec![0.0; order],
            entries,
            links,
        }
    }

    /// False if the matrix is seen to be singular.
    pub fn factor(&mut self, values: &[f64]) -> bool {
        if self.column_scales.len() == 1 {
            return self.lu.factor(values);
        }

        self.column_scales.fill(1.0);
        self.scale_values(values);
        for _ in 0..MOST_SWEEPS {
            self.take_sums();
            if self.column_sums.iter().all(|sum| (1.0 / BALANCED..=BALANCED).contains(sum)) {
                break;
            }
            self.rescale_columns();
            self.scale_values(values);
        }
        self.lu.factor(&self.scaled)
    }

    /// Without factors, the solution is NaN.
    pub fn solve(&mut self, rhs: &mut [f64]) {
        if self.links.is_empty() {
            self.lu.solve(rhs);
        } else {
            self.solution.fill(0.0);
            self.solution[..rhs.len()].copy_from_slice(rhs);
            self.lu.solve(&mut self.solution);
            rhs.copy_from_slice(&self.solution[..rhs.len()]);
        }
        for (value, scale) in rhs.iter_mut().zip(&self.column_scales) {
            *value *= scale;
        }
    }

    /// The sum of each column, once every row is scaled to a sum of one.
    fn take_sums(&mut self) {
        self.row_sums.fill(0.0);
        for (&(row, _), value) in self.entries.iter().zip(&self.scaled) {
            self.row_sums[row] += value.abs();
        }

        self.column_sums.fill(0.0);
        for (&(row, column), value) in self.entries.iter().zip(&self.scaled) {
            self.column_sums[column] += value.abs() / self.row_sums[row];
        }
    }

    fn rescale_columns(&mut self) {
        for (scale, sum) in self.column_scales.iter_mut().zip(&self.column_sums) {
            let wanted = *scale / sum;
            if wanted.is_normal() {
                *scale = power_of_two_below(wanted);
            }
        }
    }

    fn scale_values(&mut self, values: &[f64]) {
        let values = values.iter().chain(&self.links);
        for ((value, scaled), &(_, column)) in values.zip(&mut self.scaled).zip(&self.entries) {
            *scaled = value * self.column_scales[column];
        }
    }
}

/// A scale that is a power of two brings no rounding of its own.
fn power_of_two_below(value: f64) -> f64 {
    const EXPONENT_BITS: u64 = f64::INFINITY.to_bits();
    f64::from_bits(value.to_bits() & EXPONENT_BITS)
}

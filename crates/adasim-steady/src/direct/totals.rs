//! Conserved totals: weighted sums of states that never change, such as a charge or the atoms of one element.
//!
//! Each total makes one steady-state equation follow from the others, and so leaves a line of steady states. That
//! equation is replaced by another, which says that the sum is what it was at the start. The weights are a left null
//! vector of the Jacobian at a generic point.
//!
//! Where amounts span many decades, two choices decide the digits of the small ones. The equation that is replaced is
//! the one with the largest flows, since the others imply it only to within their rounding. And the totals are combined
//! until each major species is in only one of them, so that a trace is not the difference of two large sums.

use crate::balance::{BoundSubsystem, Role, Snapshot, Subsystem};
use adasim_solve::{Combination, Entry, System, all_finite, is_singular, left_null_space};
use std::collections::BTreeMap;

/// A weighted sum of slopes or rates vanishes if it is within this fraction of its terms. The test is loose because the
/// weights lose digits where fast and slow reactions meet. The root is checked against every equation in the end.
const NULL_TOLERANCE: f64 = 1e-7;
/// A total within this fraction of its terms is rounding, and is taken for zero.
const TOTAL_ROUNDING: f64 = 1e-14;
/// The same for a difference of two weights, which have been through an elimination and are less accurate.
const WEIGHT_ROUNDING: f64 = 1e-10;

/// The conservation laws of a subsystem.
#[derive(Default)]
pub struct Totals {
    /// For each law, the weights with which the residuals add up to zero at every point.
    null_vectors: Vec<Combination>,
}

impl Totals {
    /// Finds the laws that hold both at a generic point and at the start of `system`, whose values are `start`.
    pub fn find(system: &mut BoundSubsystem, start: &Snapshot) -> Self {
        let generic = system.at_generic_point();
        if !all_finite(&generic.slopes) {
            return Self::default();
        }

        let mut null_vectors = Vec::new();
        for candidate in left_null_space(&start.subsystem.entries, &generic.slopes, &generic.sizes) {
            let weights = candidate.weights;
            if vanishes_at(&weights, start) && !conserved_sum(&weights, start.subsystem).is_empty() {
                null_vectors.push(weights);
            }
        }
        Self { null_vectors }
    }

    /// Whether nothing is conserved.
    pub fn is_empty(&self) -> bool {
        self.null_vectors.is_empty()
    }

    /// The subsystem with one equation replaced by each total, which is held at its value at the start of `system`.
    /// The equations and the totals are chosen to suit the sizes at `near`.
    pub fn impose<'c, 'a, 's>(
        &self,
        system: &'c mut BoundSubsystem<'a, 's>,
        near: &Snapshot,
    ) -> ConstrainedSystem<'c, 'a, 's> {
        let subsystem = system.subsystem;
        let rows_with_largest_flows = gauss_jordan(&mut self.null_vectors.clone(), &near.sizes);
        let mut sums: Vec<_> = self.null_vectors.iter().map(|weights| conserved_sum(weights, subsystem)).collect();
        gauss_jordan(&mut sums, &near.x);

        let mut is_replaced = vec![false; subsystem.order()];
        let mut entries = subsystem.entries.clone();
        let mut equations = Vec::new();
        for (row, weights) in rows_with_largest_flows.into_iter().zip(sums) {
            is_replaced[row] = true;
            entries.extend(weights.iter().map(|&(column, _)| (row, column)));

            let at_start = Sum::weighted(&weights, &system.start);
            let value = if at_start.is_within(TOTAL_ROUNDING) { 0.0 } else { at_start.value };
            equations.push(TotalEquation { row, weights, value });
        }
        ConstrainedSystem { original: system, entries, is_replaced, equations }
    }
}

/// A sum, with the size of its terms to tell whether they have cancelled.
#[derive(Default)]
struct Sum {
    /// The sum of the terms.
    value: f64,
    /// The sum of their magnitudes.
    size: f64,
}

impl Sum {
    /// The sum of some of `values`, each times its weight.
    fn weighted(weights: &Combination, values: &[f64]) -> Self {
        let terms = weights.iter().map(|&(index, weight)| weight * values[index]);
        Self { value: terms.clone().sum(), size: terms.map(f64::abs).sum() }
    }

    /// Adds one more term.
    fn add(&mut self, term: f64) {
        self.value += term;
        self.size += term.abs();
    }

    /// Whether the sum is within this fraction of the size of its terms.
    fn is_within(&self, tolerance: f64) -> bool {
        self.value.abs() <= tolerance * self.size
    }
}

/// Whether the weighted sum of the residuals is zero at a point, and that of each column of the Jacobian too.
fn vanishes_at(weights: &Combination, at: &Snapshot) -> bool {
    let drift = Sum::weighted(weights, &at.residuals).value;
    let flows = Sum::weighted(weights, &at.sizes).size;
    if drift.abs() > NULL_TOLERANCE * flows {
        return false;
    }

    let entries = &at.subsystem.entries;
    let mut column_sums = BTreeMap::<usize, Sum>::new();
    for &(row, weight) in weights {
        let first = entries.partition_point(|&(other_row, _)| other_row < row);
        let end = entries.partition_point(|&(other_row, _)| other_row <= row);
        for (&(_, column), slope) in entries[first..end].iter().zip(&at.slopes[first..end]) {
            if slope.is_finite() {
                column_sums.entry(column).or_default().add(weight * slope);
            }
        }
    }
    column_sums.values().all(|sum| sum.is_within(NULL_TOLERANCE))
}

/// The weights of the unknowns whose sum a null vector conserves. These are its states, or if it has none, the memories
/// of its delays and sampled blocks. Algebraic unknowns store nothing.
fn conserved_sum(null_vector: &Combination, subsystem: &Subsystem) -> Combination {
    let with_roles = |roles: &[Role]| -> Combination {
        null_vector.iter().copied().filter(|&(row, _)| roles.contains(&subsystem.role(row))).collect()
    };
    let states = with_roles(&[Role::State]);
    if states.is_empty() { with_roles(&[Role::Sample, Role::Delay]) } else { states }
}

/// Gauss-Jordan elimination, after which the pivot of each combination occurs in no other. The pivot is the index of
/// the largest term, where a term is a weight times one of `values`. Returns the pivots.
fn gauss_jordan(combinations: &mut [Combination], values: &[f64]) -> Vec<usize> {
    let term_size = |&(index, weight): &(usize, f64)| weight.abs() * values[index].abs().max(f64::MIN_POSITIVE);
    let mut pivots = Vec::new();
    for current in 0..combinations.len() {
        let pivot_combination = combinations[current].clone();
        let largest_term = pivot_combination.iter().max_by(|a, b| term_size(a).total_cmp(&term_size(b)));
        let Some(&(pivot, pivot_weight)) = largest_term else { continue };
        pivots.push(pivot);

        for (index, other) in combinations.iter_mut().enumerate() {
            if index != current
                && let Ok(place) = other.binary_search_by_key(&pivot, |&(index, _)| index)
            {
                let (_, weight) = other[place];
                *other = subtract_multiple(other, weight / pivot_weight, &pivot_combination);
            }
        }
    }
    pivots
}

/// `from - factor * other`, without the weights that cancel.
fn subtract_multiple(from: &Combination, factor: f64, other: &Combination) -> Combination {
    let mut difference: BTreeMap<_, _> = from.iter().copied().collect();
    for &(index, weight) in other {
        let remainder = difference.remove(&index).unwrap_or(0.0) - factor * weight;
        if remainder.abs() > WEIGHT_ROUNDING * (factor * weight).abs() {
            difference.insert(index, remainder);
        }
    }
    difference.into_iter().collect()
}

/// The equation `weights . x = value`.
struct TotalEquation {
    /// The row whose equation it replaces.
    row: usize,
    /// The weights of the unknowns.
    weights: Combination,
    /// The total at the start.
    value: f64,
}

/// A subsystem in which conserved totals have taken the place of the redundant equations.
pub struct ConstrainedSystem<'c, 'a, 's> {
    /// The subsystem with all its equations.
    pub original: &'c mut BoundSubsystem<'a, 's>,
    /// The pattern of the Jacobian: all entries of the subsystem, and then those of the totals.
    pub entries: Vec<Entry>,
    /// For each row, whether a total has replaced it.
    pub is_replaced: Vec<bool>,
    /// The replacements.
    equations: Vec<TotalEquation>,
}

impl System for ConstrainedSystem<'_, '_, '_> {
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]) {
        self.original.residuals(x, residuals, sizes);
        for equation in &self.equations {
            let total = Sum::weighted(&equation.weights, x);
            residuals[equation.row] = total.value - equation.value;
            sizes[equation.row] = total.size + equation.value.abs();
        }
    }

    fn branches(&self, values: &mut Vec<f64>) {
        self.original.branches(values);
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        let (slopes, total_slopes) = values.split_at_mut(self.original.subsystem.entries.len());
        self.original.jacobian(x, slopes);
        for (slope, &(row, _)) in slopes.iter_mut().zip(&self.entries) {
            if self.is_replaced[row] {
                *slope = 0.0;
            }
        }

        let weights = self.equations.iter().flat_map(|equation| &equation.weights);
        for (slope, &(_, weight)) in total_slopes.iter_mut().zip(weights) {
            *slope = weight;
        }
    }
}

impl ConstrainedSystem<'_, '_, '_> {
    /// Whether the Jacobian is singular at `x`, even with the totals.
    pub fn is_singular(&mut self, x: &[f64]) -> bool {
        let slopes = self.slopes_at(x);
        is_singular(x.len(), &self.entries, &slopes)
    }

    /// The values of the Jacobian at `x`, one for each of [`Self::entries`].
    pub fn slopes_at(&mut self, x: &[f64]) -> Vec<f64> {
        // A system gives its Jacobian only where it last gave its residuals.
        self.residuals(x, &mut vec![0.0; x.len()], &mut vec![0.0; x.len()]);
        let mut slopes = vec![0.0; self.entries.len()];
        self.jacobian(x, &mut slopes);
        slopes
    }
}

//! Finds the least change of the states that meets the constraints, to first order.
//!
//! Each state's change is measured against the size of that state. So the result is the same in any units, a tiny state
//! changes by a tiny amount, and one that is zero stays so. Where that cannot meet the constraints without changing a
//! state by more than itself, as at the start, the states take their sizes from the constraints instead.
//!
//! This is a least-squares problem with equality constraints. With the scaled derivatives, or slopes, `C` and the
//! residuals `c`, its KKT system is `[W C'; C -d] [change; multipliers] = [0; -c]`. `W` is 1 for each state, and `d` is
//! tiny. The residuals of the algebraic loops that the constraints read are further rows of `C`, and their unknowns
//! further columns.

use super::constraint::Constraint;
use super::coupling::{Coupling, Member, reached};
use super::residuals::Misses;
use crate::compiled::CompiledModel;
use adasim_eval::{Evaluator, JacobianTape, Mode, Point};
use adasim_solve::{Lu, spread_scales};
use std::collections::BTreeSet;

/// The number `d`, which keeps the system regular where `C` loses rank. It is also the weight in `W` of an unknown,
/// whose change costs nothing. It is just above the rounding of the other entries, which are of order one.
const REGULARIZATION: f64 = 1e-14;
/// A change that leaves more than this part of a residual, even to first order, does not meet it.
const LEFT_OVER: f64 = 1e-3;
/// The most that a state may change as a part of itself, with room for rounding where it goes to zero.
const LARGEST_CHANGE: f64 = 1.001;

/// The slopes of the constraints, and the KKT system that is made from them.
pub struct LeastChange<'p> {
    /// The pattern of `C`. Its rows are the constraints and then the loops. Its columns are the states and then the
    /// loops' unknowns.
    jacobian: &'p JacobianTape,
    /// Gives the entries of `C`, before scaling.
    values: Evaluator,
    /// For each row, whether it is a constraint or a constraint depends on it.
    is_needed: Vec<bool>,
    /// The factors of the KKT matrix.
    lu: Lu<f64>,
}

/// For each row, whether it is one of the chosen constraints, or one of them depends on it.
fn rows_needed_by(jacobian: &JacobianTape, is_chosen: impl Fn(usize) -> bool) -> Vec<bool> {
    let rows = jacobian.output_rows + jacobian.columns.len() - jacobian.input_columns;
    let row_of_unknown = |column: usize| Some(jacobian.output_rows + column.checked_sub(jacobian.input_columns)?);
    let arrows = jacobian.entries.iter().filter_map(|&(row, column)| Some((row, row_of_unknown(column)?)));
    reached(rows, (0..jacobian.output_rows).filter(|&row| is_chosen(row)), arrows)
}

impl<'p> LeastChange<'p> {
    /// Returns `None` if the model is too large to differentiate.
    pub fn new(compiled: &'p CompiledModel, constraints: &[Constraint]) -> Option<Self> {
        let residuals: Vec<_> = constraints.iter().map(|constraint| constraint.residual).collect();
        let jacobian = compiled
            .lazy
            .constraint_jacobian
            .get_or_init(|| compiled.jacobian_by_states(&residuals, Mode::LIVE))
            .as_ref()
            .ok()?;
        let columns = jacobian.columns.len();
        let rows = jacobian.output_rows + columns - jacobian.input_columns;

        let is_needed = rows_needed_by(jacobian, |_| true);

        // The pattern of the KKT matrix: each slope in `C` and in its transpose, and then the diagonal.
        let sides =
            jacobian.entries.iter().flat_map(|&(row, column)| [(columns + row, column), (column, columns + row)]);
        let entries: Vec<_> = sides.chain((0..columns + rows).map(|i| (i, i))).collect();
        let lu = Lu::new(columns + rows, &entries);
        Some(Self { jacobian, values: Evaluator::new(jacobian.tape.clone()), is_needed, lu })
    }

    /// The pairs of members that the constraints couple.
    pub fn links(&self) -> impl Iterator<Item = [Member; 2]> {
        let needed = self.jacobian.entries.iter().filter(|&&(row, _)| self.is_needed[row]);
        needed.map(|&(row, column)| {
            [
                row.checked_sub(self.jacobian.output_rows).map_or(Member::Constraint(row), Member::Unknown),
                column.checked_sub(self.jacobian.input_columns).map_or(Member::State(column), Member::Unknown),
            ]
        })
    }

    /// The states that the chosen constraints have a slope by, directly or through loops.
    pub fn states_read_by(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<usize> {
        let is_needed = rows_needed_by(self.jacobian, is_chosen);
        let columns = self.jacobian.entries.iter().filter(|&&(row, _)| is_needed[row]).map(|&(_, column)| column);
        let states: BTreeSet<_> = columns.filter(|&column| column < self.jacobian.input_columns).collect();
        states.into_iter().collect()
    }

    /// How far a state must change for that to equal all the terms of a constraint, for the constraint that is least
    /// sensitive to it. It is zero if no constraint has a slope by it. `sizes` are those of the constraints' terms.
    pub fn largest_scale(&mut self, point: &mut Point, sizes: &[f64], state: usize) -> f64 {
        let slopes = self.jacobian.entries.iter().zip(self.values.at(point));
        let by_state = slopes.filter(|&(&(row, column), slope)| column == state && row < sizes.len() && *slope != 0.0);
        by_state.map(|(&(row, _), slope)| sizes[row] / slope.abs()).fold(0.0, f64::max)
    }

    /// The change of the states that would mend the misses. Only the states for which `is_free` holds are changed. The
    /// loops must have been solved at the point.
    pub fn change(
        &mut self,
        point: &mut Point,
        misses: &Misses,
        is_free: &dyn Fn(usize) -> bool,
        coupling: &Coupling,
    ) -> Vec<f64> {
        let states = point.x.len();
        let mut gradient = self.values.at(point).to_vec();
        let sizes = self.row_sizes(point, &gradient, misses);

        // Leave out the rows that are not being met, and the states that may not change.
        for (&(row, column), slope) in self.jacobian.entries.iter().zip(&mut gradient) {
            let counts = misses.is_counted.get(row).copied().unwrap_or(self.is_needed[row]);
            if !counts || !slope.is_finite() || (column < states && !is_free(column)) {
                *slope = 0.0;
            }
        }

        // The natural scale of a column is the size that the terms of its equations suggest for it.
        let mut natural = vec![0.0; self.jacobian.columns.len()];
        spread_scales(&self.jacobian.entries, &gradient, &sizes, &mut natural);

        // Try first with each state measured against itself. A group for which that fails takes the natural scales.
        let magnitudes = point.x.iter().map(|x| x.abs());
        let mut scales: Vec<_> = magnitudes.chain(natural[states..].iter().copied()).collect();
        let mut change = self.solve(&gradient, &scales, misses.values);

        let falls_short = self.falls_short(&gradient, &change, &point.x, misses.values, coupling);
        if falls_short.contains(&true) {
            for (state, &group) in coupling.of_state.iter().enumerate() {
                if falls_short[group] {
                    scales[state] = natural[state];
                }
            }
            change = self.solve(&gradient, &scales, misses.values);
        }
        change.truncate(states);
        change
    }

    /// The size of the terms of each row. Those of the constraints are known, and those of the loops are estimated from
    /// their slopes.
    fn row_sizes(&self, point: &Point, gradient: &[f64], misses: &Misses) -> Vec<f64> {
        let mut sizes = misses.sizes.to_vec();
        sizes.resize(self.is_needed.len(), 0.0);
        for (&(row, column), slope) in self.jacobian.entries.iter().zip(gradient) {
            if row >= self.jacobian.output_rows {
                sizes[row] += (slope * point.get(self.jacobian.columns[column])).abs();
            }
        }
        sizes
    }

    /// Solves the KKT system for the change of every column. One whose scale is zero or infinite does not change.
    fn solve(&mut self, gradient: &[f64], scales: &[f64], misses: &[f64]) -> Vec<f64> {
        let entries = &self.jacobian.entries;
        let columns = scales.len();
        let scale = |column: usize| if scales[column].is_finite() { scales[column] } else { 0.0 };

        // Each row is divided by its 1-norm, after the columns have been scaled.
        let mut norms = vec![0.0; self.is_needed.len()];
        for (&(row, column), slope) in entries.iter().zip(gradient) {
            norms[row] += (slope * scale(column)).abs();
        }
        let normalized = |row: usize, value: f64| if norms[row] > 0.0 { value / norms[row] } else { 0.0 };

        let mut matrix = Vec::with_capacity(2 * entries.len() + columns + norms.len());
        for (&(row, column), slope) in entries.iter().zip(gradient) {
            matrix.extend([normalized(row, slope * scale(column)); 2]);
        }
        let states = self.jacobian.input_columns;
        matrix.extend((0..columns).map(|column| if column < states { 1.0 } else { REGULARIZATION }));
        matrix.extend(norms.iter().map(|_| -REGULARIZATION));

        let mut solution = vec![0.0; columns + norms.len()];
        for (row, miss) in misses.iter().enumerate().filter(|(_, miss)| miss.is_finite()) {
            solution[columns + row] = -normalized(row, *miss);
        }
        self.lu.factor(&matrix);
        self.lu.solve(&mut solution);
        (0..columns).map(|column| solution[column] * scale(column)).collect()
    }

    /// For each group, whether `change` is larger than its states or fails to meet its constraints.
    fn falls_short(
        &self,
        gradient: &[f64],
        change: &[f64],
        x: &[f64],
        misses: &[f64],
        coupling: &Coupling,
    ) -> Vec<bool> {
        let mut left = vec![0.0; self.is_needed.len()];
        let mut terms = left.clone();
        for (&(row, column), slope) in self.jacobian.entries.iter().zip(gradient) {
            left[row] += slope * change[column];
            terms[row] += (slope * change[column]).abs();
        }
        for (row, miss) in misses.iter().enumerate() {
            left[row] += miss;
        }

        let mut falls_short = vec![false; coupling.groups];
        for (row, &group) in coupling.of_constraint.iter().chain(&coupling.of_unknown).enumerate() {
            let is_met = left[row].abs() <= LEFT_OVER * terms[row];
            falls_short[group] |= !is_met;
        }
        for (state, &group) in coupling.of_state.iter().enumerate() {
            falls_short[group] |= change[state].abs() > LARGEST_CHANGE * x[state].abs();
        }
        falls_short
    }
}

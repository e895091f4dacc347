//! The exact time derivatives of some signals, for given rates of the states.
//!
//! A signal `s` depends on the time, the states `x`, and the unknowns `z` of the algebraic loops. By the chain rule
//! `s' = ds/dt + ds/dx x' + ds/dz z'`. The rates `z'` are those that keep the loops' residuals `g` at zero, so they
//! solve `dg/dz z' = -(dg/dt + dg/dx x')`. All the partial derivatives, called slopes here, come from one sparse
//! matrix.

use adasim_eval::{Evaluator, Frame, JacobianTape};
use adasim_solve::Lu;
use std::sync::Arc;

/// Differentiates a fixed list of signals along the solution.
pub struct TimeDerivatives {
    /// The pattern of the slopes. Its rows are the signals and then the loops' residuals. Its columns are the time, the
    /// states and then the loops' unknowns.
    jacobian: Arc<JacobianTape>,
    /// Gives the values of the slopes.
    evaluator: Evaluator,
    /// The factors of `dg/dz`.
    loops: Lu<f64>,
    /// The entries of `dg/dz`.
    loop_values: Vec<f64>,
    /// The rate of change of each column's variable.
    column_rates: Vec<f64>,
    /// The result: the time derivative of each signal.
    derivatives: Vec<f64>,
}

impl TimeDerivatives {
    /// The column of the time.
    const TIME: usize = 0;
    /// The column of the first state.
    pub const FIRST_STATE: usize = 1;

    /// Prepares for the signals whose slopes `CompiledModel::jacobian_by_time_and_states` has compiled.
    pub fn new(jacobian: Arc<JacobianTape>) -> Self {
        let JacobianTape { output_rows: signals, input_columns: first_unknown, .. } = *jacobian;
        let in_loops = jacobian.entries.iter().filter(|&&(row, column)| row >= signals && column >= first_unknown);
        let entries: Vec<_> = in_loops.map(|(row, column)| (row - signals, column - first_unknown)).collect();
        Self {
            evaluator: Evaluator::new(jacobian.tape.clone()),
            loops: Lu::new(jacobian.columns.len() - first_unknown, &entries),
            loop_values: vec![],
            column_rates: vec![0.0; jacobian.columns.len()],
            derivatives: vec![0.0; signals],
            jacobian,
        }
    }

    /// The derivatives of the signals where the states have these rates. The loops must have been solved at `t` and
    /// `x`.
    pub fn along(&mut self, t: f64, x: &[f64], frame: &mut Frame, rates: &[f64]) -> &[f64] {
        let JacobianTape { output_rows: signals, input_columns: first_unknown, .. } = *self.jacobian;
        let slopes = self.jacobian.entries.iter().zip(self.evaluator.eval_one_side(t, x, frame));
        // What does not move adds nothing, even by an infinite slope.
        let term = |slope: f64, rate: f64| if rate == 0.0 { 0.0 } else { slope * rate };

        let (given, unknowns) = self.column_rates.split_at_mut(first_unknown);
        given[Self::TIME] = if frame.held_time.is_some() { 0.0 } else { 1.0 };
        given[Self::FIRST_STATE..].copy_from_slice(rates);

        // Solve for the rates of the loops' unknowns.
        if !unknowns.is_empty() {
            unknowns.fill(0.0);
            self.loop_values.clear();
            for (&(row, column), &slope) in slopes.clone().filter(|&(&(row, _), _)| row >= signals) {
                match given.get(column) {
                    Some(&rate) => unknowns[row - signals] -= term(slope, rate),
                    None => self.loop_values.push(slope),
                }
            }
            self.loops.factor(&self.loop_values);
            self.loops.solve(unknowns);
        }

        self.derivatives.fill(0.0);
        for (&(row, column), &slope) in slopes.filter(|&(&(row, _), _)| row < signals) {
            self.derivatives[row] += term(slope, self.column_rates[column]);
        }
        &self.derivatives
    }

    /// Each column that a signal reads, with the signal's slope by it, as of the last [`Self::along`].
    pub fn gradient(&self, signal: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let first = self.jacobian.entries.partition_point(|&(row, _)| row < signal);
        let slopes = self.jacobian.entries[first..].iter().zip(&self.evaluator.outputs()[first..]);
        slopes.take_while(move |&(&(row, _), _)| row == signal).map(|(&(_, column), &slope)| (column, slope))
    }
}

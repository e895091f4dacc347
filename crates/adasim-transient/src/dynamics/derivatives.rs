//! The exact derivatives in time of some signals, for given rates of the states.
//!
//! By the chain rule `s' = ds/dt + ds/dx x' + ds/dz z'`, where the rates `z'` of the loops' unknowns are those that keep
//! the loops' residuals at zero.

use crate::Plan;
use adasim_eval::{Evaluator, Frame, Mode, Slopes, TooLarge};
use adasim_model::graph::{Id, Input};
use adasim_solve::Lu;
use std::sync::Arc;

pub struct TimeDerivatives {
    /// The signals and then the loops' residuals, by the time, the states and the loops' unknowns.
    slopes: Arc<Slopes>,
    evaluator: Evaluator,
    loops: Lu<f64>,
    loop_values: Vec<f64>,
    /// The rate of each column.
    motion: Vec<f64>,
    derivatives: Vec<f64>,
}

impl TimeDerivatives {
    /// The column of the first state.
    pub const FIRST_STATE: usize = 1;

    pub fn slopes(plan: &Plan, signals: &[Id], mode: Mode) -> Result<Arc<Slopes>, TooLarge> {
        let inputs: Vec<_> = [Input::Time].into_iter().chain((0..plan.states() as u32).map(Input::State)).collect();
        Slopes::of(&plan.program, signals, &inputs, mode).map(Arc::new)
    }

    pub fn new(slopes: Arc<Slopes>) -> Self {
        let Slopes { own_rows, own_columns, .. } = *slopes;
        let in_loops = slopes.entries.iter().filter(|&&(row, column)| row >= own_rows && column >= own_columns);
        let entries: Vec<_> = in_loops.map(|(row, column)| (row - own_rows, column - own_columns)).collect();
        Self {
            evaluator: Evaluator::new(slopes.tape.clone()),
            loops: Lu::new(slopes.columns.len() - own_columns, &entries),
            loop_values: vec![],
            motion: vec![0.0; slopes.columns.len()],
            derivatives: vec![0.0; own_rows],
            slopes,
        }
    }

    /// The loops must have been solved at `t` and `x`.
    pub fn along(&mut self, t: f64, x: &[f64], frame: &mut Frame, rates: &[f64]) -> &[f64] {
        let Slopes { own_rows, own_columns, .. } = *self.slopes;
        let slopes = self.slopes.entries.iter().zip(self.evaluator.eval_one_side(t, x, frame));
        // What does not move adds nothing, even by an infinite slope.
        let share = |slope: f64, rate: f64| if rate == 0.0 { 0.0 } else { slope * rate };

        let (given, unknowns) = self.motion.split_at_mut(own_columns);
        given[0] = if frame.held_time.is_some() { 0.0 } else { 1.0 };
        given[Self::FIRST_STATE..].copy_from_slice(rates);
        if !unknowns.is_empty() {
            unknowns.fill(0.0);
            self.loop_values.clear();
            for (&(row, column), &slope) in slopes.clone().filter(|(entry, _)| entry.0 >= own_rows) {
                match given.get(column) {
                    Some(&rate) => unknowns[row - own_rows] -= share(slope, rate),
                    None => self.loop_values.push(slope),
                }
            }
            self.loops.factor(&self.loop_values);
            self.loops.solve(unknowns);
        }

        self.derivatives.fill(0.0);
        for (&(row, column), &slope) in slopes.filter(|(entry, _)| entry.0 < own_rows) {
            self.derivatives[row] += share(slope, self.motion[column]);
        }
        &self.derivatives
    }

    /// The columns that a signal reads with its slope by each, as of the last [`Self::along`].
    pub fn gradient(&self, signal: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let first = self.slopes.entries.partition_point(|entry| entry.0 < signal);
        let slopes = self.slopes.entries[first..].iter().zip(&self.evaluator.outputs()[first..]);
        slopes.take_while(move |(entry, _)| entry.0 == signal).map(|(entry, &slope)| (entry.1, slope))
    }
}

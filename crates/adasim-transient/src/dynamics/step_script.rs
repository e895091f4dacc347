//! Writes a whole explicit Runge-Kutta step as a [`Script`], from which `adasim-eval` generates machine code.
//!
//! For each stage, the script sums the rates of the earlier stages into the states, and then holds a copy of the
//! model's tape, which gives that stage's rates. The error estimates are sums of the same kind. The arithmetic is that
//! of [`adasim_integrate::explicit::Stages`] in the same order, except for the positions that [`super::columns`] pairs
//! with their velocities.

use super::columns::Column;
use adasim_eval::native::{Place, Script};
use adasim_eval::{CopyOfStates, Tape};
use adasim_integrate::explicit::Tableau;
use std::sync::Arc;

/// The sums of this many single states are interleaved, so that the processor can work on them side by side.
const ABREAST: usize = 4;

/// The stages whose rates a compiled step must leave in memory.
#[derive(Clone, Copy, PartialEq)]
pub enum KeptStages {
    /// All of them, since the dense output may be needed.
    All,
    /// Only the last two, which the next step and the estimate of stiffness need.
    LastTwo,
}

/// All that determines the script of a step.
pub struct StepLayout {
    /// The tape of the model's rates.
    pub tape: Arc<Tape>,
    /// The method.
    pub tableau: &'static Tableau,
    /// The number of runs that are stepped side by side.
    pub lanes: usize,
    /// The number of states, with its padding. The rates of successive stages lie this far apart.
    pub width: usize,
    /// The stretches of states that are summed together.
    pub columns: Vec<Column>,
    /// Which rates must be left in memory.
    pub kept_stages: KeptStages,
}

/// One sum over the stages: `result = start + h * sum(weights * rates)`.
#[derive(Clone, Copy)]
struct Sum {
    /// The weight of each stage.
    weights: &'static [f64],
    /// Where the sum goes.
    result: Place,
    /// The states at the start of the step. An error estimate does not add them.
    start: Option<Place>,
    /// Where else the sum must be stored.
    copy: Option<Place>,
}

impl StepLayout {
    /// Writes the script.
    pub fn script(&self) -> Script<'_> {
        let Self { tableau, width, .. } = *self;
        let last = tableau.last_stage;
        let mut script = Script::new(&self.tape, self.lanes, (last + 1) * width);
        let t = script.buffer(1).shared();
        let h = script.buffer(1).shared();
        let [x, x_before, x_new, fine_errors, coarse_errors] = std::array::from_fn(|_| script.buffer(width));

        // An error estimate that does not need the last stage's rates shares its loads with that stage's sum.
        let estimates = tableau.errors.iter().zip([fine_errors, coarse_errors]);
        let (late_estimates, early_estimates): (Vec<_>, Vec<_>) = estimates
            .map(|(weights, result)| Sum { weights, result, start: None, copy: None })
            .partition(|sum| sum.weights.get(last).is_some_and(|&weight| weight != 0.0));

        for stage in 1..=last {
            let copy = match last - stage {
                0 => Some(x_new),
                1 => Some(x_before),
                _ => None,
            };
            let mut sums =
                vec![Sum { weights: tableau.weights[stage - 1], result: Place::STATES, start: Some(x), copy }];
            if stage == last {
                sums.extend(&early_estimates);
            }
            self.write_sums(&mut script, &sums, h);

            let node = script.constant(tableau.times[stage - 1]);
            script.multiply_add(1, Place::TIME, [node, h, t]);
            script.evaluate(stage * width);
            self.write_leftover_positions(&mut script, stage);
        }
        self.write_sums(&mut script, &late_estimates, h);

        for result in [x_before, x_new, fine_errors, coarse_errors] {
            script.mark_live(result, width);
        }
        self.mark_kept_rates(&mut script);
        script
    }

    /// Copies, one by one, the rates of the few positions at the end of a paired row that fill no vector. Otherwise
    /// they would need the tape's copy of the whole row, which the pairing is there to avoid.
    fn write_leftover_positions(&self, script: &mut Script, stage: usize) {
        for CopyOfStates { first_output: positions, first_state: velocities, length: count } in
            self.tape.copies_of_states()
        {
            let Some(paired) = self.columns.iter().find(|column| column.positions == Some(positions)) else { continue };
            for i in paired.length..count {
                let rate = Place::OUTPUTS.plus(stage * self.width + positions + i);
                script.copy(1, rate, Place::STATES.plus(velocities + i));
            }
        }
    }

    /// Says which rates must reach memory. The others may never leave the registers.
    fn mark_kept_rates(&self, script: &mut Script) {
        let last = self.tableau.last_stage;
        for stage in 1..=last {
            let rates = Place::OUTPUTS.plus(stage * self.width);
            let is_of_last_two = stage + 1 >= last;
            if is_of_last_two || self.kept_stages == KeptStages::All {
                script.mark_live(rates, self.width);
            } else {
                script.mark_dead(rates, self.width);
            }

            for column in &self.columns {
                let Some(positions) = column.positions else { continue };
                if is_of_last_two {
                    script.mark_live(rates.plus(positions), column.length);
                } else {
                    script.mark_dead(rates.plus(positions), column.length);
                }
            }
        }
    }

    /// Writes some sums for all states. The sums for one group of columns come together, and so share their loads.
    fn write_sums(&self, script: &mut Script, sums: &[Sum], h: Place) {
        let runs_of_singles = self.columns.chunk_by(|a, b| a.length == 1 && b.length == 1);
        for group in runs_of_singles.flat_map(|run| run.chunks(ABREAST)) {
            for sum in sums {
                self.write_weighted_rates(script, group, sum.weights, |column| sum.result.plus(column.first));
                for column in group {
                    sum.write_completion(script, h, column.first, column.length);
                }
                if let [velocities @ Column { positions: Some(positions), .. }] = *group {
                    self.write_positions(script, sum, h, velocities, positions);
                }
            }
        }
    }

    /// Writes a sum for the positions that start at this index, from the accelerations alone.
    ///
    /// With the tableau's matrix `A`, the weighted velocities of the stages are
    /// `sum(weights) v + h sum((weights A) * accelerations)`. For an error estimate, `sum(weights)` is zero.
    fn write_positions(&self, script: &mut Script, sum: &Sum, h: Place, velocities: Column, positions: usize) {
        let length = velocities.length;
        let result = sum.result.plus(positions);

        let of_accelerations = self.tableau.through_stages(sum.weights);
        if of_accelerations.iter().all(|&weight| weight == 0.0) {
            let zero = script.constant(0.0);
            script.copy(length, result, zero);
        }
        self.write_weighted_rates(script, &[velocities], &of_accelerations, |_| result);
        script.multiply(length, result, h, result);

        let total_weight = script.constant(sum.weights.iter().sum());
        if let Some(start) = sum.start {
            script.multiply_add(length, result, [total_weight, start.plus(velocities.first), result]);
        }
        sum.write_completion(script, h, positions, length);
    }

    /// For each column, writes the sum of its rates at the stages times their weights, into the place that `result`
    /// gives.
    fn write_weighted_rates(
        &self,
        script: &mut Script,
        columns: &[Column],
        weights: &[f64],
        result: impl Fn(&Column) -> Place,
    ) {
        let mut is_first_term = true;
        for (stage, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            let weight = script.constant(weight);
            for column in columns {
                let sum = result(column);
                let rates = Place::OUTPUTS.plus(stage * self.width + column.first);
                if is_first_term {
                    script.multiply(column.length, sum, weight, rates);
                } else {
                    script.multiply_add(column.length, sum, [weight, rates, sum]);
                }
            }
            is_first_term = false;
        }
    }
}

impl Sum {
    /// For `length` states from `first` on, whose weighted rates are in the result, writes the rest of the formula.
    fn write_completion(&self, script: &mut Script, h: Place, first: usize, length: usize) {
        let result = self.result.plus(first);
        match self.start {
            Some(start) => script.multiply_add(length, result, [h, result, start.plus(first)]),
            None => script.multiply(length, result, h, result),
        }
        if let Some(copy) = self.copy {
            script.copy(length, copy.plus(first), result);
        }
    }
}

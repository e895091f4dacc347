//! The change of the states that an impulse on the constraints makes.
//!
//! A push sets the rate of the highest level of its constraint. An impulse `P` of it changes that level by `P`, and the
//! states by `B P`, where `B` holds the slopes of the rates by the pushes. Two opposite impulses, one just after the
//! other, change the level below by `P` and the states by `A B P`, where `A` holds the slopes by the states; and so on
//! down. In a mechanism both go along the inverse mass matrix times the normal of the constraint, in any units.
//!
//! The slopes are exact, since a difference of two rates would lose a tiny impulse beside a force such as gravity.

use super::Constraint;
use super::coupling::{Member, reached};
use crate::Plan;
use adasim_eval::{Evaluator, Mode, Point, Slopes};
use adasim_model::graph::Input;
use adasim_solve::EquilibratedLu;

pub struct Impulse {
    /// Solves the loops.
    rates: Evaluator,
    /// `B`. Each push goes by the number of the highest level of its constraint.
    by_pushes: Response,
    /// The rows of `A` for the states that the lower levels read. Any other state has no part in meeting them, and a
    /// fast one would magnify the least drift.
    by_states: Response,
}

impl Impulse {
    /// `positions` are the states that the lower levels read.
    pub fn new(plan: &Plan, constraints: &[Constraint], positions: &[usize]) -> Option<Self> {
        let states: Vec<_> = (0..plan.program.model.states.len()).collect();
        let pushes = constraints.iter().enumerate().filter(|(_, constraint)| constraint.depth() == Some(0));
        let pushes = pushes.filter_map(|(index, constraint)| Some((Member::Constraint(index), constraint.push?.slot)));
        let state_inputs = states.iter().map(|&state| (Member::State(state), Input::State(state as u32)));
        Some(Self {
            rates: Evaluator::searching(plan.live_rates().clone()),
            by_pushes: Response::new(plan, &states, pushes)?,
            by_states: Response::new(plan, positions, state_inputs)?,
        })
    }

    pub fn links(&self) -> impl Iterator<Item = [Member; 2]> {
        self.by_pushes.slopes.iter().chain(&self.by_states.slopes).map(|slope| [slope.row, slope.column])
    }

    /// The change that takes `misses` away from the constraints, which must all be of one depth.
    pub fn change(&mut self, point: &mut Point, constraints: &[Constraint], misses: &[f64], moment: f64) -> Vec<f64> {
        let mut impulses = vec![0.0; constraints.len()];
        let mut depth = 0;
        for (index, constraint) in constraints.iter().enumerate().filter(|&(index, _)| misses[index] != 0.0) {
            depth = constraint.depth().unwrap_or(0);
            impulses[index + depth] = -misses[index];
        }

        // The slopes of a single impulse are taken while it acts, since the rates need not be linear in the push.
        let unknowns = point.frame.unknowns.clone();
        let acting = constraints.iter().zip(&impulses).filter(|(_, impulse)| depth == 0 && **impulse != 0.0);
        let acting = acting.filter_map(|(constraint, impulse)| Some((constraint.push?.slot, impulse / moment)));
        for (slot, push) in acting.clone() {
            point.set(slot, push);
        }
        self.rates.at(point);
        let mut change = self.by_pushes.apply(point, &impulses);
        for _ in 0..depth {
            change = self.by_states.apply(point, &change);
        }

        for (slot, _) in acting {
            point.set(slot, 0.0);
        }
        point.frame.unknowns = unknowns;
        change
    }
}

/// The slope of one row by one column. Each row of a loop goes by the unknown of the same number.
struct Slope {
    row: Member,
    column: Member,
    /// Among the outputs of the tape.
    place: usize,
}

/// How some rates `R` respond to a change `d` of some inputs, directly and through the unknowns `u` of the algebraic
/// loops `L`: by `R_d d + R_u u`, where `L_d d + L_u u = 0`.
struct Response {
    values: Evaluator,
    /// Only those on a way from an input to one of the rates.
    slopes: Vec<Slope>,
    /// Of `L_u`, with a row of the identity for each unknown that is on no such way.
    lu: EquilibratedLu,
    loop_places: Vec<Option<usize>>,
}

impl Response {
    fn new(plan: &Plan, states: &[usize], inputs: impl Iterator<Item = (Member, Input)>) -> Option<Self> {
        let model = &plan.program.model;
        let (mut columns, inputs): (Vec<_>, Vec<_>) = inputs.unzip();
        let rates: Vec<_> = states.iter().map(|&state| model.states[state].rate).collect();
        let all = Slopes::of(&plan.program, &rates, &inputs, Mode::LIVE).ok()?;
        let unknowns = (0..model.unknowns.len()).map(Member::Unknown);
        let rows: Vec<_> = states.iter().map(|&state| Member::State(state)).chain(unknowns.clone()).collect();
        columns.extend(unknowns);

        let column_of_row = |row: usize| Some(all.own_columns + row.checked_sub(all.own_rows)?);
        let reads = || all.entries.iter().filter_map(|&(row, column)| Some((column_of_row(row)?, column)));
        let read_by_rates = all.entries.iter().filter(|entry| entry.0 < all.own_rows).map(|entry| entry.1);
        let is_read = reached(columns.len(), read_by_rates, reads());
        let is_driven = reached(columns.len(), 0..all.own_columns, reads().map(|(reader, read)| (read, reader)));
        let matters = |column: usize| is_read[column] && is_driven[column];

        let mut slopes = Vec::new();
        let mut loop_entries = Vec::new();
        let mut loop_places = Vec::new();
        for (place, &(row, column)) in all.entries.iter().enumerate() {
            if matters(column) && column_of_row(row).is_none_or(matters) {
                slopes.push(Slope { row: rows[row], column: columns[column], place });
                if let (Member::Unknown(row), Member::Unknown(column)) = (rows[row], columns[column]) {
                    loop_entries.push((row, column));
                    loop_places.push(Some(place));
                }
            }
        }
        for unknown in (0..model.unknowns.len()).filter(|unknown| !matters(all.own_columns + unknown)) {
            loop_entries.push((unknown, unknown));
            loop_places.push(None);
        }
        let lu = EquilibratedLu::new(model.unknowns.len(), &loop_entries);
        Some(Self { values: Evaluator::new(all.tape), slopes, lu, loop_places })
    }

    /// The change of every state's rate. The loops must have been solved at the point.
    fn apply(&mut self, point: &mut Point, inputs: &[f64]) -> Vec<f64> {
        let values = self.values.at(point);
        let change_through = |slope: &Slope, unknowns: &[f64]| {
            let change = match slope.column {
                Member::State(index) | Member::Constraint(index) => inputs[index],
                Member::Unknown(index) => unknowns[index],
            };
            // An infinite slope passes nothing on where nothing changes.
            if change == 0.0 { 0.0 } else { values[slope.place] * change }
        };

        let held = vec![0.0; point.frame.unknowns.len()];
        let mut unknowns = held.clone();
        for slope in &self.slopes {
            if let Member::Unknown(row) = slope.row {
                unknowns[row] -= change_through(slope, &held);
            }
        }
        if unknowns != held {
            let matrix = self.loop_places.iter().map(|place| place.map_or(1.0, |place| values[place]));
            self.lu.factor(&matrix.collect::<Vec<_>>());
            self.lu.solve(&mut unknowns);
        }

        let mut rates = vec![0.0; point.x.len()];
        for slope in &self.slopes {
            if let Member::State(state) = slope.row {
                rates[state] += change_through(slope, &unknowns);
            }
        }
        rates
    }
}

//! The change of the states that an impulse on the constraints makes.
//!
//! A constraint has levels, each the time derivative of the one below, and a *push* is an input of the model that sets
//! the rate of the highest. An impulse `P` of the push changes that level by `P`, and the states by `B P`, where `B`
//! holds the derivatives, or slopes, of the rates by the pushes. Two opposite impulses, one just after the other,
//! change the level below by `P` and the states by `A B P`, where `A` holds the slopes by the states; and so on down.
//! In a mechanism both go along the inverse mass matrix times the normal of the constraint, in any units.
//!
//! The slopes are exact, since a difference of two rates would lose a tiny impulse beside a force such as gravity.

use super::constraint::{Constraint, Push};
use super::coupling::{Member, reached};
use crate::compiled::CompiledModel;
use adasim_eval::{Evaluator, JacobianTape, Mode, Point};
use adasim_model::graph::Input;
use adasim_solve::EquilibratedLu;

/// Works out the changes that impulses make.
pub struct Impulse {
    /// Evaluates the rates, only in order to solve the algebraic loops before the slopes are read.
    rates: Evaluator,
    /// The matrix `B`. The column of a push is the index of the highest level of its constraint.
    by_pushes: Response,
    /// The rows of `A` for the states that the lower levels read. Any other state has no part in meeting them, and a
    /// fast one would magnify the least drift.
    by_states: Response,
}

impl Impulse {
    /// `positions` are the states that the lower levels read. Returns `None` if the model is too large to
    /// differentiate.
    pub fn new(compiled: &CompiledModel, constraints: &[Constraint], positions: &[usize]) -> Option<Self> {
        let states: Vec<_> = (0..compiled.program.model.states.len()).collect();
        let mut pushes = Vec::new();
        for (index, constraint) in constraints.iter().enumerate() {
            if let Some(Push { slot, depth: 0 }) = constraint.push {
                pushes.push((Member::Constraint(index), slot));
            }
        }

        let state_inputs = states.iter().map(|&state| (Member::State(state), Input::State(state as u32)));
        Some(Self {
            rates: Evaluator::searching(compiled.live_rates().clone()),
            by_pushes: Response::new(compiled, &states, pushes.into_iter())?,
            by_states: Response::new(compiled, positions, state_inputs)?,
        })
    }

    /// The pairs of members that an impulse couples.
    pub fn links(&self) -> impl Iterator<Item = [Member; 2]> {
        self.by_pushes.slopes.iter().chain(&self.by_states.slopes).map(|slope| [slope.row, slope.column])
    }

    /// The change of the states that takes these residuals away from the constraints. Those that are not zero must all
    /// be of one depth. `duration` is how long an impulse is taken to last.
    pub fn change(&mut self, point: &mut Point, constraints: &[Constraint], misses: &[f64], duration: f64) -> Vec<f64> {
        // The impulse for a level acts on the highest level of the same constraint, which comes `depth` places later.
        let mut impulses = vec![0.0; constraints.len()];
        let mut depth = 0;
        for (index, constraint) in constraints.iter().enumerate().filter(|&(index, _)| misses[index] != 0.0) {
            depth = constraint.depth().unwrap_or(0);
            impulses[index + depth] = -misses[index];
        }

        // The slopes of a single impulse are taken while it acts, since the rates need not be linear in the push.
        let unknowns = point.frame.unknowns.clone();
        let acting = constraints.iter().zip(&impulses).filter(|(_, impulse)| depth == 0 && **impulse != 0.0);
        let acting = acting.filter_map(|(constraint, impulse)| Some((constraint.push?.slot, impulse / duration)));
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

/// One entry of a matrix of derivatives.
struct Slope {
    /// The state whose rate is differentiated, or the unknown with the index of the loop's equation that is.
    row: Member,
    /// What it is differentiated by.
    column: Member,
    /// The index of its value among the outputs of the tape.
    place: usize,
}

/// How some rates `R` respond to a change `d` of some inputs, directly and through the unknowns `u` of the algebraic
/// loops `L`: by `R_d d + R_u u`, where `L_d d + L_u u = 0`.
struct Response {
    /// Gives the values of the slopes.
    values: Evaluator,
    /// The slopes that lie on some path from an input to one of the rates.
    slopes: Vec<Slope>,
    /// The factors of `L_u`, with a row of the identity for each unknown that is on no such path.
    lu: EquilibratedLu,
    /// For each entry of that matrix, the index of its value among the tape's outputs, or `None` for a 1.
    loop_places: Vec<Option<usize>>,
}

impl Response {
    /// Compiles the response of the rates of these states. Each input comes with the member that names its column.
    fn new(compiled: &CompiledModel, states: &[usize], inputs: impl Iterator<Item = (Member, Input)>) -> Option<Self> {
        let model = &compiled.program.model;
        let (mut columns, inputs): (Vec<_>, Vec<_>) = inputs.unzip();
        let rates: Vec<_> = states.iter().map(|&state| model.states[state].rate).collect();
        let all = JacobianTape::of(&compiled.program, &rates, &inputs, Mode::LIVE).ok()?;
        let unknowns = (0..model.unknowns.len()).map(Member::Unknown);
        let rows: Vec<_> = states.iter().map(|&state| Member::State(state)).chain(unknowns.clone()).collect();
        columns.extend(unknowns);

        // A column matters if an input drives it and a rate reads it, either perhaps through the loops. The rows and
        // columns of the loops come last, in the same order.
        let column_of_row = |row: usize| Some(all.input_columns + row.checked_sub(all.output_rows)?);
        let reads = || all.entries.iter().filter_map(|&(row, column)| Some((column_of_row(row)?, column)));
        let read_by_rates = all.entries.iter().filter(|&&(row, _)| row < all.output_rows).map(|&(_, column)| column);
        let is_read = reached(columns.len(), read_by_rates, reads());
        let is_driven = reached(columns.len(), 0..all.input_columns, reads().map(|(reader, read)| (read, reader)));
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

        for unknown in (0..model.unknowns.len()).filter(|unknown| !matters(all.input_columns + unknown)) {
            loop_entries.push((unknown, unknown));
            loop_places.push(None);
        }
        let lu = EquilibratedLu::new(model.unknowns.len(), &loop_entries);
        Some(Self { values: Evaluator::new(all.tape), slopes, lu, loop_places })
    }

    /// The change of every state's rate for this change of the inputs. The loops must have been solved at the point.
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

        // Solve `L_u u = -L_d d` for the change of the unknowns.
        let unmoved = vec![0.0; point.frame.unknowns.len()];
        let mut unknowns = unmoved.clone();
        for slope in &self.slopes {
            if let Member::Unknown(row) = slope.row {
                unknowns[row] -= change_through(slope, &unmoved);
            }
        }
        if unknowns != unmoved {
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

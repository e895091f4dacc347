//! The change of the states that an impulse on the constraints makes.
//!
//! A push `p` sets the rate of its constraint. With the rates `R` and the residuals `L` of the algebraic loops, whose
//! unknowns are `u`, an impulse `P` changes the states by `R_p P + R_u U`, where `L_p P + L_u U = 0`. The slopes are
//! exact, since a difference of two rates would lose a tiny impulse beside a force such as gravity.

use super::Constraint;
use super::coupling::{Member, reached};
use crate::Plan;
use adasim_eval::{Evaluator, Mode, Point, Slopes};
use adasim_model::graph::Input;
use adasim_solve::EquilibratedLu;

/// The slope of one row by one column. Each row of a loop goes by the unknown of the same number.
struct Slope {
    row: Member,
    /// A constraint stands for its push.
    column: Member,
    /// Among the outputs of the tape.
    place: usize,
}

pub struct Impulse {
    /// Each push, with its constraint.
    pushes: Vec<(usize, Input)>,
    /// Solves the loops.
    rates: Evaluator,
    values: Evaluator,
    /// Only those that a push acts through.
    slopes: Vec<Slope>,
    /// Of `L_u`, with a row of the identity for each unknown that no push acts on.
    lu: EquilibratedLu,
    loop_places: Vec<Option<usize>>,
}

impl Impulse {
    pub fn new(plan: &Plan, constraints: &[Constraint]) -> Option<Self> {
        let model = &plan.program.model;
        let pushes: Vec<_> =
            constraints.iter().enumerate().filter_map(|(index, constraint)| Some((index, constraint.push?))).collect();
        let inputs: Vec<_> = pushes.iter().map(|&(_, push)| push).collect();
        let all = Slopes::of(&plan.program, &model.rates(), &inputs, Mode::LIVE).ok()?;

        let in_loops = all.entries.iter().filter(|&&(row, _)| row >= all.own_rows);
        let arrows = in_loops.map(|&(row, column)| (column, all.own_columns + row - all.own_rows));
        let is_pushed = reached(all.columns.len(), 0..all.own_columns, arrows);
        let slope = |(place, &(row, column)): (usize, &(usize, usize))| Slope {
            row: row.checked_sub(all.own_rows).map_or(Member::State(row), Member::Unknown),
            column: match column.checked_sub(all.own_columns) {
                Some(unknown) => Member::Unknown(unknown),
                None => Member::Constraint(pushes[column].0),
            },
            place,
        };
        let acting = all.entries.iter().enumerate().filter(|&(_, &(_, column))| is_pushed[column]);
        let slopes: Vec<_> = acting.map(slope).collect();

        let within_loops = slopes.iter().filter_map(|slope| match (slope.row, slope.column) {
            (Member::Unknown(row), Member::Unknown(column)) => Some(((row, column), Some(slope.place))),
            _ => None,
        });
        let idle = (0..model.unknowns.len()).filter(|unknown| !is_pushed[all.own_columns + unknown]);
        let (entries, loop_places): (Vec<_>, _) =
            within_loops.chain(idle.map(|unknown| ((unknown, unknown), None))).unzip();
        Some(Self {
            pushes,
            rates: Evaluator::searching(plan.live_rates().clone()),
            values: Evaluator::new(all.tape),
            slopes,
            lu: EquilibratedLu::new(model.unknowns.len(), &entries),
            loop_places,
        })
    }

    pub fn links(&self) -> impl Iterator<Item = [Member; 2]> {
        self.slopes.iter().map(|slope| [slope.row, slope.column])
    }

    /// The change that takes `misses` away from the constraints, by a push that lasts for `moment`.
    pub fn change(&mut self, point: &mut Point, misses: &[f64], moment: f64) -> Vec<f64> {
        self.take_slopes(point, misses, moment);
        let values = self.values.outputs();

        let mut unknowns = vec![0.0; point.frame.unknowns.len()];
        for slope in &self.slopes {
            if let (Member::Unknown(row), Member::Constraint(constraint)) = (slope.row, slope.column) {
                unknowns[row] += values[slope.place] * misses[constraint];
            }
        }
        let matrix: Vec<_> = self.loop_places.iter().map(|place| place.map_or(1.0, |place| values[place])).collect();
        self.lu.factor(&matrix);
        self.lu.solve(&mut unknowns);

        let mut change = vec![0.0; point.x.len()];
        for slope in &self.slopes {
            match (slope.row, slope.column) {
                (Member::State(state), Member::Constraint(index)) => {
                    change[state] -= values[slope.place] * misses[index]
                }
                (Member::State(state), Member::Unknown(index)) => {
                    change[state] += values[slope.place] * unknowns[index]
                }
                _ => {}
            }
        }
        change
    }

    /// While the push acts, since the rates need not be linear in it.
    fn take_slopes(&mut self, point: &mut Point, misses: &[f64], moment: f64) {
        let unknowns = point.frame.unknowns.clone();
        for &(constraint, push) in &self.pushes {
            point.set(push, -misses[constraint] / moment);
        }
        self.rates.at(point);
        self.values.at(point);

        for &(_, push) in &self.pushes {
            point.set(push, 0.0);
        }
        point.frame.unknowns = unknowns;
    }
}

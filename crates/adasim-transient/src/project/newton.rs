//! Moves the states onto some levels of the constraints, by a damped Newton iteration.
//!
//! Each iteration asks one of two solvers for a correction that would meet the constraints to first order. A line
//! search then halves that correction until it brings the states nearer to them. The search is made for each group of
//! coupled states by itself, so that one mechanism has no bearing on another. A constraint's *miss* is its residual
//! where that is beyond the tolerance, and zero otherwise.

use super::constraint::{Constraint, Levels};
use super::coupling::Coupling;
use super::impulse::Impulse;
use super::least_change::LeastChange;
use super::residuals::{MET, Misses, Residuals};
use crate::compiled::CompiledModel;
use adasim_eval::Point;

/// This is enough to come from 15 decades away on a circle, where an iteration halves the distance.
const MOST_ITERATIONS: usize = 60;
/// A correction that does not help at 1e-12 of its length will not help at all.
const MOST_HALVINGS: usize = 40;
/// A state that a correction cancels to this part of itself is zero. Otherwise a constraint whose terms all vanish
/// would never come to hold beside them.
const CANCELLED: f64 = 1e-12;
/// A correction that leaves only this part of a miss has mended it, but for rounding.
const MENDED: f64 = 1e-8;

/// The kind of change by which the states are brought onto the constraints.
#[derive(Clone, Copy)]
pub enum Correction<'a> {
    /// The change that the constraints' forces would make. The levels must all be of one depth.
    Impulse,
    /// The least change of those states for which this function returns true.
    LeastChange(&'a dyn Fn(usize) -> bool),
}

/// The solvers for both kinds of correction. They are needed only once a constraint is broken.
pub struct Solvers<'p> {
    /// Finds the least change.
    pub least_change: LeastChange<'p>,
    /// Finds the change that an impulse makes.
    impulse: Impulse,
    /// The groups that neither solver couples.
    pub coupling: Coupling,
}

impl<'p> Solvers<'p> {
    /// Returns `None` if the model is too large to differentiate.
    pub fn new(compiled: &'p CompiledModel, constraints: &[Constraint]) -> Option<Self> {
        let least_change = LeastChange::new(compiled, constraints)?;
        let positions = least_change.states_read_by(|index| constraints[index].is_among(Levels::Lower));
        let impulse = Impulse::new(compiled, constraints, &positions)?;
        let coupling = Coupling::new(&compiled.program.model, least_change.links().chain(impulse.links()));
        Some(Self { least_change, impulse, coupling })
    }
}

/// One run of the iteration.
pub struct Iteration<'a, 'p> {
    /// The constraints, which must have been evaluated at the starting point.
    pub residuals: &'a mut Residuals<'p>,
    /// The solvers for the corrections.
    pub solvers: &'a mut Solvers<'p>,
    /// The levels that are to be met.
    pub levels: Levels,
    /// How long an impulse is taken to last.
    pub impulse_duration: f64,
}

impl Iteration<'_, '_> {
    /// Brings the states as near to the constraints as it can. `misses` are those at the point as it is given.
    pub fn run(&mut self, point: &mut Point, mut misses: Vec<f64>, correction: Correction) {
        let is_counted: Vec<_> = self.residuals.constraints.iter().map(|level| level.is_among(self.levels)).collect();
        for _ in 0..MOST_ITERATIONS {
            let sizes = self.residuals.sizes().to_vec();
            let before = Misses { values: &misses, sizes: &sizes, is_counted: &is_counted };
            let Solvers { least_change, impulse, coupling } = self.solvers;
            let change = match correction {
                Correction::Impulse => {
                    impulse.change(point, &self.residuals.constraints, &misses, self.impulse_duration)
                }
                Correction::LeastChange(is_free) => least_change.change(point, &before, is_free, coupling),
            };
            let has_improved = self.line_search(point, &change, &before);

            // A group that the correction did not improve is left out of the next one.
            misses = self.residuals.misses(point, self.levels, MET);
            for (miss, &group) in misses.iter_mut().zip(&self.solvers.coupling.of_constraint) {
                if !has_improved[group] {
                    *miss = 0.0;
                }
            }
            if misses.iter().all(|&miss| miss == 0.0) {
                return;
            }
        }
    }

    /// Adds `change` to the states, halved in each group until that comes nearer to the group's constraints. Returns
    /// for each group whether it has. A group that has not keeps its states.
    fn line_search(&mut self, point: &mut Point, change: &[f64], before: &Misses) -> Vec<bool> {
        let start = point.x.clone();
        let mut is_pending = self.solvers.coupling.groups_with(before.values);
        for (change, &group) in change.iter().zip(&self.solvers.coupling.of_state) {
            is_pending[group] &= change.is_finite();
        }

        let mut has_improved = vec![false; is_pending.len()];
        let mut length = 1.0;
        for _ in 0..MOST_HALVINGS {
            for (state, &group) in self.solvers.coupling.of_state.iter().enumerate() {
                if is_pending[group] {
                    let moved = start[state] + length * change[state];
                    point.x[state] = if moved.abs() <= CANCELLED * start[state].abs() { 0.0 } else { moved };
                }
            }

            for (group, improves) in self.improvements(point, before).into_iter().enumerate() {
                if is_pending[group] && improves {
                    is_pending[group] = false;
                    has_improved[group] = true;
                }
            }
            if !is_pending.contains(&true) {
                break;
            }
            length *= 0.5;
        }

        for (state, &group) in self.solvers.coupling.of_state.iter().enumerate() {
            if is_pending[group] {
                point.x[state] = start[state];
            }
        }
        has_improved
    }

    /// For each group, whether the point is nearer to its constraints than before.
    ///
    /// It is if the sum of the squares of the misses has fallen, each as a part of its terms. It also is if one miss is
    /// mended, since the rounding of that may break another constraint whose terms are far smaller.
    fn improvements(&mut self, point: &mut Point, before: &Misses) -> Vec<bool> {
        self.residuals.evaluate(point);
        let coupling = &self.solvers.coupling;
        let mut gains = vec![0.0; coupling.groups];
        let mut mends_one = vec![false; coupling.groups];
        for (index, &group) in coupling.of_constraint.iter().enumerate() {
            let old = before.values[index];
            let new = self.residuals.miss(index, self.levels, MET);
            mends_one[group] |= new.abs() < MENDED * old.abs();

            // A constraint without any terms is not counted, since the least move would break it wholly.
            if before.sizes[index] != 0.0 {
                let size = before.sizes[index].max(self.residuals.sizes()[index]);
                gains[group] += (old / size).powi(2) - (new / size).powi(2);
            }
        }

        let improves = |group: usize| gains[group] > 0.0 || (mends_one[group] && gains[group].is_finite());
        (0..coupling.groups).map(improves).collect()
    }
}

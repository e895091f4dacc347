//! Keeps the states on the constraints that index reduction left.
//!
//! A constraint whose rate the model holds at zero is met by an impulse: the change that a push on that rate makes.
//! That conserves charge and momentum through a jump. Those below it are met by the least change of the states.

use crate::{Failure, Plan};
use adasim_eval::{Evaluator, Mode, Point};
use adasim_model::Label;
use adasim_model::graph::{Id, Input, Memo};
use adasim_solve::{Lu, all_finite};

const MOST_ITERATIONS: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Levels {
    Lower,
    Pushed,
    All,
}

pub struct Projector<'p> {
    plan: &'p Plan,
    constraints: Vec<(&'p Label, Id, Option<u32>)>,
    /// Gives the residuals, then the sizes of their terms.
    residuals: Evaluator,
    rates: Evaluator,
    least_change: Option<(Evaluator, Lu<f64>)>,
    /// How long an impulse is taken to last. Any time gives the same change, but for rounding.
    pub moment: f64,
}

impl<'p> Projector<'p> {
    pub fn new(plan: &'p Plan, with_unreduced: bool) -> Option<Self> {
        let model = &plan.program.model;
        let reduced =
            model.constraints.iter().map(|constraint| (&constraint.label, constraint.residual, constraint.push));
        let constraints: Vec<_> =
            reduced.chain(model.unreduced.iter().map(|held| (&held.label, held.residual, None))).collect();
        if constraints.is_empty() || (!with_unreduced && model.constraints.is_empty()) {
            return None;
        }
        let tape = plan.lazy.constraints.get_or_init(|| {
            plan.program.extend(|graph| {
                let (mut nodes, mut memo) =
                    (constraints.iter().map(|constraint| constraint.1).collect::<Vec<_>>(), Memo::default());
                nodes.extend(constraints.iter().map(|constraint| graph.term_size(constraint.1, &mut memo)));
                plan.program.tape_from(graph, &nodes, Mode::LIVE)
            })
        });
        let (residuals, rates) = (Evaluator::searching(tape.clone()), Evaluator::searching(plan.live_rates().clone()));
        Some(Self { plan, constraints, residuals, rates, least_change: None, moment: 1e-6 })
    }

    fn is_among(&self, constraint: usize, levels: Levels) -> bool {
        levels == Levels::All || (levels == Levels::Pushed) == self.constraints[constraint].2.is_some()
    }

    /// The constraint that is furthest from holding, if one is off by more than this part of its terms.
    pub fn broken(&mut self, point: &mut Point, levels: Levels, tolerance: f64) -> Option<usize> {
        self.residuals.at(point);
        let (residuals, sizes) = self.residuals.outputs().split_at(self.constraints.len());
        // A constraint whose own terms all vanish is judged beside the largest state.
        let floor = 1e-15 * adasim_solve::largest(&point.x) + 1e-300;
        let excess = |index: usize| {
            residuals[index].abs() / (tolerance * sizes[index] + floor * f64::from(sizes[index] < 10.0 * floor))
        };
        let off = (0..residuals.len()).filter(|&index| self.is_among(index, levels) && residuals[index] != 0.0);
        off.filter(|&index| excess(index) > 1.0 || excess(index).is_nan())
            .max_by(|&a, &b| excess(a).total_cmp(&excess(b)))
    }

    pub fn label(&self, constraint: usize) -> &'p Label {
        self.constraints[constraint].0
    }

    /// Whether the states moved.
    pub fn project(&mut self, point: &mut Point) -> Result<bool, Failure> {
        let tolerance = (1e-3 * self.plan.program.model.settings.relative).clamp(1e-14, 1e-11);
        if self.broken(point, Levels::All, tolerance).is_none() {
            return Ok(false);
        }
        self.meet(point, Levels::Lower, Some(&|_| true));
        self.meet(point, Levels::Pushed, None);
        match self.broken(point, Levels::All, 1e-7) {
            Some(worst) => Err(Failure::at(
                point.t,
                self.label(worst),
                "has a constraint that cannot be met",
                "the model may be singular here",
            )),
            None => Ok(true),
        }
    }

    /// By the least change of the states that are free, or without `is_free` by an impulse.
    pub fn meet(&mut self, point: &mut Point, levels: Levels, is_free: Option<&dyn Fn(usize) -> bool>) {
        for _ in 0..MOST_ITERATIONS {
            if self.broken(point, levels, 1e-14).is_none() {
                return;
            }
            let (before, start) = (self.distance(levels), point.x.clone());
            let change = match is_free {
                Some(is_free) => self.least_change(point, levels, is_free),
                None => Some(self.impulse(point)),
            };
            let Some(change) = change.filter(|change| all_finite(change)) else { return };
            let improves = (0..40).any(|halvings| {
                point
                    .x
                    .iter_mut()
                    .zip(start.iter().zip(&change))
                    .for_each(|(x, (start, change))| *x = start + change * 0.5f64.powi(halvings));
                self.residuals.at(point);
                self.distance(levels) < before || point.x == start
            });
            if !improves || point.x == start {
                return point.x.copy_from_slice(&start);
            }
        }
    }

    fn distance(&self, levels: Levels) -> f64 {
        (0..self.constraints.len())
            .filter(|&index| self.is_among(index, levels))
            .map(|index| self.residuals.outputs()[index].abs())
            .sum()
    }

    fn impulse(&mut self, point: &mut Point) -> Vec<f64> {
        let pushes = || {
            self.constraints
                .iter()
                .zip(self.residuals.outputs())
                .filter_map(|(c, residual)| Some((Input::Held(c.2?), residual)))
        };
        pushes().for_each(|(slot, residual)| _ = point.set(slot, -residual / self.moment));
        let mut change = self.rates.at(point).to_vec();
        pushes().for_each(|(slot, _)| _ = point.set(slot, 0.0));
        change
            .iter_mut()
            .zip(self.rates.at(point))
            .for_each(|(pushed, plain)| *pushed = (*pushed - plain) * self.moment);
        change
    }

    /// Solves `[W C'; C -d] [dx; multipliers] = [0; -c]`. The small `d` lets it go on where `C` loses rank.
    fn least_change(&mut self, point: &mut Point, levels: Levels, is_free: &dyn Fn(usize) -> bool) -> Option<Vec<f64>> {
        let nodes = || self.constraints.iter().map(|constraint| constraint.1).collect::<Vec<_>>();
        let slopes =
            self.plan.lazy.constraint_slopes.get_or_init(|| self.plan.slopes_of(&nodes(), Mode::LIVE)).as_ref().ok()?;
        let (n, columns, own) = (point.x.len(), slopes.columns.len(), slopes.own_rows);
        let rows = own + columns - n;
        let counts: Vec<_> = (0..rows).map(|row| row >= own || self.is_among(row, levels)).collect();
        let (evaluator, lu) = self.least_change.get_or_insert_with(|| {
            let sides =
                slopes.entries.iter().flat_map(|&(row, column)| [(columns + row, column), (column, columns + row)]);
            (
                Evaluator::new(slopes.tape.clone()),
                Lu::new(columns + rows, &sides.chain((0..columns + rows).map(|i| (i, i))).collect::<Vec<_>>()),
            )
        });
        let kept = |(&(row, column), &value): (&(usize, usize), &f64)| {
            if counts[row] && (column >= n || is_free(column)) { value } else { 0.0 }
        };
        let gradient: Vec<_> = slopes.entries.iter().zip(evaluator.at(point)).map(kept).collect();
        let mut norms = vec![0.0f64; rows];
        slopes.entries.iter().zip(&gradient).for_each(|(entry, value)| norms[entry.0] += value.abs());
        let scaled = |row: usize, value: f64| if norms[row] > 0.0 { value / norms[row] } else { 0.0 };
        let mut values: Vec<_> =
            slopes.entries.iter().zip(&gradient).flat_map(|(entry, &value)| [scaled(entry.0, value); 2]).collect();
        values.extend((0..columns + rows).map(|i| {
            if i < n {
                1.0
            } else if i < columns {
                1e-14
            } else {
                -1e-14
            }
        }));
        let mut change = vec![0.0; columns + rows];
        (0..own).for_each(|row| change[columns + row] = -scaled(row, self.residuals.outputs()[row]));
        lu.factor(&values);
        lu.solve(&mut change);
        change.truncate(n);
        Some(change)
    }
}

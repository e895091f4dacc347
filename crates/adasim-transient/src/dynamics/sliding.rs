//! Sliding modes, after Filippov (Differential Equations with Discontinuous Righthand Sides, 1988).
//!
//! Where the rates on both sides of a switch lead back to it, the run slides along the surface `guard = level`. Its
//! rates are then the mean of the two sides that keeps it there:
//!
//! ```text
//! f = f_near + weight * (f_far - f_near),   with the weight such that guard' = 0
//! ```
//!
//! The sliding ends when the weight reaches 0 or 1. Several surfaces at once give a small linear system for their
//! weights, which is exact where the switches act by adding forces, as friction contacts do.
//!
//! The guard is the operand of the switch. The run's frame holds the switches of the *near* side, and can be flipped to
//! those of each *far* side. This file has the arithmetic. The executor decides when a surface is entered and left.

use super::derivatives::TimeDerivatives;
use crate::compiled::CompiledModel;
use adasim_eval::{Evaluator, Frame};
use adasim_integrate::Jacobian;
use adasim_solve::{Entry, Lu};
use std::sync::Arc;

/// A sum that is less than this part of its terms has cancelled: the body sticks, and does not creep by rounding.
const CANCELLED: f64 = 16.0 * f64::EPSILON;
/// Gradients that differ by less than this are parallel.
const PARALLEL: f64 = 1e-9;

/// A surface that is being slid along. Its far side is the one of the same number in [`Frame::sides`].
#[derive(Debug, Clone)]
pub struct Surface {
    /// The guard, or operand of a switch, that the sliding keeps still.
    pub guard: usize,
    /// The value that it is kept at.
    pub level: f64,
    /// 1 if the guard is greater on the far side, and else -1.
    pub direction: f64,
    /// Every guard that is at its level all along this surface, such as both of `sign(v)`.
    pub guards: Vec<usize>,
}

/// Works out the rates of a run that may be sliding. It uses live tapes, so that the switches can differ between the
/// sides, and the executor pins the switches that are to be held.
pub struct Sliding {
    /// The surfaces that the run is sliding along. There may be none.
    pub surfaces: Vec<Surface>,
    /// Gives the rates on one side.
    evaluator: Evaluator,
    /// Gives the time derivatives of the guards, called their speeds.
    guards: TimeDerivatives,
    /// The rates on the near side, and then the sliding ones.
    rates: Vec<f64>,
    /// For each surface, the rates on its far side less those on the near side.
    jumps: Vec<Vec<f64>>,
    /// What each surface's jump adds to the speed of each surface's guard, column by column.
    couplings: Vec<f64>,
    /// The factors of the matrix of those couplings.
    lu: Lu<f64>,
    /// The number of surfaces that `lu` is for.
    factored_surfaces: usize,
}

impl Sliding {
    /// Returns `None` if the model is too large to differentiate its guards.
    pub(super) fn new(compiled: &CompiledModel) -> Option<Self> {
        Some(Self {
            surfaces: vec![],
            guards: TimeDerivatives::new(compiled.guard_jacobian().ok()?.clone()),
            evaluator: Evaluator::searching(compiled.live_rates().clone()),
            rates: vec![0.0; compiled.states()],
            jumps: vec![],
            couplings: vec![],
            lu: Lu::new(0, &[]),
            factored_surfaces: 0,
        })
    }

    /// The time derivative of every guard. It also makes the guards' gradients current.
    pub fn guard_speeds(&mut self, t: f64, x: &[f64], frame: &mut Frame) -> &[f64] {
        self.evaluate(t, x, frame);
        self.guards.along(t, x, frame, &self.rates)
    }

    /// The change of `other` over that of `guard`, if they change in proportion as of the last evaluation.
    pub fn slope_ratio(&self, guard: usize, other: usize) -> Option<f64> {
        let first = self.nonzero_slopes(guard);
        let second = self.nonzero_slopes(other);
        let mut pairs = first.clone().zip(second.clone());
        let ((_, first_slope), (_, second_slope)) = pairs.clone().next()?;
        let ratio = second_slope / first_slope;

        let is_in_proportion = pairs.all(|((column, slope), (other_column, other_slope))| {
            column == other_column && (other_slope / slope / ratio - 1.0).abs() < PARALLEL
        });
        (is_in_proportion && first.count() == second.count()).then_some(ratio)
    }

    /// Each column by which a guard had a slope at the last evaluation, with that slope.
    fn nonzero_slopes(&self, guard: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.guards.gradient(guard).filter(|&(_, slope)| slope != 0.0)
    }

    /// Whether the far side of a surface pushes its guard back harder than the near side, as of the last evaluation.
    pub fn attracts(&self, surface: usize) -> bool {
        let on_itself = self.couplings[surface * self.factored_surfaces + surface];
        self.surfaces[surface].direction * on_itself < 0.0
    }

    /// Gives the rates, and sets the weights of the frame's sides.
    pub fn evaluate(&mut self, t: f64, x: &[f64], frame: &mut Frame) -> &[f64] {
        let count = self.surfaces.len();
        if count == 0 {
            self.rates.copy_from_slice(self.evaluator.eval_one_side(t, x, frame));
            return &self.rates;
        }

        self.evaluate_far_sides(t, x, frame);
        let weights = self.solve_weights(t, x, frame);
        for (side, &weight) in frame.sides.iter_mut().zip(&weights) {
            side.weight = weight;
        }

        // Without a weight the sides do not differ. Either will do, until the executor has seen it and left.
        if adasim_solve::all_finite(&weights) {
            add_jumps(&self.jumps, &weights, &mut self.rates);
            for surface in &self.surfaces {
                if let Some(state) = self.stuck_state(surface.guard) {
                    self.rates[state] = 0.0;
                }
            }
        }
        &self.rates
    }

    /// Puts the rates on each far side into `jumps`, and the speeds of the surfaces' guards there into `couplings`.
    fn evaluate_far_sides(&mut self, t: f64, x: &[f64], frame: &mut Frame) {
        self.jumps.resize(self.surfaces.len(), vec![]);
        self.couplings.clear();
        for (side, far_rates) in self.jumps.iter_mut().enumerate() {
            frame.flip(side);
            far_rates.clear();
            far_rates.extend_from_slice(self.evaluator.eval_one_side(t, x, frame));
            let speeds = self.guards.along(t, x, frame, far_rates);
            self.couplings.extend(self.surfaces.iter().map(|surface| speeds[surface.guard]));
            frame.flip(side);
        }
    }

    /// Evaluates the near side, subtracts it from the far sides, and returns the weights that keep every guard still.
    fn solve_weights(&mut self, t: f64, x: &[f64], frame: &mut Frame) -> Vec<f64> {
        let count = self.surfaces.len();
        self.rates.copy_from_slice(self.evaluator.eval_one_side(t, x, frame));
        let speeds = self.guards.along(t, x, frame, &self.rates);
        let mut weights: Vec<_> = self.surfaces.iter().map(|surface| -speeds[surface.guard]).collect();
        for (jump, couplings) in self.jumps.iter_mut().zip(self.couplings.chunks_mut(count)) {
            for (jump, near) in jump.iter_mut().zip(&self.rates) {
                *jump -= near;
            }
            for (coupling, surface) in couplings.iter_mut().zip(&self.surfaces) {
                *coupling -= speeds[surface.guard];
            }
        }

        if self.factored_surfaces != count {
            let dense_pattern: Vec<_> = (0..count * count).map(|index| (index % count, index / count)).collect();
            self.lu = Lu::new(count, &dense_pattern);
            self.factored_surfaces = count;
        }
        self.lu.factor(&self.couplings);
        self.lu.solve(&mut weights);
        weights
    }

    /// The state that a guard reads, if it reads nothing else that moves. It keeps its value exactly, as the speed of a
    /// body that sticks does.
    fn stuck_state(&self, guard: usize) -> Option<usize> {
        let mut slopes = self.nonzero_slopes(guard);
        let (column, _) = slopes.next()?;
        if slopes.next().is_some() { None } else { self.state_of(column) }
    }

    /// Takes a guard from `value` to exactly zero, if it reads one state alone.
    pub fn cancel(&self, guard: usize, value: f64, x: &mut [f64]) {
        if let Some(state) = self.stuck_state(guard)
            && let Some((_, slope)) = self.nonzero_slopes(guard).next()
        {
            x[state] -= value / slope;
        }
    }

    /// The state that a column of a gradient belongs to, unless that is the time or an unknown of a loop.
    fn state_of(&self, column: usize) -> Option<usize> {
        column.checked_sub(TimeDerivatives::FIRST_STATE).filter(|&state| state < self.rates.len())
    }

    /// Moves `x` back onto the surfaces, as spending a short time on their far sides would. `guards` has the guards'
    /// values.
    pub fn project(&mut self, t: f64, x: &mut [f64], frame: &mut Frame, guards: &[f64]) {
        self.evaluate(t, x, frame);
        let mut durations: Vec<_> = self.surfaces.iter().map(|surface| surface.level - guards[surface.guard]).collect();
        self.lu.solve(&mut durations);
        if adasim_solve::all_finite(&durations) {
            add_jumps(&self.jumps, &durations, x);
        }
    }

    /// Extends a Jacobian, whose values so far are those of `entries`, by a row and a column for each surface.
    ///
    /// The weights become algebraic unknowns. Their equations say that the guards' speeds do not change. The guards'
    /// curvature is left out of those, since it is not stiff.
    pub(super) fn border(&self, entries: &[Entry], jacobian: &mut Jacobian) {
        let first = jacobian.order;
        let mut border: Vec<(Entry, f64)> = Vec::new();
        for (index, surface) in self.surfaces.iter().enumerate() {
            // The weight's column: how it changes the rates, and the speed of each surface's guard.
            let weight = first + index;
            for (state, &jump) in self.jumps[index].iter().enumerate() {
                if jump != 0.0 {
                    border.push(((state, weight), jump));
                }
            }
            let couplings = &self.couplings[index * self.factored_surfaces..][..self.factored_surfaces];
            for (other, &coupling) in couplings.iter().enumerate() {
                border.push(((first + other, weight), coupling));
            }

            // Its row: the gradient of the guard times the Jacobian. Entries at one position add up.
            for (column, slope) in self.guards.gradient(surface.guard) {
                let Some(state) = self.state_of(column) else { continue };
                let row_start = entries.partition_point(|&(row, _)| row < state);
                let row = entries.iter().zip(&jacobian.values).skip(row_start);
                for (&(_, read), value) in row.take_while(|&(&(row, _), _)| row == state) {
                    border.push(((weight, read), slope * value));
                }
            }
        }

        let bordered: Vec<_> = entries.iter().copied().chain(border.iter().map(|&(entry, _)| entry)).collect();
        if *jacobian.entries != *bordered {
            jacobian.entries = Arc::from(bordered);
        }
        jacobian.values.extend(border.iter().map(|&(_, value)| value));
        jacobian.order += self.surfaces.len();
        self.clear_stuck_states(jacobian);
    }

    /// Clears the rows and columns of stuck states. They are no unknowns, and must not pick up the others' rounding.
    fn clear_stuck_states(&self, jacobian: &mut Jacobian) {
        let mut is_stuck = vec![false; jacobian.order];
        for state in self.surfaces.iter().filter_map(|surface| self.stuck_state(surface.guard)) {
            is_stuck[state] = true;
        }
        for (&(row, column), value) in jacobian.entries.iter().zip(&mut jacobian.values) {
            if is_stuck[row] || is_stuck[column] {
                *value = 0.0;
            }
        }
    }
}

/// Adds each jump times its factor to `values`. A sum that cancels to rounding becomes exactly zero.
fn add_jumps(jumps: &[Vec<f64>], factors: &[f64], values: &mut [f64]) {
    for (state, value) in values.iter_mut().enumerate() {
        let mut size = value.abs();
        for (jump, factor) in jumps.iter().zip(factors).filter(|(jump, _)| jump[state] != 0.0) {
            *value += factor * jump[state];
            size += (factor * jump[state]).abs();
        }
        if value.abs() < CANCELLED * size {
            *value = 0.0;
        }
    }
}

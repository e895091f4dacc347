//! Straightens a square root, or a like power, whose argument cannot be told from zero.
//!
//! The flow through an orifice is the root of a difference of pressures, and has an infinite slope where they are
//! equal. A run that comes to rest there swings about that point by its tolerance, and Newton's method cycles. So
//! within the error that is allowed to its argument, a root is replaced by its chord. The states then stay within a few
//! tolerances of their true values. It is done only once the argument has arrived, and so does not delay the arrival.
//!
//! The model's compiler gives each root a width, which the run's frame holds: within that distance of zero the root is
//! straight. The width is zero at first. This file sets it after each step and at each zero crossing.

use crate::compiled::CompiledModel;
use crate::system::System;
use adasim_eval::{Evaluator, Point};
use adasim_model::Root;
use adasim_model::graph::Input;
use adasim_solve::random::uniform;

/// The straight part is this many times as wide as the error allowed, so that a step's error stays within it.
const WIDTH: f64 = 4.0;
/// An argument that passes through zero is followed to its tolerance only down to this part of its peak. What lies
/// below that is its tail.
const TAIL: f64 = 1e-6;
/// The straight part is taken out again once the argument is this many widths away.
const FAR: f64 = 1e3;
/// A width is raised only by more than this factor, since each change restarts the integrator.
const HYSTERESIS: f64 = 2.0;

/// What a run knows of the arguments of its roots, in the order of the model's list.
pub struct Roots {
    /// Gives the arguments.
    evaluator: Evaluator,
    /// The arguments as they were last worked out.
    arguments: Vec<f64>,
    /// The largest that each argument has been.
    peaks: Vec<f64>,
}

/// When the roots are looked at, which decides how near to zero an argument must be to have arrived there.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    /// A switch has just changed. The argument need only be within its tolerance.
    AtEvent,
    /// A step has ended. The argument must be within what the error floors of the states make of it, or have sunk into
    /// its tail.
    BetweenEvents,
}

impl Roots {
    /// Returns `None` for a model without such roots.
    pub fn new(compiled: &CompiledModel) -> Option<Self> {
        let evaluator = Evaluator::new(compiled.root_tape.clone()?);
        let zeros = vec![0.0; compiled.program.model.roots.len()];
        Some(Self { evaluator, arguments: zeros.clone(), peaks: zeros })
    }

    /// Makes ready for a new pass.
    pub fn reset(&mut self) {
        self.peaks.fill(0.0);
    }

    /// Evaluates the arguments at a point, and updates their peaks.
    fn take_arguments(&mut self, point: &mut Point) {
        self.arguments.copy_from_slice(self.evaluator.eval_one_side(point.t, &point.x, &mut point.frame));
        for (peak, argument) in self.peaks.iter_mut().zip(&self.arguments) {
            *peak = peak.max(argument.abs());
        }
    }

    /// The error of an argument that is not worth controlling, for this relative tolerance.
    fn tail(&self, index: usize, root: &Root, tolerance: f64) -> f64 {
        if root.is_two_sided { TAIL * tolerance * self.peaks[index] } else { 0.0 }
    }

    /// Estimates how far each argument moves if the states are off by these errors, from two random perturbations.
    fn effects(&mut self, point: &mut Point, errors: &[f64]) -> Vec<f64> {
        let mut effects = vec![0.0f64; self.arguments.len()];
        let mut x = point.x.clone();
        // Each is tried in both senses, since an argument may be clamped on one side.
        for (seed, sense) in [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)] {
            for (state, x) in x.iter_mut().enumerate() {
                *x = point.x[state] + sense * 2.0 * uniform(seed, state as u64) * errors[state];
            }
            let moved = self.evaluator.eval_one_side(point.t, &x, &mut point.frame);
            for ((effect, moved), argument) in effects.iter_mut().zip(moved).zip(&self.arguments) {
                *effect = effect.max((moved - argument).abs());
            }
        }
        effects
    }

    /// Sets the width of each root's straight part, which the frame holds. Returns whether one has changed.
    pub fn straighten(&mut self, system: &mut System, arrival: Arrival) -> bool {
        let roots = &system.compiled.program.model.roots;
        let point = &mut system.point;
        let weights = &system.control.weights;
        let tolerance = weights.tolerance.relative;
        self.take_arguments(point);

        // After most steps no argument can have arrived, and the perturbations below are not needed.
        let is_near_zero = |(index, root): (usize, &Root)| {
            let is_in_tail = self.arguments[index].abs() < self.tail(index, root, tolerance);
            is_in_tail || point.get(Input::Held(root.width)) > 0.0
        };
        let may_have_arrived = arrival == Arrival::AtEvent || system.control.has_floors();
        if !may_have_arrived && !roots.iter().enumerate().any(is_near_zero) {
            return false;
        }

        let floors: Vec<_> = (0..point.x.len()).map(|state| weights.uncertainty(state)).collect();
        let allowed: Vec<_> = point.x.iter().enumerate().map(|(state, &x)| weights.allowed(state, x)).collect();
        let of_floors = self.effects(point, &floors);
        let of_tolerance = self.effects(point, &allowed);

        let mut has_changed = false;
        for (index, root) in roots.iter().enumerate() {
            let tail = self.tail(index, root, tolerance);
            let needed = WIDTH * of_tolerance[index] + tail;
            let unresolved = match arrival {
                Arrival::AtEvent => needed,
                Arrival::BetweenEvents => WIDTH * of_floors[index] + tail,
            };

            let distance = self.arguments[index].abs();
            let slot = Input::Held(root.width);
            let old = point.get(slot);
            let has_arrived = distance < unresolved;
            let is_needless = if old == 0.0 { !has_arrived } else { distance > FAR * old.max(needed) };
            if is_needless {
                has_changed |= point.set(slot, 0.0);
            } else if needed > HYSTERESIS * old {
                has_changed |= point.set(slot, needed);
            }
        }
        has_changed
    }
}

//! Straightens a root whose argument cannot be told from zero.
//!
//! The flow through an orifice is the root of a difference of pressures, and has an infinite slope where they are equal.
//! A run that comes to rest there swings about that point by its tolerance, and Newton's method cycles. So within the
//! error that is allowed to its argument, a root is replaced by its chord. That moves no state by more than its
//! tolerance. It is done only once the argument has arrived, and so does not delay the arrival.

use super::Executor;
use crate::Plan;
use adasim_eval::Evaluator;
use adasim_model::graph::Input;
use adasim_solve::random::uniform;

/// The straight part is this many times as wide as the error allowed, so that a step's error stays within it.
const WIDTH: f64 = 4.0;
/// An argument that passes through zero is followed to its tolerance only down to this part of its peak.
const TAIL: f64 = 1e-6;
/// It is given up once the argument is this many widths away.
const FAR: f64 = 1e3;
/// A width is changed only by more than this factor.
const HYSTERESIS: f64 = 2.0;

pub struct Roots {
    arguments: Evaluator,
    /// The largest that each argument has been.
    peaks: Vec<f64>,
}

impl Roots {
    /// Nothing for a model without such roots.
    pub fn new(plan: &Plan) -> Option<Self> {
        let arguments = Evaluator::new(plan.root_tape.clone()?);
        Some(Self { arguments, peaks: vec![0.0; plan.program.model.roots.len()] })
    }

    pub fn reset(&mut self) {
        self.peaks.fill(0.0);
    }
}

/// How an argument may be known to have arrived at zero.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    /// It is within its tolerance as a switch changes.
    AtEvent,
    /// It is within what the floors of the states make of it, or has sunk into its tail.
    BetweenEvents,
}

impl Executor<'_> {
    /// Sets the width of each root's straight part. True if one has changed.
    pub(super) fn straighten_roots(&mut self, arrival: Arrival) -> bool {
        let Some(roots) = &mut self.roots else { return false };
        let point = &mut self.system.point;
        let weights = &self.system.control.weights;
        let arguments = roots.arguments.eval_one_side(point.t, &point.x, &mut point.frame).to_vec();
        let mut tails = Vec::with_capacity(arguments.len());
        let mut may_change = arrival == Arrival::AtEvent || self.system.control.has_floors();
        for ((root, peak), argument) in self.model.roots.iter().zip(&mut roots.peaks).zip(&arguments) {
            *peak = peak.max(argument.abs());
            let tail = if root.is_two_sided { TAIL * weights.tolerance.relative * *peak } else { 0.0 };
            may_change |= argument.abs() < tail || point.get(Input::Held(root.width)) > 0.0;
            tails.push(tail);
        }
        if !may_change {
            return false;
        }

        let x = point.x.clone();
        let mut effect_of = |error: &dyn Fn(usize) -> f64| {
            let mut effects = vec![0.0f64; arguments.len()];
            // In both senses, since an argument may be clamped on one side.
            for (seed, sense) in [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)] {
                let part = |state: usize| sense * 2.0 * uniform(seed, state as u64);
                let x: Vec<_> = point.x.iter().enumerate().map(|(state, x)| x + part(state) * error(state)).collect();
                let moved = roots.arguments.eval_one_side(point.t, &x, &mut point.frame);
                for ((effect, moved), argument) in effects.iter_mut().zip(moved).zip(&arguments) {
                    *effect = effect.max((moved - argument).abs());
                }
            }
            effects
        };
        let of_floors = effect_of(&|state| weights.uncertainty(state));
        let of_tolerance = effect_of(&|state| weights.allowed(state, x[state]));

        let mut has_changed = false;
        for (place, root) in self.model.roots.iter().enumerate() {
            let distance = arguments[place].abs();
            let old = point.get(Input::Held(root.width));
            let wanted = WIDTH * of_tolerance[place] + tails[place];
            let unresolved = WIDTH * of_floors[place] + tails[place];
            let has_arrived = distance < if arrival == Arrival::AtEvent { wanted } else { unresolved };
            let new = match old {
                0.0 if !has_arrived => 0.0,
                _ if distance > FAR * old.max(wanted) => 0.0,
                _ if wanted > HYSTERESIS * old => wanted,
                _ => old,
            };
            has_changed |= point.set(Input::Held(root.width), new);
        }
        has_changed
    }
}

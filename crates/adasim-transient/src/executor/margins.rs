//! Works out the margin of each channel: how much of its value means nothing.
//!
//! A channel is a signal that the executor follows through each step, such as the guard of a switch. Its margin has two
//! parts. One is the rounding of its terms. The other comes from states that are below their error floors, where the
//! error control no longer follows them. No guard counts as having crossed, and no polynomial as rough, by less than
//! the margin. Margins are worked out only when one is asked for, which most steps never do.

use super::watcher::Watcher;
use crate::compiled::Channel;
use crate::system::System;
use adasim_eval::Evaluator;
use adasim_integrate::LEAST_ERROR;
use adasim_solve::random::uniform;

/// The rounding of a signal is at most this part of the terms that make it up.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// A state's error may be a few times the estimate that is held to its floor.
const FLOOR_MARGIN: f64 = 100.0;
/// The states are perturbed in this many random directions, since in one the effects on a channel could cancel.
const DIRECTIONS: u64 = 2;
/// The seed for the magnitudes of those perturbations. Any will do that is not the seed of a direction.
const MAGNITUDE_SEED: u64 = 9;

impl Watcher {
    /// The margin of a channel, at the point where the channels were last evaluated.
    pub fn margin(&mut self, system: &mut System, channel: usize) -> f64 {
        if self.margins.is_empty() {
            self.find_margins(system);
        }
        self.margins[channel]
    }

    /// The size of the terms of a channel, at the point where a margin was last worked out.
    pub fn term_size(&self, channel: usize) -> f64 {
        self.sizes.as_ref().map_or(0.0, |sizes| sizes.outputs()[channel])
    }

    /// Fills `self.margins`, which must be empty.
    fn find_margins(&mut self, system: &mut System) {
        let sizes = self.sizes.get_or_insert_with(|| Evaluator::new(system.compiled.channel_sizes().clone()));
        let sizes = sizes.eval_one_side(self.t, &self.x, &mut system.point.frame);
        self.margins.extend(sizes.iter().map(|size| finite_or_zero(ROUNDING * size) + FLOOR_MARGIN * LEAST_ERROR));

        if system.control.has_floors() {
            let floors: Vec<_> = (0..self.x.len()).map(|state| system.control.weights.uncertainty(state)).collect();
            self.widen_margins(system, &floors, 0);
        }
    }

    /// Whether the roughness of a loop's unknown is within what the tolerance of the states makes of it. That is much
    /// where a diode's voltage is a small difference of currents times 1e12.
    pub(super) fn is_within_tolerance(&mut self, system: &mut System, channel: usize) -> bool {
        if !self.margins_include_tolerance {
            self.margin(system, channel);
            let first_unknown =
                system.compiled.channels.partition_point(|channel| !matches!(channel, Channel::Unknown { .. }));
            let allowed = self.x.iter().enumerate().map(|(state, &x)| system.control.weights.allowed(state, x));
            let errors: Vec<_> = allowed.map(|allowed| allowed / FLOOR_MARGIN).collect();
            self.widen_margins(system, &errors, first_unknown);
            self.margins_include_tolerance = true;
        }
        self.tracks[channel].roughness <= self.margin(system, channel)
    }

    /// Estimates how far these errors of the states can move the channels from the index `first` on, by perturbing the
    /// states. Adds that to their margins.
    fn widen_margins(&mut self, system: &mut System, errors: &[f64], first: usize) {
        let t = self.t;
        let mut x = self.x.clone();
        let unknowns = system.point.frame.unknowns.clone();
        let unmoved = self.evaluator(system).eval_one_side(t, &x, &mut system.point.frame).to_vec();

        let mut margins = std::mem::take(&mut self.margins);
        for seed in 0..DIRECTIONS {
            for (state, x) in x.iter_mut().enumerate() {
                let sign = 1f64.copysign(uniform(seed, state as u64) - 0.5);
                let magnitude = 0.5 + uniform(MAGNITUDE_SEED, state as u64);
                *x = self.x[state] + sign * magnitude * errors[state];
            }
            let moved = self.evaluator(system).eval_one_side(t, &x, &mut system.point.frame);
            for ((margin, moved), unmoved) in margins.iter_mut().zip(moved).zip(&unmoved).skip(first) {
                *margin += finite_or_zero(0.5 * FLOOR_MARGIN * (moved - unmoved).abs());
            }
        }

        self.margins = margins;
        system.point.frame.unknowns = unknowns;
    }
}

fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

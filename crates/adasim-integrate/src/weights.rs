//! Error weights: how much error each state may have in a step.
//!
//! There is one rule. A state is measured against its size alone, and never against another state or a bare number:
//!
//! ```text
//! allowed[i] = relative * max(|x[i]| at the start of the step, |x[i]| at its end, expected[i]) + floor[i] + absolute
//! ```
//!
//! `expected` and `floor` are in the units of the state, and are zero for most states most of the time; see
//! [`crate::floors`]. `absolute` is zero unless the user gives one. So a decay is followed for as long as a double can
//! hold it, and a population that dips to 1e-200 comes back right.
//!
//! The norm is the maximum over the states. Unlike a root mean square, it is not diluted by states that lie still.
//!
//! A vector holds each state in turn, with `L` numbers to a state: one for each of the runs that are made side by side.

use crate::VECTOR;
use adasim_solve::simd::{Aligned, choose, greater};

/// The least error allowed. Its reciprocal is still a double.
pub const LEAST_ERROR: f64 = 1e-300;

/// The accuracy that a run is asked for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerance {
    /// The error allowed in a step, as a part of each state's size.
    pub relative: f64,
    /// An error that is allowed to every state whatever its size, if the user gives one.
    pub absolute: Option<f64>,
    /// Multiplies the expected sizes and the tails of [`crate::floors`], so that small values are followed further
    /// down. It is 1 except in a run that checks another.
    pub depth: f64,
}

/// The error weights of `L` runs, with what they are made from.
pub struct ErrorWeights<const L: usize> {
    /// The accuracy asked for.
    pub tolerance: Tolerance,
    /// The number of states in one run.
    states: usize,
    /// The size that a state is about to reach. It is forgotten once the state has reached it.
    pub(crate) expected: Aligned,
    /// The error that is not worth controlling.
    pub(crate) floors: Aligned,
    /// The largest that each state has been.
    peaks: Aligned,
    /// One over the error allowed, and then zeros up to a whole vector.
    weights: Aligned,
}

impl<const L: usize> ErrorWeights<L> {
    /// Makes weights for states of which nothing is known yet.
    pub fn new(tolerance: Tolerance, states: usize) -> Self {
        Self {
            tolerance,
            states,
            expected: Aligned::zeros(states * L),
            floors: Aligned::zeros(states * L),
            peaks: Aligned::zeros(states * L),
            weights: Aligned::zeros((states * L).next_multiple_of(VECTOR)),
        }
    }

    /// One over the error allowed, for each state.
    pub fn weights(&self) -> &[f64] {
        &self.weights[..self.states * L]
    }

    /// The same, followed by zeros up to a whole SIMD vector.
    pub(crate) fn padded_weights(&self) -> &[f64] {
        &self.weights
    }

    /// The largest magnitude that each state has had.
    pub fn peaks(&self) -> &[f64] {
        &self.peaks
    }

    /// Sets the weights for a step between these states.
    #[inline(always)]
    pub(crate) fn weigh(&mut self, old: &[f64], new: &[f64]) {
        let count = self.states * L;
        let relative = self.tolerance.relative;
        let absolute = self.tolerance.absolute.unwrap_or(LEAST_ERROR);
        // Slices of one length spare the loop its bounds checks.
        let [old, new, expected, floors] = [old, new, &self.expected, &self.floors].map(|vector| &vector[..count]);
        let weights = &mut self.weights[..count];
        for i in 0..count {
            let size = greater(greater(old[i].abs(), new[i].abs()), expected[i]);
            weights[i] = 1.0 / (relative * size + floors[i] + absolute);
        }
    }

    /// Takes note of states that have been reached.
    #[inline(always)]
    pub fn record(&mut self, x: &[f64]) {
        for ((peak, expected), x) in self.peaks.iter_mut().zip(self.expected.iter_mut()).zip(x) {
            *peak = greater(*peak, x.abs());
            *expected = choose(x.abs() < *expected, *expected, 0.0);
        }
    }

    /// Copies all that is known of one run's states to another set of weights.
    pub fn copy_lane<const M: usize>(&self, lane: usize, other: &mut ErrorWeights<M>, other_lane: usize) {
        for state in 0..self.states {
            let from = state * L + lane;
            let to = state * M + other_lane;
            other.expected[to] = self.expected[from];
            other.floors[to] = self.floors[from];
            other.peaks[to] = self.peaks[from];
        }
    }
}

impl ErrorWeights<1> {
    /// Forgets all that an earlier run has shown of the states.
    pub(crate) fn reset(&mut self) {
        self.expected.fill(0.0);
        self.floors.fill(0.0);
        self.peaks.fill(0.0);
    }

    /// The largest error as a multiple of what is allowed, or NaN if one is not a number.
    pub fn norm(&self, errors: &[f64]) -> f64 {
        // The bits of numbers without a sign are in the order of their values, with NaN above all.
        let bits = errors.iter().zip(self.weights()).map(|(error, weight)| (error * weight).abs().to_bits());
        f64::from_bits(bits.max().unwrap_or(0))
    }

    /// The state that sets the norm.
    pub fn worst(&self, errors: &[f64]) -> usize {
        let size = |state: &usize| (errors[*state] * self.weights[*state]).abs().to_bits();
        (0..self.states).max_by_key(size).unwrap_or(0)
    }

    /// The error that a state may have at this value.
    pub fn allowed(&self, state: usize, x: f64) -> f64 {
        self.tolerance.relative * x.abs() + self.uncertainty(state) + self.tolerance.absolute.unwrap_or(0.0)
    }

    /// The error that a state may have whatever its value. Below that, not even its sign can be trusted.
    pub fn uncertainty(&self, state: usize) -> f64 {
        self.tolerance.relative * self.expected[state] + self.floors[state]
    }
}

//! What every adaptive method can do.
//!
//! A step has two phases. An attempt leaves the integrator where it was, so the same step can be attempted again. After
//! one that passes, the caller may look inside the step, and then accepts it or restarts from a point within it.

use crate::{ErrorWeights, Problem};

/// A step to attempt.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    /// The time at its start, to rounding. The step may be far shorter than that rounding.
    pub t: f64,
    /// Its length.
    pub h: f64,
    /// The time that the run still has to go.
    pub remaining: f64,
    /// The dense output will be used, and so must meet the tolerance too.
    pub is_interpolated: bool,
    /// The caller will work signals out from the states at its end.
    pub is_end_read: bool,
    /// A limit has made it much shorter than its error asks for.
    pub is_cut_short: bool,
    /// How many attempts at it have failed.
    pub rejections: u32,
}

/// The result of the error test, with what to multiply the step size by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outcome {
    /// The step may be taken, and the next may be `growth` times as long.
    Passed { growth: f64 },
    /// The step must be attempted again, `shrink` times as long.
    Failed { shrink: f64 },
}

/// An adaptive method: a formula with an error estimate and dense output. [`crate::control`] drives it.
pub trait Integrator {
    /// The power of the step size that the error estimate of a first step grows with.
    fn starting_order(&self) -> u32;

    /// Whether the last attempt was stable for a decay of any speed, and so damped a fast growth as well.
    fn is_implicit(&self) -> bool;

    /// Forgets what was learnt in an earlier run.
    fn reset(&mut self) {}

    /// Starts afresh from `x`, whose rates are given.
    fn restart(&mut self, x: &[f64], rates: &[f64]);

    /// Goes on from `x`, which is within the tolerance of the end of the step last accepted.
    fn nudge(&mut self, x: &[f64], rates: &[f64]) {
        self.restart(x, rates);
    }

    /// Works out a step from the present point, sets the error weights for it, and applies the error test.
    fn attempt(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, step: &Step) -> Outcome;

    /// The error estimate of each state in the last attempt.
    fn errors(&self) -> &[f64];

    /// The states at the end of the attempt that passed.
    fn end(&self) -> &[f64];

    /// The dense output, at a fraction of that attempt.
    fn interpolate(&self, fraction: f64, x: &mut [f64]);

    /// A rough dense output, which every step has whether or not it [is interpolated](Step::is_interpolated).
    fn sketch(&self, fraction: f64, x: &mut [f64]) {
        self.interpolate(fraction, x);
    }

    /// Adjusts interpolated states, within the tolerance, so that the rates that follow from them are right too.
    fn polish(&mut self, _problem: &mut dyn Problem, _weights: &ErrorWeights<1>, _fraction: f64, _x: &mut [f64]) {}

    /// Moves on to the end of the attempt that passed.
    fn accept(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>);
}

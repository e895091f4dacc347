//! How an integration method and the executor take turns.
//!
//! The executor says what the next step must keep to ([`Limits`]). A [`Stepper`] proposes such a step without moving
//! the run. The executor looks into that step through its dense output ([`Dense`]), moves the run to the step's end or
//! to the first event in it, and tells the stepper how to go on ([`Next`]).

use crate::system::System;
use crate::time::Step;
use adasim_integrate::Breakdown;

/// What the next step must keep to.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// The time that it must not pass.
    pub stop: f64,
    /// Its greatest length.
    pub longest: f64,
    /// If it passes this time, it will be interpolated, so its dense output must be accurate too.
    pub interpolated_after: f64,
}

/// What the stepper must do once the executor has been through a step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Next {
    /// Go on from the end of the step.
    Continue,
    /// Go on from states that were moved by less than the tolerance, such as onto a constraint.
    Nudge,
    /// Start afresh, since the states or the equations have jumped.
    Restart,
    /// Stop, since the run is over.
    Finish,
}

/// The dense output: the continuous solution within the step that was proposed last.
pub trait Dense {
    /// The states at the end of the step, perhaps followed by padding.
    fn end(&self) -> &[f64];

    /// Sets `x` to the states at a fraction of the step.
    fn interpolate(&mut self, system: &mut System, fraction: f64, x: &mut [f64]);

    /// A rough interpolation, which works even for a step that did not pass [`Limits::interpolated_after`].
    fn sketch(&mut self, system: &mut System, fraction: f64, x: &mut [f64]) {
        self.interpolate(system, fraction, x);
    }

    /// Adjusts interpolated states, within the tolerance, so that the rates that follow from them are right too.
    fn polish(&mut self, _system: &mut System, _fraction: f64, _x: &mut [f64]) {}
}

/// An integration method that has been fitted to one model.
pub trait Stepper: Dense {
    /// Starts a run from `system.point`.
    fn begin(&mut self, system: &mut System);

    /// Finds a step from `system.point`, which stays where it is. An adaptive method may be asked for it again.
    fn propose(&mut self, system: &mut System, limits: &Limits) -> Result<Step, Breakdown>;

    /// Learns that the step which it proposed last is final, just before the executor goes through it.
    fn confirm(&mut self, _system: &mut System, _step: &Step) {}

    /// Goes on from `system.point`, which the executor has moved into that step or to its end.
    fn resume(&mut self, system: &mut System, next: Next);
}

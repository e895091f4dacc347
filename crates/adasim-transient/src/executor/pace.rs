//! Ends a run that would take too many steps, long before it has taken them, and says what holds it up.
//!
//! The pace of the run is measured over windows of a fixed number of steps, and extrapolated to the end of the run.

use super::state::Executor;
use super::zeno;
use crate::diagnosis::explain_fault;
use crate::failure::Failure;
use crate::system::System;
use crate::time::Time;
use adasim_deck::{Diagnostic, limits};

/// The number of steps in a window.
pub const PACE_WINDOW: u64 = 250_000;
/// The pace may yet improve, so a run ends only if it is heading for this many times the limit on steps.
const LENIENCE: f64 = 2.0;
/// A tick or a fault within this many steps of the present time may be what keeps the steps short.
const NEARBY_STEPS: f64 = 1e3;

/// Where the present window began.
pub struct Pace {
    /// The steps that had been taken by then.
    steps: u64,
    /// The time then.
    time: Time,
}

impl Pace {
    /// Begins a window at the system's present point.
    pub fn from_here(system: &System) -> Self {
        Self { steps: system.stats.steps, time: system.time() }
    }
}

impl Executor<'_> {
    /// At the end of each window, fails if the run would pass the limit on steps. A settling run gets only one window.
    pub fn check_pace(&self, pace: &mut Pace) -> Result<(), Failure> {
        if self.system.stats.steps - pace.steps < PACE_WINDOW {
            return Ok(());
        }

        let now = self.system.time();
        let steps_left = now.until(self.system.end) / now.since(pace.time) * PACE_WINDOW as f64;
        *pace = Pace::from_here(&self.system);
        if steps_left > LENIENCE * limits::STEPS || self.is_settling { Err(self.too_slow()) } else { Ok(()) }
    }

    /// The failure for such a run, which blames the likeliest cause of its short steps.
    pub(super) fn too_slow(&self) -> Failure {
        let t = self.system.point.t;
        let nearby = NEARBY_STEPS * self.step.length;
        let what = format!("so short that the run would pass the limit of {:e} steps", limits::STEPS);

        // If most steps end in an event, a clock or a switch is the cause.
        if 2 * self.system.stats.events > self.system.stats.steps {
            if let Some(clock) = self.schedule.next_clock()
                && self.schedule.next_tick - t < nearby
            {
                return Diagnostic::error(format!("this period is {what}")).at(clock.span).hint("lengthen it").into();
            }
            if let Some(switch) = self.zeno.last_switch {
                return zeno::failure(self.model, switch, t);
            }
        }

        let Some(state) = self.model.states.get(self.system.control.worst) else {
            return Diagnostic::error(format!("the steps are {what}")).into();
        };

        // Steps also shrink to nothing at the edge of the domain in which the rates have values.
        let is_at_domain_edge = self.system.dynamics.fault.as_ref().is_some_and(|fault| fault.t >= t - nearby);
        if is_at_domain_edge && let Some(failure) = explain_fault(&self.system, &state.label) {
            return failure;
        }

        let hint = if self.system.compiled.method.detects_stiffness {
            "shorten the run, or slow this state down"
        } else {
            "leave the method out, or shorten the run"
        };
        Failure::at(t, &state.label, &format!("needs steps {what}"), hint)
    }
}

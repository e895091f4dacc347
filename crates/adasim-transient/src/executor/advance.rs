//! Takes the run through one step that an integration method has proposed.
//!
//! Some events have times that are known ahead: the ticks of clocks, the jumps that come out of fixed delays, and the
//! end. [`Executor::limits`] makes a step end on the next of them. Other events happen where a guard crosses a level,
//! and [`Executor::advance`] searches each step for those. It moves the run to the first crossing, or else to the end
//! of the step, and handles whatever event lies there. A step without any is followed by a correction of its drift.

use super::event_state::Cause;
use super::guard::Crossing;
use super::pace::PACE_WINDOW;
use super::roots::Arrival;
use super::span::Span;
use super::state::Executor;
use super::zeno;
use crate::failure::Failure;
use crate::observer::Observer;
use crate::stepper::{Dense, Limits, Next};
use crate::time::TIME_ROUNDING;

/// Only implicit steps are long enough for a conserved total to drift. This many Jacobians show that a run takes them.
const JACOBIANS_OF_A_STIFF_RUN: u64 = 16;

impl Executor<'_> {
    /// What the next step must keep to.
    pub fn limits(&self) -> Limits {
        let next_row = self.next_row();
        let mut stop = self.next_timed_event();
        if self.system.compiled.method.ends_steps_on_rows {
            stop = stop.min(next_row);
        }

        // Rounding may have put a tick just short of the end.
        let is_before_end = stop < self.schedule.end - TIME_ROUNDING * stop.abs();
        let interpolates_every_step = !self.watcher.is_idle() || self.reporter.draws();
        Limits {
            stop: if is_before_end { stop } else { self.schedule.end },
            longest: self.longest_step.min(self.delays.longest_step(&self.system)),
            interpolated_after: if interpolates_every_step { f64::NEG_INFINITY } else { next_row },
        }
    }

    /// The time of the next tick of a clock, or of the next jump out of a fixed delay.
    fn next_timed_event(&self) -> f64 {
        self.schedule.next_tick.min(self.delays.next_arrival)
    }

    /// Goes through `self.step`, and moves the system to its end or to the first crossing in it.
    pub fn advance(&mut self, dense: &mut dyn Dense, observer: &mut dyn Observer) -> Result<Next, Failure> {
        self.system.stats.steps += 1;
        let crossing = if self.watcher.is_idle() {
            self.report(dense, Span::WHOLE, None, observer)?;
            None
        } else {
            self.scan_step(dense, observer)?
        };
        self.move_to(dense, crossing.map_or(1.0, |crossing| crossing.fraction));

        if let Some(crossing) = crossing {
            self.check_for_zeno(crossing)?;
            return self.event(Cause::Crossing(crossing));
        }
        let t = self.system.point.t;
        if t >= self.schedule.end || self.next_timed_event() <= t + self.system.rounding() {
            return self.event(Cause::Clock);
        }

        let has_moved = self.undo_drift()?;
        if self.straighten_roots(Arrival::BetweenEvents) {
            return Ok(Next::Restart);
        }
        Ok(if has_moved { Next::Nudge } else { Next::Continue })
    }

    /// Moves the system to a fraction of the step.
    fn move_to(&mut self, dense: &mut dyn Dense, fraction: f64) {
        let states = self.system.point.x.len();
        if fraction < 1.0 {
            let mut x = vec![0.0; states];
            dense.interpolate(&mut self.system, fraction, &mut x);
            self.system.point.x = x;
        } else {
            self.system.point.x.copy_from_slice(&dense.end()[..states]);
        }
        self.system.set_time(self.step.time_at(fraction));

        for line in &mut self.system.point.frame.lines {
            line.clear_forecast();
        }
    }

    /// Fails if this crossing, which the system has just reached, is one of a series that will never end.
    fn check_for_zeno(&mut self, crossing: Crossing) -> Result<(), Failure> {
        let now = self.system.time();
        let switch = self.switch_of(crossing.guard);
        if self.zeno.is_endless(switch, self.held(crossing.guard), now, crossing.fraction, self.schedule.end) {
            return Err(zeno::failure(self.model, switch, now.rounded));
        }
        Ok(())
    }

    /// Puts the states back on their sliding surfaces, constraints and conserved totals. Returns whether they moved.
    fn undo_drift(&mut self) -> Result<bool, Failure> {
        let compiled = self.system.compiled;
        let mut has_moved = self.project_onto_surfaces();

        if let Some(projector) = &mut self.projector {
            if compiled.method.corrects_drift {
                has_moved |= projector.project(&mut self.system.point)?;
            }
        } else if compiled.method.is_adaptive && self.system.stats.jacobians >= JACOBIANS_OF_A_STIFF_RUN {
            let weights = self.system.control.weights.weights();
            has_moved |= compiled.totals().restore(&mut self.system.point.x, &self.totals_reference, weights);
        }

        self.system.save_unknowns();
        Ok(has_moved)
    }

    /// Sets the width within which each square root is a straight line. Returns whether one has changed.
    pub(super) fn straighten_roots(&mut self, arrival: Arrival) -> bool {
        self.roots.as_mut().is_some_and(|roots| roots.straighten(&mut self.system, arrival))
    }

    /// Handles the timed events that are due so soon that no step fits before them, such as a jump through a delay that
    /// is shorter than the rounding of the time. `next` is what the stepper was to do, and is returned if there is
    /// none.
    pub fn catch_up(&mut self, mut next: Next) -> Result<Next, Failure> {
        while next != Next::Finish && self.next_timed_event() <= self.system.point.t {
            self.candidates.clear();
            next = if self.event(Cause::Clock)? == Next::Finish { Next::Finish } else { Next::Restart };

            // Each counts as a step, so that an endless series of them is stopped.
            self.system.stats.steps += 1;
            if self.system.stats.steps.is_multiple_of(PACE_WINDOW) {
                return Err(self.too_slow());
            }
        }
        Ok(next)
    }

    /// Tries to end the run in good order where no step can be taken. Returns whether it has.
    ///
    /// A tank that narrows to its outlet empties at an infinite rate, just as `stop when level <= 0` turns true.
    pub fn stops_at_breakdown(&mut self) -> bool {
        let Some(crossing) = self.arrival_in_finite_time() else { return false };
        self.event(Cause::Crossing(crossing)) == Ok(Next::Finish)
    }
}

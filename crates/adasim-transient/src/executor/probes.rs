//! Reads the probes at an event. A probe takes one number from a run, for a `measure` card.
//!
//! A probe such as `first(x > 1)` has a condition, which can change only at an event, so it is read nowhere else. A
//! maximum or minimum is also followed through the steps, by `scan.rs`; here it takes in both sides of a jump. The
//! start and the end of a run count as events. A probe is read only in the pass that it belongs to.

use super::event_state::is_true;
use super::state::Executor;
use crate::compiled::ProbeValues;
use crate::failure::Failure;
use adasim_model::ProbeKind;
use adasim_model::graph::{Input, Node};

/// When the probes are read.
#[derive(Clone, Copy, PartialEq)]
pub enum Moment {
    /// Before anything has happened at the start of the run.
    BeforeStart,
    /// Just before any later event.
    BeforeEvent,
    /// Once an event has come to rest.
    AfterEvent,
}

impl Executor<'_> {
    /// Updates the probes' results from the event's present values. It is an error if a probe of the first pass takes a
    /// value that is not finite at the end of the run.
    pub(super) fn read_probes(&mut self, moment: Moment) -> Result<(), Failure> {
        let is_final = moment == Moment::AfterEvent && self.system.point.t >= self.schedule.end;
        let readings = self.system.compiled.instant.probe_values(&self.events.values);
        for ((probe, result), ProbeValues { condition, value }) in
            self.model.probes.iter().zip(&mut self.results).zip(readings)
        {
            if probe.pass != self.pass {
                continue;
            }

            // A result is NaN until the probe has found something.
            *result = match (probe.kind, moment) {
                (ProbeKind::Initial, Moment::BeforeStart) => value,
                (_, Moment::BeforeStart) => continue,
                (ProbeKind::First(_), Moment::AfterEvent) if is_true(condition) && result.is_nan() => value,
                (ProbeKind::Last(_), _) if is_true(condition) => value,
                (ProbeKind::Maximum, _) => result.max(value),
                (ProbeKind::Minimum, _) => result.max(-value),
                _ => continue,
            };

            if is_final && probe.pass == 0 && !value.is_finite() {
                return Err(Failure::not_finite(&self.system.compiled.program, &self.system.point, &probe.label));
            }
        }
        Ok(())
    }

    /// Reads the probes that measure a time, from the values before a `when` card has acted. So `first(v >= 1)` finds
    /// the instant when `v` gets to 1, even if a card sets `v` back at that instant.
    pub(super) fn read_times_before_reset(&mut self) {
        let readings = self.system.compiled.instant.probe_values(&self.events.values);
        for ((probe, result), reading) in self.model.probes.iter().zip(&mut self.results).zip(readings) {
            let measures_time = self.model.graph[probe.value] == Node::Input(Input::Time);
            let takes_result = match probe.kind {
                ProbeKind::First(_) => result.is_nan(),
                ProbeKind::Last(_) => true,
                _ => false,
            };
            if probe.pass == self.pass && measures_time && takes_result && is_true(reading.condition) {
                *result = reading.value;
            }
        }
    }
}

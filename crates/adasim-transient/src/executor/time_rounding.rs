//! Tells the user where the rounding of the time leaves too few digits of a short interval.
//!
//! Steps are not held to the rounding of the time. But the times of jumps, of a delay's past and of measures are single
//! doubles, so in a run far from `t = 0` a short pulse or delay is blurred. The check by a finer run cannot show that,
//! since it rounds them alike.

use super::state::Executor;
use crate::failure::Failure;
use adasim_deck::{Diagnostic, Span};
use adasim_model::graph::{Input, Node};
use adasim_model::{ClockRole, Model};

/// A run that starts this many of its lengths from zero would gain as many roundings by counting from its start.
const FAR_FROM_ZERO: f64 = 1e3;
/// An interval of fewer roundings may be off in its fifth digit.
const FEWEST_ROUNDINGS: f64 = 1e4;

/// A time or a length of time, with the card that it comes from.
#[derive(Clone, Copy)]
struct Timing {
    /// The time, or the length.
    value: f64,
    /// Where the deck gives it.
    span: Span,
}

/// The intervals from each of these times to the next, each with the card of the later one.
fn gaps(mut times: Vec<Timing>) -> Vec<Timing> {
    times.sort_by(|a, b| a.value.total_cmp(&b.value));
    times.windows(2).map(|pair| Timing { value: pair[1].value - pair[0].value, span: pair[1].span }).collect()
}

impl Executor<'_> {
    /// Blames a delay for a breakdown, if it is too short to tell the past from the present.
    pub fn lost_delay(&self) -> Option<Failure> {
        let t = self.system.point.t;
        let line = self.schedule.delays.iter().position(|&length| t - length == t)?;
        let what = "has a delay that is lost in the rounding of the time";
        Some(Failure::at(t, &self.model.delays[line].label, what, "leave the delay out, or write a `lag` for it"))
    }

    /// The warning for the run that has just ended, if it lies so far from zero that one of its intervals is blurred.
    pub(super) fn time_rounding_warning(&self) -> Option<Diagnostic> {
        let start = self.schedule.start;
        if start.abs() <= FAR_FROM_ZERO * (self.schedule.end - start) {
            return None;
        }

        let rounding = start.abs().next_up() - start.abs();
        let is_short = |interval: &Timing| interval.value > 0.0 && interval.value < FEWEST_ROUNDINGS * rounding;
        let short = self.intervals_of_run().into_iter().filter(is_short);
        let Timing { value, span } = short.min_by(|a, b| a.value.total_cmp(&b.value))?;

        let message =
            format!("times are rounded to {rounding:.1e} in this run, which blurs an interval of {value:.1e}");
        Some(Diagnostic::warning(message).at(span).hint("count the time from the start of the run"))
    }

    /// The lengths of time that the results depend on: the periods of the clocks and the gaps between their ticks, the
    /// fixed delays, and the gaps between the times that measures have found.
    fn intervals_of_run(&self) -> Vec<Timing> {
        let Model { graph, probes, delays, .. } = self.model;
        let mut intervals = Vec::new();

        let mut ticks = Vec::new();
        for timer in self.schedule.timers.iter().filter(|timer| timer.clock.role != ClockRole::Landmark) {
            // A periodic clock is represented by its last tick before the run.
            let elapsed = self.schedule.start - timer.start;
            let periods = if timer.period > 0.0 { (elapsed / timer.period).floor().max(0.0) } else { 0.0 };
            ticks.push(Timing { value: timer.start + periods * timer.period, span: timer.clock.span });
            intervals.push(Timing { value: timer.period, span: timer.clock.span });
        }
        intervals.extend(gaps(ticks));

        for (delay, &value) in delays.iter().zip(&self.schedule.delays) {
            intervals.push(Timing { value, span: delay.label.span });
        }

        let mut measured_times = Vec::new();
        for (probe, &value) in probes.iter().zip(&self.results) {
            if graph[probe.value] == Node::Input(Input::Time) {
                measured_times.push(Timing { value, span: probe.label.span });
            }
        }
        intervals.extend(gaps(measured_times));
        intervals
    }
}

//! Reports the rows of the print table, and the warnings of a run that has ended.
//!
//! Rows are taken from the dense output, so they have no effect on the steps of most methods. A row that falls on an
//! event shows the values after that event. So [`Executor::report`] gives only the rows strictly inside a span of a
//! step, and leaves one at its end to [`Executor::report_here`], which is called once any event there has been handled.

use super::guard::Crossing;
use super::reporter::Reporter;
use super::span::Span;
use super::state::Executor;
use crate::failure::Failure;
use crate::observer::Observer;
use crate::stepper::{Dense, Next};
use crate::time::TIME_ROUNDING;
use adasim_deck::Diagnostic;
use adasim_eval::Point;

/// A row that is less than this part of the step before a crossing was meant to fall on it.
const ON_CROSSING: f64 = 1e-11;

impl Executor<'_> {
    /// Learns whether the observer of the coming pass takes curves.
    pub fn attach(&mut self, observer: &dyn Observer) {
        self.reporter.observer_draws = observer.draws();
    }

    /// The time of the next row, which is infinite if there is none.
    pub(super) fn next_row(&self) -> f64 {
        if self.reporter.prints() { self.schedule.next_row } else { f64::INFINITY }
    }

    /// Reports the rows and curves of a span, as far as the crossing in it or else its end.
    pub(super) fn report(
        &mut self,
        dense: &mut dyn Dense,
        span: Span,
        crossing: Option<Crossing>,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        let stop = crossing.map_or(span.end, |crossing| crossing.fraction);
        let until = self.step.time_at(stop).rounded;
        self.reporter.slack = self.system.rounding().max(TIME_ROUNDING * until.abs());
        if crossing.is_some() {
            self.reporter.slack += (ON_CROSSING * self.step.length).min(ON_CROSSING * (until - self.system.start));
        }

        while self.next_row() < until - self.reporter.slack {
            let t = self.schedule.next_row;
            self.read_states(dense, span, self.step.fraction_at(t));
            self.emit_row(t, t, observer)?;
            self.schedule.pass_row();
            self.report_progress(t, observer)?;
        }

        if self.reporter.draws() && stop > span.start {
            self.draw(dense, span, stop, observer)?;
        }
        Ok(())
    }

    /// Reports the present point, after any event there. `next` is what the stepper is to do from here.
    pub fn report_here(&mut self, next: Next, observer: &mut dyn Observer) -> Result<(), Failure> {
        // Where the run leaves a sliding surface, the guard is still zero, and `sign(v)` would be that of neither side.
        // So the switches are held at the side to which it leaves, while this point is reported.
        let mut pinned = Vec::new();
        while let Some(guard) = self.released.pop() {
            if !self.is_pinned(guard) {
                self.pin(guard, self.held(guard));
                pinned.push(guard);
            }
        }

        let reported = self.report_point(next, observer);
        for guard in pinned {
            self.unpin(guard);
        }
        reported
    }

    /// Gives the observer a row if one is due at the present point, and a point of the curves if they may have jumped.
    fn report_point(&mut self, next: Next, observer: &mut dyn Observer) -> Result<(), Failure> {
        let t = self.system.point.t;
        let is_due = self.next_row() <= t + self.reporter.slack.max(self.system.rounding());
        // A run that stops between two rows gets a last row at the time when it stops.
        let ends_early = next == Next::Finish && self.reporter.prints() && self.reporter.last_row != Some(t);
        if is_due || ends_early {
            self.reporter.x.copy_from_slice(&self.system.point.x);
            let shown_time = if is_due { self.schedule.next_row } else { t };
            self.emit_row(shown_time, t, observer)?;
            self.schedule.pass_row();
        }
        self.sample_peaks_if_due();

        // Where the curves may have jumped, they get a second point at the same time.
        if self.reporter.draws()
            && next != Next::Continue
            && let Some(signals) = &mut self.reporter.curve_signals
        {
            self.reporter.x.copy_from_slice(&self.system.point.x);
            observer.curve(t, self.system.eval(signals, t, &self.reporter.x));
        }
        Ok(())
    }

    /// Puts the states at a place in the step into `reporter.x`, and guesses the loops' unknowns there.
    pub(super) fn read_states(&mut self, dense: &mut dyn Dense, span: Span, place: f64) {
        self.guess_unknowns(span, place);
        dense.interpolate(&mut self.system, place, &mut self.reporter.x);
        dense.polish(&mut self.system, place, &mut self.reporter.x);
    }

    /// Gives the observer the row for the states in `reporter.x` at `t`. It is an error if a value is not finite.
    fn emit_row(&mut self, shown_time: f64, t: f64, observer: &mut dyn Observer) -> Result<(), Failure> {
        let Reporter { row_signals: Some(signals), x, last_row, .. } = &mut self.reporter else { return Ok(()) };
        let values = self.system.eval(signals, t, x);
        if let Some(column) = values.iter().position(|value| !value.is_finite()) {
            let point = Point { t, x: x.clone(), frame: self.system.point.frame.clone() };
            return Err(Failure::not_finite(&self.system.compiled.program, &point, &self.model.printed[column].label));
        }

        *last_row = Some(shown_time);
        observer.row(shown_time, values);
        Ok(())
    }

    /// In a refined run, now and then notes the size of the printed signals, which the rows alone may not show.
    fn sample_peaks_if_due(&mut self) {
        let Some(search) = &self.system.growth else { return };
        if !self.reporter.prints() {
            return;
        }
        let interval = search.longest_step();
        let t = self.system.point.t;
        let Reporter { row_signals: Some(signals), peaks, next_peak_sample, x, .. } = &mut self.reporter else {
            return;
        };

        match *next_peak_sample {
            // The start is passed over, since a spike there says nothing of the rest.
            None => *next_peak_sample = Some(t + 0.5 * interval),
            Some(due) if t >= due => {
                *next_peak_sample = Some(t + interval);
                x.copy_from_slice(&self.system.point.x);
                let values = self.system.keeping_unknowns(|system| system.eval(signals, t, x));
                for (peak, value) in peaks.iter_mut().zip(values).filter(|(_, value)| value.is_finite()) {
                    *peak = peak.max(value.abs());
                }
            }
            Some(_) => {}
        }
    }

    /// Roughly the largest that each printed signal was in the last run, if that was a refined one.
    pub fn signal_peaks(&self) -> &[f64] {
        &self.reporter.peaks
    }

    /// The warnings for the run that has just come to its end.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for card in self.triggers.never_fired(self.model) {
            let message = "this card never acts: its condition holds before the start, and so never turns true";
            let hint = "to act at the start, use `>` for `>=`, or an `init` card";
            warnings.push(Diagnostic::warning(message).at(card.span).hint(hint));
        }

        let is_at_start = self.system.point.t == self.system.start && self.system.stats.steps == 0;
        if is_at_start && let Some(card) = self.triggers.holding_stop(self.model) {
            let message = "this card ends the run at once: its condition holds at the start";
            let hint = "if it should wait for a crossing, use `<` for `<=`, or `>` for `>=`";
            warnings.push(Diagnostic::warning(message).at(card.span).hint(hint));
        }

        warnings.extend(self.time_rounding_warning());
        warnings
    }
}

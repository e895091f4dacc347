//! The tests that a step of an adaptive method must pass besides its error test, before the executor goes through it.
//!
//! An error estimate sees only what the stages of the step see. So a step can pass it and yet be wrong in three ways:
//!
//! - It may have passed over a narrow feature of the equations; see [`super::features`].
//! - It may have passed over a pole; see [`super::poles`].
//! - It may be longer than a delay, and have assumed a past that differs from its result; see [`super::overlap`].

use super::overlap::{Agreement, Verdict};
use super::poles::StepEnd;
use super::span::Span;
use super::state::Executor;
use crate::compiled::Channel;
use crate::diagnosis::too_fast;
use crate::failure::Failure;
use crate::stepper::Dense;
use adasim_eval::piece::{NODES, SAMPLES};
use adasim_integrate::LEAST_ERROR;

/// A forecast must hold to this part of the history's accuracy, beside the signal's change in the step.
const AGREEMENT: f64 = 0.1;
/// A step overlaps a delay only if it is longer by this factor, so that one which was fitted to the delay does not.
const OVERLAP: f64 = 1.0 + 1e-6;
/// To tell a pole in time, the rates are taken this many roundings of the time to either side.
const SPIKE_REACH: f64 = 100.0;
/// It is a pole if a rate is this many times smaller on both sides.
const SPIKE_HEIGHT: f64 = 10.0;

impl Executor<'_> {
    /// Judges `self.step`. A fixed step is always accepted, since it could not be shortened.
    pub fn vet(&mut self, dense: &mut dyn Dense) -> Result<Verdict, Failure> {
        if !self.system.compiled.method.is_adaptive {
            return Ok(Verdict::Accept);
        }

        let skips_something = self.skips_feature(dense) || self.skips_pole(dense);
        let verdict = if skips_something { Verdict::Shorten } else { self.vet_overlap(dense) };
        if verdict != Verdict::Repeat {
            self.overlap.reset();
        }

        self.check_for_pole_in_time()?;
        Ok(verdict)
    }

    fn skips_feature(&mut self, dense: &mut dyn Dense) -> bool {
        self.features.as_mut().is_some_and(|search| search.finds_feature(&mut self.system, dense, &self.step))
    }

    fn skips_pole(&mut self, dense: &dyn Dense) -> bool {
        let Some(search) = &mut self.poles else { return false };
        let start = StepEnd { t: self.step.start.rounded, x: &self.system.point.x };
        search.load_step(start, StepEnd { t: self.step.end.rounded, x: &dense.end()[..start.x.len()] });
        search.finds_pole(&mut self.system)
    }

    /// Whether a step that a [`Batch`](crate::Batch) has taken between these ends has passed over a pole.
    pub fn has_skipped_pole(&mut self, start: StepEnd, end: StepEnd) -> bool {
        let Some(search) = &mut self.poles else { return false };
        search.load_step(start, end);
        search.finds_pole(&mut self.system)
    }

    /// Judges the step by how well it agrees with the past that it assumed, if it is longer than some delay.
    fn vet_overlap(&mut self, dense: &mut dyn Dense) -> Verdict {
        let length = self.step.length;
        let moves_clock = self.step.end.rounded != self.step.start.rounded;
        // The length of a delay that varies is NaN here.
        let may_overlap = |delay: &f64| delay.is_nan() || delay * OVERLAP < length;
        if !moves_clock || !self.schedule.delays.iter().any(may_overlap) {
            return Verdict::Accept;
        }
        if !self.watcher.sample(&mut self.system, dense, &self.step, Span::WHOLE) {
            return Verdict::Shorten;
        }

        let mut agreement = Agreement { error: 0.0, is_resolved: true };
        for (index, &channel) in self.system.compiled.channels.iter().enumerate() {
            if let Channel::DelayInput { line } = channel
                && self.reads_into_step(index, line)
            {
                self.update_forecast(index, line, &mut agreement);
            }
        }
        self.overlap.judge(agreement)
    }

    /// Whether, at some sample of the step, a delay reaches back to a time within that step. `channel` is its input.
    fn reads_into_step(&self, channel: usize, line: usize) -> bool {
        let fixed = self.schedule.delays[line];
        // The length of a delay that varies is the next channel.
        let lengths = if fixed.is_nan() { self.watcher.tracks[channel + 1].samples } else { [fixed; SAMPLES] };
        !NODES.iter().zip(lengths).all(|(fraction, delay)| fraction * self.step.length <= delay * OVERLAP)
    }

    /// Compares a delay's input in this step with what the step assumed, and makes it the forecast for the next round.
    fn update_forecast(&mut self, channel: usize, line: usize, agreement: &mut Agreement) {
        let track = self.watcher.tracks[channel];
        let range = track.piece.hull().width();
        let margin = self.watcher.margin(&mut self.system, channel);
        let allowed = AGREEMENT * self.watcher.accuracy * range + margin + LEAST_ERROR;
        agreement.is_resolved &= self.is_resolved(channel);

        let start = self.step.start.rounded;
        let end = self.step.end.rounded;
        let history = &mut self.system.point.frame.lines[line];
        for (fraction, sample) in NODES.into_iter().zip(track.samples).skip(1) {
            let assumed = history.value(start + fraction * (end - start), history.last_stretch() as f64, 0);
            agreement.error = agreement.error.max((sample - assumed).abs() / allowed);
        }
        history.set_forecast(start, end, track.piece);
    }

    /// Fails if the step is so short because a rate has a pole in the time itself.
    ///
    /// Steps shorter than the rounding of the time are fine for a fast transient of the states. But a rate that has a
    /// spike in `t` as narrow as that has a pole, and its integral means nothing.
    fn check_for_pole_in_time(&mut self) -> Result<(), Failure> {
        let t = self.step.start.rounded;
        if self.step.length > self.system.rounding() || self.step.end.rounded == t {
            return Ok(());
        }

        let x = self.system.point.x.clone();
        let reach = SPIKE_REACH * self.system.rounding();
        let mut rates_at = |time: f64| {
            let mut rates = x.clone();
            self.system.keeping_unknowns(|system| system.rates(time, &x, &mut rates));
            rates
        };
        let before = rates_at(t - reach);
        let here = rates_at(t);
        let after = rates_at(t + reach);

        for state in 0..x.len() {
            let peak = here[state].abs();
            if SPIKE_HEIGHT * before[state].abs() < peak && SPIKE_HEIGHT * after[state].abs() < peak {
                return Err(too_fast(&self.system, state));
            }
        }
        Ok(())
    }
}

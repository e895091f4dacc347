//! Goes through a step span by span, with a polynomial piece for each channel on each span.
//!
//! A channel is a signal that must be followed continuously: a guard, a measured signal, the input of a delay, or the
//! unknown of a nonlinear loop. The first span is the whole step. A span is halved until every piece is true to its
//! signal. It is then searched for a zero crossing, its rows are reported, and its pieces go into the measures and the
//! delays. The next span is twice as long.
//!
//! So no crossing, peak or integral depends on the printed rows, or on the step being short beside a signal that no
//! state follows.

use super::band::Band;
use super::crossing::Search;
use super::guard::Crossing;
use super::span::{Fineness, Span};
use super::state::Executor;
use super::watcher::Track;
use crate::compiled::Channel;
use crate::failure::Failure;
use crate::observer::Observer;
use crate::stepper::Dense;
use adasim_eval::Point;
use adasim_eval::piece::Piece;
use adasim_integrate::LEAST_ERROR;
use adasim_model::Label;

/// The unknown of a loop is followed to this part of its size, which is enough for a first guess.
const GUESS_ACCURACY: f64 = 1e-6;
/// The length of a delay is followed to this part of itself, which is enough to limit the step.
const DELAY_TIME_ACCURACY: f64 = 1e-4;
/// No span is shorter than this part of a step.
const FINEST: f64 = 1e-10;
/// Nor is one shorter than this many roundings of the time.
const FINEST_IN_ROUNDINGS: f64 = 8.0;
/// A signal that is rough at every scale must not hold the run up, so after this many of the finest spans they grow.
const MOST_FINEST: u32 = 64;
/// They then grow by this factor.
const COARSENING: f64 = 16.0;
/// A span is stretched to the end of the step if it would leave less than this part of the previous span's width.
const SLIVER: f64 = 0.01;
/// A signal whose finest piece is this many times rougher than its size has a pole, and not just a jump.
const POLE: f64 = 1e5;
/// The history of a fixed delay is kept for this many times its length.
const HISTORY_KEPT: f64 = 2.0;

impl Executor<'_> {
    /// Goes through the step as far as the first crossing, which it returns, and reports and measures on the way.
    #[inline(never)]
    pub(super) fn scan_step(
        &mut self,
        dense: &mut dyn Dense,
        observer: &mut dyn Observer,
    ) -> Result<Option<Crossing>, Failure> {
        let mut finest_width = FINEST.max(FINEST_IN_ROUNDINGS * self.system.rounding() / self.step.length);
        let mut finest_spans = 0;
        // The channels' sizes when the step was first halved, before a pole could have swollen them.
        let mut sizes_before = Vec::new();
        let mut span = Span::WHOLE;
        loop {
            let fineness = if span.width() <= finest_width { Fineness::Finest } else { Fineness::Divisible };
            let crossing = match self.examine(dense, span, fineness, &sizes_before)? {
                Search::Clear => None,
                Search::Crossing(crossing) => Some(crossing),
                Search::Inconclusive => {
                    if sizes_before.is_empty() {
                        let size = |track: &Track| track.size.max(track.piece.start().abs());
                        sizes_before.extend(self.watcher.tracks.iter().map(size));
                    }
                    span.end = span.at(0.5);
                    continue;
                }
            };

            self.report(dense, span, crossing, observer)?;
            self.record_pieces(span, crossing.map_or(span.end, |crossing| crossing.fraction))?;
            self.system.save_unknowns();
            if crossing.is_some() || span.end == 1.0 {
                return Ok(crossing);
            }

            if fineness == Fineness::Finest {
                finest_spans += 1;
                if finest_spans % MOST_FINEST == 0 {
                    finest_width *= COARSENING;
                }
            }
            span = next_span(span);
            self.report_progress(self.step.time_at(span.start).rounded, observer)?;
        }
    }

    /// Fits the pieces on a span and, if they are good enough, searches them for a crossing.
    fn examine(
        &mut self,
        dense: &mut dyn Dense,
        span: Span,
        fineness: Fineness,
        sizes_before: &[f64],
    ) -> Result<Search, Failure> {
        let is_solved = self.watcher.sample(&mut self.system, dense, &self.step, span);
        if fineness == Fineness::Finest {
            let t = self.step.time_at(span.start).rounded;
            if !is_solved && let Some(failure) = self.watcher.evaluator(&self.system).failure {
                return Err(Failure::in_loop(&self.system.compiled.program, t, failure));
            }
            self.check_for_measured_pole(t, sizes_before)?;
        } else if !is_solved || !(0..self.watcher.tracks.len()).all(|channel| self.is_resolved(channel)) {
            return Ok(Search::Inconclusive);
        }
        self.search(dense, span, fineness)
    }

    /// Whether a channel's piece is good enough for its purpose.
    pub(super) fn is_resolved(&mut self, channel: usize) -> bool {
        let Track { band, size, ref samples, piece, roughness, .. } = self.watcher.tracks[channel];
        let kind = self.system.compiled.channels[channel];
        let hull = piece.hull();
        let range = hull.width();
        let size = size.max(piece.start().abs()).max(piece.end().abs());

        // Even a rough piece will do if it shows that nothing can happen.
        let is_irrelevant = match kind {
            _ if band.is_ignored() => true,
            Channel::Guard { .. } => band.is_clear(hull, roughness) || samples.iter().all(|value| !value.is_finite()),
            Channel::Peak { probe, .. } => Band { high: self.results[probe], ..band }.is_clear(hull, roughness),
            _ => false,
        };
        if is_irrelevant {
            return true;
        }
        if !roughness.is_finite() {
            return false;
        }

        let allowed = match kind {
            Channel::Guard { .. } => self.watcher.accuracy * range,
            Channel::Unknown { .. } => GUESS_ACCURACY * size.max(range),
            Channel::DelayTime { .. } => DELAY_TIME_ACCURACY * size,
            _ => self.watcher.accuracy * size,
        };
        let is_unknown = matches!(kind, Channel::Unknown { .. });
        roughness <= allowed.max(LEAST_ERROR)
            || roughness <= self.watcher.margin(&mut self.system, channel)
            || (is_unknown && self.watcher.is_within_tolerance(&mut self.system, channel))
    }

    /// On one of the finest spans, fails if a measured signal has a pole. A jump stays rough however short the span,
    /// but only a pole also grows far beyond the size that the signal had before.
    fn check_for_measured_pole(&self, t: f64, sizes_before: &[f64]) -> Result<(), Failure> {
        let channels = self.system.compiled.channels.iter().zip(&self.watcher.tracks);
        for ((channel, track), &size) in channels.zip(sizes_before) {
            if let Some(probe) = channel.probe()
                && !track.band.is_ignored()
                && size > 0.0
                && track.roughness > POLE * size
            {
                let what = "meets a value that grows without bound";
                return Err(Failure::at(t, &self.model.probes[probe].label, what, "look for a division by zero"));
            }
        }
        Ok(())
    }

    /// Gives the nonlinear loops their first guess for a place in the span that was sampled last.
    pub(super) fn guess_unknowns(&mut self, span: Span, place: f64) {
        // Their channels are the last ones.
        for (&channel, track) in self.system.compiled.channels.iter().zip(&self.watcher.tracks).rev() {
            let Channel::Unknown { unknown } = channel else { break };
            let fraction = span.fraction_of(place);
            let guess = if fraction < 1.0 { track.piece.at(fraction) } else { track.piece.end() };
            self.system.point.frame.unknowns[unknown] = guess;
        }
    }

    /// Takes the pieces of a span, as far as the place `stop`, into the measures and the delays' histories.
    fn record_pieces(&mut self, span: Span, stop: f64) -> Result<(), Failure> {
        self.guess_unknowns(span, stop);
        if stop <= span.start {
            return Ok(());
        }

        let model = self.model;
        let from = self.step.time_at(span.start).rounded;
        let to = self.step.time_at(stop).rounded;
        let duration = (stop - span.start) * self.step.length;
        for (index, &channel) in self.system.compiled.channels.iter().enumerate() {
            let track = &mut self.watcher.tracks[index];
            if track.band.is_ignored() {
                continue;
            }
            let mut piece = track.piece;
            if stop < span.end {
                (piece, _) = piece.split(span.fraction_of(stop));
            }
            track.size = track.size.max(piece.start().abs()).max(piece.end().abs());

            match channel {
                Channel::Guard { switch } if self.system.compiled.switches.is_condition[switch] => {
                    track.approach.follow(&piece, duration);
                }
                Channel::Guard { .. } | Channel::Unknown { .. } => {}
                Channel::Peak { probe, .. } => {
                    self.require_finite(&piece, &model.probes[probe].label)?;
                    self.results[probe] = piece.maximum(self.results[probe]);
                }
                Channel::Integral { probe } => {
                    self.require_finite(&piece, &model.probes[probe].label)?;
                    self.results[probe] += piece.mean() * duration;
                }
                Channel::DelayTime { line } => {
                    self.require_finite(&piece, &model.delays[line].label)?;
                    self.delays.set_length(&self.system, line, piece.end(), to)?;
                }
                Channel::DelayInput { line } => {
                    self.require_finite(&piece, &model.delays[line].label)?;
                    let history = &mut self.system.point.frame.lines[line];
                    history.record(from, to, piece);
                    history.forget_before(from - HISTORY_KEPT * self.schedule.delays[line]);
                }
            }
        }
        Ok(())
    }

    /// Fails if a piece is not finite. `reader` is the measure or delay that needs it.
    fn require_finite(&self, piece: &Piece, reader: &Label) -> Result<(), Failure> {
        if piece.mean().is_finite() {
            return Ok(());
        }
        let point = Point { t: self.watcher.t, x: self.watcher.x.clone(), frame: self.system.point.frame.clone() };
        Err(Failure::not_finite(&self.system.compiled.program, &point, reader))
    }
}

/// The span after one that was good enough. It is twice as long, as far as the step reaches.
fn next_span(span: Span) -> Span {
    let end = span.end + 2.0 * span.width();
    let reaches_end = end + SLIVER * span.width() >= 1.0;
    Span { start: span.end, end: if reaches_end { 1.0 } else { end } }
}

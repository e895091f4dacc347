//! Reports the plotted signals at points that are close enough to be joined with straight lines.
//!
//! A plotted signal can be far livelier than the states, so neither the steps nor the rows are fine enough for it. Each
//! is fitted with a polynomial piece instead, on parts of a step that are halved until every piece is true to its
//! signal. The curvature of the pieces then says into how many chords a part must be cut.

use super::reporter::{Curve, Reporter};
use super::span::Span;
use super::state::Executor;
use crate::failure::Failure;
use crate::observer::Observer;
use crate::stepper::Dense;
use adasim_eval::piece::{Fit, NODES, Piece};

/// A span is halved at most this often to follow a curve.
const MOST_HALVINGS: i32 = 24;
/// No part is shorter than this many roundings of the time.
const FINEST_IN_ROUNDINGS: f64 = 8.0;
/// A curve that is rough at every scale must not hold the run up, so each rough part makes the finest this much longer.
const COARSENING: f64 = 1.01;
/// A curve's piece may be off by this part of its height.
const CURVE_ACCURACY: f64 = 1e-5;
/// The height of a curve counts as at least this part of its top, so that the rounding of a flat one is not followed.
const LEAST_HEIGHT: f64 = 1e-10;
/// A chord stays within about 1e-4 of the curve's height if the second derivative over it is this part of that height.
const CHORD_BEND: f64 = 8e-4;
/// No part is cut into more chords than this.
const MOST_CHORDS: f64 = 256.0;

impl Executor<'_> {
    /// Gives the observer points of the curves, from the start of a span to the place `stop`.
    pub(super) fn draw(
        &mut self,
        dense: &mut dyn Dense,
        span: Span,
        stop: f64,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        let mut part = Span { start: span.start, end: stop };
        let resolvable = FINEST_IN_ROUNDINGS * self.system.rounding() / self.step.length;
        let mut finest = (part.width() * 0.5f64.powi(MOST_HALVINGS)).max(resolvable);
        let mut pieces = Vec::new();
        let mut values = Vec::new();

        while part.start < stop {
            self.sample_curves(dense, span, part);
            let chords = match fit_curves(&mut self.reporter.curves, &mut pieces) {
                Some(chords) => chords,
                None if part.width() > finest => {
                    part.end = part.at(0.5);
                    continue;
                }
                None => {
                    finest *= COARSENING;
                    1
                }
            };

            for chord in 1..=chords {
                let fraction = f64::from(chord) / f64::from(chords);
                values.clear();
                values.extend(pieces.iter().map(|piece| if fraction < 1.0 { piece.at(fraction) } else { piece.end() }));
                observer.curve(self.step.time_at(part.at(fraction)).rounded, &values);
            }

            // The next part is twice as long, and never empty.
            let end = (part.end + 2.0 * part.width()).max(part.end.next_up());
            part = Span { start: part.end, end: end.min(stop) };
            self.report_progress(self.step.time_at(part.start).rounded, observer)?;
        }
        Ok(())
    }

    /// Samples every curve at the nodes of a part of the span.
    fn sample_curves(&mut self, dense: &mut dyn Dense, span: Span, part: Span) {
        for (node, fraction) in NODES.into_iter().enumerate() {
            let place = part.at(fraction);
            self.read_states(dense, span, place);

            let Reporter { curve_signals: Some(signals), x, curves, .. } = &mut self.reporter else { return };
            let values = self.system.eval(signals, self.step.time_at(place).rounded, x);
            for (curve, &value) in curves.iter_mut().zip(values) {
                curve.samples[node] = value;
            }
        }
    }
}

/// Sets `pieces` to the polynomials through the curves' samples, and widens the curves' ranges to take those in.
/// Returns how many chords the pieces need, or `None` if one is too rough.
fn fit_curves(curves: &mut [Curve], pieces: &mut Vec<Piece>) -> Option<u32> {
    let mut is_smooth = true;
    let mut bend = 0.0f64;
    pieces.clear();
    for curve in curves {
        for value in curve.samples.into_iter().filter(|value| value.is_finite()) {
            curve.low = curve.low.min(value);
            curve.high = curve.high.max(value);
        }
        let height = curve.high - curve.low + LEAST_HEIGHT * curve.high.abs();

        let Fit { piece, roughness } = Piece::through(&curve.samples);
        let Piece(second_derivative) = piece.derivative().derivative();
        is_smooth &= roughness <= CURVE_ACCURACY * height || roughness.is_nan();
        bend = bend.max(adasim_solve::largest(&second_derivative) / height);
        pieces.push(piece);
    }

    // Over each of `n` chords the bend is `n^2` times smaller.
    is_smooth.then_some((bend / CHORD_BEND).sqrt().ceil().clamp(1.0, MOST_CHORDS) as u32)
}

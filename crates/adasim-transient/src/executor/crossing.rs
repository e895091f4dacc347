//! Finds the first time in a piece at which a guard leaves its band.

use super::{Channel, Executor, Tally};
use crate::Failure;
use crate::methods::Dense;
use adasim_eval::piece::{Piece, SAMPLES};

/// Where a piece that rises through `level` between two fractions does so.
fn root(piece: &Piece, level: f64, [mut low, mut high]: [f64; 2]) -> f64 {
    let (slope, mut fraction) = (piece.derivative(), 0.5 * (low + high));
    for _ in 0..60 {
        let excess = piece.at(fraction) - level;
        *(if excess > 0.0 { &mut high } else { &mut low }) = fraction;
        let next = fraction - excess / slope.at(fraction);
        let next = if (low..=high).contains(&next) { next } else { 0.5 * (low + high) };
        if (next - std::mem::replace(&mut fraction, next)).abs() < 1e-9 {
            break;
        }
    }
    fraction
}

impl Executor<'_> {
    /// The piece turned so that leaving the band on this side is rising, and the level to rise above.
    pub(super) fn facing(&self, channel: usize, side: f64) -> (Piece, f64) {
        let (Tally { low, high, .. }, piece) = (self.watcher.tallies[channel], self.watcher.pieces[channel].0);
        if side > 0.0 { (piece, high) } else { (piece.negated(), -low) }
    }

    /// Nothing if the pieces promise a crossing that the guard itself does not make, and so must be cut finer.
    pub(super) fn first_crossing(
        &mut self,
        dense: &mut dyn Dense,
        start: f64,
        end: f64,
        is_fine: bool,
    ) -> Result<Option<Option<(f64, usize)>>, Failure> {
        let mut candidates = std::mem::take(&mut self.watcher.candidates);
        candidates.clear();
        for (channel, &(kind, _)) in self.system.plan.channels.iter().enumerate() {
            let Channel::Guard(_) = kind else { break };
            let (Tally { low, high, .. }, (piece, roughness)) =
                (self.watcher.tallies[channel], self.watcher.pieces[channel]);
            if roughness.is_nan() {
                // A guard that has gained or lost its value changes its switch as well.
                let has_value = !piece.0[SAMPLES - 1].is_nan();
                candidates
                    .extend((!low.is_nan() && has_value == (low > high)).then_some((1.0, channel, 0.0, [1.0; 2])));
                continue;
            }
            let (least, most) = piece.hull();
            for side in [(most > high).then_some(1.0), (least < low).then_some(-1.0)].into_iter().flatten() {
                let (piece, level) = self.facing(channel, side);
                // Only a guard that gets beyond its own rounding has crossed.
                let margin = self.watcher.noise(&mut self.system, channel, end) + 100.0 * f64::EPSILON * (most - least);
                if let Some((from, to)) = piece.first_above(level + margin) {
                    // The level itself may have been passed earlier, and the event belongs there.
                    let from = if piece.at(from) > level { 0.0 } else { from };
                    candidates.push((root(&piece, level, [from, to]), channel, side, [from, to]));
                }
            }
        }
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut first = Some(None);
        for &(estimate, channel, side, bracket) in &candidates {
            if first.flatten().is_some_and(|(t, _)| t <= start + (estimate - 1e-6) * (end - start)) {
                break;
            }
            let Channel::Guard(switch) = self.system.plan.channels[channel].0 else { continue };
            let latest = first.flatten().map_or(end, |(t, _)| t);
            match if side == 0.0 {
                Some(end)
            } else {
                self.locate(dense, [start, end], channel, side, estimate, bracket, latest)
            } {
                Some(t) if t < latest || first == Some(None) => first = Some(Some((t, switch))),
                None if first == Some(None) && !is_fine => {
                    first = None;
                    break;
                }
                _ => {}
            }
        }
        self.watcher.candidates = candidates;
        if first == Some(None) {
            self.check_rebounds(start, end)?;
        }
        Ok(first)
    }

    /// The first time, to rounding and not after `latest`, at which the guard itself is beyond the level.
    #[expect(clippy::too_many_arguments)]
    fn locate(
        &mut self,
        dense: &mut dyn Dense,
        span: [f64; 2],
        channel: usize,
        side: f64,
        estimate: f64,
        bracket: [f64; 2],
        latest: f64,
    ) -> Option<f64> {
        let ([start, end], (piece, level)) = (span, self.facing(channel, side));
        let time = |fraction: f64| if fraction >= 1.0 { end } else { start + fraction * (end - start) };
        let mut excess = |t: f64| {
            self.guess_unknowns(span, t);
            side * self.watcher.values_at(&mut self.system, dense, t)[channel] - level
        };
        let (mut low, mut high) = (time(bracket[0]), time(bracket[1]).min(latest));
        let resolution = 2.0 * f64::EPSILON * high.abs().max(low.abs()).max(0.01 * (end - start));
        let (slope, mut t, mut is_proved) = (piece.derivative().at(estimate) / (end - start), time(estimate), false);
        for iteration in 0..200 {
            if high - low <= 2.0 * resolution {
                break;
            }
            t = if iteration < 8 && t >= low && t <= high {
                t.clamp(low + resolution, high - resolution)
            } else {
                0.5 * (low + high)
            };
            let beyond = excess(t);
            if beyond > 0.0 {
                (high, is_proved) = (t, true)
            } else {
                low = t
            }
            // Aim just past the root, further each time, so that the bracket closes from both sides.
            t -= beyond / slope + resolution * 4f64.powi(iteration.min(8)) * if beyond > 0.0 { 0.5 } else { -0.5 };
        }
        (is_proved || excess(high) > 0.0).then_some(high)
    }
}

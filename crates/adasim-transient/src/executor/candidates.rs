//! The first phase of zero-crossing detection: finds the guards whose polynomial pieces leave their bands.
//!
//! A guard is the operand of a switch, and its band is the range in which that switch keeps its value. A piece is in
//! Bernstein form, whose coefficients bound it, so even a guard that leaves and returns within one step is found. Each
//! piece is first oriented so that leaving by the edge in question is rising through a level.
//!
//! A guard has crossed only once it is beyond the edge by more than its margin, so rounding alone fires nothing. Three
//! cases need more care: a guard that starts on an edge, one that only touches it, and one that tends to it for ever.

use super::band::Edge;
use super::guard::{Candidate, CandidateKind, Clearance, Standing};
use super::span::Span;
use super::state::Executor;
use super::watcher::Track;
use crate::stepper::Dense;
use adasim_eval::piece::{Bracket, Piece};

/// The rounding of a piece, as a part of its range.
const PIECE_ROUNDING: f64 = 100.0 * f64::EPSILON;
/// The weight of a sliding surface is off by no more than this.
pub const WEIGHT_ROUNDING: f64 = 1e-9;
/// The dense output of a guard that starts flat on an edge may stray outside by this part of its range, on its way in.
const STRAYING: f64 = 1e-3;
/// A guard that turns back within this part of its size from an edge, and within its accuracy, has touched the edge.
const TOUCHING: f64 = 1e-6;
/// It must also have risen and fallen by this many times that accuracy.
const CLEAR_TURN: f64 = 10.0;
/// The root of a piece is found to this part of its span.
const ROOT_TOLERANCE: f64 = 1e-9;
/// Bisection alone reaches that in half as many iterations as this.
const MOST_ROOT_ITERATIONS: usize = 60;

impl Executor<'_> {
    /// Fills `self.candidates`, the earliest first, and `self.clearances` for the span that was sampled last.
    pub(super) fn find_candidates(&mut self, dense: &mut dyn Dense, span: Span) {
        self.candidates.clear();
        self.clearances.clear();
        for guard in 0..self.system.compiled.guards {
            let track = &self.watcher.tracks[guard];
            if track.band.is_ignored() {
                continue;
            }

            if track.roughness.is_nan() {
                // The band is empty just if the guard had no value at the last event.
                let has_value = !track.piece.end().is_nan();
                if has_value == track.band.is_empty() {
                    self.candidates.push(Candidate { guard, kind: CandidateKind::ChangesDomain, estimate: 1.0 });
                }
                continue;
            }

            for edge in [Edge::High, Edge::Low] {
                if let Some(candidate) = self.candidate_at_edge(dense, span, guard, edge) {
                    self.candidates.push(candidate);
                }
            }
        }
        self.candidates.sort_by(|a, b| a.estimate.total_cmp(&b.estimate));
    }

    /// Where a guard's piece first touches or passes one edge of its band, if it does.
    #[inline]
    fn candidate_at_edge(&mut self, dense: &mut dyn Dense, span: Span, guard: usize, edge: Edge) -> Option<Candidate> {
        let Track { band, piece, .. } = self.watcher.tracks[guard];
        let piece = edge.orient(piece);
        let level = edge.outward() * band.level(edge);

        let passage = if self.standings[guard] == Standing::Entering(edge) {
            self.passage_after_entering(guard, &piece, level)
        } else if let Some(estimate) = self.find_touch(guard, edge, &piece) {
            return Some(Candidate { guard, kind: CandidateKind::Touches(edge), estimate });
        } else {
            if piece.hull().high > level { first_passage(&piece, level, self.guard_margin(guard), 0.0) } else { None }
        };

        let bracket = passage?;
        if self.is_spurious_passage(dense, span, guard, edge) {
            return None;
        }
        Some(Candidate { guard, kind: CandidateKind::Leaves { edge, bracket }, estimate: root(&piece, level, bracket) })
    }

    /// How much of a guard's value is rounding or otherwise uncertain, in the span that was sampled last.
    pub(super) fn guard_margin(&mut self, guard: usize) -> f64 {
        // While the run slides along a guard's surface, the weight of the far side is watched in its place.
        if self.system.dynamics.surfaces().iter().any(|surface| surface.guard == guard) {
            return WEIGHT_ROUNDING;
        }
        let range = self.watcher.tracks[guard].piece.hull().width();
        self.watcher.margin(&mut self.system, guard) + PIECE_ROUNDING * range
    }

    /// Brackets the first crossing of a guard that starts on the edge. On its way in, the error of the dense output
    /// may take it a little outside, which does not count. Records where it gets clear of the edge, if it does.
    fn passage_after_entering(&mut self, guard: usize, piece: &Piece, level: f64) -> Option<Span> {
        let hull = piece.hull();
        let range = hull.width();
        if range == 0.0 && hull.high <= level {
            return None;
        }

        let margin = self.guard_margin(guard);
        // A change that is within the tolerance of the states has no controlled error at all.
        let uncontrolled = self.watcher.accuracy * self.watcher.term_size(guard);
        let straying = margin + (STRAYING * range + uncontrolled).min(0.5 * range);

        let leaves = first_passage(piece, level, straying, 0.0);
        let gets_clear = piece.negated().first_above(straying - level);
        match gets_clear {
            Some(Bracket { start, end }) if leaves.is_none_or(|leaves| leaves.end > end) => {
                let fraction = root(&piece.negated(), straying - level, Span { start, end });
                self.clearances.push(Clearance { guard, fraction });
                first_passage(piece, level, margin, fraction)
            }
            _ => leaves,
        }
    }

    /// The fraction at which the guard of a condition stops or turns back on an edge that belongs to the other side.
    /// Zero is such an edge for `x > 0`, which turns false there although `x` never gets below it.
    fn find_touch(&mut self, guard: usize, edge: Edge, piece: &Piece) -> Option<f64> {
        let Track { band, size, approach, .. } = self.watcher.tracks[guard];
        if edge != Edge::Low || band.high != f64::INFINITY || !self.is_condition(guard) {
            return None;
        }
        if approach.ends_in_finite_time() && piece.start() >= -self.guard_margin(guard) {
            return Some(0.0);
        }
        if piece.start() > 0.0 || piece.end() > 0.0 {
            return None;
        }

        let nearest = TOUCHING * size.max(piece.start().abs());
        let maximum = piece.maximum_above(-nearest).filter(|top| 0.0 < top.fraction && top.fraction < 1.0)?;
        let margin = self.guard_margin(guard);
        let tolerance = margin + nearest.min(self.watcher.accuracy * self.watcher.term_size(guard));

        // A guard that only hugs the edge, as one that tends to it does, has not come to it.
        let has_turned = maximum.value - piece.start().min(piece.end()) > CLEAR_TURN * tolerance;
        (has_turned && maximum.value.abs() <= tolerance).then_some(maximum.fraction)
    }

    /// Whether a guard's piece is beyond the edge only by the error of the states.
    ///
    /// That happens to a guard which tends to its edge, as that of `x > 80` does where `x` settles at 80. It has not
    /// crossed if it is very little beyond the edge, and the rates there lead back inside.
    fn is_spurious_passage(&mut self, dense: &mut dyn Dense, span: Span, guard: usize, edge: Edge) -> bool {
        let Track { band, piece, .. } = self.watcher.tracks[guard];
        let piece = edge.orient(piece);
        let level = edge.outward() * band.level(edge);
        if !self.may_be_integration_error(guard, piece.end() - level) {
            return false;
        }
        let Some(maximum) = piece.maximum_above(level) else { return false };

        // At the maximum itself even a true crossing has no speed, so the rates are taken halfway up.
        let halfway = level.midpoint(maximum.value);
        let fraction =
            piece.first_above(halfway).map_or(0.0, |Bracket { start, end }| root(&piece, halfway, Span { start, end }));
        let place = span.at(fraction);
        let mut x = self.system.point.x.clone();
        dense.interpolate(&mut self.system, place, &mut x);

        self.may_be_integration_error(guard, maximum.value - level)
            && self.rates_point_inward(guard, edge, self.step.time_at(place).rounded, &x)
    }

    /// Whether the error of the states could explain that a guard is beyond its edge by `excess`. This is asked only of
    /// a passive switch. One in the equations needs no such care, since the run would slide along its edge.
    pub(super) fn may_be_integration_error(&self, guard: usize, excess: f64) -> bool {
        let is_slight = excess <= self.watcher.accuracy * self.watcher.term_size(guard);
        is_slight && self.is_passive(guard) && !self.watcher.tracks[guard].approach.is_quickening()
    }

    /// Whether the rates at this time and these states move a guard from an edge towards the inside of its band.
    pub(super) fn rates_point_inward(&mut self, guard: usize, edge: Edge, t: f64, x: &[f64]) -> bool {
        self.system.keeping_unknowns(|system| {
            let Some(sliding) = system.dynamics.sliding() else { return false };
            edge.outward() * sliding.guard_speeds(t, x, &mut system.point.frame)[guard] < 0.0
        })
    }
}

/// Brackets the first rise of a piece through `level`, after the fraction `from`, that goes on to `level + margin`.
fn first_passage(piece: &Piece, level: f64, margin: f64, from: f64) -> Option<Span> {
    let rest = Span { start: from, end: 1.0 };
    let mut remainder = *piece;
    if from > 0.0 {
        (_, remainder) = piece.split(from);
    }
    let Bracket { start, end } = remainder.first_above(level + margin)?;

    // The level itself may have been passed earlier, and the event belongs there.
    let start = if piece.at(rest.at(start)) > level { from } else { rest.at(start) };
    Some(Span { start, end: rest.at(end) })
}

/// The fraction at which a piece rises through `level` within a bracket, by Newton's method guarded by bisection.
fn root(piece: &Piece, level: f64, mut bracket: Span) -> f64 {
    let slope = piece.derivative();
    let mut fraction = bracket.at(0.5);
    for _ in 0..MOST_ROOT_ITERATIONS {
        let excess = piece.at(fraction) - level;
        if excess > 0.0 {
            bracket.end = fraction;
        } else {
            bracket.start = fraction;
        }

        let newton = fraction - excess / slope.at(fraction);
        let next = if (bracket.start..=bracket.end).contains(&newton) { newton } else { bracket.at(0.5) };
        let has_converged = (next - fraction).abs() < ROOT_TOLERANCE;
        fraction = next;
        if has_converged {
            break;
        }
    }
    fraction
}

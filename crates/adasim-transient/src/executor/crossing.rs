//! Zero-crossing detection: finds the first place in a span of a step at which a guard leaves its band.
//!
//! A guard is the operand of a switch, and its band is the range in which that switch keeps its value. The search has
//! two phases. First `candidates.rs` looks at each guard's polynomial piece, which gives a bracket and an estimate for
//! any crossing. Then this file takes the candidates in order, and locates each to rounding by evaluating the guard
//! itself. If the guard does not bear its piece out, the span must be halved.

use super::band::Edge;
use super::guard::{Candidate, CandidateKind, Crossing, Standing};
use super::span::{Fineness, Span};
use super::state::Executor;
use super::watcher::Track;
use super::zeno;
use crate::failure::Failure;
use crate::stepper::Dense;

/// The estimate of a crossing is good to far better than this part of its span.
const ESTIMATE_ERROR: f64 = 1e-6;
/// After this many steps along the piece's slope, the rest of locating a crossing is left to bisection.
const NEWTON_STEPS: i32 = 8;
/// Each of those steps aims past the crossing by this many times as much as the one before.
const OVERSHOOT_GROWTH: f64 = 8.0;
/// A place that is less than this part of the span's end is located only as finely as a place that is not.
const EARLY_PLACE: f64 = 1e-4;

/// What the search found in one span.
pub enum Search {
    /// No guard leaves its band.
    Clear,
    /// This is the first that does.
    Crossing(Crossing),
    /// The pieces are too rough, or disagree with the guards themselves, so the span must be halved.
    Inconclusive,
}

impl Executor<'_> {
    /// Searches the span that was sampled last. One of the finest never gives [`Search::Inconclusive`].
    pub(super) fn search(&mut self, dense: &mut dyn Dense, span: Span, fineness: Fineness) -> Result<Search, Failure> {
        self.find_candidates(dense, span);

        let mut first: Option<Crossing> = None;
        for index in 0..self.candidates.len() {
            let Candidate { guard, kind, estimate } = self.candidates[index];
            if first.is_some_and(|first| first.fraction <= span.at(estimate - ESTIMATE_ERROR)) {
                break;
            }

            let latest = first.map_or(span.end, |first| first.fraction);
            let found = match kind {
                CandidateKind::Leaves { edge, bracket } => {
                    let bracket = Span { start: span.at(bracket.start), end: span.at(bracket.end).min(latest) };
                    self.locate(dense, span, guard, edge, bracket, estimate)
                }
                CandidateKind::Touches(_) | CandidateKind::ChangesDomain => Some(span.at(estimate)),
            };
            match found {
                Some(fraction) if first.is_none() || fraction < latest => first = Some(Crossing { fraction, guard }),
                None if first.is_none() && fineness == Fineness::Divisible => return Ok(Search::Inconclusive),
                _ => {}
            }
        }

        if first.is_none()
            && let Some(switch) = self.missed_rebound()
        {
            return match fineness {
                Fineness::Divisible => Ok(Search::Inconclusive),
                Fineness::Finest => Err(zeno::failure(self.model, switch, self.step.time_at(span.start).rounded)),
            };
        }

        // A guard that has got clear of its edge by then needs no more special care.
        let stop = first.map_or(span.end, |first| first.fraction);
        for clearance in &self.clearances {
            if span.at(clearance.fraction) <= stop {
                self.standings[clearance.guard] = Standing::Inside;
            }
        }
        Ok(first.map_or(Search::Clear, Search::Crossing))
    }

    /// Finds the first place in the bracket, to rounding, at which the guard itself is beyond the edge, if it ever is.
    /// The bracket and the result are fractions of the step, and the estimate is one of the span.
    fn locate(
        &mut self,
        dense: &mut dyn Dense,
        span: Span,
        guard: usize,
        edge: Edge,
        mut bracket: Span,
        estimate: f64,
    ) -> Option<f64> {
        let Track { band, piece, .. } = self.watcher.tracks[guard];
        let slope = edge.orient(piece).derivative().at(estimate) / span.width();
        let mut excess_at = |place: f64| {
            self.guess_unknowns(span, place);
            band.excess(edge, self.watcher.values_at(&mut self.system, dense, &self.step, place)[guard])
        };

        let mut place = span.at(estimate);
        let resolution = 2.0 * f64::EPSILON * place.max(EARLY_PLACE * span.end);
        let mut has_seen_excess = false;
        for iteration in 0.. {
            if bracket.width() <= 2.0 * resolution.max(2.0 * f64::EPSILON * bracket.start) {
                break;
            }
            place = if iteration < NEWTON_STEPS && (bracket.start..=bracket.end).contains(&place) {
                place.clamp(bracket.start + resolution, bracket.end - resolution)
            } else {
                bracket.at(0.5)
            };

            let excess = excess_at(place);
            if excess > 0.0 {
                bracket.end = place;
                has_seen_excess = true;
            } else {
                bracket.start = place;
            }

            // Aim just past the root, further each time, so that the bracket closes from both sides.
            let overshoot = 0.5 * resolution * OVERSHOOT_GROWTH.powi(iteration.min(NEWTON_STEPS));
            place -= excess / slope + if excess > 0.0 { overshoot } else { -overshoot };
        }
        (has_seen_excess || excess_at(bracket.end) > 0.0).then_some(bracket.end)
    }

    /// The switch of a [rebounding](Standing::Rebounding) guard that has gone deeper into its band instead, if one has.
    fn missed_rebound(&mut self) -> Option<usize> {
        for guard in 0..self.system.compiled.guards {
            if let Standing::Rebounding { edge, depth } = self.standings[guard] {
                let Track { band, piece, .. } = self.watcher.tracks[guard];
                let margin = self.watcher.margin(&mut self.system, guard);
                if -band.excess(edge, piece.end()) > 2.0 * depth + margin {
                    return Some(self.switch_of(guard));
                }
            }
        }
        None
    }

    /// Whether the last search found a guard to leave by this edge, and no later than the crossing that it located.
    pub(super) fn is_due_to_leave(&self, guard: usize, edge: Edge, crossing: Option<Crossing>) -> bool {
        let located_guard = crossing.map(|crossing| crossing.guard);
        let located = self.candidates.iter().find(|candidate| Some(candidate.guard) == located_guard);
        let latest = located.map_or(f64::INFINITY, |located| located.estimate + ESTIMATE_ERROR);

        self.candidates.iter().any(|candidate| {
            let is_at_edge = match candidate.kind {
                CandidateKind::Leaves { edge: found, .. } | CandidateKind::Touches(found) => found == edge,
                CandidateKind::ChangesDomain => false,
            };
            candidate.guard == guard && candidate.estimate <= latest && is_at_edge
        })
    }

    /// If the guard of a condition is coming to zero in a finite time, makes a crossing of that at the present point.
    pub(super) fn arrival_in_finite_time(&mut self) -> Option<Crossing> {
        let tracks = &self.watcher.tracks[..self.system.compiled.guards];
        let guard = tracks.iter().position(|track| track.band.low == 0.0 && track.approach.ends_in_finite_time())?;
        self.candidates = vec![Candidate { guard, kind: CandidateKind::Touches(Edge::Low), estimate: 0.0 }];
        Some(Crossing { fraction: 0.0, guard })
    }
}

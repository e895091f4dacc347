//! Finds a mode that should grow and that the run does not follow, which no error estimate shows.
//!
//! - An implicit method damps a mode whose growth is fast beside the step, and so can rest on an unstable equilibrium.
//!   That happens once the mode is below the tolerance, as after a slow passage through a bifurcation.
//! - A state that has underflowed stays at zero, though its true value could grow back.
//!
//! Both show as an eigenvalue of the Jacobian with a positive real part. Those near the reciprocal of the step are
//! estimated by Arnoldi's method on `shift (shift I - J)^-1`, for each strongly connected part of the model by itself.
//! An estimate can be spurious, so it counts only if two more with other shifts and first vectors agree on it.

use crate::implicit::Shifted;
use crate::{ErrorWeights, Jacobian, Problem};
use adasim_solve::{Complex64, StrongComponents, ritz_values};

/// The error test allows a step over which a mode grows by this power of `e` only if that mode is within the tolerance,
const UNFOLLOWED_GROWTH: f64 = 2.0;
/// and one with this growth only if the mode is so small that errors may have set it off.
const POORLY_FOLLOWED_GROWTH: f64 = 0.3;
/// The same for an explicit step, whose order is higher.
const POORLY_FOLLOWED_EXPLICITLY: f64 = 0.8;
/// A state below this is about to be set to zero.
const UNDERFLOW: f64 = 1e-285;
/// To come back from an underflow, a state must grow by at least about this power of `e`.
const REGROWTH: f64 = 500.0;
/// A state that jumps from an underflow to more than this has been set or fed, and has not grown back.
const JUST_REGROWN: f64 = 1e-200;

/// A run is searched at so many times.
const SEARCHES: f64 = 16.0;
/// It is also searched whenever the step has fallen to this part of its usual length, as it does when such a mode comes
/// out.
const SHRUNK: f64 = 0.5;
/// That length rises by at most this factor a step, so that steps which go up and down do not count.
const USUAL_RISE: f64 = 1.1;
/// But a search costs several steps. So one is earned by this many steps, and no more than so many are saved up.
const STEPS_PER_SEARCH: f64 = 64.0;
const MOST_SAVED: f64 = 16.0;

/// The shifts of the confirming estimates, beside the modulus of the eigenvalue.
const CONFIRMING_SHIFTS: [f64; 2] = [0.6, 0.8];
/// They must agree to this part of its real part.
const AGREEMENT: f64 = 0.01;

/// A mode that should have grown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HiddenGrowth {
    /// When it was found.
    pub t: f64,
    /// A state that takes part in it.
    pub state: usize,
    /// The real part of its eigenvalue.
    pub rate: f64,
    /// Why the run does not show its growth.
    pub cause: Cause,
}

/// Why a run does not show the growth of a mode.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cause {
    /// The implicit steps are too long for it, and damp it.
    Damped,
    /// Its states have underflowed to zero.
    Underflow,
}

/// A step that has passed the error test.
pub struct Passed<'a> {
    /// The time at its start.
    pub t: f64,
    /// Its length.
    pub h: f64,
    /// The states at its start.
    pub start: &'a [f64],
    /// The states at its end.
    pub end: &'a [f64],
    /// Whether an implicit method took it.
    pub is_implicit: bool,
}

/// Follows a run step by step, and now and then searches it for such a mode.
#[derive(Default)]
pub struct GrowthSearch {
    /// The first such mode of the run.
    pub found: Option<HiddenGrowth>,
    /// Whether a mode was followed so poorly that a finer run could go another way.
    pub is_suspect: bool,
    /// The length of the run.
    span: f64,
    /// The time of the next scheduled search.
    next_search: f64,
    /// The step at the last search, raised since then towards longer ones.
    usual_step: f64,
    /// How many unscheduled searches the steps so far have earned.
    saved_searches: f64,
    /// Whether any step has been implicit. If none has, a mode leaves so slowly that the rows show when.
    has_been_stiff: bool,
    /// For each state, whether it has decayed into an underflow and is still there.
    has_underflowed: Vec<bool>,
    /// The Jacobian `J` of the last search.
    jacobian: Jacobian,
    /// The factors of `shift I - J`.
    matrix: Shifted<f64>,
}

impl GrowthSearch {
    /// Makes ready for a run between these times.
    pub fn begin(&mut self, start: f64, end: f64) {
        self.found = None;
        self.span = end - start;
        self.next_search = start;
        self.is_suspect = false;
        self.usual_step = 0.0;
        self.has_been_stiff = false;
        self.saved_searches = MOST_SAVED;
        self.has_underflowed.clear();
    }

    /// The bound on the step that keeps it from passing over two scheduled searches at once.
    pub fn longest_step(&self) -> f64 {
        self.span / SEARCHES
    }

    /// Takes note of a step, and searches at its start if that is due.
    pub fn note_step(&mut self, problem: &mut dyn Problem, weights: &ErrorWeights<1>, step: &Passed) {
        let is_scheduled = step.t + step.h >= self.next_search;
        if is_scheduled {
            self.next_search = step.t + step.h + self.span / SEARCHES;
        }
        self.usual_step = self.usual_step.max(step.h.min(USUAL_RISE * self.usual_step));
        self.saved_searches = MOST_SAVED.min(self.saved_searches + 1.0 / STEPS_PER_SEARCH);
        let has_shrunk = step.h < SHRUNK * self.usual_step && self.saved_searches >= 1.0;

        if is_scheduled || has_shrunk {
            self.usual_step = step.h;
        }
        self.has_been_stiff |= step.is_implicit;
        if self.has_been_stiff && (is_scheduled || has_shrunk) {
            if !is_scheduled {
                self.saved_searches -= 1.0;
            }
            let growth = if step.is_implicit { POORLY_FOLLOWED_GROWTH } else { POORLY_FOLLOWED_EXPLICITLY };
            self.search(problem, weights, step, growth / step.h, Cause::Damped);
        }

        self.note_underflows(weights, step.start);
        let mut lost = step.end.iter().zip(&self.has_underflowed).filter(|(_, has_underflowed)| **has_underflowed);
        if lost.any(|(x, _)| is_scheduled || (UNDERFLOW..JUST_REGROWN).contains(&x.abs())) {
            self.search(problem, weights, step, REGROWTH / self.span, Cause::Underflow);
        }
    }

    /// Updates `self.has_underflowed` for these states.
    fn note_underflows(&mut self, weights: &ErrorWeights<1>, x: &[f64]) {
        self.has_underflowed.resize(x.len(), false);
        for ((has_underflowed, x), peak) in self.has_underflowed.iter_mut().zip(x).zip(weights.peaks()) {
            // A state that comes to exactly zero at once was set so, and that is its true value.
            *has_underflowed = x.abs() < UNDERFLOW && (*has_underflowed || (*x != 0.0 && *peak > UNDERFLOW));
        }
    }

    /// Looks at the start of the step for a mode that grows at more than `least_rate`.
    fn search(
        &mut self,
        problem: &mut dyn Problem,
        weights: &ErrorWeights<1>,
        step: &Passed,
        least_rate: f64,
        cause: Cause,
    ) {
        problem.begin_attempt();
        if self.found.is_some() || !problem.jacobian(step.t, step.start, &mut self.jacobian) {
            return;
        }

        // An underflowed mode lives among the states that have underflowed, so the others are left out then.
        let is_chosen: Vec<_> = step.start.iter().map(|x| cause == Cause::Damped || x.abs() < UNDERFLOW).collect();
        let mut parts = self.split_into_parts(&is_chosen);
        let is_concerned = |&state: &usize| match cause {
            // A part that is exactly at rest stays so, whether or not it is stable.
            Cause::Damped => step.start[state] != step.end[state],
            Cause::Underflow => self.has_underflowed[state],
        };
        parts.retain(|part| part.iter().any(is_concerned));

        let estimates = self.fastest_modes(weights, &parts, least_rate, 0);
        for (part, estimate) in parts.into_iter().zip(estimates) {
            let Some(estimate) = estimate.filter(|estimate| estimate.re > least_rate) else { continue };
            let Some(rate) = self.confirmed_rate(weights, &part, estimate).filter(|&rate| rate > least_rate) else {
                continue;
            };

            self.is_suspect = true;
            let is_damped = step.is_implicit && rate * step.h > UNFOLLOWED_GROWTH;
            if is_damped || cause == Cause::Underflow {
                self.found = Some(HiddenGrowth { t: step.t, state: self.most_self_exciting(&part), rate, cause });
                return;
            }
        }
    }

    /// Estimates a part's fastest mode twice more, with shifts near `estimate`. Returns its real part if the two agree.
    fn confirmed_rate(&mut self, weights: &ErrorWeights<1>, part: &[usize], estimate: Complex64) -> Option<f64> {
        let parts = [part.to_vec()];
        let mut estimate_again = |round: usize| {
            let shift = CONFIRMING_SHIFTS[round] * estimate.norm();
            self.fastest_modes(weights, &parts, shift, 1 + round as u64)[0].unwrap_or_default()
        };
        let first = estimate_again(0);
        let second = estimate_again(1);
        ((first - second).norm() < AGREEMENT * first.re).then_some(first.re)
    }

    /// Gives the chosen states of each strongly connected part, and clears the entries of the Jacobian between parts.
    fn split_into_parts(&mut self, is_chosen: &[bool]) -> Vec<Vec<usize>> {
        let Jacobian { order, entries, values } = &mut self.jacobian;
        // The algebraic unknowns come after the states.
        let takes_part = |index: usize| is_chosen.get(index).copied().unwrap_or(true);
        let links = entries.iter().zip(&*values).filter(|(_, value)| **value != 0.0).map(|(entry, _)| *entry);
        let components =
            StrongComponents::of_entries(*order, links.filter(|&(row, column)| takes_part(row) && takes_part(column)));

        let mut component_of = vec![0; *order];
        let mut parts = Vec::new();
        for (component, members) in components.iter().enumerate() {
            for &member in members {
                component_of[member] = component;
            }
            let states: Vec<_> =
                members.iter().copied().filter(|&member| is_chosen.get(member) == Some(&true)).collect();
            if !states.is_empty() {
                parts.push(states);
            }
        }

        for (&(row, column), value) in entries.iter().zip(values) {
            if component_of[row] != component_of[column] || !takes_part(row) {
                *value = 0.0;
            }
        }
        parts
    }

    /// For each part, the estimated eigenvalue with the greatest real part. Of a pair, it is the upper one.
    fn fastest_modes(
        &mut self,
        weights: &ErrorWeights<1>,
        parts: &[Vec<usize>],
        shift: f64,
        seed: u64,
    ) -> Vec<Option<Complex64>> {
        let weights = weights.weights();
        self.matrix.factor(&self.jacobian, weights.len(), shift);
        // The vectors are in tolerances, so that nothing depends on units.
        let values = ritz_values(weights.len(), parts, seed, |vector| {
            for (value, weight) in vector.iter_mut().zip(weights) {
                *value /= weight;
            }
            self.matrix.solve(vector);
            for (value, weight) in vector.iter_mut().zip(weights) {
                *value *= weight * shift;
            }
        });

        // An eigenvalue `v` of that operator belongs to the eigenvalue `shift (1 - 1/v)` of `J`.
        let fastest = |values: Vec<Complex64>| {
            let modes = values.into_iter().map(|value| shift * (1.0 - value.inv())).filter(|mode| mode.is_finite());
            modes.filter(|mode| mode.im >= 0.0).max_by(|a, b| a.re.total_cmp(&b.re))
        };
        values.into_iter().map(fastest).collect()
    }

    /// The state of a part whose rate rises most with itself.
    fn most_self_exciting(&self, part: &[usize]) -> usize {
        let entries = self.jacobian.entries.iter().zip(&self.jacobian.values);
        let diagonal = entries.filter(|((row, column), _)| row == column && part.binary_search(row).is_ok());
        diagonal.max_by(|(_, a), (_, b)| a.total_cmp(b)).map_or(part[0], |((row, _), _)| *row)
    }
}

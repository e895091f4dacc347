//! Step size control: attempts a step, and shortens it until it passes the error test.
//!
//! Nothing here compares a step with the time itself. The caller keeps the time in more than one double, so a transient
//! that is far faster than the rounding of `t` is followed like any other.

use crate::floors::{Floors, Situation};
use crate::weights::LEAST_ERROR;
use crate::{Breakdown, ErrorWeights, Integrator, Outcome, Problem, Step, Tolerance};
use adasim_solve::all_finite;

pub use crate::floors::SUSPICIOUS_REJECTIONS;

/// A first step is at most this part of the run,
const LONGEST_FIRST_STEP: f64 = 0.01;
/// and the first attempt at it at least this part, since a state may be tiny without being fast.
const SHORTEST_FIRST_STEP: f64 = 1e-12;
/// A step is stretched by up to this factor to save a sliver before a limit.
const STRETCH: f64 = 1.01;
/// Beyond the longest step allowed, it is stretched only by this factor, which is the rounding of a sum of steps.
const ROUNDING_STRETCH: f64 = 1.0 + 1e-9;
/// The reciprocal of a shorter step, times a method's coefficients, would overflow.
const SHORTEST_STEP: f64 = 1e-305;
/// Enough to go from any step to the shortest.
const MOST_REJECTIONS: u32 = 2000;
/// A state that is falling through this has too few digits left to be followed, and has arrived at zero.
const UNDERFLOW: f64 = 1e10 * LEAST_ERROR;
/// A decay takes about forty steps from there to the least error, so it need not be looked for at each.
const STEPS_BETWEEN_FLUSHES: u32 = 16;
/// A state that has never been above this has not decayed, but lies ahead of a front.
const CLEAR_OF_UNDERFLOW: f64 = 1e-100;
/// Rounding does not add up to this many times its floor.
const CLEAR_OF_ROUNDING: f64 = 1e3;

/// What the next step must keep to. All are lengths of time from its start.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// The step ends exactly here, if it gets so far.
    pub stop: f64,
    /// The step is no longer than this.
    pub longest: f64,
    /// A step that is longer than this will be interpolated.
    pub interpolated_after: f64,
    /// What is left of the run.
    pub remaining: f64,
}

/// The length of a step, given the size that the error test asks for.
#[inline(always)]
pub fn fit_step(proposed: f64, longest: f64, stop: f64) -> f64 {
    let h = if proposed < longest { proposed } else { longest };
    let reach = if STRETCH * h < longest { STRETCH * h } else { ROUNDING_STRETCH * h };
    if reach >= stop { stop } else { h }
}

/// The size to try after a good step. One that a limit cut short says nothing against the size proposed.
#[inline(always)]
pub fn next_size(proposed: f64, taken: f64, growth: f64, was_rejected: bool) -> f64 {
    let grown = taken * if was_rejected & (growth > 1.0) { 1.0 } else { growth };
    if (growth >= 1.0) & (grown < proposed) { proposed } else { grown }
}

/// The step size control of one run.
pub struct StepControl {
    /// How much error each state may have.
    pub weights: ErrorWeights<1>,
    /// The size to try next; zero before the first step.
    pub proposed: f64,
    /// The attempts that have failed since this was last cleared.
    pub rejected: u64,
    /// The state with the worst error in the last attempt that failed.
    pub worst: usize,
    /// Keeps the floors of those weights up to date.
    floors: Floors,
    /// The length of the run.
    span: f64,
    /// The failed attempts at the present step.
    rejections: u32,
    /// The size to try once the step that passed has been taken.
    next: f64,
    /// The steps since the states were last searched for decays that have underflowed.
    steps_since_flush: u32,
    /// Room for the rates at one point.
    rates: Vec<f64>,
}

impl StepControl {
    /// Makes the control for a problem with this many states.
    pub fn new(tolerance: Tolerance, states: usize) -> Self {
        Self {
            weights: ErrorWeights::new(tolerance, states),
            proposed: 0.0,
            rejected: 0,
            worst: 0,
            floors: Floors::default(),
            span: 0.0,
            rejections: 0,
            next: 0.0,
            steps_since_flush: 0,
            rates: vec![0.0; states],
        }
    }

    /// Makes ready for a run of this length.
    pub fn begin(&mut self, span: f64) {
        self.span = span;
        self.proposed = 0.0;
        self.rejections = 0;
        self.worst = 0;
        self.steps_since_flush = 0;
        self.floors.reset(&mut self.weights);
    }

    /// Goes on from `x`, at the start or after an event, and gives the rates there. `order` is that of
    /// [`Integrator::starting_order`].
    pub fn restart(&mut self, problem: &mut dyn Problem, t: f64, x: &[f64], order: u32) -> &[f64] {
        problem.rates(t, x, &mut self.rates);
        self.weights.record(x);
        self.floors.note_event();
        if self.proposed == 0.0 {
            let time_scales = x.iter().zip(&self.rates).filter(|(x, _)| **x != 0.0).map(|(x, rate)| (x / rate).abs());
            let fastest = time_scales.fold(f64::INFINITY, f64::min);
            let step = fastest * self.weights.tolerance.relative.powf(1.0 / f64::from(order));
            self.proposed = step.min(LONGEST_FIRST_STEP * self.span).max(SHORTEST_FIRST_STEP * self.span);
        }
        &self.rates
    }

    /// The rates at `x`, in room that the control has anyway.
    pub fn rates(&mut self, problem: &mut dyn Problem, t: f64, x: &[f64]) -> &[f64] {
        problem.rates(t, x, &mut self.rates);
        &self.rates
    }

    /// Attempts steps from `x` until one passes, and gives its length. Until [`Self::step_taken`], another call tries
    /// the same step again. States that have underflowed are set to zero.
    pub fn propose(
        &mut self,
        integrator: &mut dyn Integrator,
        problem: &mut dyn Problem,
        t: f64,
        x: &mut [f64],
        limits: &Limits,
    ) -> Result<f64, Breakdown> {
        if self.end_decays_if_due(problem, t, x) {
            integrator.restart(x, &self.rates);
        }
        loop {
            let h = fit_step(self.proposed, limits.longest, limits.stop);
            self.review_if_due(problem, t, x, h, limits.remaining, self.rejections);
            let step = Step {
                t,
                h,
                remaining: limits.remaining,
                is_interpolated: h > limits.interpolated_after,
                is_end_read: h == limits.stop || h >= limits.interpolated_after,
                is_cut_short: h < 0.5 * self.proposed,
                rejections: self.rejections,
            };
            problem.begin_attempt();
            let shrink = match integrator.attempt(problem, &mut self.weights, &step) {
                Outcome::Passed { growth } => {
                    self.next = next_size(self.proposed, h, growth, self.rejections > 0);
                    return Ok(h);
                }
                Outcome::Failed { shrink } => shrink,
            };

            self.worst = self.weights.worst(integrator.errors());
            self.reject(h * shrink);
            if self.flush_underflows(problem, t, x) {
                integrator.restart(x, &self.rates);
            } else if self.proposed < SHORTEST_STEP || self.rejections > MOST_REJECTIONS {
                let is_finite = all_finite(integrator.errors());
                return Err(if is_finite { Breakdown::StepTooSmall } else { Breakdown::NotFinite });
            }
        }
    }

    /// Has the present step tried again at this size.
    pub fn reject(&mut self, h: f64) {
        self.proposed = h;
        self.rejections += 1;
        self.rejected += 1;
    }

    /// The step that passed has been taken, wholly or in part, and has led to `x`.
    pub fn step_taken(&mut self, x: &[f64]) {
        self.proposed = self.next;
        self.rejections = 0;
        self.weights.record(x);
        self.floors.count_steps(1.0);
    }

    /// Counts steps towards the next review of the floors, for a caller that takes the steps itself.
    pub fn count_steps(&mut self, steps: f64) {
        self.floors.count_steps(steps);
    }

    /// Whether some state has a floor or an expected size; see `floors.rs`.
    pub fn has_floors(&self) -> bool {
        self.floors.are_in_force()
    }

    /// For each state, its peak if it has never risen clear of the rounding of its rate, and else zero. So it is with a
    /// speed that starts in balance.
    pub fn noise(&self) -> Vec<f64> {
        let roundings = self.floors.roundings.iter().chain(std::iter::repeat(&0.0));
        let noise = |(&peak, &rounding): (&f64, &f64)| if peak < CLEAR_OF_ROUNDING * rounding { peak } else { 0.0 };
        self.weights.peaks().iter().zip(roundings).map(noise).collect()
    }

    /// Works the floors out again for a step of length `h`, if it is time to.
    pub fn review_if_due(
        &mut self,
        problem: &mut dyn Problem,
        t: f64,
        x: &[f64],
        h: f64,
        remaining: f64,
        rejections: u32,
    ) {
        let now = Situation { t, x, h, span: self.span, remaining, rejections };
        if self.floors.are_due(&now) {
            self.floors.review(problem, &mut self.weights, &now);
        }
    }

    /// Sets a decay to zero before it is all error, which could take it below zero. Returns whether a state changed.
    fn end_decays_if_due(&mut self, problem: &mut dyn Problem, t: f64, x: &mut [f64]) -> bool {
        self.steps_since_flush += 1;
        if self.steps_since_flush < STEPS_BETWEEN_FLUSHES {
            return false;
        }
        self.steps_since_flush = 0;
        let has_decayed = |(&x, &peak): (&f64, &f64)| is_underflowing(x) && peak > CLEAR_OF_UNDERFLOW;
        x.iter().zip(self.weights.peaks()).any(has_decayed) && self.flush_underflows(problem, t, x)
    }

    /// Sets to zero the states that are underflowing and still falling. Returns whether there were any. This is how the
    /// level of a tank that drains as a square root comes to exactly zero.
    fn flush_underflows(&mut self, problem: &mut dyn Problem, t: f64, x: &mut [f64]) -> bool {
        if !x.iter().any(|&x| is_underflowing(x)) {
            return false;
        }
        problem.begin_attempt();
        problem.rates(t, x, &mut self.rates);
        let mut has_changed = false;
        for (x, rate) in x.iter_mut().zip(&self.rates) {
            if is_underflowing(*x) && x.signum() * rate < 0.0 {
                *x = 0.0;
                has_changed = true;
            }
        }
        problem.rates(t, x, &mut self.rates);
        has_changed
    }
}

fn is_underflowing(x: f64) -> bool {
    x != 0.0 && x.abs() < UNDERFLOW
}

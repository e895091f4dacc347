//! Error floors: what a state is measured against where it is too near zero to be measured against itself.
//!
//! A purely relative error test cannot be met by a state that leaves zero as a high power of the time, nor by one that
//! has sunk into the rounding of its inputs. Such a state takes its size from what its inputs can move it by. A
//! change `d` in the rates that lasts for a time `H` moves the states by about
//!
//! ```text
//! response(H, d) = (I/H - J)^-1 d
//! ```
//!
//! which is one step of implicit Euler. It is in the units of each state, it allows for feedback and for stiffness, and
//! it is exactly zero for a state that `d` does not reach. Three things follow:
//!
//! - The **expected size** is a small part of the response to the rates themselves, some steps ahead.
//! - The **rounding floor** is the response to the rounding errors of the rates, which no shorter step would cure.
//! - The **tail floor** ends the following of a fast decay that can never come back, such as that of a plain lag.
//!
//! Working them out is called a review. It takes a Jacobian and two factorisations, so it is done only now and then.

use crate::implicit::Shifted;
use crate::{ErrorWeights, Jacobian, Problem};

/// The expected size looks this many steps ahead.
const LOOK_AHEAD: f64 = 100.0;
/// It is this part of the response, so that a state which its rate moves directly gains nothing by it.
const EXPECTED_PART: f64 = 1e-3;
/// A product of states at zero has no slope. Each further look ahead gets through one more such product.
const MOST_LOOKS: usize = 4;

/// Rounding is added up over this many steps, which leaves the step room to grow.
const ROUNDING_STEPS: f64 = 4.0;
/// Errors of random sign can cancel, but seldom in every sample.
const ROUNDING_SAMPLES: u64 = 3;
/// An error estimate is a sum over the stages, each with its rounding.
const ROUNDING_MARGIN: f64 = 2.0;
/// Rounding that is less than this part of the error allowed anyway needs no floor.
const NEGLIGIBLE: f64 = 0.01;

/// A decay that cannot come back is followed down to this part of its peak,
const TAIL: f64 = 1e-8;
/// and further, unless the whole run would take more than this many such steps.
const TAIL_STEPS: f64 = 1e4;

/// The steps between two reviews, unless the factors are dear.
const SHORTEST_INTERVAL: f64 = 32.0;
/// An absolute tolerance is a floor already, and is seldom below the rounding.
const INTERVAL_WITH_ABSOLUTE: f64 = 2048.0;
/// A run with fewer steps to go would not be shortened by a review.
const FEW_STEPS: f64 = 200.0;
/// A step costs about this many multiplications for each entry of the Jacobian.
const STEP_COST: f64 = 10.0;
/// So many rejections in a row show an error that does not shrink with the step.
pub const SUSPICIOUS_REJECTIONS: u32 = 3;
/// Sizes that were made for a step this many times as long are too generous.
const OUTDATED: f64 = 1e3;
/// But a step that has been rejected this often starts on a singularity, and needs a target that stands still.
const SINGULAR_REJECTIONS: u32 = 20;

/// Where a run stands as it is reviewed.
pub struct Situation<'a> {
    /// The time.
    pub t: f64,
    /// The states.
    pub x: &'a [f64],
    /// The length of the step that is about to be attempted.
    pub h: f64,
    /// The length of the whole run.
    pub span: f64,
    /// What is left of it.
    pub remaining: f64,
    /// How many attempts at the present step have failed.
    pub rejections: u32,
}

/// Decides when to review the floors, and works them out. The results are kept in the [`ErrorWeights`].
#[derive(Default)]
pub struct Floors {
    /// The Jacobian `J` of the last review.
    jacobian: Jacobian,
    /// The factors of `I/H - J`.
    matrix: Shifted<f64>,
    /// For each state, whether the tail of its decay is no longer followed.
    is_tail_cut: Vec<bool>,
    /// The length of step that the sizes now in force were made for, or `None` if there are none.
    made_for: Option<f64>,
    /// The steps between two reviews. It doubles whenever a review finds nothing.
    interval: f64,
    /// The steps that are left of that interval.
    steps_until_review: f64,
    /// The largest rounding floor that each state has had. It is empty before the first review.
    pub roundings: Vec<f64>,
    /// A change of the rates, which [`Self::respond`] turns into the change of the states.
    response: Vec<f64>,
    /// Work space: each state's tail, and later its expected change.
    sizes: Vec<f64>,
    /// Work space: the states about one step on.
    ahead: Vec<f64>,
}

impl Floors {
    /// Makes ready for a new run.
    pub fn reset(&mut self, weights: &mut ErrorWeights<1>) {
        weights.reset();
        self.is_tail_cut.clear();
        self.roundings.clear();
        self.made_for = None;
        self.interval = Self::first_interval(weights);
        self.steps_until_review = self.interval;
    }

    fn first_interval(weights: &ErrorWeights<1>) -> f64 {
        if weights.tolerance.absolute.is_some() { INTERVAL_WITH_ABSOLUTE } else { SHORTEST_INTERVAL }
    }

    /// Whether the last review gave any state a floor or an expected size.
    pub fn are_in_force(&self) -> bool {
        self.made_for.is_some()
    }

    /// Counts steps towards the next review.
    pub fn count_steps(&mut self, steps: f64) {
        self.steps_until_review -= steps;
    }

    /// Calls for a review at once if floors are in force, since an event may have changed what they were made from.
    pub fn note_event(&mut self) {
        if self.are_in_force() {
            self.steps_until_review = 0.0;
        }
    }

    /// Whether the floors should be reviewed before the next attempt at a step.
    pub fn are_due(&self, now: &Situation) -> bool {
        let is_scheduled = self.steps_until_review <= 0.0;
        match self.made_for {
            _ if now.rejections == SUSPICIOUS_REJECTIONS => true,
            Some(h) => is_scheduled || (h > OUTDATED * now.h && now.rejections < SINGULAR_REJECTIONS),
            None => is_scheduled && now.remaining > FEW_STEPS * now.h,
        }
    }

    /// Works all the floors and expected sizes out again, and schedules the next review.
    pub fn review(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, now: &Situation) {
        problem.begin_attempt();
        if !problem.jacobian(now.t, now.x, &mut self.jacobian) {
            self.jacobian = Jacobian { order: now.x.len(), ..Jacobian::default() };
        }
        self.response.resize(self.jacobian.order, 0.0);

        self.set_rounding_floors(problem, weights, now);
        self.roundings.resize(now.x.len(), 0.0);
        for (largest, floor) in self.roundings.iter_mut().zip(&*weights.floors) {
            *largest = largest.max(*floor);
        }

        if weights.tolerance.absolute.is_none() {
            self.add_tail_floors(problem, weights, now);
            self.set_expected_sizes(problem, weights, now);
        }

        let is_useful = weights.floors.iter().chain(&*weights.expected).any(|&size| size > 0.0);
        let cost_in_steps = self.matrix.operations() / (STEP_COST * (self.jacobian.values.len() + 1) as f64);
        self.made_for = is_useful.then_some(now.h);
        self.interval = if is_useful { SHORTEST_INTERVAL.max(cost_in_steps) } else { 2.0 * self.interval };
        self.steps_until_review = self.interval;
    }

    /// Turns a change of the rates in `self.response` into the change of the states.
    fn respond(&mut self) {
        let zero_non_finite = |values: &mut [f64]| {
            for value in values.iter_mut().filter(|value| !value.is_finite()) {
                *value = 0.0;
            }
        };
        zero_non_finite(&mut self.response);
        self.matrix.solve_with_unknowns(&mut self.response);
        zero_non_finite(&mut self.response);
    }

    /// Sets each floor to the largest response to a few samples of the rates' rounding errors, unless that is
    /// negligible.
    fn set_rounding_floors(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, now: &Situation) {
        self.matrix.factor(&self.jacobian, now.x.len(), 1.0 / (ROUNDING_STEPS * now.h));
        weights.floors.fill(0.0);
        for sample in 0..ROUNDING_SAMPLES {
            self.response.fill(0.0);
            problem.rounding_errors(now.t, now.x, sample, &mut self.response);
            self.respond();
            for (state, floor) in weights.floors.iter_mut().enumerate() {
                let rounding = ROUNDING_MARGIN * self.response[state].abs();
                if rounding > NEGLIGIBLE * weights.tolerance.relative * now.x[state].abs() {
                    *floor = floor.max(rounding);
                }
            }
        }
    }

    /// Raises the floors of the states that have decayed far below their peaks and cannot come back.
    fn add_tail_floors(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, now: &Situation) {
        let is_fast = now.span > TAIL_STEPS * now.h;
        self.is_tail_cut.resize(now.x.len(), false);
        self.sizes.clear();
        for (state, is_cut) in self.is_tail_cut.iter_mut().enumerate() {
            let tail = TAIL * weights.tolerance.depth * weights.peaks()[state];
            // A state that is only passing through zero loses nothing by this.
            let is_in_tail = now.x[state].abs() < tail;
            *is_cut = *is_cut || (is_fast && is_in_tail && !problem.may_regrow(state));
            self.sizes.push(if *is_cut { tail } else { 0.0 });
        }

        if self.is_tail_cut.contains(&true) {
            let part = weights.tolerance.relative * problem.harmless_part(now.t, now.x, &self.sizes);
            for (floor, tail) in weights.floors.iter_mut().zip(&self.sizes) {
                *floor += part * tail;
            }
        }
    }

    /// Gives an expected size to each state that is about to become far larger than it is.
    fn set_expected_sizes(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, now: &Situation) {
        let states = now.x.len();
        self.matrix.factor(&self.jacobian, states, 1.0 / (LOOK_AHEAD * now.h));
        self.sizes.clear();
        self.sizes.resize(states, 0.0);
        self.ahead.clear();
        self.ahead.extend_from_slice(now.x);

        // The first look is from the present point. Later ones are from one step on, and only fill in what is missing.
        for look in 0..MOST_LOOKS {
            self.response.fill(0.0);
            problem.rates(if look == 0 { now.t } else { now.t + now.h }, &self.ahead, &mut self.response[..states]);
            self.respond();
            let mut has_found_more = look == 0;
            for (state, size) in self.sizes.iter_mut().enumerate().filter(|(_, size)| **size == 0.0) {
                *size = self.response[state].abs();
                self.ahead[state] += self.response[state] / LOOK_AHEAD;
                has_found_more |= *size > 0.0;
            }
            if !has_found_more || !self.ahead.contains(&0.0) {
                break;
            }
        }

        let part = EXPECTED_PART * weights.tolerance.depth;
        for ((expected, size), x) in weights.expected.iter_mut().zip(&self.sizes).zip(now.x) {
            *expected = if part * size > x.abs() { part * size } else { 0.0 };
        }
    }
}

//! The arithmetic of an explicit Runge-Kutta step, for one run or for `L` of them with a step size each.
//!
//! The runs lie side by side in SIMD lanes, so a vector holds each state in turn, with `L` numbers to a state. A step
//! is made by [`Stages::attempt`], then [`Stages::fill`] if its dense output is needed, and then [`Stages::accept`].
//! Everything is inlined into the caller's SIMD kernel, and `FUSED` says that the processor has a fused multiply-add.

use super::Tableau;
use super::vectors::{Term, combine, largest_squares, nan_if_not_finite};
use crate::{ErrorWeights, Interpolant, VECTOR};
use adasim_solve::simd::{Aligned, ByLane, choose, greater, multiply_add};

/// The model's rates, on `L` lanes.
pub trait Rates<const L: usize> {
    /// Where a stage is built, to be read by [`Self::eval`].
    fn states_mut(&mut self) -> &mut [f64];

    /// Evaluates the rates of that stage, at each lane's time.
    fn eval(&mut self, t: &[f64; L], rates: &mut [f64]);

    /// As [`crate::Problem::compiled_step`].
    fn compiled_step(&mut self, tableau: &'static Tableau, buffers: StepBuffers) -> bool;
}

/// What a compiled step reads and writes. The fields are those of [`Stages`].
pub struct StepBuffers<'a> {
    pub t: &'a mut [f64],
    pub h: &'a mut [f64],
    pub x: &'a mut [f64],
    pub x_before: &'a mut [f64],
    pub x_new: &'a mut [f64],
    pub errors: &'a mut [f64],
    pub coarse_errors: &'a mut [f64],
    pub rates: &'a mut [f64],
    /// The dense output will need the rates of every stage, and not only of the last two.
    pub keeps_stages: bool,
}

/// The weight of DOP853's third-order estimate, squared, in its blend with the fifth-order one.
const COARSE_WEIGHT: f64 = 0.01;

/// The present point of each lane, and the stages of the step that was attempted from it last.
pub struct Stages<const L: usize> {
    /// The method.
    pub tableau: &'static Tableau,
    /// The numbers in a vector of states, with its padding.
    pub width: usize,
    /// The time at the start of the step. The caller sets it before each attempt.
    pub t: ByLane<L>,
    /// The length of the step. The caller sets that too.
    pub h: ByLane<L>,
    /// The states at the start of the step.
    pub x: Aligned,
    /// The states at its end.
    pub x_new: Aligned,
    /// The first estimate of each state's error.
    pub errors: Aligned,
    /// The second, where the method has one.
    coarse_errors: Aligned,
    /// The states of the last stage but one, which also lies at the end of the step.
    x_before: Aligned,
    /// The rates of every stage. Those of the first must be set before a step.
    rates: Aligned,
    /// The tableau's weights for each stage, without those that are zero.
    stage_terms: Vec<Vec<Term>>,
    /// The same for each error estimate.
    error_terms: Vec<Vec<Term>>,
    /// The same for each further row of the dense output.
    dense_terms: Vec<Vec<Term>>,
}

impl<const L: usize> Stages<L> {
    /// Makes room for this method and this many states in each lane.
    pub fn new(tableau: &'static Tableau, states: usize) -> Self {
        let width = (states * L).next_multiple_of(VECTOR);
        let terms = |row: &&[f64]| {
            let used = row.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
            used.map(|(stage, &weight)| Term { offset: (stage * width) as u32, weight }).collect()
        };
        Self {
            tableau,
            width,
            t: ByLane::ZEROS,
            h: ByLane::ZEROS,
            x: Aligned::zeros(width),
            x_new: Aligned::zeros(width),
            errors: Aligned::zeros(width),
            coarse_errors: Aligned::zeros(width),
            x_before: Aligned::zeros(width),
            rates: Aligned::zeros(width * (tableau.weights.len() + 1)),
            stage_terms: tableau.weights.iter().map(terms).collect(),
            error_terms: tableau.errors.iter().map(terms).collect(),
            dense_terms: tableau.dense.iter().map(terms).collect(),
        }
    }

    /// Room for the dense output of a step.
    pub fn interpolant(&self) -> Interpolant {
        Interpolant::new(self.width, Interpolant::HERMITE_ROWS + self.tableau.dense.len())
    }

    /// The rates at the start of the step, which the caller must set whenever it sets the states.
    pub fn first_rates_mut(&mut self) -> &mut [f64] {
        &mut self.rates[..self.width]
    }

    /// Works out the states and the rates of one stage.
    #[inline(always)]
    fn stage<const FUSED: bool>(&mut self, stage: usize, model: &mut impl Rates<L>) {
        let (earlier, rest) = self.rates.split_at_mut(stage * self.width);
        let states = &mut model.states_mut()[..self.width];
        combine::<L, FUSED, true>(states, &self.x, &self.h, earlier, &self.stage_terms[stage - 1]);
        if stage == self.tableau.last_stage {
            self.x_new.copy_from_slice(states);
        } else if stage + 1 == self.tableau.last_stage {
            self.x_before.copy_from_slice(states);
        }

        let mut times = self.t;
        for (t, &h) in times.iter_mut().zip(&*self.h) {
            *t = multiply_add::<FUSED>(self.tableau.times[stage - 1], h, *t);
        }
        model.eval(&times, &mut rest[..self.width]);
    }

    /// Works out the stages, the new states and their errors.
    #[inline(always)]
    fn advance<const FUSED: bool>(&mut self, model: &mut impl Rates<L>, keeps_stages: bool) {
        let buffers = StepBuffers {
            t: &mut *self.t,
            h: &mut *self.h,
            x: &mut self.x,
            x_before: &mut self.x_before,
            x_new: &mut self.x_new,
            errors: &mut self.errors,
            coarse_errors: &mut self.coarse_errors,
            rates: &mut self.rates,
            keeps_stages,
        };
        if model.compiled_step(self.tableau, buffers) {
            return;
        }

        for stage in 1..=self.tableau.last_stage {
            self.stage::<FUSED>(stage, model);
        }
        for (errors, terms) in [&mut self.errors, &mut self.coarse_errors].into_iter().zip(&self.error_terms) {
            combine::<L, FUSED, false>(errors, &self.x, &self.h, &self.rates, terms);
        }
    }

    /// Attempts a step, and gives the square of its error as a part of the tolerance: NaN if anything was not finite.
    /// [`Self::fill`] may follow only with `keeps_stages`.
    #[inline(always)]
    pub fn attempt<const FUSED: bool>(
        &mut self,
        model: &mut impl Rates<L>,
        weights: &mut ErrorWeights<L>,
        keeps_stages: bool,
    ) -> ByLane<L> {
        self.advance::<FUSED>(model, keeps_stages);
        weights.weigh(&self.x, &self.x_new);
        let last_rates = &self.rates[self.tableau.last_stage * self.width..][..self.width];
        let fine = largest_squares::<L>(&self.errors, weights.padded_weights());
        let coarse = largest_squares::<L>(&self.coarse_errors, weights.padded_weights());
        let faults = nan_if_not_finite::<L>(last_rates, &self.x_new, &self.errors);

        // DOP853 scales its fine estimate down by a blend with the coarse one. The blend shrinks as the fourth root of
        // the tolerance. Far below that, the two estimates come from different modes, and the first is a fast one that
        // has died out and is being stirred up again.
        let least_blend = 0.25 * weights.tolerance.relative.sqrt();
        let mut squares = fine;
        for lane in 0..L {
            let blend = fine[lane] / (fine[lane] + COARSE_WEIGHT * coarse[lane] + f64::MIN_POSITIVE);
            squares[lane] = fine[lane] * greater(blend, least_blend) + faults[lane];
        }
        squares
    }

    /// Makes the dense output, and gives the square of its error. Must come before [`Self::accept`].
    ///
    /// A step that is long beside a fast mode can be right at its end, and a thousand times worse in its middle.
    #[inline(always)]
    pub fn fill<const FUSED: bool>(
        &mut self,
        model: &mut impl Rates<L>,
        weights: &ErrorWeights<L>,
        interpolant: &mut Interpolant,
    ) -> ByLane<L> {
        for stage in self.tableau.last_stage + 1..=self.tableau.weights.len() {
            self.stage::<FUSED>(stage, model);
        }
        let last_rates = &self.rates[self.tableau.last_stage * self.width..];
        interpolant.hermite(&self.h, [&self.x, &self.x_new], [&self.rates, last_rates]);
        for (row, terms) in (Interpolant::HERMITE_ROWS..).zip(&self.dense_terms) {
            combine::<L, FUSED, false>(interpolant.row_mut(row), &self.x, &self.h, &self.rates, terms);
        }

        let last_row = &*interpolant.row_mut(Interpolant::HERMITE_ROWS + self.dense_terms.len() - 1);
        let faults = nan_if_not_finite::<L>(last_row, last_row, last_row);
        let mut squares = largest_squares::<L>(last_row, weights.padded_weights());
        for lane in 0..L {
            squares[lane] = squares[lane] * self.tableau.dense_check.powi(2) + faults[lane];
        }
        squares
    }

    /// Hermite's cubic at a fraction of the last attempt, which costs no more rates.
    #[inline(always)]
    pub fn sketch(&self, fraction: f64, x: &mut [f64]) {
        let rest = 1.0 - fraction;
        let of_change = fraction * fraction * (1.0 + 2.0 * rest);
        let of_first_rate = fraction * rest * rest;
        let of_last_rate = -fraction * fraction * rest;

        // Slices of one length spare the loop its bounds checks.
        let count = x.len().min(self.width);
        let last_rates = &self.rates[self.tableau.last_stage * self.width..];
        let [start, end, first_rates, last_rates] =
            [&*self.x, &*self.x_new, &*self.rates, last_rates].map(|row| &row[..count]);
        for state in 0..count / L {
            for (lane, h) in self.h.iter().enumerate() {
                let i = state * L + lane;
                let bend = h * (of_first_rate * first_rates[i] + of_last_rate * last_rates[i]);
                x[i] = start[i] + of_change * (end[i] - start[i]) + bend;
            }
        }
    }

    /// Makes the end of the step the start of the next, in the lanes where `chosen` is 1; for one run, always.
    #[inline(always)]
    pub fn accept(&mut self, chosen: &[f64; L]) {
        let (first_rates, later) = self.rates.split_at_mut(self.width);
        let last_rates = &later[(self.tableau.last_stage - 1) * self.width..][..self.width];
        if L == 1 {
            std::mem::swap(&mut self.x, &mut self.x_new);
            first_rates.copy_from_slice(last_rates);
            return;
        }
        for (old, new) in [(&mut *self.x, &*self.x_new), (first_rates, last_rates)] {
            let (old_vectors, _) = old.as_chunks_mut::<VECTOR>();
            let (new_vectors, _) = new.as_chunks::<VECTOR>();
            let pairs = old_vectors.iter_mut().zip(new_vectors);
            for (place, (old, &new)) in pairs.enumerate() {
                let chosen = &chosen[place * VECTOR % L..];
                let mut vector = *old;
                for i in 0..VECTOR {
                    vector[i] = choose(chosen[i % L] > 0.0, new[i], vector[i]);
                }
                *old = vector;
            }
        }
    }

    /// The step times the fastest rate of the model, from the last two stages, which both lie at the step's end
    /// (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.2).
    pub fn stiffness(&self, lane: usize, weights: &ErrorWeights<L>) -> f64 {
        let (rates_before, last_rates) = self.rates[(self.tableau.last_stage - 1) * self.width..].split_at(self.width);
        let mut rates_apart = 0.0;
        let mut states_apart = f64::MIN_POSITIVE;
        for (i, weight) in weights.weights().iter().enumerate().skip(lane).step_by(L) {
            rates_apart = greater(rates_apart, weight * (last_rates[i] - rates_before[i]).abs());
            states_apart = greater(states_apart, weight * (self.x_new[i] - self.x_before[i]).abs());
        }
        self.h[lane] * rates_apart / states_apart
    }
}

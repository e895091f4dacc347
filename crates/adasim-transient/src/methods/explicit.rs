//! The arithmetic of an explicit Runge-Kutta step, for one run or for `L` of them with a step size each.
//!
//! A vector holds each state in turn, with `L` numbers to a state.

use super::interpolant::Interpolant;
use super::tableau::Tableau;
use super::unrolled::{Buffers, Unrolled};
use crate::tolerance::{Tolerance, greater};
use adasim_eval::Tape;
use adasim_eval::native::Native;
use adasim_eval::simd::{Aligned, ByLane, choose, multiply_add};
use std::sync::Arc;

/// The model's rates, on `L` lanes.
pub trait Rates<const L: usize> {
    fn states_mut(&mut self) -> &mut [f64];
    fn eval(&mut self, t: &[f64; L], rates: &mut [f64]);

    /// Whether `eval` is the bare tape just now, so that a script can stand for it.
    fn is_plain(&self) -> bool;
    fn run_script(&mut self, native: &mut Native, evaluations: usize, rates: &mut [f64], buffers: &mut Buffers);
}

/// Where a stage's rates lie, and their weight.
type Terms = Vec<(u32, f64)>;

/// The last wide block of a vector may overlap the one before it.
const WIDE: usize = 64;
const NARROW: usize = super::VECTOR;

pub struct Stages<const L: usize> {
    pub tableau: &'static Tableau,
    pub width: usize,
    pub t: ByLane<L>,
    pub h: ByLane<L>,
    pub x: Aligned,
    pub x_new: Aligned,
    /// The states of the last stage but one, which also lies at the end of the step.
    x_before: Aligned,
    /// The rates of every stage. Those of the first must be set before a step.
    rates: Aligned,
    /// The first estimate of each state's error.
    pub errors: Aligned,
    weights: Vec<Terms>,
    error_weights: Vec<Terms>,
    dense_weights: Vec<Terms>,
    coarse_errors: Aligned,
    pub unrolled: Unrolled,
    was_unrolled: bool,
}

impl<const L: usize> Stages<L> {
    pub fn new(tableau: &'static Tableau, tape: &Arc<Tape>) -> Self {
        let width = (tape.outputs() * L).next_multiple_of(NARROW);
        let terms = |row: &&[f64]| {
            row.iter()
                .enumerate()
                .filter(|term| *term.1 != 0.0)
                .map(|(stage, &w)| ((stage * width) as u32, w))
                .collect()
        };
        let [weights, error_weights, dense_weights] =
            [tableau.weights, tableau.errors, tableau.dense].map(|rows| rows.iter().map(terms).collect());
        let [x, x_new, x_before, errors, coarse_errors] = [(); 5].map(|()| Aligned::zeros(width));
        let rates = Aligned::zeros(width * (tableau.weights.len() + 1));
        Self {
            tableau,
            width,
            t: ByLane::ZEROS,
            h: ByLane::ZEROS,
            x,
            x_new,
            rates,
            errors,
            weights,
            error_weights,
            dense_weights,
            x_before,
            coarse_errors,
            was_unrolled: false,
            unrolled: Unrolled::new(tape.clone(), tableau, L, width / L),
        }
    }

    pub fn interpolant(&self) -> Interpolant {
        Interpolant::new(self.width, 3 + self.tableau.dense.len())
    }

    pub fn first_rates_mut(&mut self) -> &mut [f64] {
        &mut self.rates[..self.width]
    }

    #[inline(always)]
    fn stage<const F: bool>(&mut self, stage: usize, model: &mut impl Rates<L>) {
        let (earlier, own) = self.rates.split_at_mut(stage * self.width);
        let states = &mut model.states_mut()[..self.width];
        combine::<L, F, true>(states, &self.x, &self.h, earlier, &self.weights[stage - 1]);
        if stage == self.tableau.last_stage {
            self.x_new.copy_from_slice(states);
        } else if stage + 1 == self.tableau.last_stage {
            self.x_before.copy_from_slice(states);
        }
        let mut t = self.t;
        t.iter_mut().zip(&*self.h).for_each(|(t, &h)| *t = multiply_add::<F>(self.tableau.times[stage - 1], h, *t));
        model.eval(&t, &mut own[..self.width]);
    }

    /// Works out the stages, the new states and their errors.
    #[inline(always)]
    fn advance<const F: bool>(&mut self, model: &mut impl Rates<L>) {
        self.was_unrolled = false;
        if model.is_plain()
            && let Some(native) = self.unrolled.get()
        {
            let Self { t, h, x, x_before, x_new, errors, coarse_errors, .. } = self;
            let mut buffers: Buffers = [&mut t.0, &mut h.0, x, x_before, x_new, errors, coarse_errors];
            self.was_unrolled = true;
            return model.run_script(native, self.tableau.last_stage, &mut self.rates, &mut buffers);
        }
        for stage in 1..=self.tableau.last_stage {
            self.stage::<F>(stage, model);
        }
        for (errors, terms) in [&mut self.errors, &mut self.coarse_errors].into_iter().zip(&self.error_weights) {
            combine::<L, F, false>(errors, &self.x, &self.h, &self.rates, terms);
        }
    }

    /// Tries a step, and gives the square of its error as a fraction of the tolerance: NaN if anything was not finite.
    #[inline(always)]
    pub fn attempt<const F: bool>(&mut self, model: &mut impl Rates<L>, tolerance: &mut Tolerance<L>) -> ByLane<L> {
        self.advance::<F>(model);
        tolerance.weigh(&self.x, &self.x_new);
        let last = &self.rates[self.tableau.last_stage * self.width..][..self.width];
        let [fine, coarse, last, x_new, weights] =
            [&*self.errors, &self.coarse_errors, last, &self.x_new, tolerance.padded_weights()]
                .map(|vector| vector[..self.width].as_chunks::<NARROW>().0);
        let (mut fine_sums, mut coarse_sums) = (ByLane::<L>::ZEROS, ByLane::<L>::ZEROS);
        for first in 0..L.div_ceil(NARROW) {
            let (mut fine_sum, mut coarse_sum) = ([0.0; NARROW], [0.0; NARROW]);
            for row in 0..self.width / L.max(NARROW) {
                let at = first + row * L.div_ceil(NARROW);
                let (fine, coarse, last, x_new, weights) = (fine[at], coarse[at], last[at], x_new[at], weights[at]);
                for i in 0..NARROW {
                    // Zero times a number is zero only if that is finite.
                    let poison = (last[i] + x_new[i]) * 0.0;
                    let (fine, coarse) = (multiply_add::<F>(fine[i], weights[i], poison), coarse[i] * weights[i]);
                    fine_sum[i] = multiply_add::<F>(fine, fine, fine_sum[i]);
                    coarse_sum[i] = multiply_add::<F>(coarse, coarse, coarse_sum[i]);
                }
            }
            for (sums, sum) in [(&mut fine_sums, fine_sum), (&mut coarse_sums, coarse_sum)] {
                match L {
                    1 => sums[0] = sum.iter().sum(),
                    _ => sums[first * NARROW..][..NARROW].copy_from_slice(&sum),
                }
            }
        }
        // The blend shrinks as the fourth root of the tolerance. Far below that, the two estimates come from
        // different modes, and the first is a fast one that has died out and is being stirred up again.
        let (least, share) = (0.25 * tolerance.relative.sqrt(), tolerance.share);
        for (fine, coarse) in fine_sums.iter_mut().zip(&*coarse_sums) {
            *fine *= share * greater(*fine / (*fine + 0.01 * coarse + 1e-300), least);
        }
        fine_sums
    }

    /// Makes the dense output, and gives the square of its error. Must come before [`Self::accept`].
    ///
    /// A step that is long beside a fast mode can be right at its end, and a thousand times worse in its middle.
    #[inline(always)]
    pub fn fill<const F: bool>(
        &mut self,
        model: &mut impl Rates<L>,
        tolerance: &Tolerance<L>,
        interpolant: &mut Interpolant,
    ) -> [f64; L] {
        for (positions, velocities, length) in self.unrolled.positions().filter(|_| L == 1 && self.was_unrolled) {
            for stage in 1..self.tableau.last_stage - 1 {
                let (earlier, own) = self.rates.split_at_mut(stage * self.width);
                let (rates, terms) = (&mut own[positions..][..length], &self.weights[stage - 1]);
                combine::<L, F, true>(rates, &self.x[velocities..], &self.h, &earlier[velocities..], terms);
            }
        }
        for stage in self.tableau.last_stage + 1..=self.tableau.weights.len() {
            self.stage::<F>(stage, model);
        }
        interpolant.hermite(
            &self.h,
            [&self.x, &self.x_new],
            [&self.rates, &self.rates[self.tableau.last_stage * self.width..]],
        );
        for (row, terms) in self.dense_weights.iter().enumerate() {
            combine::<L, F, false>(interpolant.row_mut(3 + row), &self.x, &self.h, &self.rates, terms);
        }
        let mut errors = tolerance.mean_square(interpolant.row_mut(2 + self.dense_weights.len()));
        errors.iter_mut().for_each(|error| *error *= self.tableau.dense_check.powi(2));
        errors
    }

    /// Makes the end of the step the start of the next, in the lanes where `chosen` is 1; for one run, always.
    #[inline(always)]
    pub fn accept(&mut self, chosen: &[f64; L]) {
        let (first, later) = self.rates.split_at_mut(self.width);
        if L == 1 {
            std::mem::swap(&mut self.x, &mut self.x_new);
            return first.copy_from_slice(&later[(self.tableau.last_stage - 1) * self.width..][..self.width]);
        }
        for (old, new) in [(&mut *self.x, &*self.x_new), (first, &later[(self.tableau.last_stage - 1) * self.width..])]
        {
            let (old, new) = (old.as_chunks_mut::<NARROW>().0, new.as_chunks::<NARROW>().0);
            for (at, (old, &new)) in old.iter_mut().zip(new).enumerate() {
                let (mut vector, chosen) = (*old, &chosen[at * NARROW % L..]);
                for i in 0..NARROW {
                    vector[i] = choose(chosen[i % L] > 0.0, new[i], vector[i]);
                }
                *old = vector;
            }
        }
    }

    /// The step times the fastest rate of the model, from the last two stages, which both lie at the step's end.
    pub fn stiffness(&self, lane: usize, tolerance: &Tolerance<L>) -> f64 {
        let (last, rates) = (self.tableau.last_stage, &*self.rates);
        let (mut rates_apart, mut states_apart) = (0.0, 0.0);
        for (i, weight) in tolerance.weights().iter().enumerate().skip(lane).step_by(L) {
            rates_apart += (weight * (rates[last * self.width + i] - rates[(last - 1) * self.width + i])).powi(2);
            states_apart += (weight * (self.x_new[i] - self.x_before[i])).powi(2);
        }
        self.h[lane] * (rates_apart / (states_apart + 1e-300)).sqrt()
    }
}

/// `out = h * sum(weight * rates)`, plus `x` if `FROM_X`.
#[inline(always)]
fn combine<const L: usize, const F: bool, const FROM_X: bool>(
    out: &mut [f64],
    x: &[f64],
    h: &[f64; L],
    rates: &[f64],
    terms: &Terms,
) {
    if L > 1 || out.len() >= WIDE {
        for block in 0..out.len().div_ceil(WIDE) {
            let start = (block * WIDE).min(out.len() - WIDE);
            combine_block::<L, F, FROM_X, WIDE>(start, out, x, h, rates, terms);
        }
    } else {
        for block in 0..out.len() / NARROW {
            combine_block::<L, F, FROM_X, NARROW>(block * NARROW, out, x, h, rates, terms);
        }
    }
}

/// The sums stay in registers while the terms go by.
#[inline(always)]
fn combine_block<const L: usize, const F: bool, const FROM_X: bool, const W: usize>(
    start: usize,
    out: &mut [f64],
    x: &[f64],
    h: &[f64; L],
    rates: &[f64],
    terms: &Terms,
) {
    // Unlike plain zero, this leaves the first term just as it is.
    let mut sums = [-0.0; W];
    let rates = &rates[start..];
    for &(at, weight) in terms {
        let rates = &rates[at as usize..at as usize + W];
        for i in 0..W {
            sums[i] = multiply_add::<F>(weight, rates[i], sums[i]);
        }
    }
    let (x, h) = (&x[start..][..W], &h[start % L..][..W.min(L)]);
    for i in 0..W {
        sums[i] = if FROM_X { multiply_add::<F>(h[i % L], sums[i], x[i]) } else { h[i % L] * sums[i] };
    }
    out[start..][..W].copy_from_slice(&sums);
}

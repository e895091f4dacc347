//! The arithmetic of an explicit Runge-Kutta step, for one run or for `L` of them with a step size each.
//!
//! A vector holds each state in turn, with `L` numbers to a state.

use super::interpolant::Interpolant;
use crate::tolerance::{Tolerance, greater};
use adasim_eval::simd::{Aligned, multiply_add};

pub struct Tableau {
    pub order: u32,
    /// The stage that is the step's result. Any after it serve the dense output.
    pub last_stage: usize,
    /// Both from stage 1 on.
    pub times: &'static [f64],
    pub weights: &'static [&'static [f64]],
    /// One estimate, or two to be blended as in DOP853.
    pub errors: &'static [&'static [f64]],
    pub dense: &'static [&'static [f64]],
    /// What part of the last dense row is held to the tolerance; see [`Stages::fill`].
    pub dense_check: f64,
}

/// The model's rates, on `L` lanes.
pub trait Rates<const L: usize> {
    fn states_mut(&mut self) -> &mut [f64];
    fn eval(&mut self, t: &[f64; L], rates: &mut [f64]);
}

/// Where a stage's rates lie, and their weight.
type Terms = Vec<(u32, f64)>;

/// The last wide block of a vector may overlap the one before it.
const WIDE: usize = 64;
const NARROW: usize = 8;

pub struct Stages<const L: usize> {
    pub tableau: &'static Tableau,
    pub width: usize,
    pub t: [f64; L],
    pub h: [f64; L],
    pub x: Aligned,
    pub x_new: Aligned,
    /// The rates of every stage. Those of the first must be set before a step.
    rates: Aligned,
    /// The first estimate of each state's error.
    pub errors: Aligned,
    weights: Vec<Terms>,
    error_weights: Vec<Terms>,
    dense_weights: Vec<Terms>,
    scratch: Aligned,
}

impl<const L: usize> Stages<L> {
    pub fn new(tableau: &'static Tableau, states: usize) -> Self {
        let width = (states * L).next_multiple_of(NARROW);
        let terms = |row: &&[f64]| {
            row.iter()
                .enumerate()
                .filter(|term| *term.1 != 0.0)
                .map(|(stage, &w)| ((stage * width) as u32, w))
                .collect()
        };
        let [weights, error_weights, dense_weights] =
            [tableau.weights, tableau.errors, tableau.dense].map(|rows| rows.iter().map(terms).collect());
        let [x, x_new, errors, scratch] = [(); 4].map(|()| Aligned::zeros(width));
        let rates = Aligned::zeros(width * (tableau.weights.len() + 1));
        Self {
            tableau,
            width,
            t: [0.0; L],
            h: [0.0; L],
            x,
            x_new,
            rates,
            errors,
            weights,
            error_weights,
            dense_weights,
            scratch,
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
        }
        let mut t = self.t;
        t.iter_mut().zip(&self.h).for_each(|(t, h)| *t += self.tableau.times[stage - 1] * h);
        model.eval(&t, &mut own[..self.width]);
    }

    /// Tries a step, and gives its error as a fraction of the tolerance: NaN if anything was not finite.
    #[inline(always)]
    pub fn attempt<const F: bool>(&mut self, model: &mut impl Rates<L>, tolerance: &mut Tolerance<L>) -> [f64; L] {
        for stage in 1..=self.tableau.last_stage {
            self.stage::<F>(stage, model);
        }
        tolerance.weigh(&self.x, &self.x_new);
        combine::<L, F, false>(&mut self.errors, &self.x, &self.h, &self.rates, &self.error_weights[0]);
        let mut error = tolerance.mean_square(&self.errors);
        if let Some(second) = self.error_weights.get(1) {
            combine::<L, F, false>(&mut self.scratch, &self.x, &self.h, &self.rates, second);
            let coarse = tolerance.mean_square(&self.scratch);
            // The blend shrinks as the fourth root of the tolerance. Far below that, the two estimates come from
            // different modes, and the first is a fast one that has died out and is being stirred up again.
            let least = 0.25 * tolerance.relative.sqrt();
            for (error, coarse) in error.iter_mut().zip(&coarse) {
                *error *= greater(*error / (*error + 0.01 * coarse + 1e-300), least);
            }
        }
        // Zero times the last rates and the new states is zero only if all of them are finite.
        let last = &self.rates[self.tableau.last_stage * self.width..][..self.width];
        let poison = crate::tolerance::sum_by_lane::<L>(
            last,
            &self.x_new,
            #[inline(always)]
            |rate, x| 0.0 * rate + 0.0 * x,
        );
        error.iter_mut().zip(&poison).for_each(|(error, poison)| *error = error.sqrt() + poison);
        error
    }

    /// What to multiply the step by.
    #[inline(always)]
    pub fn growth(&self, mut errors: [f64; L]) -> [f64; L] {
        match self.tableau.order {
            8 => errors.iter_mut().for_each(|error| *error = (*error as f32).sqrt().sqrt().sqrt().into()),
            order => errors.iter_mut().for_each(|error| *error = error.powf(1.0 / f64::from(order))),
        }
        errors
            .iter_mut()
            .for_each(|root| *root = if *root < 9.0 { f64::from(0.9 / greater(0.09, *root) as f32) } else { 0.1 });
        errors
    }

    /// Makes the dense output, and gives its error as a fraction of the tolerance. Must come before [`Self::accept`].
    ///
    /// A step that is long beside a fast mode can be right at its end, and a thousand times worse in its middle.
    #[inline(always)]
    pub fn fill<const F: bool>(
        &mut self,
        model: &mut impl Rates<L>,
        tolerance: &Tolerance<L>,
        interpolant: &mut Interpolant,
    ) -> [f64; L] {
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
        errors.iter_mut().for_each(|error| *error = error.sqrt() * self.tableau.dense_check);
        errors
    }

    /// Makes the end of the step the start of the next, in the lanes where `chosen` is 1.
    #[inline(always)]
    pub fn accept(&mut self, chosen: &[f64; L]) {
        let (first, later) = self.rates.split_at_mut(self.width);
        for (old, new) in [(&mut *self.x, &*self.x_new), (first, &later[(self.tableau.last_stage - 1) * self.width..])]
        {
            for (old, new) in old.as_chunks_mut::<L>().0.iter_mut().zip(new.as_chunks::<L>().0) {
                // Choosing between bits, and not between places, keeps this free of branches.
                for lane in 0..L {
                    let mask = if chosen[lane] > 0.0 { u64::MAX } else { 0 };
                    old[lane] = f64::from_bits(new[lane].to_bits() & mask | old[lane].to_bits() & !mask);
                }
            }
        }
    }

    /// The step times the fastest rate of the model, from the last two stages, which both lie at the step's end.
    pub fn stiffness(&self, lane: usize, tolerance: &Tolerance<L>) -> f64 {
        let (last, rates) = (self.tableau.last_stage, &*self.rates);
        let (mut rates_apart, mut states_apart) = (0.0, 0.0);
        for (i, weight) in tolerance.weights().iter().enumerate().skip(lane).step_by(L) {
            let slope = |stage: usize| {
                self.weights[stage - 1].iter().map(|&(at, weight)| weight * rates[at as usize + i]).sum::<f64>()
            };
            rates_apart += (weight * (rates[last * self.width + i] - rates[(last - 1) * self.width + i])).powi(2);
            states_apart += (weight * (slope(last) - slope(last - 1))).powi(2);
        }
        (rates_apart / (states_apart + 1e-300)).sqrt()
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
    let mut sums = [0.0; W];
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

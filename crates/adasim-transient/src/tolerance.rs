//! How much error each state may have in a step.
//!
//! Without `abs`, a state's error is measured against its own size, down to a small part of the largest that it has
//! been. So the answer does not depend on units, and a decay is followed over many decades.

use adasim_eval::simd::Aligned;
use adasim_model::Settings;

/// Below this part of its peak, a state that has changed sign is no longer held to a relative error.
const DEPTH: f64 = 1e-8;
/// One that keeps its sign, such as a population, is followed this much further down, since it may grow again.
const FURTHER: f64 = 1e-52;
/// Past this many states, following the tail of each would take most of the steps.
const MANY: usize = 200;
/// The least floor of a state that has moved.
const LEAST: f64 = 1e-300;
/// In `signs`, for a state that is not followed further down.
const UNSIGNED: f64 = 2.0;

pub struct Tolerance<const L: usize> {
    pub relative: f64,
    absolute: Option<f64>,
    states: usize,
    /// Each state's part in a mean.
    pub share: f64,
    /// Zero until the state moves.
    floors: Aligned,
    signs: Aligned,
    /// Not zero for a state at zero so deep in a chain that it starts as a high power of the time. It has no size of
    /// its own to be measured against, and takes this part of the largest state.
    borrows: Aligned,
    largest: [f64; L],
    /// What rounding in the rates adds to each state, which no smaller step would cure. Lanes have none.
    pub noise: Aligned,
    /// A state's first move away from zero counts as right. No step is small enough for a high power of the time.
    pub is_lenient: bool,
    weights: Aligned,
}

/// Adds up a function of two vectors, each lane apart.
#[inline(always)]
fn sum_by_lane<const L: usize>(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> [f64; L] {
    #[inline(always)]
    fn by_width<const W: usize>(a: &[f64], b: &[f64], term: &impl Fn(f64, f64) -> f64) -> [f64; W] {
        let mut sums = [0.0; W];
        for (a, b) in a.as_chunks::<W>().0.iter().zip(b.as_chunks::<W>().0) {
            for i in 0..W {
                sums[i] += term(a[i], b[i]);
            }
        }
        sums
    }
    if L > 1 {
        return by_width(a, b, &term);
    }
    let whole = a.len().min(b.len()) / 8 * 8;
    let rest = a[whole..].iter().zip(&b[whole..]).map(|(&a, &b)| term(a, b));
    [by_width::<8>(a, b, &term).into_iter().chain(rest).sum(); L]
}

/// Unlike `f64::max`, this is one instruction.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

impl<const L: usize> Tolerance<L> {
    pub fn new(settings: &Settings, states: usize) -> Self {
        let [floors, signs, borrows, noise] = [(); 4].map(|()| Aligned::zeros(states * L));
        let weights = Aligned::zeros((states * L).next_multiple_of(8));
        let Settings { relative, absolute, .. } = *settings;
        Self {
            relative,
            absolute,
            states,
            share: 1.0 / states.max(1) as f64,
            floors,
            signs,
            borrows,
            largest: [0.0; L],
            noise,
            is_lenient: false,
            weights,
        }
    }

    pub fn follows_sizes(&self) -> bool {
        self.absolute.is_none()
    }

    /// One over the error allowed, for each state.
    pub fn weights(&self) -> &[f64] {
        &self.weights[..self.states * L]
    }

    /// With zeros up to a whole vector.
    pub fn padded_weights(&self) -> &[f64] {
        &self.weights
    }

    #[inline(always)]
    fn with_largest(&self, x: &[f64]) -> [f64; L] {
        let mut largest = self.largest;
        for x in x.as_chunks::<L>().0 {
            for lane in 0..L {
                largest[lane] = greater(largest[lane], x[lane].abs());
            }
        }
        largest
    }

    /// Sets the weights for a step between these states.
    #[inline(always)]
    pub fn weigh(&mut self, old: &[f64], new: &[f64]) {
        let (count, relative) = (self.states * L, self.relative);
        let (old, new, noise) = (&old[..count], &new[..count], &self.noise[..count]);
        if let Some(absolute) = self.absolute {
            let weights = &mut self.weights[..count];
            for i in 0..count {
                let floor = if L == 1 { absolute + noise[i] } else { absolute };
                weights[i] = 1.0 / (floor + relative * greater(old[i].abs(), new[i].abs()));
            }
            return;
        }
        let (largest, excuse) = (self.with_largest(new), if self.is_lenient { 10.0 } else { 0.0 });
        let (floors, borrows, weights) = (&self.floors[..count], &self.borrows[..count], &mut self.weights[..count]);
        let signs = &self.signs[..count];
        for state in 0..self.states {
            for (lane, largest) in largest.iter().enumerate() {
                let i = state * L + lane;
                let floor = floors[i] * if signs[i] == UNSIGNED { 1.0 } else { FURTHER };
                let floor = if floors[i] == 0.0 { excuse * new[i].abs() } else { floor };
                let size = greater(old[i].abs(), new[i].abs()) + borrows[i] * largest;
                weights[i] = 1.0 / (LEAST + floor + noise[i] + relative * size);
            }
        }
    }

    #[inline(always)]
    pub fn mean_square(&self, errors: &[f64]) -> [f64; L] {
        let mut sums = sum_by_lane::<L>(
            errors,
            self.weights(),
            #[inline(always)]
            |error, weight| (error * weight) * (error * weight),
        );
        sums.iter_mut().for_each(|sum| *sum *= self.share);
        sums
    }

    /// Takes in the sizes of states that have been reached.
    #[inline(always)]
    pub fn remember(&mut self, x: &[f64]) {
        if self.follows_sizes() {
            let (x, part) = (&x[..self.states * L], DEPTH * self.relative);
            self.largest = self.with_largest(x);
            for ((floor, sign), &x) in self.floors.iter_mut().zip(self.signs.iter_mut()).zip(x) {
                // What was excused is known to a few digits at best, and the steps after it need be no better.
                let is_excused = self.is_lenient & (*floor == 0.0) & (x != 0.0);
                let own = x.abs() * if is_excused { 1e-3 } else { part };
                *floor = if own > LEAST { greater(*floor, own) } else { *floor };
                let new_sign = if x == 0.0 { *sign } else { 1f64.copysign(x) };
                *sign = if is_excused | ((*sign != 0.0) & (*sign != new_sign)) { UNSIGNED } else { new_sign };
            }
        }
    }

    /// Copies what one lane has learnt to a lane of another tolerance.
    pub fn copy_lane<const M: usize>(&self, lane: usize, other: &mut Tolerance<M>, other_lane: usize) {
        if self.follows_sizes() {
            other.largest[other_lane] = self.largest[lane];
            for state in 0..self.states {
                other.floors[state * M + other_lane] = self.floors[state * L + lane];
                other.signs[state * M + other_lane] = self.signs[state * L + lane];
                other.borrows[state * M + other_lane] = self.borrows[state * L + lane];
            }
        }
    }
}

impl Tolerance<1> {
    pub fn forget(&mut self) {
        self.noise.fill(0.0);
        if self.follows_sizes() {
            self.floors.fill(0.0);
            self.signs.fill(if self.states > MANY { UNSIGNED } else { 0.0 });
            self.borrows.fill(if self.states > MANY { 1e-3 } else { DEPTH });
            (self.largest, self.is_lenient) = ([0.0], false);
        }
    }

    #[inline(always)]
    pub fn norm(&self, errors: &[f64]) -> f64 {
        self.mean_square(errors)[0].sqrt()
    }

    /// Zeroes the far tail of a front that is moving down a chain. The states that it is about to reach have no size of
    /// their own either, and following them would take thousands of steps.
    pub fn drop_tails(&self, x: &mut [f64]) {
        let is_tail = |(x, borrows): &(&mut f64, &f64)| x.abs() < 1e-30 * **borrows * self.largest[0];
        x.iter_mut().zip(&*self.borrows).filter(is_tail).for_each(|(x, _)| *x = 0.0);
    }

    /// Marks the states that are not zero as having a size of their own, and says whether some may still lack one.
    pub fn note_movers(&mut self, x: &[f64]) -> bool {
        let mut any_still = false;
        for ((borrows, floor), x) in
            self.borrows.iter_mut().zip(self.floors.iter()).zip(x).filter(|((borrows, _), _)| **borrows > 0.0)
        {
            *borrows = if *x != 0.0 && *floor == 0.0 { 0.0 } else { *borrows };
            any_still |= *borrows > 0.0 && *floor == 0.0;
        }
        any_still
    }

    /// A state that has a rate moves in proportion to the time, so a small enough step gets it right. It needs no excuse.
    pub fn note_rates(&mut self, rates: &[f64]) {
        self.floors
            .iter_mut()
            .zip(rates)
            .filter(|(_, rate)| **rate != 0.0)
            .for_each(|(floor, _)| *floor = floor.max(LEAST));
    }

    /// For a step near the rounding of the time. No shorter one could follow a state that reaches zero in a finite time,
    /// as the level of a draining tank does, or one that leaves zero at a rate that is itself rounding.
    pub fn give_way(&mut self) {
        self.signs
            .iter_mut()
            .zip(&*self.floors)
            .filter(|(_, floor)| **floor > LEAST)
            .for_each(|(sign, _)| *sign = UNSIGNED);
        self.floors.iter_mut().filter(|floor| **floor == LEAST).for_each(|floor| *floor = 0.0);
    }

    /// Once some state is down to its rounding, those that it feeds are noisy too, in ways that their own rates hide.
    pub fn heed_noise(&mut self, x: &[f64]) {
        if self.noise.iter().zip(x).any(|(noise, x)| *noise > self.relative * x.abs() && *x != 0.0) {
            self.signs.fill(UNSIGNED);
        }
    }
}

//! The continuous solution over one step, in the form that Hairer's codes use:
//! `x0 + f (r0 + (1 - f) (r1 + f (r2 + ...)))` at the fraction `f`. Three rows make Hermite's cubic.

use super::Dense;
use crate::system::System;
use adasim_eval::simd::Aligned;

pub struct Interpolant {
    pub t: f64,
    pub h: f64,
    /// A multiple of eight.
    width: usize,
    rows: usize,
    /// The start, and then the rows.
    values: Aligned,
}

impl Interpolant {
    pub fn new(width: usize, rows: usize) -> Self {
        let width = width.next_multiple_of(8);
        Self { t: 0.0, h: 0.0, width, rows, values: Aligned::zeros(width * (rows + 1)) }
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[(row + 1) * self.width..][..self.width]
    }

    /// Sets the first three rows from the states and rates at both ends. `h` repeats over the states.
    #[inline(always)]
    pub fn hermite<const L: usize>(&mut self, h: &[f64; L], [x0, x1]: [&[f64]; 2], [f0, f1]: [&[f64]; 2]) {
        let (start, rest) = self.values.split_at_mut(self.width);
        let (change, rest) = rest.split_at_mut(self.width);
        let (second, third) = rest.split_at_mut(self.width);
        let width = x0.len();
        let (x1, f0, f1) = (&x1[..width], &f0[..width], &f1[..width]);
        let [start, change, second, third] = [start, change, second, third].map(|row| &mut row[..width]);
        start.copy_from_slice(x0);
        for state in 0..width / L {
            for (lane, h) in h.iter().enumerate() {
                let i = state * L + lane;
                change[i] = x1[i] - x0[i];
                second[i] = h * f0[i] - change[i];
                third[i] = change[i] - h * f1[i] - second[i];
            }
        }
    }

    /// Works on `W` numbers at a time.
    #[inline(always)]
    pub fn at_fraction<const W: usize>(&self, fraction: f64, x: &mut [f64]) {
        let (values, factors) = (self.values.as_chunks::<W>().0, [1.0 - fraction, fraction]);
        for (block, x) in x.chunks_mut(W).take(self.width / W).enumerate() {
            let mut sums = [0.0; W];
            for row in (0..=self.rows).rev() {
                let (own, factor) =
                    (values[row * (self.width / W) + block], if row == 0 { 1.0 } else { factors[row % 2] });
                for i in 0..W {
                    sums[i] = (sums[i] + own[i]) * factor;
                }
            }
            match <&mut [f64; W]>::try_from(&mut *x) {
                Ok(whole) => *whole = sums,
                Err(_) => x.iter_mut().zip(sums).for_each(|(x, sum)| *x = sum),
            }
        }
    }

    /// Copies one lane out of an interpolant for `L` of them.
    pub fn take_lane<const L: usize>(&mut self, lanes: &Self, lane: usize) {
        for (own, all) in self.values.chunks_exact_mut(self.width).zip(lanes.values.chunks_exact(lanes.width)) {
            own.iter_mut().zip(all.as_chunks::<L>().0).for_each(|(own, all)| *own = all[lane]);
        }
    }
}

impl Dense for Interpolant {
    fn interpolate(&mut self, _: &mut System, t: f64, x: &mut [f64]) {
        let fraction = (t - self.t) / self.h;
        if x.len() < 8 { self.at_fraction::<2>(fraction, x) } else { self.at_fraction::<8>(fraction, x) }
    }
}

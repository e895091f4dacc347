//! The continuous solution over one step, in the form that Hairer's codes use:
//! `x0 + f (r0 + (1 - f) (r1 + f (r2 + ...)))` at the fraction `f`. Three rows make Hermite's cubic.

use super::Dense;
use crate::system::System;
use adasim_eval::simd::Aligned;

pub struct Interpolant {
    pub t: f64,
    pub h: f64,
    width: usize,
    /// The start, and then the rows.
    values: Aligned,
}

impl Interpolant {
    pub fn new(width: usize, rows: usize) -> Self {
        Self { t: 0.0, h: 0.0, width, values: Aligned::zeros(width * (rows + 1)) }
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[(row + 1) * self.width..][..self.width]
    }

    /// Sets the first three rows from the states and rates at both ends. `h` repeats over the states.
    #[inline(always)]
    pub fn hermite<const L: usize>(&mut self, h: &[f64; L], [x0, x1]: [&[f64]; 2], [f0, f1]: [&[f64]; 2]) {
        let width = self.width;
        let (start, rest) = self.values.split_at_mut(width);
        let (change, rest) = rest.split_at_mut(width);
        let (second, third) = rest.split_at_mut(width);
        let (x0, x1, f0, f1, third) = (&x0[..width], &x1[..width], &f0[..width], &f1[..width], &mut third[..width]);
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

    #[inline(always)]
    pub fn at_fraction(&self, fraction: f64, x: &mut [f64]) {
        x.fill(0.0);
        for row in (0..self.values.len() / self.width.max(1)).rev() {
            let factor = if row == 0 {
                1.0
            } else if row % 2 == 1 {
                fraction
            } else {
                1.0 - fraction
            };
            x.iter_mut()
                .zip(&self.values[row * self.width..][..self.width])
                .for_each(|(x, value)| *x = (*x + value) * factor);
        }
    }

    /// Copies one lane out of an interpolant for many.
    pub fn take_lane(&mut self, lanes: &Self, lane: usize) {
        let stride = lanes.width / self.width.max(1);
        self.values
            .iter_mut()
            .zip(lanes.values.iter().skip(lane).step_by(stride.max(1)))
            .for_each(|(own, value)| *own = *value);
    }
}

impl Dense for Interpolant {
    fn interpolate(&mut self, _: &mut System, t: f64, x: &mut [f64]) {
        self.at_fraction((t - self.t) / self.h, x);
    }
}

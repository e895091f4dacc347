//! The dense output: a polynomial that gives the solution anywhere within one step.
//!
//! It has the nested form that Hairer's codes use. At the fraction `f` of the step it is
//! `x0 + f (r0 + (1 - f) (r1 + f (r2 + ...)))`, where each *row* `r` has a number for each state. Three rows make
//! Hermite's cubic, and a method of higher order adds more. It can also hold several runs side by side, in SIMD lanes.

use crate::VECTOR;
use adasim_solve::simd::Aligned;

/// The polynomial of one step, for all states.
pub struct Interpolant {
    /// The numbers in a row, padded to whole vectors.
    width: usize,
    /// The number of rows.
    rows: usize,
    /// The states `x0` at the start of the step, and then the rows.
    values: Aligned,
}

impl Interpolant {
    /// The number of rows that make Hermite's cubic.
    pub const HERMITE_ROWS: usize = 3;

    /// Makes room for this many rows of `width` numbers.
    pub fn new(width: usize, rows: usize) -> Self {
        let width = width.next_multiple_of(VECTOR);
        Self { width, rows, values: Aligned::zeros(width * (rows + 1)) }
    }

    /// One row, for a method to fill in.
    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[(row + 1) * self.width..][..self.width]
    }

    /// Sets the first three rows from the states and rates at both ends. `h` has the step size of each lane.
    #[inline(always)]
    pub fn hermite<const L: usize>(&mut self, h: &[f64; L], [x0, x1]: [&[f64]; 2], [f0, f1]: [&[f64]; 2]) {
        let (start, rest) = self.values.split_at_mut(self.width);
        let (change, rest) = rest.split_at_mut(self.width);
        let (second, third) = rest.split_at_mut(self.width);
        let width = x0.len();
        let [x1, f0, f1] = [x1, f0, f1].map(|vector| &vector[..width]);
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

    /// Sets `x` to the states at a fraction of the step, working on `W` numbers at a time.
    #[inline(always)]
    pub fn at_fraction<const W: usize>(&self, fraction: f64, x: &mut [f64]) {
        let (values, _) = self.values.as_chunks::<W>();
        let factors = [1.0 - fraction, fraction];
        for (block, x) in x.chunks_mut(W).take(self.width / W).enumerate() {
            // Evaluate the nested form from the inside out.
            let mut sums = [0.0; W];
            for row in (0..=self.rows).rev() {
                let terms = values[row * (self.width / W) + block];
                let factor = if row == 0 { 1.0 } else { factors[row % 2] };
                for i in 0..W {
                    sums[i] = (sums[i] + terms[i]) * factor;
                }
            }

            // Only the last block of `x` can be short. A whole one is stored in one move.
            match <&mut [f64; W]>::try_from(&mut *x) {
                Ok(whole) => *whole = sums,
                Err(_) => {
                    for (x, sum) in x.iter_mut().zip(sums) {
                        *x = sum;
                    }
                }
            }
        }
    }

    /// Like [`Self::at_fraction`] for a single run, with a width that suits its number of states.
    pub fn interpolate(&self, fraction: f64, x: &mut [f64]) {
        if x.len() < VECTOR { self.at_fraction::<2>(fraction, x) } else { self.at_fraction::<VECTOR>(fraction, x) }
    }

    /// Copies one lane out of an interpolant for `L` of them.
    pub fn take_lane<const L: usize>(&mut self, lanes: &Self, lane: usize) {
        for (row, lane_row) in self.values.chunks_exact_mut(self.width).zip(lanes.values.chunks_exact(lanes.width)) {
            let (states, _) = lane_row.as_chunks::<L>();
            for (value, by_lane) in row.iter_mut().zip(states) {
                *value = by_lane[lane];
            }
        }
    }
}

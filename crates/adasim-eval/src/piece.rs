//! A smooth function over a short time, as the polynomial through nine samples.
//!
//! It is kept in Bernstein form, whose coefficients bound it. That is how two crossings inside one step are found.

use std::sync::LazyLock;

pub const SAMPLES: usize = 9;
const DEGREE: usize = SAMPLES - 1;
const BINOMIALS: [f64; SAMPLES] = [1.0, 8.0, 28.0, 56.0, 70.0, 56.0, 28.0, 8.0, 1.0];

/// Where the samples lie between 0 and 1: the Chebyshev-Lobatto points.
pub const NODES: [f64; SAMPLES] = {
    let [a, b, c] = [0.038_060_233_744_356_624, 0.146_446_609_406_726_24, 0.308_658_283_817_455_1];
    [0.0, a, b, c, 0.5, 1.0 - c, 1.0 - b, 1.0 - a, 1.0]
};

/// Samples to Bernstein coefficients; then two rows more, to the two highest Chebyshev coefficients.
pub static WEIGHTS: LazyLock<[[f64; SAMPLES]; SAMPLES + 2]> = LazyLock::new(|| {
    let mut weights = [[0.0; SAMPLES]; SAMPLES + 2];
    for (sample, own) in NODES.into_iter().enumerate() {
        // The Lagrange polynomial, a factor `t - other = (1 - other) t - other (1 - t)` at a time.
        let mut product = [0.0; SAMPLES];
        product[0] = 1.0;
        for other in NODES.into_iter().filter(|&other| other != own) {
            let lower = |i: usize| if i > 0 { product[i - 1] } else { 0.0 };
            product = std::array::from_fn(|i| ((1.0 - other) * lower(i) - other * product[i]) / (own - other));
        }
        (0..SAMPLES).for_each(|i| weights[i][sample] = product[i] / BINOMIALS[i]);
        let alternating = if sample % 2 == 0 { 0.125 } else { -0.125 } * if sample % DEGREE == 0 { 0.5 } else { 1.0 };
        (weights[SAMPLES][sample], weights[SAMPLES + 1][sample]) = (2.0 * alternating * (1.0 - 2.0 * own), alternating);
    }
    weights
});

/// What the polynomial misses, as judged by its two highest Chebyshev coefficients.
#[inline(always)]
pub fn roughness(seventh: f64, eighth: f64) -> f64 {
    0.03 * seventh.abs() + eighth.abs()
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Piece(pub [f64; SAMPLES]);

impl Piece {
    /// With its roughness.
    pub fn through(samples: &[f64; SAMPLES]) -> (Self, f64) {
        // Differences from the first sample keep a constant exactly constant.
        let (weights, changes) = (&*WEIGHTS, samples.map(|sample| sample - samples[0]));
        let row = |row: usize| weights[row].iter().zip(&changes).map(|(weight, change)| weight * change).sum::<f64>();
        let coefficients = std::array::from_fn(|i| if i % DEGREE == 0 { samples[i] } else { samples[0] + row(i) });
        (Self(coefficients), roughness(row(SAMPLES), row(SAMPLES + 1)))
    }

    /// The terms are grouped in pairs, so that few of them wait for one another.
    #[inline]
    pub fn at(&self, fraction: f64) -> f64 {
        let term = |i: usize| BINOMIALS[i] * (self.0[i] - self.0[0]);
        let (rest, squares) = (1.0 - fraction, [(1.0 - fraction) * (1.0 - fraction), fraction * fraction]);
        let pair = |i: usize| term(i) * rest + term(i + 1) * fraction;
        let four = |i: usize| pair(i) * squares[0] + pair(i + 2) * squares[1];
        self.0[0] + fraction * (four(1) * (squares[0] * squares[0]) + four(5) * (squares[1] * squares[1]))
    }

    /// The derivative by the fraction, raised to the same degree again.
    #[inline]
    pub fn derivative(&self) -> Self {
        let rise = |i: usize| if i < DEGREE { self.0[i + 1] - self.0[i] } else { 0.0 };
        Self(std::array::from_fn(|i| i as f64 * rise(i.wrapping_sub(1)) + (DEGREE - i) as f64 * rise(i)))
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / SAMPLES as f64
    }

    /// The polynomial lies between these.
    #[inline]
    pub fn hull(&self) -> (f64, f64) {
        self.0.iter().fold((self.0[0], self.0[0]), |(low, high), &c| {
            (if c < low { c } else { low }, if c > high { c } else { high })
        })
    }

    pub fn negated(&self) -> Self {
        Self(self.0.map(|coefficient| -coefficient))
    }

    /// De Casteljau's construction.
    pub fn split(&self, fraction: f64) -> (Self, Self) {
        let (mut left, mut right) = (*self, *self);
        for level in 1..SAMPLES {
            (0..SAMPLES - level).for_each(|i| right.0[i] += fraction * (right.0[i + 1] - right.0[i]));
            left.0[level] = right.0[0];
        }
        (left, right)
    }

    fn rises_throughout(&self) -> bool {
        self.0.is_sorted()
    }

    /// The first stretch of fractions over which the polynomial passes above `level`. It is above at the stretch's end.
    pub fn first_above(&self, level: f64) -> Option<(f64, f64)> {
        self.search(level, 0.0, 1.0)
    }

    fn search(&self, level: f64, start: f64, width: f64) -> Option<(f64, f64)> {
        if self.hull().1 <= level || self.0[0].is_nan() {
            return None;
        }
        if self.rises_throughout() || self.0[0] > level || width < 1e-12 {
            return (self.0[0].max(self.0[DEGREE]) > level)
                .then_some((start, if self.0[0] > level { start } else { start + width }));
        }
        let ((left, right), half) = (self.split(0.5), 0.5 * width);
        left.search(level, start, half).or_else(|| right.search(level, start + half, half))
    }

    pub fn start(&self) -> f64 {
        self.0[0]
    }

    pub fn end(&self) -> f64 {
        self.0[DEGREE]
    }

    /// The greater of `best` and the polynomial's maximum.
    pub fn maximum(&self, best: f64) -> f64 {
        self.summit_above(best).map_or(best, |summit| summit.value)
    }

    /// The highest point, unless it is no higher than `level`. A level of NaN is below all.
    pub fn summit_above(&self, level: f64) -> Option<Summit> {
        let mut best = Summit { fraction: f64::NAN, value: level.max(f64::NEG_INFINITY) };
        best.raise(0.0, self.start());
        best.raise(1.0, self.end());
        self.climb(0.0, 1.0, &mut best);
        (!best.fraction.is_nan()).then_some(best)
    }

    /// The piece covers `width` of the whole from `start` on.
    fn climb(&self, start: f64, width: f64, best: &mut Summit) {
        let (low, high) = self.hull();
        if high <= best.value || width < 1e-9 || !(high - low).is_finite() {
            return;
        }
        let slope = self.derivative();
        if !slope.negated().rises_throughout() {
            let (left, right) = self.split(0.5);
            best.raise(start + 0.5 * width, right.start());
            left.climb(start, 0.5 * width, best);
            right.climb(start + 0.5 * width, 0.5 * width, best);
            return;
        }
        // With one hump, Newton's method on the slope finds its top.
        let bend = slope.derivative();
        let mut fraction = (slope.start() / (slope.start() - slope.end())).clamp(0.0, 1.0);
        for _ in 0..20 {
            let next = (fraction - slope.at(fraction) / bend.at(fraction)).clamp(0.0, 1.0);
            if (next - std::mem::replace(&mut fraction, next)).abs() < 1e-5 {
                break;
            }
        }
        best.raise(start + fraction * width, self.at(fraction));
    }
}

/// The highest point of a piece.
#[derive(Debug, Clone, Copy)]
pub struct Summit {
    pub fraction: f64,
    pub value: f64,
}

impl Summit {
    fn raise(&mut self, fraction: f64, value: f64) {
        if value > self.value {
            *self = Self { fraction, value };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_of_a_sine_has_its_values_mean_and_peak() {
        let (piece, roughness) = Piece::through(&NODES.map(|t| (1.0 + t).sin()));
        assert!(roughness < 1e-9 && (piece.at(0.3) - 1.3f64.sin()).abs() < 1e-10);
        assert!((piece.derivative().at(0.3) - 1.3f64.cos()).abs() < 1e-9);
        assert!((piece.mean() - (1f64.cos() - 2f64.cos())).abs() < 1e-11);
        assert!((piece.maximum(0.0) - 1.0).abs() < 1e-10);
        assert!(Piece::through(&NODES.map(|t| (40.0 * t).sin())).1 > 1e-3);
    }

    #[test]
    fn a_brief_excursion_between_samples_is_found() {
        let (piece, _) = Piece::through(&NODES.map(|t| 1e-8 - (t - 0.41) * (t - 0.41)));
        let (start, end) = piece.first_above(0.0).unwrap();
        assert!(start <= 0.4099 && (0.4099..0.4101).contains(&end), "{start} {end}");
        assert_eq!(piece.first_above(2e-8), None);
    }
}

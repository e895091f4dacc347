//! A polynomial of degree eight on the range from 0 to 1, in Bernstein form.
//!
//! With the coefficients `c`, its value at the fraction `t` is the sum of `c[i] C(8, i) t^i (1 - t)^(8 - i)`. The form
//! is chosen for three properties. The first and the last coefficient are the values at the ends. The polynomial lies
//! between its least and its greatest coefficient. And if the coefficients ascend, so does the polynomial.

use super::sampling::{BINOMIALS, DEGREE, EIGHTH_ROW, SAMPLES, SEVENTH_ROW, WEIGHTS, roughness};

/// A polynomial piece of a signal, by its Bernstein coefficients.
#[derive(Debug, Clone, Copy, Default)]
pub struct Piece(pub [f64; SAMPLES]);

/// The polynomial through the samples of a signal, with an estimate of its error.
#[derive(Debug, Clone, Copy)]
pub struct Fit {
    /// The polynomial.
    pub piece: Piece,
    /// How far the signal may be from it between the samples; see [`roughness`].
    pub roughness: f64,
}

/// A range that holds every value of a piece: the convex hull of its Bernstein coefficients.
#[derive(Debug, Clone, Copy)]
pub struct Hull {
    /// The least coefficient.
    pub low: f64,
    /// The greatest coefficient.
    pub high: f64,
}

impl Hull {
    /// A bound on how much the piece varies.
    #[inline(always)]
    pub fn width(self) -> f64 {
        self.high - self.low
    }
}

impl Piece {
    /// The piece through samples that were taken at [`super::NODES`], and its [`roughness`].
    pub fn through(samples: &[f64; SAMPLES]) -> Fit {
        // Working with differences from the first sample keeps a constant exactly constant.
        let weights = &*WEIGHTS;
        let changes = samples.map(|sample| sample - samples[0]);
        let weighted_sum =
            |row: usize| weights[row].iter().zip(&changes).map(|(weight, change)| weight * change).sum::<f64>();

        let coefficients = std::array::from_fn(|i| {
            let is_an_end = i == 0 || i == DEGREE;
            if is_an_end { samples[i] } else { samples[0] + weighted_sum(i) }
        });
        Fit { piece: Self(coefficients), roughness: roughness(weighted_sum(SEVENTH_ROW), weighted_sum(EIGHTH_ROW)) }
    }

    /// The value at the fraction 0.
    pub fn start(&self) -> f64 {
        self.0[0]
    }

    /// The value at the fraction 1.
    pub fn end(&self) -> f64 {
        self.0[DEGREE]
    }

    /// The value at a fraction of the way along.
    ///
    /// The terms are summed in a tree, as in Estrin's scheme, so that few of them wait for one another.
    #[inline]
    pub fn at(&self, fraction: f64) -> f64 {
        let Self(coefficients) = self;
        let rest = 1.0 - fraction;
        let rest_squared = rest * rest;
        let fraction_squared = fraction * fraction;

        // Measured from the first coefficient, the first term is zero and the other eight share a factor `fraction`.
        let term = |i: usize| BINOMIALS[i] * (coefficients[i] - coefficients[0]);
        let two_terms = |i: usize| term(i) * rest + term(i + 1) * fraction;
        let four_terms = |i: usize| two_terms(i) * rest_squared + two_terms(i + 2) * fraction_squared;
        let eight_terms =
            four_terms(1) * (rest_squared * rest_squared) + four_terms(5) * (fraction_squared * fraction_squared);
        coefficients[0] + fraction * eight_terms
    }

    /// The derivative by the fraction, with its degree raised to eight again so that it too is a piece.
    #[inline]
    pub fn derivative(&self) -> Self {
        let Self(coefficients) = self;
        // There is no rise after the last coefficient, nor before the first, where the index wraps round.
        let rise_after = |i: usize| if i < DEGREE { coefficients[i + 1] - coefficients[i] } else { 0.0 };
        Self(std::array::from_fn(|i| i as f64 * rise_after(i.wrapping_sub(1)) + (DEGREE - i) as f64 * rise_after(i)))
    }

    /// The mean value over the piece, which in this form is the mean of the coefficients.
    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / SAMPLES as f64
    }

    /// A lower and an upper bound on the piece: its least and its greatest coefficient.
    #[inline]
    pub fn hull(&self) -> Hull {
        let mut low = self.start();
        let mut high = self.start();
        for &coefficient in &self.0 {
            // Unlike `f64::min` and `f64::max`, each of these is one instruction.
            low = if coefficient < low { coefficient } else { low };
            high = if coefficient > high { coefficient } else { high };
        }
        Hull { low, high }
    }

    /// The piece upside down, so that a search for a maximum or a rise finds a minimum or a fall.
    pub fn negated(&self) -> Self {
        Self(self.0.map(|coefficient| -coefficient))
    }

    /// The parts before and after a fraction, each as a whole piece, by de Casteljau's algorithm.
    pub fn split(&self, fraction: f64) -> (Self, Self) {
        let mut left = *self;
        let mut right = *self;
        for level in 1..SAMPLES {
            for i in 0..SAMPLES - level {
                right.0[i] += fraction * (right.0[i + 1] - right.0[i]);
            }
            left.0[level] = right.start();
        }
        (left, right)
    }

    /// Whether the coefficients prove that the piece never falls.
    pub(super) fn never_falls(&self) -> bool {
        self.0.is_sorted()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::piece::NODES;

    #[test]
    fn a_piece_of_a_sine_has_its_values_mean_and_peak() {
        let Fit { piece, roughness } = Piece::through(&NODES.map(|t| (1.0 + t).sin()));
        assert!(roughness < 1e-9);
        assert!((piece.at(0.3) - 1.3f64.sin()).abs() < 1e-10);
        assert!((piece.derivative().at(0.3) - 1.3f64.cos()).abs() < 1e-9);
        assert!((piece.mean() - (1f64.cos() - 2f64.cos())).abs() < 1e-11);
        assert!((piece.maximum(0.0) - 1.0).abs() < 1e-10);
    }

    #[test]
    fn a_piece_of_many_periods_is_rough() {
        let Fit { roughness, .. } = Piece::through(&NODES.map(|t| (40.0 * t).sin()));
        assert!(roughness > 1e-3);
    }
}

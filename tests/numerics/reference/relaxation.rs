//! An independent model of the fixed-point iterations `ada` and `gauss-seidel`, for a linear diagram of lags.
//!
//! Both iterations look for a steady state by repeated passes over the lags. A lag's *target* is the output at which it
//! would rest with its present input. A pass moves each output to `target + R (target - output)`, where `R` is that
//! lag's *acceleration factor*; see `docs/steady.md`.
//!
//! In a linear diagram, a pass multiplies the errors of the outputs by a fixed matrix. The iteration converges exactly
//! if the spectral radius of that matrix is below one.

use super::complex::Complex;
use super::linear_algebra::{dot, solve, spectral_radius};

/// A first-order lag whose target is `bias` plus a weighted sum of the outputs of all the lags.
#[derive(Clone, Debug)]
pub struct Lag {
    /// The constant part of the target.
    pub bias: f64,
    /// The weight of each lag's output in the target.
    pub weights: Vec<f64>,
    /// The lag whose output is this one's only input, with no summing block between them. `None` if there is a block.
    pub direct_input: Option<usize>,
    /// The `R` of the update.
    pub acceleration_factor: f64,
}

/// The two iterations, which differ in the order of their updates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Iteration {
    /// Evaluates all summing blocks at the start of a pass, and then updates the lags from the last to the first.
    Ada,
    /// Updates the lags from the first to the last, each from the newest values of all the others.
    GaussSeidel,
}

impl Iteration {
    /// The iteration's name on a `start steady` card.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Ada => "ada",
            Self::GaussSeidel => "gauss-seidel",
        }
    }

    /// The spectral radius of one pass, to many digits.
    pub fn spectral_radius(self, lags: &[Lag]) -> f64 {
        // A pass over each unit vector gives the transpose of the matrix, which has the same eigenvalues.
        let mut transpose = Vec::new();
        for i in 0..lags.len() {
            let mut unit_vector = vec![0.0; lags.len()];
            unit_vector[i] = 1.0;
            transpose.push(self.pass(lags, &unit_vector));
        }
        spectral_radius(transpose)
    }

    /// The spectral radius of one pass, as the mean factor by which an error grows over many passes (power iteration).
    ///
    /// This is coarser than [`Self::spectral_radius`], but copes with the multiple eigenvalues that the best
    /// acceleration factors produce.
    pub fn mean_growth(self, lags: &[Lag]) -> f64 {
        /// These passes let the dominant mode emerge, and are not counted.
        const WARM_UP_PASSES: u32 = 1000;
        const COUNTED_PASSES: u32 = 2000;

        // Any start will do that has some of every mode in it.
        let mut errors: Vec<f64> = (1..=lags.len()).map(|i| (i as f64).sin()).collect();
        let mut mean_logarithm = 0.0;

        for pass in 0..WARM_UP_PASSES + COUNTED_PASSES {
            errors = self.pass(lags, &errors);
            let growth = dot(&errors, &errors).sqrt();
            if growth == 0.0 {
                return 0.0;
            }

            for error in &mut errors {
                *error /= growth;
            }
            if pass >= WARM_UP_PASSES {
                mean_logarithm += growth.ln() / f64::from(COUNTED_PASSES);
            }
        }
        mean_logarithm.exp()
    }

    /// The errors of the outputs after one pass. The biases do not appear, since they cancel out of the errors.
    fn pass(self, lags: &[Lag], errors_before: &[f64]) -> Vec<f64> {
        let mut order = Vec::from_iter(0..lags.len());
        if self == Self::Ada {
            order.reverse();
        }

        let mut errors = errors_before.to_vec();
        for i in order {
            let lag = &lags[i];
            let input_is_stale = self == Self::Ada && lag.direct_input.is_none();
            let target = dot(&lag.weights, if input_is_stale { errors_before } else { &errors });
            errors[i] = target + lag.acceleration_factor * (target - errors[i]);
        }
        errors
    }
}

/// The steady outputs, from a direct solution of `(I - W) y = bias`, where the rows of `W` are the weights.
pub fn steady_outputs(lags: &[Lag]) -> Vec<f64> {
    let mut rows = Vec::new();
    for (i, lag) in lags.iter().enumerate() {
        let mut row: Vec<_> = lag.weights.iter().map(|weight| Complex::real(-weight)).collect();
        row[i].re += 1.0;
        row.push(Complex::real(lag.bias));
        rows.push(row);
    }
    solve(rows).iter().map(|output| output.re).collect()
}

//! Keeps the functions of a matrix that the exponential methods multiply by.
//!
//! Such a method needs matrices like `exp(hA)`, where `A` is the problem's linear part. They take long to compute, and
//! a run returns to the same few step sizes after an event has cut a step short. So they are kept by step size, for as
//! long as `A` stays the same.

use super::panels::Panels;
use super::{FixedStep, LinearPart};
use adasim_solve::dense::Matrix;

/// The number of step sizes whose matrices are kept.
const CAPACITY: usize = 8;

/// The matrices for one step size.
struct Entry {
    /// The step size.
    h: f64,
    /// The matrices, in the order in which the method made them.
    matrices: Vec<Panels>,
}

/// Matrices made from `hA`, for the last few step sizes.
#[derive(Default)]
pub struct MatrixCache {
    /// The most recently used entry comes first.
    entries: Vec<Entry>,
}

impl MatrixCache {
    /// Makes the matrices for this step the current ones. If they are not cached, `make` computes them from `hA`.
    pub fn prepare(
        &mut self,
        problem: &mut impl LinearPart,
        step: FixedStep,
        make: impl FnOnce(Matrix) -> Vec<Matrix>,
    ) {
        if problem.update_coefficients(step.t, step.x) {
            self.entries.clear();
        }

        if let Some(place) = self.entries.iter().position(|entry| entry.h == step.h) {
            self.entries[..=place].rotate_right(1);
            return;
        }

        let matrices = make(problem.matrix() * step.h).iter().map(Panels::from).collect();
        self.entries.insert(0, Entry { h: step.h, matrices });
        self.entries.truncate(CAPACITY);
    }

    /// Adds `M x` to `sum`, where `M` is the current matrix with the index `which`.
    pub fn add_product(&self, which: usize, x: &[f64], sum: &mut [f64]) {
        self.entries[0].matrices[which].add_product(x, sum);
    }
}

/// The series of the function `phi_k(Z) = sum Z^j / (j + k)!`, up to the power `highest`. `phi_0` is the exponential.
pub fn phi_series(z: &Matrix, k: usize, highest: usize) -> Matrix {
    let factorial = |n: usize| (1..=n).map(|i| i as f64).product::<f64>();
    let coefficient = |j: usize| Matrix::eye(z.nrows()) / factorial(j + k);

    // Horner's rule.
    let mut sum = coefficient(highest);
    for j in (0..highest).rev() {
        sum = z.dot(&sum) + coefficient(j);
    }
    sum
}

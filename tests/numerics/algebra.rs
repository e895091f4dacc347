//! Small dense linear algebra that shares no code with the product.

use std::ops::{Add, Div, Mul, Sub};

/// The real and the imaginary part.
#[derive(Clone, Copy, Debug, Default)]
pub struct Complex(pub f64, pub f64);

impl Complex {
    pub fn from_bode(gain_db: f64, phase_degrees: f64) -> Self {
        let (gain, phase) = (10f64.powf(gain_db / 20.0), phase_degrees.to_radians());
        Self(gain * phase.cos(), gain * phase.sin())
    }

    pub fn abs(self) -> f64 {
        self.0.hypot(self.1)
    }
}

impl Add for Complex {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Complex {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl Mul for Complex {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0 - self.1 * other.1, self.0 * other.1 + self.1 * other.0)
    }
}

impl Div for Complex {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let square = other.0 * other.0 + other.1 * other.1;
        self * Self(other.0 / square, -other.1 / square)
    }
}

/// Solves by Gauss-Jordan elimination with partial pivoting. Each row ends with its right side.
pub fn solve(mut rows: Vec<Vec<Complex>>) -> Vec<Complex> {
    let n = rows.len();
    for k in 0..n {
        let best = (k..n).max_by(|&i, &j| rows[i][k].abs().total_cmp(&rows[j][k].abs())).unwrap();
        rows.swap(k, best);
        let pivot: Vec<Complex> = rows[k].iter().map(|&entry| entry / rows[k][k]).collect();
        for row in &mut rows {
            let factor = row[k];
            row.iter_mut().zip(&pivot).for_each(|(entry, &p)| *entry = *entry - factor * p);
        }
        rows[k] = pivot;
    }
    rows.iter().map(|row| row[n]).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Gelfand's formula: the limit of `|M^k|^(1/k)`, here with `k = 2^40`.
pub fn spectral_radius(mut matrix: Vec<Vec<f64>>) -> f64 {
    let mut radius = 1.0;
    for squarings in 0..=40 {
        let norm = matrix.iter().flatten().fold(0.0, |norm: f64, entry| norm.max(entry.abs()));
        if norm == 0.0 {
            return 0.0;
        }
        radius *= norm.powf(0.5f64.powi(squarings));
        matrix.iter_mut().flatten().for_each(|entry| *entry /= norm);
        let columns: Vec<Vec<f64>> = (0..matrix.len()).map(|j| matrix.iter().map(|row| row[j]).collect()).collect();
        matrix = matrix.iter().map(|row| columns.iter().map(|column| dot(row, column)).collect()).collect();
    }
    radius
}

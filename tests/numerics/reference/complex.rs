//! Complex numbers, with just the arithmetic that the reference calculations need.

use std::ops::{Add, Div, Mul, Sub};

/// The number `re + im i`.
#[derive(Clone, Copy, Debug)]
pub struct Complex {
    /// The real part.
    pub re: f64,
    /// The imaginary part.
    pub im: f64,
}

impl Complex {
    pub const ZERO: Self = Self::real(0.0);
    pub const ONE: Self = Self::real(1.0);

    /// A number on the real axis.
    pub const fn real(re: f64) -> Self {
        Self { re, im: 0.0 }
    }

    /// The value of a frequency response, from its gain and its phase as a Bode plot shows them.
    pub fn from_bode(gain_db: f64, phase_degrees: f64) -> Self {
        let gain = f64::powf(10.0, gain_db / 20.0);
        let phase = phase_degrees.to_radians();
        Self { re: gain * phase.cos(), im: gain * phase.sin() }
    }

    /// The distance from zero.
    pub fn abs(self) -> f64 {
        self.re.hypot(self.im)
    }
}

impl Add for Complex {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for Complex {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul for Complex {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { re: self.re * other.re - self.im * other.im, im: self.re * other.im + self.im * other.re }
    }
}

impl Div for Complex {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let abs_squared = other.re * other.re + other.im * other.im;
        let reciprocal = Self { re: other.re / abs_squared, im: -other.im / abs_squared };
        self * reciprocal
    }
}

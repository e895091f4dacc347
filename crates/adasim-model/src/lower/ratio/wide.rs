//! Complex numbers with an exponent of their own. A product of a hundred factors passes the range of a float at quite
//! ordinary time scales. Within that range, sums and products round exactly as floats do.

use adasim_solve::Complex64;
use std::ops::{Add, Div, Mul};

/// The mantissa is rescaled by 2 to this power, which is exact. Its square stays far inside the range of a float.
const STEP_BITS: i32 = 200;
const STEP: f64 = f64::from_bits(((1023 + STEP_BITS) as u64) << 52);

/// `mantissa * STEP^steps`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wide {
    mantissa: Complex64,
    steps: i32,
}

impl Wide {
    pub fn new(value: impl Into<Complex64>) -> Self {
        Self::rescaled(value.into(), 0)
    }

    fn rescaled(mut mantissa: Complex64, mut steps: i32) -> Self {
        while mantissa.is_finite() && mantissa.l1_norm() > STEP {
            mantissa /= STEP;
            steps += 1;
        }
        while mantissa.l1_norm() > 0.0 && mantissa.l1_norm() < 1.0 / STEP {
            mantissa *= STEP;
            steps -= 1;
        }
        Self { mantissa, steps }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa.l1_norm() == 0.0
    }

    pub fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }

    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.norm().into(), ..self }
    }

    /// The natural logarithm of the modulus.
    pub fn ln_abs(self) -> f64 {
        self.mantissa.norm().ln() + f64::from(self.steps) * STEP.ln()
    }

    /// Zero or infinite outside the range of a float.
    pub fn narrow(self) -> Complex64 {
        let step = STEP.powi(self.steps.signum());
        (0..self.steps.abs()).fold(self.mantissa, |value, _| value * step)
    }

    /// The mantissa that it would have with this exponent.
    fn mantissa_for(self, steps: i32) -> Complex64 {
        Self { steps: self.steps - steps, ..self }.narrow()
    }

    /// Floats whose product is the real part.
    pub fn real_factors(self) -> impl Iterator<Item = f64> {
        let steps = std::iter::repeat_n(STEP.powi(self.steps.signum()), self.steps.unsigned_abs() as usize);
        steps.chain([self.mantissa.re])
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if self.is_zero() {
            return other;
        }
        if other.is_zero() {
            return self;
        }
        let steps = self.steps.max(other.steps);
        Self::rescaled(self.mantissa_for(steps) + other.mantissa_for(steps), steps)
    }
}

impl Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::rescaled(self.mantissa * other.mantissa, self.steps + other.steps)
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::rescaled(self.mantissa / other.mantissa, self.steps - other.steps)
    }
}

//! Complex numbers with a far wider range than that of a float.
//!
//! A product of a hundred factors passes the range of a float at quite ordinary time scales: `(1 + 0.0001 s)^100` has a
//! coefficient of 1e-400. A [`Wide`] number keeps a second exponent beside its float, and moves powers of two into that
//! whenever the float grows large or small. That is exact, so within the range of a float its sums and products round
//! just as those of floats do.

use adasim_solve::Complex64;
use std::ops::{Add, Div, Mul};

/// The mantissa is rescaled by 2 to this power, which is exact. Its square stays far inside the range of a float.
const STEP_BITS: i32 = 200;
/// What the exponent of a float is stored with added to it.
const EXPONENT_BIAS: i32 = f64::MAX_EXP - 1;
/// The number of bits of a float that lie below its exponent.
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// 2 to the power [`STEP_BITS`]. It is made from its bits, since `powi` cannot be used in a constant.
const STEP: f64 = f64::from_bits(((EXPONENT_BIAS + STEP_BITS) as u64) << FRACTION_BITS);

/// The number `mantissa * STEP^steps`. The default is zero.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wide {
    /// Its size lies between `1 / STEP` and `STEP`, unless it is zero or not finite.
    mantissa: Complex64,
    /// The second exponent.
    steps: i32,
}

impl Wide {
    /// The same value as a real or a complex float.
    pub fn new(value: impl Into<Complex64>) -> Self {
        Self::rescaled(value.into(), 0)
    }

    /// `mantissa * STEP^steps`, with the mantissa brought back into its range.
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

    /// The modulus, as a real number.
    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.norm().into(), ..self }
    }

    /// The natural logarithm of the modulus.
    pub fn ln_abs(self) -> f64 {
        self.mantissa.norm().ln() + f64::from(self.steps) * STEP.ln()
    }

    /// The value as an ordinary complex number. That is zero or infinite outside the range of a float.
    pub fn narrow(self) -> Complex64 {
        let step = STEP.powi(self.steps.signum());
        (0..self.steps.abs()).fold(self.mantissa, |value, _| value * step)
    }

    /// `|self / exact - 1|`.
    pub fn relative_error(self, exact: Self) -> f64 {
        ((self / exact).narrow() - 1.0).norm()
    }

    /// The mantissa that it would have with this exponent.
    fn mantissa_for(self, steps: i32) -> Complex64 {
        Self { steps: self.steps - steps, ..self }.narrow()
    }

    /// Floats whose product is the real part.
    pub fn as_product_of_floats(self) -> impl Iterator<Item = f64> {
        let steps = std::iter::repeat_n(STEP.powi(self.steps.signum()), self.steps.unsigned_abs() as usize);
        steps.chain([self.mantissa.re])
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        // Zero may have any exponent, which must not decide that of the sum.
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

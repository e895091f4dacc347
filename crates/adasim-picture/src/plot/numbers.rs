//! Round numbers, and numbers as text.
//!
//! A round value such as 0.3 is kept as an integer and a power of ten for as long as possible. Multiplying 3 by 0.1
//! would give 0.30000000000000004, which no label should show.

use std::ops::Range;

/// A relative allowance for rounding, so that a value that should be exactly round counts as round.
pub const SLACK: f64 = 1e-9;
/// The exponents of the least and the greatest power of ten that a double can hold.
const LEAST_EXPONENT: f64 = -323.0;
const GREATEST_EXPONENT: f64 = 308.0;
/// Numbers of these magnitudes are written without an exponent.
const PLAIN_MAGNITUDES: Range<f64> = 1e-4..1e7;

/// The number `digits` times ten to the `exponent`.
#[derive(Clone, Copy)]
pub struct Decimal {
    /// The digits, read as an integer.
    pub digits: i64,
    /// The power of ten that the last digit stands for.
    pub exponent: i32,
}

impl Decimal {
    /// The least of 1, 2 or 5 times a power of ten that is at least `rough`.
    pub fn round_step(rough: f64) -> Self {
        let exponent = rough.log10().floor().clamp(LEAST_EXPONENT, GREATEST_EXPONENT) as i32;
        for digits in [1, 2, 5] {
            let step = Self { digits, exponent };
            if step.value() >= rough * (1.0 - SLACK) {
                return step;
            }
        }
        Self { digits: 1, exponent: exponent + 1 }
    }

    /// An exact multiple of this number.
    pub fn times(self, factor: i64) -> Self {
        Self { digits: factor * self.digits, ..self }
    }

    /// The nearest double. It goes by way of text, since a product would round twice.
    pub fn value(self) -> f64 {
        format!("{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::NAN)
    }
}

/// Replaces hyphens with the typographic minus sign.
pub fn with_minus_signs(text: &str) -> String {
    text.replace('-', "−")
}

/// The shortest text that reads back as `value`, with an exponent if it is far from one.
pub fn number(value: f64) -> String {
    let is_plain = value == 0.0 || PLAIN_MAGNITUDES.contains(&value.abs());
    // Adding zero turns -0 into 0.
    let text = if is_plain { (value + 0.0).to_string() } else { format!("{value:e}") };
    with_minus_signs(&text)
}

/// A value rounded to so many significant digits, or left as it is if that would overflow.
pub fn rounded(value: f64, digits: usize) -> f64 {
    match format!("{value:.*e}", digits - 1).parse::<f64>() {
        Ok(rounded) if rounded.is_finite() => rounded,
        _ => value,
    }
}

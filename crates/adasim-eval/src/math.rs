//! Elementary functions without branches, so that loops over them are vectorised.
//!
//! Each reduces its argument to a small range, sums a Taylor series there, and undoes the reduction. Every `if` chooses
//! between values that are both worked out, which the compiler turns into a vector blend.
//!
//! The results are right to a few units in the last place, except that the error of [`pow`] grows with the logarithm of
//! its result. Outside the range in which its method holds, a function gives NaN, and the caller falls back on the
//! system's function. Throughout, `FUSED` says that the processor has a fused multiply-add.

use crate::simd::multiply_add;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

/// The bits of a double that lie below its exponent.
const FRACTION_BITS: u32 = 52;
/// What a double adds to its exponent before storing it.
const EXPONENT_BIAS: u64 = 1023;
/// The highest bit of a double.
const SIGN_BIT: u32 = 63;
/// This is 1.5 times 2^52. Adding it rounds a number to an integer, which then stands in the low bits of the sum.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// ln 2 as a sum of parts, so short that an integer multiple of each but the last is exact (Cody and Waite).
const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
/// π/2 in the same way.
const HALF_PI_PARTS: [f64; 3] = [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];

/// Up to this magnitude of its argument, the exponential is a normal number.
const EXP_LIMIT: f64 = 708.0;
/// Past this magnitude of its argument, the hyperbolic tangent rounds to 1.
const TANH_SATURATION: f64 = 20.0;
/// The logarithm leaves arguments from here on, and so infinity, to the system's function.
const LN_LIMIT: f64 = 1e308;
/// Up to this angle, the multiples of [`HALF_PI_PARTS`] are exact.
const ANGLE_LIMIT: f64 = 1e6;

// Each series is long enough for double precision over the reduced range of its function.
/// `(exp(x) - 1) / x`, in powers of `x`.
const EXP_SERIES: [f64; 13] = reciprocal_factorials(1, 1, 1.0);
/// `sin(x) / x`, in powers of `x²`.
const SIN_SERIES: [f64; 8] = reciprocal_factorials(1, 2, -1.0);
/// `cos(x)`, in powers of `x²`.
const COS_SERIES: [f64; 9] = reciprocal_factorials(0, 2, -1.0);
/// `atanh(x) / x`, in powers of `x²`.
const ATANH_SERIES: [f64; 11] = odd_reciprocals(1.0);
/// `atan(x) / x`, in powers of `x²`.
const ATAN_SERIES: [f64; 20] = odd_reciprocals(-1.0);

/// The coefficients `sign^i / (first + i * stride)!`, for `i` from 0.
const fn reciprocal_factorials<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    // This is 1 / k!, with the sign of the next coefficient.
    let mut term = 1.0;
    let mut k = 0;
    while k < first + N * stride {
        if k >= first && (k - first).is_multiple_of(stride) {
            coefficients[(k - first) / stride] = term;
            term *= sign;
        }
        k += 1;
        term /= k as f64;
    }
    coefficients
}

/// The coefficients `sign^i / (2i + 1)`, for `i` from 0.
const fn odd_reciprocals<const N: usize>(sign: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let mut numerator = 1.0;
    let mut i = 0;
    while i < N {
        coefficients[i] = numerator / (2 * i + 1) as f64;
        numerator *= sign;
        i += 1;
    }
    coefficients
}

/// A polynomial by Horner's rule. Its coefficients start with the constant one.
#[inline(always)]
fn horner<const FUSED: bool, const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 1];
    for i in (0..N - 1).rev() {
        sum = multiply_add::<FUSED>(sum, x, coefficients[i]);
    }
    sum
}

/// The value if the method that gave it applies, and else NaN.
#[inline(always)]
fn only_if(applies: bool, value: f64) -> f64 {
    if applies { value } else { f64::NAN }
}

/// An exponential as `scale * (1 + excess)`, from which 1 can be subtracted without cancellation.
struct SplitExp {
    /// A power of two, or NaN if the argument is out of range.
    scale: f64,
    /// A number between about -0.3 and 0.42.
    excess: f64,
}

/// Writes `x` as `n ln 2 + remainder`, so that its exponential is `2^n exp(remainder)`.
#[inline(always)]
fn split_exp<const FUSED: bool>(x: f64) -> SplitExp {
    let rounded = x * LOG2_E + ROUNDER;
    let n = rounded - ROUNDER;
    let remainder = (x - n * LN_2_PARTS[0]) - n * LN_2_PARTS[1];

    // The low bits of `rounded` hold `n`, and the shift moves them into the exponent.
    let scale = f64::from_bits(rounded.to_bits().wrapping_add(EXPONENT_BIAS) << FRACTION_BITS);
    SplitExp {
        scale: only_if(x.abs() < EXP_LIMIT, scale),
        excess: remainder * horner::<FUSED, _>(EXP_SERIES, remainder),
    }
}

/// The exponential.
#[inline(always)]
pub fn exp<const FUSED: bool>(x: f64) -> f64 {
    let SplitExp { scale, excess } = split_exp::<FUSED>(x);
    scale * (1.0 + excess)
}

/// `exp(x) - 1`, which keeps its precision for a small `x`.
#[inline(always)]
fn exp_minus_one<const FUSED: bool>(x: f64) -> f64 {
    let SplitExp { scale, excess } = split_exp::<FUSED>(x);
    multiply_add::<FUSED>(scale, excess, scale - 1.0)
}

/// The hyperbolic sine, as `(e + e / (e + 1)) / 2` with `e = exp(|x|) - 1`.
#[inline(always)]
pub fn sinh<const FUSED: bool>(x: f64) -> f64 {
    let e = exp_minus_one::<FUSED>(x.abs());
    (0.5 * (e + e / (e + 1.0))).copysign(x)
}

/// The hyperbolic cosine.
#[inline(always)]
pub fn cosh<const FUSED: bool>(x: f64) -> f64 {
    let exponential = exp::<FUSED>(x);
    0.5 * (exponential + 1.0 / exponential)
}

/// The hyperbolic tangent, as `e / (e + 2)` with `e = exp(2|x|) - 1`.
#[inline(always)]
pub fn tanh<const FUSED: bool>(x: f64) -> f64 {
    let doubled = if x.abs() > TANH_SATURATION { 2.0 * TANH_SATURATION } else { 2.0 * x.abs() };
    let e = exp_minus_one::<FUSED>(doubled);
    (e / (e + 2.0)).copysign(x)
}

/// The natural logarithm of a positive normal number.
#[inline(always)]
pub fn ln<const FUSED: bool>(x: f64) -> f64 {
    // Write `x` as `2^power * fraction`. The offset makes the exponent carry at √2, so the fraction is from √½ to √2.
    let offset = 1f64.to_bits() - FRAC_1_SQRT_2.to_bits();
    let biased_power = x.to_bits().wrapping_add(offset) >> FRACTION_BITS;
    let fraction = f64::from_bits(x.to_bits().wrapping_sub(biased_power.wrapping_sub(EXPONENT_BIAS) << FRACTION_BITS));
    // Using the rounder backwards turns an integer into a double, for which AVX2 has no instruction.
    let power = f64::from_bits(ROUNDER.to_bits() + biased_power) - (ROUNDER + EXPONENT_BIAS as f64);

    // ln(fraction) = 2 atanh(ratio).
    let ratio = (fraction - 1.0) / (fraction + 1.0);
    let ln_fraction = 2.0 * ratio * horner::<FUSED, _>(ATANH_SERIES, ratio * ratio);

    let value = multiply_add::<FUSED>(power, LN_2, ln_fraction);
    only_if((f64::MIN_POSITIVE..LN_LIMIT).contains(&x), value)
}

/// A power of a positive base.
#[inline(always)]
pub fn pow<const FUSED: bool>(base: f64, exponent: f64) -> f64 {
    exp::<FUSED>(exponent * ln::<FUSED>(base))
}

/// The sine.
#[inline(always)]
pub fn sin<const FUSED: bool>(x: f64) -> f64 {
    shifted_sine::<FUSED>(x, 0)
}

/// The cosine.
#[inline(always)]
pub fn cos<const FUSED: bool>(x: f64) -> f64 {
    shifted_sine::<FUSED>(x, 1)
}

/// `sin(x + quarter_turns * π/2)`.
#[inline(always)]
fn shifted_sine<const FUSED: bool>(x: f64, quarter_turns: u64) -> f64 {
    // Write `x` as `n π/2 + remainder`. The lowest two bits of `n` are the quadrant.
    let rounded = x * FRAC_2_PI + ROUNDER;
    let n = rounded - ROUNDER;
    let quadrant = rounded.to_bits().wrapping_add(quarter_turns);
    let remainder = ((x - n * HALF_PI_PARTS[0]) - n * HALF_PI_PARTS[1]) - n * HALF_PI_PARTS[2];

    let sine = remainder * horner::<FUSED, _>(SIN_SERIES, remainder * remainder);
    let cosine = horner::<FUSED, _>(COS_SERIES, remainder * remainder);

    // The four quadrants have sin, cos, -sin and -cos of the remainder.
    let unsigned = if quadrant & 1 == 0 { sine } else { cosine };
    let sign_flip = (quadrant & 2) << (SIGN_BIT - 1);
    only_if(x.abs() < ANGLE_LIMIT, f64::from_bits(unsigned.to_bits() ^ sign_flip))
}

/// The arc tangent.
#[inline(always)]
pub fn atan<const FUSED: bool>(x: f64) -> f64 {
    // The angle is measured from the nearest of 0, π/4 and π/2. The bounds are the tangents of π/8 and 3π/8.
    let size = x.abs();
    let is_past_small = size > SQRT_2 - 1.0;
    let is_large = size > SQRT_2 + 1.0;
    let by_range = |small: f64, middle: f64, large: f64| {
        if is_large {
            large
        } else if is_past_small {
            middle
        } else {
            small
        }
    };

    // The tangent of what is left is `size`, `(size - 1) / (size + 1)` or `-1 / size`.
    let tangent = by_range(size, size - 1.0, -1.0) / by_range(1.0, size + 1.0, size);
    let base_angle = by_range(0.0, FRAC_PI_4, FRAC_PI_2);
    (base_angle + tangent * horner::<FUSED, _>(ATAN_SERIES, tangent * tangent)).copysign(x)
}

/// The arc sine. The product keeps its precision near ±1, where `1 - x²` would not.
#[inline(always)]
pub fn asin<const FUSED: bool>(x: f64) -> f64 {
    atan::<FUSED>(x / ((1.0 - x) * (1.0 + x)).sqrt())
}

/// The arc cosine, from the tangent of half the angle.
#[inline(always)]
pub fn acos<const FUSED: bool>(x: f64) -> f64 {
    2.0 * atan::<FUSED>(((1.0 - x) / (1.0 + x)).sqrt())
}

/// The angle of the point `(x, y)`, for an `x` that is not zero.
#[inline(always)]
pub fn atan2<const FUSED: bool>(y: f64, x: f64) -> f64 {
    let principal = atan::<FUSED>(y / x);
    let half_turn = if x < 0.0 { PI.copysign(y) } else { 0.0 };
    only_if(x != 0.0, principal + half_turn)
}

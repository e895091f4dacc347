//! Elementary functions without branches, so that loops over them are vectorised.
//!
//! Each is right to a few units in the last place, and gives NaN where it does not apply, for the caller to mend.

use crate::simd::multiply_add;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

/// Adding this rounds a number to a whole one, which then stands in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// Constants in parts so short that a whole multiple of each but the last is exact (Cody and Waite).
const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
const HALF_PI_PARTS: [f64; 3] = [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];

/// `sign^i / (first + i stride)!`.
const fn taylor<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let (mut terms, mut term, mut k) = ([0.0; N], 1.0, 0);
    while k < first + N * stride {
        if k >= first && (k - first).is_multiple_of(stride) {
            terms[(k - first) / stride] = term;
            term *= sign;
        }
        k += 1;
        term /= k as f64;
    }
    terms
}

/// `sign^i / (2i + 1)`.
const fn odd_reciprocals<const N: usize>(sign: f64) -> [f64; N] {
    let (mut terms, mut numerator, mut i) = ([0.0; N], 1.0, 0);
    while i < N {
        terms[i] = numerator / (2 * i + 1) as f64;
        (numerator, i) = (numerator * sign, i + 1);
    }
    terms
}

#[inline(always)]
fn series<const F: bool, const N: usize>(terms: [f64; N], x: f64) -> f64 {
    let mut sum = terms[N - 1];
    for i in (0..N - 1).rev() {
        sum = multiply_add::<F>(sum, x, terms[i]);
    }
    sum
}

#[inline(always)]
fn only_if(applies: bool, value: f64) -> f64 {
    if applies { value } else { f64::NAN }
}

/// `exp(x)` as `scale (1 + excess)`.
#[inline(always)]
fn split_exp<const F: bool>(x: f64) -> (f64, f64) {
    let rounded = x * LOG2_E + ROUNDER;
    let whole = rounded - ROUNDER;
    let rest = (x - whole * LN_2_PARTS[0]) - whole * LN_2_PARTS[1];
    let scale = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    (only_if(x.abs() < 708.0, scale), rest * series::<F, 13>(const { taylor(1, 1, 1.0) }, rest))
}

#[inline(always)]
pub fn exp<const F: bool>(x: f64) -> f64 {
    let (scale, excess) = split_exp::<F>(x);
    scale * (1.0 + excess)
}

#[inline(always)]
fn exp_minus_one<const F: bool>(x: f64) -> f64 {
    let (scale, excess) = split_exp::<F>(x);
    multiply_add::<F>(scale, excess, scale - 1.0)
}

#[inline(always)]
pub fn sinh<const F: bool>(x: f64) -> f64 {
    let excess = exp_minus_one::<F>(x.abs());
    (0.5 * (excess + excess / (excess + 1.0))).copysign(x)
}

#[inline(always)]
pub fn cosh<const F: bool>(x: f64) -> f64 {
    let growth = exp::<F>(x);
    0.5 * (growth + 1.0 / growth)
}

#[inline(always)]
pub fn tanh<const F: bool>(x: f64) -> f64 {
    let excess = exp_minus_one::<F>(if x.abs() > 20.0 { 40.0 } else { 2.0 * x.abs() });
    (excess / (excess + 2.0)).copysign(x)
}

#[inline(always)]
pub fn ln<const F: bool>(x: f64) -> f64 {
    // Splits off the power of two that leaves a fraction between the roots of 1/2 and 2.
    let biased = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let fraction = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let power = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let ratio = (fraction - 1.0) / (fraction + 1.0);
    let value =
        multiply_add::<F>(power, LN_2, 2.0 * ratio * series::<F, 11>(const { odd_reciprocals(1.0) }, ratio * ratio));
    only_if((f64::MIN_POSITIVE..1e308).contains(&x), value)
}

#[inline(always)]
pub fn pow<const F: bool>(base: f64, exponent: f64) -> f64 {
    exp::<F>(exponent * ln::<F>(base))
}

/// `sin(x + quarters pi / 2)`.
#[inline(always)]
pub fn sine<const F: bool>(x: f64, quarters: u64) -> f64 {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let (whole, quadrant) = (rounded - ROUNDER, rounded.to_bits().wrapping_add(quarters));
    let rest = ((x - whole * HALF_PI_PARTS[0]) - whole * HALF_PI_PARTS[1]) - whole * HALF_PI_PARTS[2];
    let odd = rest * series::<F, 8>(const { taylor(1, 2, -1.0) }, rest * rest);
    let even = series::<F, 9>(const { taylor(0, 2, -1.0) }, rest * rest);
    let value = if quadrant & 1 == 0 { odd } else { even };
    only_if(x.abs() < 1e6, f64::from_bits(value.to_bits() ^ (quadrant & 2) << 62))
}

#[inline(always)]
pub fn atan<const F: bool>(x: f64) -> f64 {
    let size = x.abs();
    let (middle, large) = (size > SQRT_2 - 1.0, size > SQRT_2 + 1.0);
    let pick = |small: f64, between: f64, beyond: f64| {
        if large {
            beyond
        } else if middle {
            between
        } else {
            small
        }
    };
    let rest = pick(size, size - 1.0, -1.0) / pick(1.0, size + 1.0, size);
    (pick(0.0, FRAC_PI_4, FRAC_PI_2) + rest * series::<F, 20>(const { odd_reciprocals(-1.0) }, rest * rest)).copysign(x)
}

#[inline(always)]
pub fn atan2<const F: bool>(y: f64, x: f64) -> f64 {
    only_if(x != 0.0, atan::<F>(y / x) + if x < 0.0 { PI.copysign(y) } else { 0.0 })
}

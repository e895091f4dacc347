//! The inner loops of an explicit Runge-Kutta step: weighted sums of the stages' rates, and norms of the errors.
//!
//! They serve `L` runs side by side in SIMD lanes, where `L` is 1 or a whole number of registers. A vector holds each
//! state in turn, with `L` numbers to a state, and is padded to whole registers. The loops work on blocks of a fixed
//! size, which is what lets the compiler vectorise them. `FUSED` says that the processor has a fused multiply-add.

use crate::VECTOR;
use adasim_solve::simd::{ByLane, greater, multiply_add};

/// This many sums fit in the registers at once. The last such block of a vector may overlap the one before it.
const BLOCK: usize = 64;

/// One term of a weighted sum of the stages' rates.
#[derive(Clone, Copy)]
pub struct Term {
    /// Where the rates of its stage start.
    pub offset: u32,
    /// What they are multiplied by.
    pub weight: f64,
}

/// Folds a value of each state into one for each lane, starting from zero. `value` takes the state's entry in each of
/// the vectors. `join` takes in one such value, and also joins two partial results.
#[inline(always)]
fn fold_by_lane<const L: usize, const N: usize>(
    vectors: [&[f64]; N],
    value: impl Fn([f64; N]) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> ByLane<L> {
    let blocks = vectors[0].len() / VECTOR;
    let vectors = vectors.map(|vector| &vector.as_chunks::<VECTOR>().0[..blocks]);
    let blocks_per_state = L.div_ceil(VECTOR);
    let mut results = ByLane::<L>::ZEROS;
    for first in 0..blocks_per_state {
        let mut partial = [0.0; VECTOR];
        for row in 0..blocks / blocks_per_state {
            let mut block = [[0.0; VECTOR]; N];
            for k in 0..N {
                block[k] = vectors[k][first + row * blocks_per_state];
            }
            for i in 0..VECTOR {
                let mut values = [0.0; N];
                for k in 0..N {
                    values[k] = block[k][i];
                }
                partial[i] = join(partial[i], value(values));
            }
        }
        if L == 1 {
            results[0] = partial.into_iter().fold(0.0, &join);
        } else {
            results[first * VECTOR..][..VECTOR].copy_from_slice(&partial);
        }
    }
    results
}

/// For each lane, the largest square of a weighted error.
#[inline(always)]
pub fn largest_squares<const L: usize>(errors: &[f64], weights: &[f64]) -> ByLane<L> {
    fold_by_lane(
        [errors, weights],
        #[inline(always)]
        |[error, weight]| (error * weight) * (error * weight),
        greater,
    )
}

/// For each lane, zero if its numbers in all three vectors are finite, and else NaN.
#[inline(always)]
pub fn nan_if_not_finite<const L: usize>(a: &[f64], b: &[f64], c: &[f64]) -> ByLane<L> {
    fold_by_lane(
        [a, b, c],
        #[inline(always)]
        |[a, b, c]| (a + b + c) * 0.0,
        #[inline(always)]
        |sum, fault| sum + fault,
    )
}

/// Sets `out = h * sum(weight * rates)`, plus `x` if `FROM_X`.
#[inline(always)]
pub fn combine<const L: usize, const FUSED: bool, const FROM_X: bool>(
    out: &mut [f64],
    x: &[f64],
    h: &[f64; L],
    rates: &[f64],
    terms: &[Term],
) {
    if L > 1 || out.len() >= BLOCK {
        for block in 0..out.len().div_ceil(BLOCK) {
            let start = (block * BLOCK).min(out.len() - BLOCK);
            combine_block::<L, FUSED, FROM_X, BLOCK>(start, out, x, h, rates, terms);
        }
    } else {
        for block in 0..out.len() / VECTOR {
            combine_block::<L, FUSED, FROM_X, VECTOR>(block * VECTOR, out, x, h, rates, terms);
        }
    }
}

/// Does the work of [`combine`] for the `W` numbers from `start` on. Their sums stay in registers throughout.
#[inline(always)]
fn combine_block<const L: usize, const FUSED: bool, const FROM_X: bool, const W: usize>(
    start: usize,
    out: &mut [f64],
    x: &[f64],
    h: &[f64; L],
    rates: &[f64],
    terms: &[Term],
) {
    // Unlike plain zero, negative zero leaves the first term just as it is.
    let mut sums = [-0.0; W];
    let rates = &rates[start..];
    for &Term { offset, weight } in terms {
        let rates = &rates[offset as usize..offset as usize + W];
        for i in 0..W {
            sums[i] = multiply_add::<FUSED>(weight, rates[i], sums[i]);
        }
    }

    let x = &x[start..][..W];
    let h = &h[start % L..][..W.min(L)];
    for i in 0..W {
        sums[i] = if FROM_X { multiply_add::<FUSED>(h[i % L], sums[i], x[i]) } else { h[i % L] * sums[i] };
    }
    out[start..][..W].copy_from_slice(&sums);
}

//! Random numbers that depend only on a seed and a counter.
//!
//! Any one of them can be had without those before it, so shards and threads agree. They are written out here
//! because saved listings and sweep files depend on the exact values, which a library may change.

/// The increment of SplitMix64, which is 2^64 divided by the golden ratio.
const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;
/// The random bits in a uniform number. With a half added, they still fit in a double exactly.
const UNIFORM_BITS: u32 = 52;
/// The rounds of the Feistel network that shuffles indices.
const FEISTEL_ROUNDS: u64 = 6;

/// Acklam's fit has one rational function for the centre, and one for the tails with less than this probability.
const TAIL_PROBABILITY: f64 = 0.02425;
/// The numerator of the fit in the centre. The coefficients of each polynomial come highest power first.
const CENTRE_NUMERATOR: [f64; 6] = [
    -39.69683028665376,
    220.9460984245205,
    -275.9285104469687,
    138.357751867269,
    -30.66479806614716,
    2.506628277459239,
];
/// The denominator of the fit in the centre.
const CENTRE_DENOMINATOR: [f64; 6] =
    [-54.47609879822406, 161.5858368580409, -155.6989798598866, 66.80131188771972, -13.28068155288572, 1.0];
/// The numerator of the fit in the tails.
const TAIL_NUMERATOR: [f64; 6] = [
    -0.007784894002430293,
    -0.3223964580411365,
    -2.400758277161838,
    -2.549732539343734,
    4.374664141464968,
    2.938163982698783,
];
/// The denominator of the fit in the tails.
const TAIL_DENOMINATOR: [f64; 5] =
    [0.007784695709041462, 0.3224671290700398, 2.445134137142996, 3.754408661907416, 1.0];

/// 64 random bits: the output of SplitMix64 (Steele, Lea and Flood 2014) at the place `counter` of its sequence. The
/// seed is scrambled first, so that neighbouring seeds give unrelated sequences.
pub fn mix(seed: u64, counter: u64) -> u64 {
    let offset = counter.wrapping_add(1).wrapping_mul(GOLDEN_GAMMA);
    scramble(scramble(seed).wrapping_add(offset))
}

/// The output function of SplitMix64, with its shifts and multipliers. Each bit of `z` affects every bit of the result.
fn scramble(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// A uniformly distributed number, strictly between 0 and 1.
pub fn uniform(seed: u64, counter: u64) -> f64 {
    let bits = mix(seed, counter) >> (u64::BITS - UNIFORM_BITS);
    (bits as f64 + 0.5) / (1u64 << UNIFORM_BITS) as f64
}

/// The standard normal value below which the fraction `p` lies. This is Acklam's fit, which is good to 1.2e-9.
pub fn normal_quantile(p: f64) -> f64 {
    let tail = p.min(1.0 - p);
    let offset = p - 0.5;
    if tail >= TAIL_PROBABILITY {
        let square = offset * offset;
        return offset * horner(&CENTRE_NUMERATOR, square) / horner(&CENTRE_DENOMINATOR, square);
    }

    let root = (-2.0 * tail.ln()).sqrt();
    (horner(&TAIL_NUMERATOR, root) / horner(&TAIL_DENOMINATOR, root)).copysign(offset)
}

/// The value at `x` of a polynomial whose coefficients come highest power first.
fn horner(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// Where `index` goes in a random permutation of `0..count`, which is never stored.
///
/// A Feistel network permutes all numbers with enough bits to hold `count`. It is applied again until the result is in
/// range (cycle walking), which keeps the map one to one.
pub fn shuffle(seed: u64, mut index: u64, count: u64) -> u64 {
    let half_bits = (u64::BITS - count.leading_zeros()).div_ceil(2);
    let mask = (1 << half_bits) - 1;
    loop {
        let mut left = index >> half_bits;
        let mut right = index & mask;
        for round in 0..FEISTEL_ROUNDS {
            left ^= mix(mix(seed, round), right) & mask;
            std::mem::swap(&mut left, &mut right);
        }

        index = left << half_bits | right;
        if index < count {
            return index;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_normal_table() {
        for (p, z) in
            [(0.5, 0.0), (0.975, 1.959963985), (0.8413447461, 1.0), (0.001, -3.090232306), (0.99, 2.326347874)]
        {
            assert!((normal_quantile(p) - z).abs() < 1e-8, "{p}");
        }
    }

    #[test]
    fn a_shuffle_visits_every_index_once() {
        for count in [1, 2, 7, 64, 1000] {
            let mut order: Vec<_> = (0..count).map(|index| shuffle(5, index, count)).collect();
            order.sort_unstable();
            assert!(order.into_iter().eq(0..count));
        }
    }
}

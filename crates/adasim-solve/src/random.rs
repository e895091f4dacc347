//! Random numbers that depend only on a seed and a counter.
//!
//! Any one of them can be had without those before it, so shards and threads agree. They are written out here
//! because saved listings and sweep files depend on the exact values, which a library may change.

/// The output function of SplitMix64 (Steele, Lea and Flood 2014).
pub fn mix(seed: u64, counter: u64) -> u64 {
    let scramble = |mut z: u64| {
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    };
    scramble(scramble(seed).wrapping_add(counter.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
}

/// Strictly between 0 and 1.
pub fn uniform(seed: u64, counter: u64) -> f64 {
    ((mix(seed, counter) >> 12) as f64 + 0.5) / (1u64 << 52) as f64
}

/// The standard normal value below which the fraction `p` lies: Acklam's fit, good to 1.2e-9.
pub fn normal_quantile(p: f64) -> f64 {
    const A: [f64; 6] = [
        -39.69683028665376,
        220.9460984245205,
        -275.9285104469687,
        138.357751867269,
        -30.66479806614716,
        2.506628277459239,
    ];
    const B: [f64; 6] =
        [-54.47609879822406, 161.5858368580409, -155.6989798598866, 66.80131188771972, -13.28068155288572, 1.0];
    const C: [f64; 6] = [
        -0.007784894002430293,
        -0.3223964580411365,
        -2.400758277161838,
        -2.549732539343734,
        4.374664141464968,
        2.938163982698783,
    ];
    const D: [f64; 5] = [0.007784695709041462, 0.3224671290700398, 2.445134137142996, 3.754408661907416, 1.0];
    let horner = |coefficients: &[f64], x: f64| coefficients.iter().fold(0.0, |sum, c| sum * x + c);
    let (tail, q) = (p.min(1.0 - p), p - 0.5);
    if tail >= 0.02425 {
        return q * horner(&A, q * q) / horner(&B, q * q);
    }
    let root = (-2.0 * tail.ln()).sqrt();
    (horner(&C, root) / horner(&D, root)).copysign(q)
}

/// Where `index` goes in a random order of `0..count`: a Feistel network, walked until it lands in range.
pub fn shuffle(seed: u64, mut index: u64, count: u64) -> u64 {
    let half = (u64::BITS - count.leading_zeros()).div_ceil(2);
    let mask = (1 << half) - 1;
    loop {
        let (mut left, mut right) = (index >> half, index & mask);
        for round in 0..6 {
            (left, right) = (right, left ^ (mix(mix(seed, round), right) & mask));
        }
        index = left << half | right;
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

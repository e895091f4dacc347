//! Sources of numbers for the samples and the tests: sampled functions, and noise.

use adasim_picture::Point;

/// The graph of `y` from 0 to `end`, cut into so many equal intervals. It has one point more than that.
pub fn curve(intervals: u32, end: f64, y: impl Fn(f64) -> f64) -> Vec<Point> {
    let times = (0..=intervals).map(|index| end * f64::from(index) / f64::from(intervals));
    times.map(|t| (t, y(t))).collect()
}

/// Repeatable noise between 0 and 1, from a linear congruential generator with the constants of Knuth's MMIX.
pub fn noise(seed: u64) -> impl FnMut() -> f64 {
    const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
    const INCREMENT: u64 = 1_442_695_040_888_963_407;

    let mut state = seed;
    move || {
        state = state.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
        // The high bits are the most random, and a double takes as many as it can hold.
        let high_bits = state >> (u64::BITS - f64::MANTISSA_DIGITS);
        high_bits as f64 / (1u64 << f64::MANTISSA_DIGITS) as f64
    }
}

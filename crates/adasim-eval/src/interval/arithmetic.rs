//! Closed intervals of real numbers, and arithmetic on them.
//!
//! The result of an operation encloses every value that its operands allow. The processor rounds to nearest, so each
//! end is worked out as usual and then moved outwards by its greatest error, in units in the last place (ulps).

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The error of a correctly rounded operation is within this many ulps,
pub(super) const ARITHMETIC_ULPS: usize = 1;
/// and that of the system's elementary functions within this many.
pub(super) const FUNCTION_ULPS: usize = 4;
/// An allowance, relative to an angle, for the rounding of π and of the division by a period.
const ANGLE_SLACK: f64 = 1e-14;

/// All the numbers from `low` to `high`. Both are NaN for the empty interval, where a function has no value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    /// The lower end, which may be infinite.
    pub low: f64,
    /// The upper end, which may be infinite.
    pub high: f64,
}

/// A number is the interval that holds only itself.
impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self { low: value, high: value }
    }
}

impl Interval {
    /// The interval that holds no number.
    pub const EMPTY: Self = Self { low: f64::NAN, high: f64::NAN };
    /// The whole real line.
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    /// Zero and all above it.
    pub(super) const NOT_NEGATIVE: Self = Self { low: 0.0, high: f64::INFINITY };

    /// The interval with these ends, of which `low` must not be the greater.
    pub fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// Whether it holds no number.
    pub fn is_empty(self) -> bool {
        self.low.is_nan()
    }

    /// Whether `value` lies inside it or on an end.
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// The distance between its ends.
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// Its midpoint. The ends are halved first, so that their sum cannot overflow.
    pub fn middle(self) -> f64 {
        0.5 * self.low + 0.5 * self.high
    }

    /// The greatest absolute value in it.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// The smallest interval that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The numbers that lie in both. It may be empty.
    pub fn intersection(self, other: Self) -> Self {
        let low = self.low.max(other.low);
        let high = self.high.min(other.high);
        if low <= high && !self.is_empty() && !other.is_empty() { Self::new(low, high) } else { Self::EMPTY }
    }

    /// An enclosure of the true values of results that are each off by up to `ulps`. Those that are NaN are left out.
    pub(super) fn enclosing(results: impl IntoIterator<Item = f64>, ulps: usize) -> Self {
        let mut hull = Self::EMPTY;
        for result in results {
            hull = hull.hull(result.into());
        }
        for _ in 0..ulps {
            hull = Self::new(hull.low.next_down(), hull.high.next_up());
        }
        hull
    }

    /// The image under a function that rises or falls throughout the interval.
    pub(super) fn map_monotone(self, function: impl Fn(f64) -> f64) -> Self {
        Self::enclosing([self.low, self.high].map(function), FUNCTION_ULPS)
    }

    /// The image under a sine wave, which is 1 at `crest` and -1 half a period on.
    pub(super) fn map_wave(self, function: impl Fn(f64) -> f64, crest: f64) -> Self {
        let between_ends = self.map_monotone(function);
        let low = if self.may_contain_phase(crest + PI, TAU) { -1.0 } else { between_ends.low };
        let high = if self.may_contain_phase(crest, TAU) { 1.0 } else { between_ends.high };
        Self::new(low, high)
    }

    /// The magnitudes of its numbers.
    pub(super) fn abs(self) -> Self {
        if self.is_empty() {
            return self;
        }
        let least = self.low.max(-self.high).max(0.0);
        Self::new(least, self.magnitude())
    }

    /// Whether it may hold `phase` plus some multiple of `period`. In doubt, it does.
    pub(super) fn may_contain_phase(self, phase: f64, period: f64) -> bool {
        let slack = ANGLE_SLACK * (1.0 + self.magnitude());
        let first_multiple = ((self.low - slack - phase) / period).ceil();
        let last_multiple = ((self.high + slack - phase) / period).floor();
        last_multiple >= first_multiple
    }

    /// The reciprocals of its numbers other than zero.
    fn reciprocal(self) -> Self {
        match (self.low, self.high) {
            (0.0, 0.0) => Self::EMPTY,
            (0.0, high) => Self::new(high.recip().next_down(), f64::INFINITY),
            (low, 0.0) => Self::new(f64::NEG_INFINITY, low.recip().next_up()),
            _ if self.contains(0.0) => Self::ALL,
            (low, high) => Self::enclosing([low.recip(), high.recip()], ARITHMETIC_ULPS),
        }
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        // A sum that comes out as zero is exact.
        let rounded = |sum: f64, outwards: fn(f64) -> f64| if sum == 0.0 { sum } else { outwards(sum) };
        Self::new(rounded(self.low + other.low, f64::next_down), rounded(self.high + other.high, f64::next_up))
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    /// The hull of the four products of the ends.
    fn mul(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let times_other = |end: f64| product_of_ends(end, other.low).hull(product_of_ends(end, other.high));
        times_other(self.low).hull(times_other(self.high))
    }
}

/// An enclosure of the product of two ends. With a zero it is exactly zero, even if the other end is infinite.
fn product_of_ends(a: f64, b: f64) -> Interval {
    if a == 0.0 || b == 0.0 { 0.0.into() } else { Interval::enclosing([a * b], ARITHMETIC_ULPS) }
}

impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.mul(other.reciprocal())
    }
}

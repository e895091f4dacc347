//! The range of an axis, and where a value lies in it.
//!
//! A scale is made from the data, whatever that is: empty, constant, or as wide as doubles allow. Its ends are finite,
//! and far enough apart to have ticks between them.

use super::axis::Axis;

/// A difference below this, relative to the values, is rounding noise.
const NOISE: f64 = 1e-14;
/// The same for a difference of logarithms, which may be some hundreds in size.
const LOG_NOISE: f64 = 100.0 * NOISE;
/// A difference below this has too few digits to divide into ticks.
const TINY: f64 = 1e-300;

/// The values at the two ends of an axis, and how those between are spaced.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// The value at the left or the bottom.
    pub low: f64,
    /// The value at the right or the top.
    pub high: f64,
    /// Whether equal distances stand for equal ratios.
    pub log: bool,
    /// Whether the values are angles: see [`Axis::degrees`].
    pub degrees: bool,
}

/// The two scales of a panel.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    /// From left to right.
    pub x: Scale,
    /// From bottom to top.
    pub y: Scale,
}

impl Scale {
    /// The range of those values that `axis` can show. It is opened up if they are all the same, or if there are none.
    pub fn over(axis: &Axis, values: impl IntoIterator<Item = f64>) -> Self {
        let mut range = Self { low: f64::INFINITY, high: f64::NEG_INFINITY, log: axis.log, degrees: axis.degrees };
        for value in values.into_iter().filter(|&value| axis.can_show(value)) {
            range.low = range.low.min(value);
            range.high = range.high.max(value);
        }
        let opened = if axis.log { range.opened_logarithmic() } else { range.opened_linear() };
        opened.kept_finite()
    }

    /// This linear range, or a usable one in its place. A constant gets a tenth of its size on each side.
    fn opened_linear(self) -> Self {
        let Self { low, high, .. } = self;
        let size = self.magnitude();
        if low > high {
            Self { low: 0.0, high: 1.0, ..self }
        } else if size < TINY {
            Self { low: -1.0, high: 1.0, ..self }
        } else if high - low < TINY.max(NOISE * size) {
            Self { low: low - size / 10.0, high: high + size / 10.0, ..self }
        } else {
            self
        }
    }

    /// This logarithmic range, or a usable one in its place. A constant gets a decade on each side.
    fn opened_logarithmic(self) -> Self {
        let Self { low, high, .. } = self;
        if low > high {
            Self { low: 1.0, high: 10.0, ..self }
        } else if high.log10() - low.log10() < LOG_NOISE {
            Self { low: low / 10.0, high: high * 10.0, ..self }
        } else {
            self
        }
    }

    /// This scale, made wider at each end by `share` of its range.
    pub fn padded(self, share: f64) -> Self {
        Self { low: self.value_at(-share), high: self.value_at(1.0 + share), ..self }.kept_finite()
    }

    /// This scale with any end that has overflowed or underflowed brought back.
    fn kept_finite(self) -> Self {
        Self { low: self.low.max(self.least_possible()), high: self.high.min(f64::MAX), ..self }
    }

    /// The least value that a scale of this kind can show.
    pub fn least_possible(&self) -> f64 {
        if self.log { 0f64.next_up() } else { f64::MIN }
    }

    /// Where a value lies: 0 at the low end and 1 at the high end. It is not finite for a value that cannot be shown.
    pub fn fraction(&self, value: f64) -> f64 {
        let low = self.position(self.low);
        (self.position(value) - low) / (self.position(self.high) - low)
    }

    /// The inverse of [`Self::fraction`].
    pub fn value_at(&self, fraction: f64) -> f64 {
        let low = self.position(self.low);
        let position = low + fraction * (self.position(self.high) - low);
        if self.log { 10f64.powf(position) } else { position * 2.0 }
    }

    /// A coordinate in which the axis is even. Halving keeps the difference of any two values finite.
    fn position(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value / 2.0 }
    }

    /// The length of each of so many equal parts of the range. It too is halved on the way, so as not to overflow.
    pub fn length_of_part(&self, parts: f64) -> f64 {
        (self.high / 2.0 - self.low / 2.0) / parts * 2.0
    }

    /// The greater magnitude of the two ends.
    fn magnitude(&self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// About how many leading digits all the values in the range have in common.
    pub fn shared_digits(&self) -> usize {
        (self.magnitude() / (self.high - self.low)).log10() as usize
    }
}

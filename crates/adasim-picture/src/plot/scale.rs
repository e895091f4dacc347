//! The range of an axis, and where a value lies in it.

use super::Axis;

/// Below this a difference is rounding noise, relative to the values.
const NOISE: f64 = 1e-14;
/// Below this a difference has too few digits to divide into ticks.
const TINY: f64 = 1e-300;

#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub log: bool,
    pub degrees: bool,
}

impl Scale {
    /// The range of the values that `axis` can show, opened up if they are all the same.
    pub fn over(axis: &Axis, values: impl IntoIterator<Item = f64>) -> Self {
        let shown = values.into_iter().filter(|&value| axis.can_show(value));
        let (low, high) = shown.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)));
        let size = low.abs().max(high.abs());
        let (low, high) = match axis.log {
            true if low > high => (1.0, 10.0),
            false if low > high => (0.0, 1.0),
            true if high.log10() - low.log10() < 100.0 * NOISE => (low / 10.0, high * 10.0),
            false if size < TINY => (-1.0, 1.0),
            false if high - low < TINY.max(NOISE * size) => (low - size / 10.0, high + size / 10.0),
            _ => (low, high),
        };
        Self { low, high, log: axis.log, degrees: axis.degrees }.kept_finite()
    }

    /// Wider at each end by `share` of the range.
    pub fn padded(self, share: f64) -> Self {
        Self { low: self.value_at(-share), high: self.value_at(1.0 + share), ..self }.kept_finite()
    }

    fn kept_finite(self) -> Self {
        let least = if self.log { 0f64.next_up() } else { f64::MIN };
        Self { low: self.low.max(least), high: self.high.min(f64::MAX), ..self }
    }

    /// 0 at the low end and 1 at the high end; not finite for a value that cannot be shown.
    pub fn fraction(&self, value: f64) -> f64 {
        let low = self.straighten(self.low);
        (self.straighten(value) - low) / (self.straighten(self.high) - low)
    }

    pub fn value_at(&self, fraction: f64) -> f64 {
        let low = self.straighten(self.low);
        let straight = low + fraction * (self.straighten(self.high) - low);
        if self.log { 10f64.powf(straight) } else { straight * 2.0 }
    }

    /// Halving keeps the difference of any two values finite.
    fn straighten(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value / 2.0 }
    }

    /// How many leading digits all values in the range have in common.
    pub fn shared_digits(&self) -> usize {
        (self.low.abs().max(self.high.abs()) / (self.high - self.low)).log10() as usize
    }
}

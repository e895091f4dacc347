//! The time of a run, in more precision than one double has, and the steps that it advances by.
//!
//! A fast transient late in a run can need steps that are shorter than the rounding of `t`. So the time is kept as an
//! unevaluated sum of two doubles, and a place within a step is given as a fraction of the step, never as a time.

/// Two computations of one time may differ by this part of it, which is a few roundings.
pub const TIME_ROUNDING: f64 = 8.0 * f64::EPSILON;

/// A time as the sum of two doubles.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Time {
    /// The nearest double, which is what the model sees as `t`.
    pub rounded: f64,
    /// What that rounding has left out.
    excess: f64,
}

impl Time {
    /// The time that is exactly this double.
    pub fn exactly(t: f64) -> Self {
        Self { rounded: t, excess: 0.0 }
    }

    /// The time that is `duration` later, by Knuth's error-free sum.
    pub fn plus(self, duration: f64) -> Self {
        let added = self.excess + duration;
        let rounded = self.rounded + added;
        let absorbed = rounded - self.rounded;
        Self { rounded, excess: (self.rounded - (rounded - absorbed)) + (added - absorbed) }
    }

    /// The duration from `earlier` to this time.
    pub fn since(self, earlier: Self) -> f64 {
        (self.rounded - earlier.rounded) + (self.excess - earlier.excess)
    }

    /// The duration from this time to `later`.
    pub fn until(self, later: f64) -> f64 {
        Self::exactly(later).since(self)
    }
}

/// A step that a method has proposed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    /// When it starts.
    pub start: Time,
    /// How long it lasts.
    pub length: f64,
    /// When it ends. This is exact where the step ends on a time that was known ahead.
    pub end: Time,
}

impl Step {
    /// The step between two times that are exact doubles.
    pub fn between(start: f64, end: f64) -> Self {
        Self { start: Time::exactly(start), length: end - start, end: Time::exactly(end) }
    }

    /// The time at a fraction of the step.
    pub fn time_at(&self, fraction: f64) -> Time {
        if fraction < 1.0 { self.start.plus(fraction * self.length) } else { self.end }
    }

    /// The fraction of the step at which the time is `t`.
    pub fn fraction_at(&self, t: f64) -> f64 {
        self.start.until(t) / self.length
    }
}

//! A part of a step, which the executor examines by itself when the whole step is too rough for one polynomial.
//!
//! A *place* is a fraction of the whole step, from 0 to 1. A fraction of a span runs from 0 to 1 over that span alone.

/// An interval of places.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    /// The place at which it starts.
    pub start: f64,
    /// The place at which it ends.
    pub end: f64,
}

impl Span {
    /// The whole step.
    pub const WHOLE: Self = Self { start: 0.0, end: 1.0 };

    /// Its length, as a fraction of the step.
    pub fn width(self) -> f64 {
        self.end - self.start
    }

    /// The place at a fraction of the span. The fraction 1 gives exactly its end.
    pub fn at(self, fraction: f64) -> f64 {
        if fraction < 1.0 { self.start + fraction * self.width() } else { self.end }
    }

    /// The fraction of the span at which a place lies.
    pub fn fraction_of(self, place: f64) -> f64 {
        (place - self.start) / self.width()
    }
}

/// Whether a span can be halved if its polynomials turn out too rough.
#[derive(Clone, Copy, PartialEq)]
pub enum Fineness {
    /// It can.
    Divisible,
    /// It is as short as a span may be, so whatever it shows must be accepted.
    Finest,
}

//! What the passes need to know of an elementary function, besides its value and its slope.
//!
//! Each entry of the table in `unary.rs` states all of these. So no pass has a list of functions of its own, from which a
//! new one could be left out in silence.

/// Where a function rises and falls, as far as is needed to bound it over an interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Monotonicity {
    /// Rises or falls throughout its domain.
    Monotone {
        /// The least and the greatest argument that it has a value for.
        domain: [f64; 2],
        /// Its values are never below this.
        least: f64,
    },
    /// Is even, and rises with the magnitude of its argument.
    Even,
    /// Swings between -1 and 1 with a period of 2 pi.
    Wave {
        /// An argument at which it is highest.
        crest: f64,
    },
    /// Rises from each pole to the next, which lie pi apart.
    Tangent,
    /// Is constant but for jumps, all upwards.
    Staircase,
    /// Is zero but at one point.
    Spike,
}

/// How large a function's values are, which says beside what an error in them is small.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Size {
    /// They are of order one where the function bends, as with `sin` and `ln`.
    Moderate,
    /// They pass through zero but grow fast, as with `sinh` and `tan`.
    Unbounded,
    /// They are never negative, and each is its own scale, as with `exp`. As a divisor, it cannot change its sign.
    Positive,
}

/// What a function can do within a short stretch of its argument, which the integrator must be told of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sharpness {
    /// Nothing that error control would not notice by itself.
    None,
    /// It is a power of an argument that is not negative, and has an infinite slope at zero. A root that takes either
    /// sign is best made a block, as `sign(x) * abs(x)^exponent`.
    Root {
        /// Between 0 and 1.
        exponent: f64,
    },
    /// It changes its character near zero, and is exponentially near its limiting form on both sides, as `tanh` is. With
    /// a steep argument, that makes a narrow edge or bump.
    Transition,
    /// The same, but its slope falls off only as `1 / (1 + x^2)`, as that of `atan` does.
    SlowTransition,
    /// It is flat on one side only, as `exp` is, and so makes a bump only of a nonlinear argument.
    Exponential,
}

//! The ways in which an integration can come to a halt.
//!
//! A failed attempt that a shorter step may cure is no breakdown: step size control deals with that by itself.

/// Why no step can be taken.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Breakdown {
    /// Even the shortest step fails the error test.
    StepTooSmall,
    /// The step gives states or errors that are infinite or not numbers.
    NotFinite,
    /// A method that solves for the end of its step to lie on constraints has found no solution.
    ConstraintsUnmet,
}

//! Judges the iteration on a step that is longer than a delay.
//!
//! Such a step reads a past that it is itself making. It is first taken with that past extrapolated, and then again
//! with the forecast that the last attempt gives, until the two agree (Bellen and Zennaro, Numerical Methods for Delay
//! Differential Equations, 2003). `vetting.rs` measures the disagreement, and this file decides what to do about it.

/// An iteration that leaves more than this part of its error in a round is given up for a shorter step.
const SLOW_CONVERGENCE: f64 = 0.8;
/// It is not given up in this many first rounds, though, in which the error may still be spreading.
const FIRST_ROUNDS: u32 = 3;

/// What is to be done with a step that has passed the integrator's error test.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// Go through it.
    Accept,
    /// Take the same step again, with the better forecast that the delays now have.
    Repeat,
    /// Take a shorter step instead.
    Shorten,
}

/// How well one attempt at a step agrees with the past that it assumed.
pub struct Agreement {
    /// The largest difference between the two, as a multiple of what is allowed.
    pub error: f64,
    /// Whether one polynomial over the whole step is true to each delayed signal.
    pub is_resolved: bool,
}

/// The progress of the iteration on the present step.
#[derive(Default)]
pub struct OverlapIteration {
    /// The rounds so far.
    rounds: u32,
    /// The error in the last of them.
    last_error: f64,
}

impl OverlapIteration {
    /// Makes ready for another step.
    pub fn reset(&mut self) {
        self.rounds = 0;
    }

    /// Counts a round that ended in this agreement.
    pub fn judge(&mut self, Agreement { error, is_resolved }: Agreement) -> Verdict {
        self.rounds += 1;
        let is_converging = self.rounds <= FIRST_ROUNDS || error < SLOW_CONVERGENCE * self.last_error;
        self.last_error = error;

        if error <= 1.0 {
            if is_resolved { Verdict::Accept } else { Verdict::Shorten }
        } else if is_converging {
            Verdict::Repeat
        } else {
            Verdict::Shorten
        }
    }
}

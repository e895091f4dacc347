//! Groups of tapes that are compiled and used together.
//!
//! A tape is a flat list of instructions for some of a model's signals. A signal that is a sum of large terms has a
//! rounding error in proportion to those terms, however small the sum is. So a tape of values often comes with a second
//! tape that gives the size of their terms.

use adasim_eval::{Evaluator, Tape};
use std::sync::Arc;

/// The tapes of some values, and of the term sizes that tell their rounding.
pub struct SizedTapes {
    /// Gives the values.
    pub values: Arc<Tape>,
    /// Gives a size for each value.
    pub term_sizes: Arc<Tape>,
}

/// One run's evaluators for [`SizedTapes`].
pub struct SizedEvaluators {
    /// Gives the values.
    pub values: Evaluator,
    /// Gives a size for each value.
    pub term_sizes: Evaluator,
}

impl SizedTapes {
    /// Makes an evaluator for each tape, with one of the constructors of [`Evaluator`].
    pub fn evaluators(&self, new: fn(Arc<Tape>) -> Evaluator) -> SizedEvaluators {
        SizedEvaluators { values: new(self.values.clone()), term_sizes: new(self.term_sizes.clone()) }
    }
}

/// The tapes that tell whether the zero of a divisor is a pole. They take the loops' unknowns as given.
pub struct PoleTapes {
    /// The divisors.
    pub divisors: SizedTapes,
    /// The rates, followed by the residuals of the loops.
    pub equations: Arc<Tape>,
}

//! How much more finely than its deck asks for a run is made.
//!
//! adasim checks a run by making it again with tighter tolerances and shorter steps, and comparing the two.

use adasim_integrate::Tolerance;
use adasim_model::Model;

/// No relative tolerance is tighter than this, since it would be lost in the rounding.
const TIGHTEST_TOLERANCE: f64 = 1e-14;

/// Factors on the deck's settings. Each is 1 or less.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Refinement {
    /// Multiplies every tolerance, and the depth to which small values are followed.
    pub tolerance: f64,
    /// Multiplies fixed steps, and every bound on a step.
    pub step: f64,
}

impl Refinement {
    /// A run just as the deck asks for it.
    pub const NONE: Self = Self { tolerance: 1.0, step: 1.0 };

    /// The tolerances of the model's deck, with this refinement.
    pub(crate) fn tolerance(self, model: &Model) -> Tolerance {
        let settings = &model.settings;
        Tolerance {
            relative: (self.tolerance * settings.relative).max(TIGHTEST_TOLERANCE),
            absolute: settings.absolute.map(|absolute| self.tolerance * absolute),
            depth: self.tolerance,
        }
    }
}

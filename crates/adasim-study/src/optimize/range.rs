//! Maps the range of a parameter onto one side of the unit box in which the searches work.
//!
//! A *position* is 0 at the lower bound and 1 at the upper. Between them the scale is linear, or logarithmic for a
//! range that spans several decades.

use adasim_model::ParameterRange;

/// A range of one sign whose ends differ by more than this factor is searched on a logarithmic scale.
const LOGARITHMIC_RATIO: f64 = 100.0;

/// The value of the parameter at a position.
pub fn value_at(range: &ParameterRange, position: f64) -> f64 {
    let ParameterRange { low, high, .. } = *range;
    if position >= 1.0 {
        // The formulas below could miss the bound by a rounding.
        return high;
    }
    let value = if is_logarithmic(range) { low * (high / low).powf(position) } else { low + (high - low) * position };
    value.clamp(low, high)
}

/// The inverse of [`value_at`].
pub fn position_of(range: &ParameterRange, value: f64) -> f64 {
    let ParameterRange { low, high, .. } = *range;
    if is_logarithmic(range) { (value / low).ln() / (high / low).ln() } else { (value - low) / (high - low) }
}

fn is_logarithmic(range: &ParameterRange) -> bool {
    let ParameterRange { low, high, .. } = *range;
    (low > 0.0 && high > LOGARITHMIC_RATIO * low) || (high < 0.0 && low < LOGARITHMIC_RATIO * high)
}

//! The stability margins of a transfer function, taken as the loop gain of a negative feedback loop.
//!
//! The closed loop is on the edge of stability where the loop gain is -1. The *phase margin* is the further lag that
//! would bring it there, at a frequency where its magnitude is one. The *gain margin* is the further amplification that
//! would, at a frequency where it is real and negative. Such crossovers are bracketed by neighbouring samples of the
//! frequency response, and located by bisection. Of several, the one with the margin nearest zero is reported.

use super::transfer::{Sample, TransferFunction, decibels};
use adasim_solve::Complex64;

/// This many bisections locate a crossover between two samples to the last digit.
const BISECTIONS: usize = 50;
/// Margins that differ by no more than this are equal but for rounding, and the one at the lowest frequency is kept.
const TIE_TOLERANCE: f64 = 1e-9;

/// A gain margin or a phase margin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Margin {
    /// In decibels for a gain margin, and in degrees for a phase margin.
    pub size: f64,
    /// The crossover frequency, in radians per unit of time.
    pub frequency: f64,
}

/// The gain margin, if the phase ever passes 180 degrees. The `samples` are in the order of rising frequency.
pub fn gain_margin(function: &mut TransferFunction, samples: &[Sample]) -> Option<Margin> {
    let mut least = None;

    // A negative static gain is a crossover at the frequency zero, which no pair of samples brackets.
    let static_gain = function.at(0.0);
    if static_gain.re < 0.0 {
        keep_least(&mut least, Margin { size: -decibels(static_gain), frequency: 0.0 });
    }

    for (below, above) in neighbours(samples) {
        let crosses_real_axis = below.gain.im * above.gain.im <= 0.0 && below.gain.im != 0.0;
        let is_negative = below.gain.re < 0.0 && above.gain.re < 0.0;
        let is_resolved = (above.degrees - below.degrees).abs() < 180.0;
        if crosses_real_axis && is_negative && is_resolved {
            let frequency = find_crossover(function, below.frequency, above.frequency, |gain| gain.im);
            keep_least(&mut least, Margin { size: -decibels(function.at(frequency)), frequency });
        }
    }
    least
}

/// The phase margin, if the magnitude ever passes one. The `samples` are in the order of rising frequency.
pub fn phase_margin(function: &mut TransferFunction, samples: &[Sample]) -> Option<Margin> {
    let mut least = None;
    for (below, above) in neighbours(samples) {
        if (below.gain.norm() > 1.0) != (above.gain.norm() > 1.0) {
            let frequency = find_crossover(function, below.frequency, above.frequency, |gain| gain.norm() - 1.0);
            let gain = function.at(frequency);
            keep_least(&mut least, Margin { size: (-gain).arg().to_degrees(), frequency });
        }
    }
    least
}

/// Each sample with the next.
fn neighbours(samples: &[Sample]) -> impl Iterator<Item = (&Sample, &Sample)> {
    samples.iter().zip(samples.iter().skip(1))
}

/// The frequency between `low` and `high` at which `level` of the gain changes sign, by bisection on a logarithmic
/// scale.
fn find_crossover(function: &mut TransferFunction, mut low: f64, mut high: f64, level: fn(Complex64) -> f64) -> f64 {
    let is_positive_at_low = level(function.at(low)) > 0.0;
    for _ in 0..BISECTIONS {
        let middle = (low * high).sqrt();
        if (level(function.at(middle)) > 0.0) == is_positive_at_low {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// Replaces `least` by `candidate` if that is finite and nearer to zero.
fn keep_least(least: &mut Option<Margin>, candidate: Margin) {
    let is_nearer = least.is_none_or(|known| candidate.size.abs() < known.size.abs() - TIE_TOLERANCE);
    if candidate.size.is_finite() && is_nearer {
        *least = Some(candidate);
    }
}

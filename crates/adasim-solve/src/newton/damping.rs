//! The line search of Newton's method, which chooses how much of the full step to take.
//!
//! A step is judged by its *contraction*: the error that is left after it, as a fraction of the error before. The error
//! is the Newton correction (Deuflhard's natural monotonicity test) or the residual, whichever has fallen further. Each
//! component is measured by its own scale, which is held during the step.
//!
//! The full step is tried first, and shortened until it passes Armijo's test. Exponentials need more than that. From
//! the flat side the full step is too long by many decades, and ends on a *wall* where the error explodes: the foot of
//! the wall is then found by bisection. From the steep side a full step gains only a factor e, so it is lengthened.

use super::iterate::ROUNDING;
use super::workspace::{Newton, Poles};
use crate::system::{NewtonError, System};
use crate::vector::all_finite;
use std::ops::Range;

/// Armijo's test: a step must gain this fraction of what the linear model promises.
const SUFFICIENT_DECREASE: f64 = 0.25;
/// A step that multiplies the error by more than this has met a wall. After a mere halving, a parabola gives less.
const WALL: f64 = 8.0;
/// Ten trials find any decade, and 53 bisections any floating-point number within it.
const MOST_TRIALS: usize = 80;
/// A full step down an exponential has a contraction of 1/e. One towards a double or triple root has less than 0.3.
const DOWN_AN_EXPONENTIAL: Range<f64> = 0.34..0.38;
/// The whole range of an exponential in floating point is less than this many factors of e.
const LONGEST_STEP: f64 = 2048.0;

/// A step length that was tried, and its result.
#[derive(Clone, Copy)]
struct Trial {
    /// The length, as a multiple of the full Newton step.
    length: f64,
    /// The error after the step, as a fraction of that before. It is infinite after an overflow, and NaN outside the
    /// domain of the equations or beyond a pole.
    contraction: f64,
}

impl Trial {
    /// Armijo's test. A very short step gains less than rounding can show, so it passes if it does no harm.
    fn passes(self) -> bool {
        self.contraction <= 1.0 - SUFFICIENT_DECREASE * self.length + ROUNDING
    }

    /// Whether the step gains as much as is asked of a full one.
    fn gains_like_full_step(self) -> bool {
        self.contraction <= 1.0 - SUFFICIENT_DECREASE
    }

    /// Whether the step ends where the error explodes.
    fn is_on_wall(self) -> bool {
        self.contraction > WALL
    }
}

/// One component of an error, before and after a step.
struct Component {
    /// Its value at the end of the step.
    after: f64,
    /// Its value at the start of the step.
    before: f64,
    /// The size by which both are measured.
    scale: f64,
}

/// The Euclidean norm of the scaled error after a step, divided by that before it. A component without a scale is left
/// out: it is zero, and so are all the terms of its equations.
fn norm_ratio(components: impl Iterator<Item = Component>) -> f64 {
    let mut squares_after = 0.0;
    let mut squares_before = 0.0;
    for Component { after, before, scale } in components {
        if scale > 0.0 && scale.is_finite() {
            squares_after += (after / scale).powi(2);
            squares_before += (before / scale).powi(2);
        }
    }
    (squares_after / squares_before).sqrt()
}

impl Newton {
    /// Finds a good length for the step. It leaves the end of that step in `self.trial`, with the residuals last taken
    /// there.
    pub(super) fn damp(&mut self, system: &mut impl System) -> Result<(), NewtonError> {
        let full = self.try_length(system, 1.0);
        if self.point.is_root() {
            // A root is polished only by full steps that clearly improve it.
            let polishes = full.gains_like_full_step() && self.trial.is_root();
            return if polishes { Ok(()) } else { Err(NewtonError::Stalled) };
        }

        if !full.passes() {
            return self.shorten(system, full);
        }
        if DOWN_AN_EXPONENTIAL.contains(&full.contraction) {
            self.lengthen(system, full);
        }
        Ok(())
    }

    /// Evaluates the equations at this multiple of the full step, in `self.trial`, and measures the contraction.
    fn try_length(&mut self, system: &mut impl System, length: f64) -> Trial {
        for ((trial, x), step) in self.trial.x.iter_mut().zip(&self.point.x).zip(&self.step) {
            *trial = x - length * step;
        }

        if !self.trial.evaluate(system) {
            let is_undefined = self.trial.residuals.iter().any(|residual| residual.is_nan());
            return Trial { length, contraction: if is_undefined { f64::NAN } else { f64::INFINITY } };
        }
        if self.poles != Poles::MayBeCrossed && self.trial.is_across_pole_from(&self.point) {
            self.poles = Poles::Avoided;
            return Trial { length, contraction: f64::NAN };
        }
        if self.trial.is_exact() {
            return Trial { length, contraction: 0.0 };
        }

        self.trial.correction(&mut self.lu, &mut self.correction);
        if !all_finite(&self.correction) {
            return Trial { length, contraction: f64::INFINITY };
        }
        let corrections = (0..self.step.len()).map(|i| Component {
            after: self.correction[i],
            before: self.step[i],
            scale: self.column_scales[i],
        });
        let residuals = (0..self.step.len()).map(|i| Component {
            after: self.trial.imbalance(i),
            before: self.point.imbalance(i),
            scale: self.row_scales[i],
        });
        Trial { length, contraction: norm_ratio(corrections).min(norm_ratio(residuals)) }
    }

    /// Backtracks from a step that has `failed`, by narrowing the gap between the longest step that passes and the
    /// shortest that fails.
    fn shorten(&mut self, system: &mut impl System, mut failed: Trial) -> Result<(), NewtonError> {
        let mut passed: Option<Trial> = None;
        for _ in 0..MOST_TRIALS {
            let length = match passed {
                // Far up a wall the length is squared, which crosses any number of decades in a few trials.
                None if failed.is_on_wall() || failed.contraction.is_nan() => failed.length * failed.length.min(0.5),
                None => 0.5 * failed.length,
                Some(passed) if passed.gains_like_full_step() => break,
                // A wide gap is bisected on a logarithmic scale, and the foot of a wall on a linear one.
                Some(passed) if failed.length > 2.0 * passed.length => passed.length.sqrt() * failed.length.sqrt(),
                Some(passed) if failed.is_on_wall() => 0.5 * (passed.length + failed.length),
                Some(_) => break,
            };
            let trial = self.try_length(system, length.max(f64::MIN_POSITIVE));
            if trial.passes() {
                passed = Some(trial);
            } else {
                failed = trial;
            }
        }

        // The best length is tried once more, to leave its values in `self.trial`.
        let Some(passed) = passed else { return Err(NewtonError::Stalled) };
        let best = self.try_length(system, passed.length);
        // A step to the foot of a wall may gain nothing yet, but it leaves the flat side.
        let gains = best.contraction < 1.0 - ROUNDING || failed.is_on_wall();
        if gains && self.trial.x != self.point.x { Ok(()) } else { Err(NewtonError::Stalled) }
    }

    /// Doubles the step while that halves the error, and stays short of the root.
    fn lengthen(&mut self, system: &mut impl System, mut best: Trial) {
        while best.length < LONGEST_STEP {
            let longer = self.try_length(system, 2.0 * best.length);

            // The next correction points the same way as the step, unless the step has passed the root.
            let components = self.correction.iter().zip(&self.step).zip(&self.column_scales);
            let alignment: f64 = components.map(|((next, step), scale)| (next / scale) * (step / scale)).sum();
            // An equation must come to hold by plain steps, since those show whether it only fades away.
            let balances_a_row = (0..self.step.len()).any(|row| self.trial.holds(row) && !self.point.holds(row));

            if longer.contraction < 0.5 * best.contraction && alignment > 0.0 && !balances_a_row {
                best = longer;
            } else {
                break;
            }
        }

        // The best length is tried once more, to leave its values in `self.trial`.
        self.try_length(system, best.length);
    }
}

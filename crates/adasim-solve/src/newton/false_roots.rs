//! Rejects the points where Newton's method finds the residuals small beside their terms, and which are still no roots.
//! There are two kinds.
//!
//! - An equation such as `tanh(x) = 1` or `exp(-x) = 0` *fades away*: it comes to hold within rounding because its
//!   slope vanishes as fast as its residual. Towards a true root, even a multiple one, the steps shrink. Here they do
//!   not.
//! - Where the Jacobian is singular but for rounding, a step runs off along its null vector, until the terms are so
//!   large that their rounding hides the imbalance.
//!
//! A third kind, the pole, is dealt with where the sizes of the terms are made: they are kept from blowing up.

use super::iterate::{Iterate, ROUNDING};
use super::workspace::Newton;
use crate::singular::is_singular;
use crate::system::{NewtonError, System, finite_or_zero};

/// Towards a root of multiplicity m, each step is `1 - 1/m` of the last. This admits multiplicities below ten.
const SLOWEST_SHRINKING: f64 = 0.9;
/// A slope that has kept more than this fraction of itself through a step is not vanishing. An exponential keeps 1/e.
const VANISHING_SLOPE: f64 = 0.5;
/// Tells a tail from a kink by the Newton step that remains at the edge of a plateau, as a fraction of the way there. A
/// kink leaves about 1e-12, and a fading tail 1e-4 or more.
const TAIL_THRESHOLD: f64 = 1e-8;
/// A sum that cancels to this fraction of its terms is within a hundred roundings of zero.
const CANCELLED: f64 = 1e-14;

impl Newton {
    /// Fails if the last step has made an equation hold only because it fades away. The step must have been taken, so
    /// that the Jacobian is that at its end, and `self.trial` is its start.
    pub(super) fn reject_fading(&mut self, system: &mut impl System) -> Result<(), NewtonError> {
        self.update_term_changes();
        for row in 0..self.term_changes.len() {
            // This is what the same step would change in this equation, if it were taken once more.
            let change = self.term_changes[row];
            let has_flattened = change <= VANISHING_SLOPE * self.trial.residuals[row].abs();
            if !has_flattened || !self.point.holds(row) || self.trial.imbalance(row) == 0.0 {
                continue;
            }

            let is_on_plateau = change <= ROUNDING * finite_or_zero(self.point.sizes[row]);
            let fades = if is_on_plateau {
                !self.trial.holds(row) && self.plateau_is_a_tail(system, row)
            } else {
                // The next step would be nearly as long as the last.
                self.point.residuals[row].abs() >= SLOWEST_SHRINKING * change
            };
            if fades {
                return Err(NewtonError::Unconverged);
            }
        }
        Ok(())
    }

    /// Whether the plateau on which the last step has landed, where equation `row` is flat, is the far tail of a smooth
    /// function. A dead zone or a shut valve is flat too, but it is a true root, and begins with a kink or a jump.
    #[cold]
    fn plateau_is_a_tail(&mut self, system: &mut impl System, row: usize) -> bool {
        let mut edge = self.find_plateau_edge(system, row);
        edge.evaluate(system);
        system.jacobian(&edge.x, &mut self.jacobian);

        // This is what the way from the start of the step to the edge changes in the equation, by the slopes at the
        // edge.
        let slopes = self.entries.iter().zip(&self.jacobian).filter(|&(&(entry_row, _), _)| entry_row == row);
        let change: f64 = slopes.map(|(&(_, j), slope)| (slope * (edge.x[j] - self.trial.x[j])).abs()).sum();
        // An edge at the very end of the step is a multiple root that was hit exactly.
        let is_wide = (0..self.step.len())
            .any(|j| (edge.x[j] - self.point.x[j]).abs() > (1.0 - SLOWEST_SHRINKING) * self.step[j].abs());

        self.evaluate_point(system);
        is_wide && edge.imbalance(row).abs() > TAIL_THRESHOLD * change
    }

    /// Bisects the last step for the first point at which equation `row` holds, to the last digit.
    fn find_plateau_edge(&self, system: &mut impl System, row: usize) -> Iterate {
        let mut outside = self.trial.x.clone();
        let mut inside = self.point.clone();
        let mut middle = self.point.clone();
        loop {
            for ((middle, outside), inside) in middle.x.iter_mut().zip(&outside).zip(&inside.x) {
                *middle = outside.midpoint(*inside);
            }
            if middle.x == outside || middle.x == inside.x {
                return inside;
            }

            middle.evaluate(system);
            if middle.holds(row) {
                std::mem::swap(&mut inside, &mut middle);
            } else {
                outside.copy_from_slice(&middle.x);
            }
        }
    }

    /// Whether an equation that does not hold at `start` has faded away at `x`. This is the test for a new first guess,
    /// to which no step has led that would show the fading.
    pub(super) fn has_faded_since(&mut self, system: &mut impl System, start: &Iterate, x: &[f64]) -> bool {
        self.point.x.copy_from_slice(x);
        self.evaluate_point(system);
        for ((step, from), to) in self.step.iter_mut().zip(&start.x).zip(x) {
            *step = from - to;
        }
        self.update_term_changes();

        let is_flat = |row: usize| self.term_changes[row] <= TAIL_THRESHOLD * start.residuals[row].abs();
        (0..x.len()).any(|row| self.point.holds(row) && !start.holds(row) && is_flat(row))
    }

    /// Whether the step mends an equation by changes in its terms that cancel to rounding, as those along a null vector
    /// do.
    pub(super) fn step_may_be_null_vector(&self) -> bool {
        let cancels = |row: usize| self.point.residuals[row].abs() < CANCELLED * self.term_changes[row];
        (0..self.term_changes.len()).any(|row| cancels(row) && !self.point.holds(row))
    }

    /// Fails if the Jacobian was singular on the way and still is. Steps by a singular Jacobian are arbitrary, so the
    /// point that they lead to must be determined by a regular one.
    pub(super) fn reject_singular_root(&self) -> Result<(), NewtonError> {
        if self.met_singularity && is_singular(self.step.len(), &self.entries, &self.jacobian) {
            return Err(NewtonError::Singular);
        }
        Ok(())
    }
}

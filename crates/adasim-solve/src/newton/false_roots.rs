//! Points where the residuals are small beside their terms, and which are still no roots.
//!
//! - An equation such as `tanh(x) = 1` or `exp(-x) = 0` *fades away*: it comes to hold within rounding because its
//!   slope vanishes as fast as its residual. Towards a true root, even a multiple one, the steps shrink. Here they do
//!   not.
//! - Where the Jacobian is singular but for rounding, a step runs off along its null vector, until the terms are so
//!   large that their rounding hides the imbalance.
//!
//! A third kind, the pole, is dealt with where the sizes of the terms are made: they are kept from blowing up.

use super::{Iterate, Newton, NewtonError, ROUNDING, System, usable};
use crate::is_singular;

/// Towards a root of multiplicity m, each step is `1 - 1/m` of the last. This admits multiplicities below ten.
const SLOWEST_SHRINKING: f64 = 0.9;
/// A slope that has kept more than this part of itself through a step is not vanishing. An exponential keeps 1/e.
const KEPT_SLOPE: f64 = 0.5;
/// At the edge of a plateau, a kink leaves about 1e-12 of the step still to go, and a fading tail 1e-4 or more.
const STILL_TO_GO: f64 = 1e-8;
/// A sum that cancels to this part of its terms is within a hundred roundings of zero.
const CANCELLED: f64 = 1e-14;

impl Newton {
    /// Looks at each equation that holds and that the last step worked on, by the Jacobian after the step.
    pub(super) fn refuse_fading(&mut self, system: &mut impl System) -> Result<(), NewtonError> {
        self.take_changes();
        for row in 0..self.changes.len() {
            // What the same step once more would change in this equation.
            let change = self.changes[row];
            let has_flattened = change <= KEPT_SLOPE * self.trial.residuals[row].abs();
            if !has_flattened || !self.point.holds(row) || self.trial.imbalance(row) == 0.0 {
                continue;
            }

            let fades = if change <= ROUNDING * usable(self.point.sizes[row]) {
                !self.trial.holds(row) && self.plateau_is_a_tail(system, row)
            } else {
                self.point.residuals[row].abs() >= SLOWEST_SHRINKING * change
            };
            if fades {
                return Err(NewtonError::Unconverged);
            }
        }
        Ok(())
    }

    /// The last step has landed where `row` is flat. A dead zone or a shut valve is a true root, and begins with a
    /// kink or a jump. The far tail of a smooth function is not. So this bisects the step for the edge.
    #[cold]
    fn plateau_is_a_tail(&mut self, system: &mut impl System, row: usize) -> bool {
        let mut outside = self.trial.x.clone();
        let mut inside = self.point.clone();
        let mut middle = self.point.clone();
        loop {
            for ((middle, outside), inside) in middle.x.iter_mut().zip(&outside).zip(&inside.x) {
                *middle = outside.midpoint(*inside);
            }
            if middle.x == outside || middle.x == inside.x {
                break;
            }
            middle.evaluate(system);
            if middle.holds(row) {
                std::mem::swap(&mut inside, &mut middle);
            } else {
                outside.copy_from_slice(&middle.x);
            }
        }

        inside.evaluate(system);
        system.jacobian(&inside.x, &mut self.jacobian);
        let slopes = self.entries.iter().zip(&self.jacobian).filter(|(entry, _)| entry.0 == row);
        let change: f64 = slopes.map(|(&(_, j), slope)| (slope * (inside.x[j] - self.trial.x[j])).abs()).sum();
        // An edge at the very end of the step is a multiple root that was hit exactly.
        let is_wide = inside
            .x
            .iter()
            .zip(&self.point.x)
            .zip(&self.step)
            .any(|((edge, end), step)| (edge - end).abs() > (1.0 - SLOWEST_SHRINKING) * step.abs());
        self.revisit(system);
        is_wide && inside.imbalance(row).abs() > STILL_TO_GO * change
    }

    /// Whether `x` lies where an equation has faded away that does not hold at `start`. No step leads there to show it.
    pub(super) fn has_faded_since(&mut self, system: &mut impl System, start: &Iterate, x: &[f64]) -> bool {
        self.point.x.copy_from_slice(x);
        self.revisit(system);
        for ((step, from), to) in self.step.iter_mut().zip(&start.x).zip(x) {
            *step = from - to;
        }
        self.take_changes();
        let is_flat = |row: usize| self.changes[row] <= STILL_TO_GO * start.residuals[row].abs();
        (0..x.len()).any(|row| self.point.holds(row) && !start.holds(row) && is_flat(row))
    }

    /// Whether the step mends an equation by changes in its terms that cancel to rounding.
    pub(super) fn step_may_be_null_vector(&self) -> bool {
        let cancels = |row: usize| self.point.residuals[row].abs() < CANCELLED * self.changes[row];
        (0..self.changes.len()).any(|row| cancels(row) && !self.point.holds(row))
    }

    /// Steps by a singular Jacobian are arbitrary, so the point that they lead to must be fixed by a regular one.
    pub(super) fn refuse_singular_root(&self) -> Result<(), NewtonError> {
        if self.met_singularity && is_singular(self.step.len(), &self.entries, &self.jacobian) {
            return Err(NewtonError::Singular);
        }
        Ok(())
    }
}

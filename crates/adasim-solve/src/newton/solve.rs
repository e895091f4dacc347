//! The main loop of the damped Newton iteration.
//!
//! Each iteration factors the Jacobian, finds the full step, and lets the line search in `damping` choose its length.
//! The loop ends when every residual is mere rounding, or when no step helps any more. In the second case the point is
//! still accepted if its residuals are small beside their terms. At the start of each iteration, the residuals and the
//! Jacobian were last taken at the present point.

use super::iterate::ROOT_TOLERANCE;
use super::workspace::{Newton, Poles};
use crate::scales::natural_scales;
use crate::system::{NewtonError, System, UNDERFLOW, finite_or_zero};
use crate::vector::all_finite;

/// Enough to come from 24 decades away on a cubic, where a step gains a factor of only 1.5.
const MOST_ITERATIONS: usize = 200;
/// The fraction of itself that is added to the diagonal of a singular Jacobian: just enough to outweigh rounding.
const REGULARIZATION: f64 = 1e-13;

/// What is known about the point from which an iteration starts.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// Nothing is, and there may be no root at all.
    Guess,
    /// It is the root of a nearby problem.
    NearbyRoot,
}

/// Which of the unknowns that have all but vanished are set to zero.
#[derive(Clone, Copy, PartialEq)]
enum Zeroing {
    /// Those that are read by an equation that does not hold.
    InUnbalancedRows,
    /// Those that are read by any equation.
    InAllRows,
}

impl Newton {
    /// Iterates from the guess in `x`, and returns the number of iterations. It leaves the root in `x`, or after a
    /// failure the last point that was reached. After success, the residuals and the Jacobian were last taken at the
    /// root.
    pub fn solve(&mut self, system: &mut impl System, x: &mut [f64]) -> Result<usize, NewtonError> {
        self.solve_from(Start::Guess, system, x)
    }

    /// As [`Self::solve`], from the root of a nearby problem. That the root exists is then not in doubt, so an equation
    /// may fade into its rounding, as that of a diode does beside a large current.
    pub fn follow(&mut self, system: &mut impl System, x: &mut [f64]) -> Result<usize, NewtonError> {
        self.solve_from(Start::NearbyRoot, system, x)
    }

    /// Looks for a root on the same side of every pole as `x`, and then, if a pole was in the way, for any root.
    fn solve_from(&mut self, start: Start, system: &mut impl System, x: &mut [f64]) -> Result<usize, NewtonError> {
        self.point.x.copy_from_slice(x);
        if !self.point.evaluate(system) {
            return Err(NewtonError::NotFinite);
        }
        system.jacobian(x, &mut self.jacobian);
        if self.point.is_exact() {
            return Ok(0);
        }

        self.poles = Poles::NotMet;
        let mut outcome = self.iterate(start, system);
        if outcome.is_err() && self.poles == Poles::Avoided {
            self.poles = Poles::MayBeCrossed;
            self.point.x.copy_from_slice(x);
            self.evaluate_point(system);
            outcome = self.iterate(start, system);
        }

        x.copy_from_slice(&self.point.x);
        let iterations = outcome?;
        if iterations > 0 {
            self.reject_singular_root()?;
        }
        Ok(iterations)
    }

    /// Takes steps from the point until it is a root, and returns their number.
    fn iterate(&mut self, start: Start, system: &mut impl System) -> Result<usize, NewtonError> {
        self.peaks.fill(0.0);
        self.met_singularity = false;

        for iteration in 0..MOST_ITERATIONS {
            for (peak, x) in self.peaks.iter_mut().zip(&self.point.x) {
                *peak = peak.max(x.abs());
            }

            if let Err(error) = self.find_step().and_then(|()| self.damp(system)) {
                // No step helps, which is no failure if there is nothing left to gain.
                let has_underflowed = self.step.iter().all(|step| step.abs() <= UNDERFLOW);
                self.evaluate_point(system);
                return if self.point.is_root() || has_underflowed { Ok(iteration) } else { Err(error) };
            }
            self.accept_trial(system);
            if start == Start::Guess {
                self.reject_fading(system)?;
            }

            if self.point.is_exact() || (!self.point.is_root() && self.move_to_root_with_zeros(system)) {
                return Ok(iteration + 1);
            }
        }
        if self.point.is_root() { Ok(MOST_ITERATIONS) } else { Err(NewtonError::Unconverged) }
    }

    /// Moves to the trial point, at which the residuals must have been taken last.
    fn accept_trial(&mut self, system: &mut impl System) {
        std::mem::swap(&mut self.point, &mut self.trial);
        system.jacobian(&self.point.x, &mut self.jacobian);
    }

    /// Finds the full step, and the scales by which it is judged.
    fn find_step(&mut self) -> Result<(), NewtonError> {
        self.lu.factor(&self.jacobian);
        self.point.correction(&mut self.lu, &mut self.step);

        // A Jacobian may be singular only by rounding, and only here: a conductance of 1e-12 is lost beside one of 1e5,
        // but may not be at the next point.
        if !all_finite(&self.step) && !self.point.is_root() {
            self.met_singularity = true;
            for (&(row, column), slope) in self.entries.iter().zip(&mut self.jacobian) {
                if row == column {
                    *slope *= 1.0 + REGULARIZATION;
                }
            }
            self.lu.factor(&self.jacobian);
            self.point.correction(&mut self.lu, &mut self.step);
        }
        if !all_finite(&self.step) {
            return Err(NewtonError::Singular);
        }

        self.update_term_changes();
        self.met_singularity |= self.step_may_be_null_vector();

        // An equation whose terms are all zero at the point is measured by what the step makes of them.
        for ((scale, size), change) in self.row_scales.iter_mut().zip(&self.point.sizes).zip(&self.term_changes) {
            *scale = finite_or_zero(*size) + change;
        }
        natural_scales(&self.entries, &self.jacobian, &self.row_scales, &mut self.column_scales);
        Ok(())
    }

    /// Tries the unknowns that have all but vanished at exactly zero. If that is a root, it moves there and returns
    /// true.
    fn move_to_root_with_zeros(&mut self, system: &mut impl System) -> bool {
        let has_vanished = |x: f64, peak: f64| x != 0.0 && x.abs() <= ROOT_TOLERANCE * peak;
        if !self.point.x.iter().zip(&self.peaks).any(|(x, peak)| has_vanished(*x, *peak)) {
            return false;
        }

        // Unknowns whose equations all hold may be truly small, so they are left alone at first.
        for zeroing in [Zeroing::InUnbalancedRows, Zeroing::InAllRows] {
            self.trial.x.copy_from_slice(&self.point.x);
            for &(row, column) in &self.entries {
                let is_row_chosen = zeroing == Zeroing::InAllRows || !self.point.holds(row);
                if is_row_chosen && has_vanished(self.point.x[column], self.peaks[column]) {
                    self.trial.x[column] = 0.0;
                }
            }
            if self.trial.evaluate(system) && self.trial.is_root() {
                self.accept_trial(system);
                return true;
            }
        }
        false
    }
}

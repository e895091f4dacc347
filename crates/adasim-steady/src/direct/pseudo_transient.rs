//! Pseudo-transient continuation: Newton's method for steady-state equations whose Jacobian is singular.
//!
//! A small negative shift is added to the diagonal of the Jacobian. Each Newton step is then a very long step of the
//! implicit Euler method, whose length is the reciprocal of the shift. Like the model itself, such a step takes the
//! modes that decay to their end, and leaves alone whatever nothing drives.
//!
//! The same long steps show which equations can never come to rest: see [`drifting_rows`].

use super::totals::ConstrainedSystem;
use crate::balance::{BoundSubsystem, Role, Snapshot};
use adasim_solve::{Entry, EquilibratedLu, Newton, NewtonError, System};

/// In a steady state, every residual is within this fraction of the size of its terms. A smaller one is no drift.
pub const RESIDUAL_TOLERANCE: f64 = 1e-12;
/// The shifts that are tried, as fractions of the fastest rate. A smaller one reaches slower modes. One near
/// [`RESIDUAL_TOLERANCE`] would let a drifting state run off so far in one step that rounding hides the drift.
const RELATIVE_SHIFTS: [f64; 3] = [1e-4, 1e-7, 1e-10];
/// The shift with which drift is looked for.
const DRIFT_SHIFT: f64 = RELATIVE_SHIFTS[1];
/// Three such steps leave next to nothing of a mode that decays faster than the shift. A slower one looks like a drift.
const DECAY_STEPS: usize = 3;
/// A residual belongs to a drift if it keeps more than this fraction of itself through one more step.
const DRIFT_RETENTION: f64 = 0.5;

/// Moves `x` to a root, with ever longer steps until one length succeeds. Returns the number of iterations.
/// After a failure `x` is where the last attempt ended, and the caller may look at it there.
pub(super) fn solve(system: &mut ConstrainedSystem, x: &mut [f64]) -> Result<usize, NewtonError> {
    let mut unit_shifts = unit_shifts(system.original);
    // Where the states conserve a total, such as a mass, one of their equations has been replaced by that of the total.
    // It is algebraic, and takes no shift.
    for (shift, &is_total) in unit_shifts.iter_mut().zip(&system.is_replaced) {
        if is_total {
            *shift = 0.0;
        }
    }

    let mut newton = Newton::new(x.len(), &with_diagonal(&system.entries, x.len()));
    let guess = x.to_vec();
    let mut outcome = Err(NewtonError::Singular);
    for relative_shift in RELATIVE_SHIFTS {
        x.copy_from_slice(&guess);
        let diagonal = unit_shifts.iter().map(|shift| relative_shift * shift).collect();
        outcome = newton.solve(&mut Shifted { system, diagonal }, x);
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// For each equation, whether it is still out of balance after a long time, in the model as linearised at `start`.
pub fn drifting_rows(system: &mut BoundSubsystem, start: &Snapshot) -> Vec<bool> {
    let order = start.subsystem.order();
    let diagonal: Vec<_> = unit_shifts(system).iter().map(|shift| DRIFT_SHIFT * shift).collect();
    let mut lu = EquilibratedLu::new(order, &with_diagonal(&start.subsystem.entries, order));
    lu.factor(&[&start.slopes[..], &diagonal].concat());

    // With the Jacobian `J` and the diagonal `D`, one step turns the residuals `F` into `D (J + D)^-1 F`.
    let mut after_steps = |residuals: &[f64], steps: usize| {
        let mut residuals = residuals.to_vec();
        for _ in 0..steps {
            lu.solve(&mut residuals);
            for (residual, shift) in residuals.iter_mut().zip(&diagonal) {
                *residual *= shift;
            }
        }
        residuals
    };
    let remaining = after_steps(&start.residuals, DECAY_STEPS);
    let one_step_later = after_steps(&remaining, 1);
    let sizes = after_steps(&start.sizes, DECAY_STEPS);

    let is_drifting = |row: usize| {
        let persists = one_step_later[row].abs() > DRIFT_RETENTION * remaining[row].abs();
        let exceeds_rounding = remaining[row].abs() > RESIDUAL_TOLERANCE * sizes[row].abs();
        persists && exceeds_rounding
    };
    (0..order).map(is_drifting).collect()
}

/// The diagonal that turns a Newton step into an implicit Euler step as long as the fastest time scale.
fn unit_shifts(system: &mut BoundSubsystem) -> Vec<f64> {
    // Where no state moves, any rate will do.
    let rate = system.fastest_rate().unwrap_or(1.0);
    let shift = |role: Role| match role {
        Role::State => -rate,
        // These residuals are changes, not rates, so they have the units of their unknowns.
        Role::Sample | Role::Delay => -1.0,
        Role::Adjusted | Role::Loop => 0.0,
    };
    system.subsystem.rows.iter().map(|row| shift(row.role)).collect()
}

/// A sparsity pattern with the whole diagonal appended. Where a place occurs twice, its values add up.
fn with_diagonal(entries: &[Entry], order: usize) -> Vec<Entry> {
    entries.iter().copied().chain((0..order).map(|i| (i, i))).collect()
}

/// A system with unchanged residuals, whose Jacobian has a diagonal added. Its pattern is made by [`with_diagonal`].
struct Shifted<'a, S> {
    /// The system without the shift.
    system: &'a mut S,
    /// What is added to each place of the diagonal.
    diagonal: Vec<f64>,
}

impl<S: System> System for Shifted<'_, S> {
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]) {
        self.system.residuals(x, residuals, sizes);
    }

    fn branches(&self, values: &mut Vec<f64>) {
        self.system.branches(values);
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        let (slopes, diagonal) = values.split_at_mut(values.len() - self.diagonal.len());
        self.system.jacobian(x, slopes);
        diagonal.copy_from_slice(&self.diagonal);
    }
}

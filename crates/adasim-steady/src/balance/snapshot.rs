//! The values of a subsystem's equations and of its Jacobian at one point.
//!
//! A snapshot is plain data, so it stays valid while the subsystem is evaluated elsewhere. The analyses of rank,
//! stability and time scale all start from one.

use super::row::Role;
use super::subsystem::Subsystem;
use adasim_solve::{Entry, EquilibratedLu, is_singular, largest, random};

/// The growth of a power iteration is averaged over this many steps, after as many again to forget its start.
const POWER_STEPS: usize = 16;
/// The seed of its random first vector. Any value would do, but it is fixed so that results repeat.
const POWER_SEED: u64 = 3;

/// The equations of a subsystem at one point.
pub struct Snapshot<'a> {
    /// The structure of the equations.
    pub subsystem: &'a Subsystem,
    /// The values of the unknowns.
    pub x: Vec<f64>,
    /// The value of each equation, which is zero at a root.
    pub residuals: Vec<f64>,
    /// The size of the terms that make up each residual, against which it is measured.
    pub sizes: Vec<f64>,
    /// The values of the Jacobian, one for each of [`Subsystem::entries`].
    pub slopes: Vec<f64>,
}

impl Snapshot<'_> {
    /// Each entry of the Jacobian with its value.
    pub fn jacobian(&self) -> impl Iterator<Item = (Entry, f64)> {
        self.subsystem.entries.iter().copied().zip(self.slopes.iter().copied())
    }

    /// Whether the Jacobian is singular to within rounding.
    pub fn is_singular(&self) -> bool {
        is_singular(self.x.len(), &self.subsystem.entries, &self.slopes)
    }

    /// Estimates the largest magnitude among the eigenvalues of the states' dynamics, by power iteration. The long-run
    /// growth of that iteration does not depend on the units of the states. It is `None` if the iterate vanishes or is
    /// not finite.
    pub(super) fn spectral_radius(&self) -> Option<f64> {
        let order = self.subsystem.order();
        let is_state = |row: usize| self.subsystem.role(row) == Role::State;
        let mut algebraic_equations = self.factor_algebraic_equations();

        let random_start = |row: usize| if is_state(row) { random::uniform(POWER_SEED, row as u64) } else { 0.0 };
        let mut vector: Vec<_> = (0..order).map(random_start).collect();
        let mut log_growth = 0.0;
        for step in 0..2 * POWER_STEPS {
            algebraic_equations.solve(&mut vector);
            let mut rates = vec![0.0; order];
            for ((row, column), slope) in self.jacobian() {
                if is_state(row) {
                    rates[row] += slope * vector[column];
                }
            }

            let growth = largest(&rates);
            if !growth.is_normal() {
                return None;
            }
            vector = rates.iter().map(|rate| rate / growth).collect();
            if step >= POWER_STEPS {
                log_growth += growth.ln();
            }
        }
        Some((log_growth / POWER_STEPS as f64).exp())
    }

    /// Factors the Jacobian with rows of the identity for the states and the trimmed parameters. Solving with it leaves
    /// those as they are, and makes the other unknowns consistent with them.
    fn factor_algebraic_equations(&self) -> EquilibratedLu {
        let order = self.subsystem.order();
        let is_given = |row: usize| matches!(self.subsystem.role(row), Role::State | Role::Adjusted);
        let algebraic_rows = self.jacobian().filter(|&((row, _), _)| !is_given(row));
        let identity_rows = (0..order).filter(|&row| is_given(row)).map(|row| ((row, row), 1.0));
        let (entries, values): (Vec<_>, Vec<_>) = algebraic_rows.chain(identity_rows).unzip();

        let mut lu = EquilibratedLu::new(order, &entries);
        lu.factor(&values);
        lu
    }
}

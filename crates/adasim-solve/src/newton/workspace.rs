//! The data of Newton's method for one system of equations.
//!
//! An algebraic loop is solved at every stage of every step of a run. So all vectors are made once and kept here, and
//! the usual solution allocates nothing. The other modules of `newton` each add their methods to [`Newton`].

use super::iterate::Iterate;
use crate::equilibrate::EquilibratedLu;
use crate::lu::Entry;
use crate::system::System;

/// Whether the steps of the present solution may cross a pole of the equations, and whether one has tried to.
#[derive(Clone, Copy, PartialEq)]
pub enum Poles {
    /// They may not, and no step has tried.
    NotMet,
    /// They may not, and a step was shortened for that reason.
    Avoided,
    /// They may, since no root was found on this side.
    MayBeCrossed,
}

/// Newton's method for one sparsity pattern, with its work space. [`Newton::solve`] allocates only in rare cases, such
/// as a singular Jacobian.
pub struct Newton {
    /// The pattern of the Jacobian.
    pub(super) entries: Vec<Entry>,
    /// The values of the Jacobian, which between steps are those at `point`.
    pub(super) jacobian: Vec<f64>,
    /// The factors of the Jacobian at the start of the present step.
    pub(super) lu: EquilibratedLu,
    /// The point that has been reached.
    pub(super) point: Iterate,
    /// The end of the step being tried. Once the step is taken, it is the point before.
    pub(super) trial: Iterate,
    /// The full Newton step, which is subtracted from the point.
    pub(super) step: Vec<f64>,
    /// The step that the same Jacobian would take from the trial point.
    pub(super) correction: Vec<f64>,
    /// For each equation, the sum of the magnitudes of the changes that the step makes in its terms, to first order.
    pub(super) term_changes: Vec<f64>,
    /// The size by which each equation is measured during this step.
    pub(super) row_scales: Vec<f64>,
    /// The size by which each unknown is measured during this step.
    pub(super) column_scales: Vec<f64>,
    /// The largest magnitude that each unknown has had in this solution.
    pub(super) peaks: Vec<f64>,
    /// The first guess of [`Newton::search`].
    pub(super) guess: Vec<f64>,
    /// Whether a Jacobian on the way was singular, or may have been.
    pub(super) met_singularity: bool,
    /// Whether a step may cross a pole.
    pub(super) poles: Poles,
}

impl Newton {
    /// Makes the work space for `order` unknowns. `entries` is the pattern of the Jacobian.
    pub fn new(order: usize, entries: &[Entry]) -> Self {
        Self {
            entries: entries.to_vec(),
            jacobian: vec![0.0; entries.len()],
            lu: EquilibratedLu::new(order, entries),
            point: Iterate::zeros(order),
            trial: Iterate::zeros(order),
            step: vec![0.0; order],
            correction: vec![0.0; order],
            term_changes: vec![0.0; order],
            row_scales: vec![0.0; order],
            column_scales: vec![0.0; order],
            peaks: vec![0.0; order],
            guess: vec![0.0; order],
            met_singularity: false,
            poles: Poles::NotMet,
        }
    }

    /// Takes the residuals and the Jacobian at the point, after it has moved or the system was asked about another.
    pub(super) fn evaluate_point(&mut self, system: &mut impl System) {
        self.point.evaluate(system);
        system.jacobian(&self.point.x, &mut self.jacobian);
    }

    /// Works out `term_changes` from the present Jacobian and step.
    pub(super) fn update_term_changes(&mut self) {
        self.term_changes.fill(0.0);
        for (&(row, column), slope) in self.entries.iter().zip(&self.jacobian) {
            self.term_changes[row] += (slope * self.step[column]).abs();
        }
    }
}

//! One independent group of steady-state equations, in compiled form.
//!
//! A subsystem is a square system `F(x) = 0`, in which unknown `i` has row `i` and column `i` of the Jacobian. It holds
//! only structure and no values, so all threads share it. The code that evaluates it lies on tapes, which are flat
//! lists of operations that it shares with some other subsystems.

use super::row::{Role, Row};
use adasim_eval::{Point, Tape};
use adasim_model::graph::Input;
use adasim_solve::Entry;
use std::ops::Range;
use std::sync::Arc;

/// A square system of equations that can be solved without regard to the rest of the model.
pub struct Subsystem {
    /// The unknowns with their equations. Those of states come first, and those of algebraic loops last.
    pub rows: Vec<Row>,
    /// The held values that events change along with the unknowns, such as the position of a relay.
    pub memories: Vec<Input>,
    /// The held values that are the feedback gains of its constraints. See [`super::constraints`].
    pub(super) gains: Vec<Input>,
    /// The sparsity pattern of the Jacobian, row by row.
    pub entries: Vec<Entry>,
    /// For each entry, whether its value is the same at every point.
    pub is_constant: Vec<bool>,
    /// Whether every equation is linear in the unknowns.
    pub is_linear: bool,
    /// Where to find its values.
    pub(super) outputs: OutputPlaces,
}

/// Where the values of one subsystem lie among the outputs of the shared tapes.
pub struct OutputPlaces {
    /// The index of its [`Tapes`].
    pub tapes: usize,
    /// Where its residuals start on [`Tapes::residuals`]. The sizes of their terms follow them.
    pub first_residual: usize,
    /// The outputs of [`Tapes::residuals`] that change only at a pole. See [`adasim_solve::System::branches`].
    pub branches: Range<usize>,
    /// Where the entries of its Jacobian start on [`Tapes::slopes`].
    pub first_slope: usize,
}

/// The code that evaluates several subsystems.
pub struct Tapes {
    /// Gives for each subsystem its residuals, the sizes of their terms, and its branches.
    pub residuals: Arc<Tape>,
    /// Gives for each subsystem the entries of its Jacobian.
    pub slopes: Arc<Tape>,
}

impl Subsystem {
    /// The number of unknowns.
    pub fn order(&self) -> usize {
        self.rows.len()
    }

    /// The kind of one unknown.
    pub fn role(&self, row: usize) -> Role {
        self.rows[row].role
    }

    /// Whether some unknown is of this kind.
    pub fn has(&self, role: Role) -> bool {
        self.rows.iter().any(|row| row.role == role)
    }

    /// The values of the unknowns at `point`.
    pub fn read(&self, point: &Point) -> Vec<f64> {
        self.rows.iter().map(|row| point.get(row.unknown)).collect()
    }

    /// Gives the unknowns these values at `point`.
    pub fn write(&self, values: &[f64], point: &mut Point) {
        for (row, &value) in self.rows.iter().zip(values) {
            point.set(row.unknown, value);
        }
    }
}

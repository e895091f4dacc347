//! Splits a sparse Jacobian into its strongly connected parts: the feedback loops of the model.
//!
//! Row `i` is taken to depend on row `j` if the matrix has an entry `(i, j)`. A part is a largest set of rows that all
//! depend on one another. Ordered by parts, the matrix is block triangular. So its eigenvalues are those of the
//! diagonal blocks, and it is singular just when one of them is. Each [`Part`] holds one such block, and the entries
//! that lead from one part to another are dropped.

use crate::balance::{Role, Snapshot, Subsystem};
use adasim_solve::dense::{self, Matrix};
use adasim_solve::{Complex64, Entry, NullVector, StrongComponents, is_singular, left_null_space};

/// The most rows for which eigenvalues are computed. Those of a larger part would take minutes.
pub const LARGEST_DENSE_PART: usize = 600;

/// One strongly connected part of a matrix, with its diagonal block.
pub struct Part {
    /// Its rows in the whole matrix, in rising order.
    pub members: Vec<usize>,
    /// The pattern of its block, in which rows and columns are numbered by their places in `members`.
    pub entries: Vec<Entry>,
    /// The value of each entry.
    pub values: Vec<f64>,
    /// Whether the block is the same at every point.
    pub is_linear: bool,
}

/// Where a row of the whole matrix has gone.
#[derive(Clone, Copy, Default)]
struct Location {
    /// The index of its part.
    part: usize,
    /// Its place among the members of that part.
    place: usize,
}

/// The parts of a matrix, in the order of their first rows.
///
/// `is_constant` says of the entry with some index whether it is the same at every point. An entry that is zero couples
/// nothing if it is constant. Rows that fail `is_included` are left out, with their columns.
pub fn split(
    order: usize,
    entries: &[Entry],
    values: &[f64],
    is_constant: impl Fn(usize) -> bool,
    is_included: impl Fn(usize) -> bool,
) -> Vec<Part> {
    let is_coupling = |&index: &usize| {
        let (row, column) = entries[index];
        is_included(row) && is_included(column) && (values[index] != 0.0 || !is_constant(index))
    };
    let couplings = (0..entries.len()).filter(is_coupling);

    let mut parts = Vec::new();
    for members in StrongComponents::of_entries(order, couplings.clone().map(|index| entries[index])).iter() {
        // A row that is left out has no couplings, and so is a component by itself.
        if is_included(members[0]) {
            parts.push(Part { members: members.to_vec(), entries: vec![], values: vec![], is_linear: true });
        }
    }
    parts.sort_by_key(|part| part.members[0]);

    let mut location_of = vec![Location::default(); order];
    for (index, part) in parts.iter().enumerate() {
        for (place, &member) in part.members.iter().enumerate() {
            location_of[member] = Location { part: index, place };
        }
    }

    for index in couplings {
        let (row, column) = entries[index];
        let row = location_of[row];
        let column = location_of[column];
        if row.part == column.part {
            let part = &mut parts[row.part];
            part.entries.push((row.place, column.place));
            part.values.push(values[index]);
            part.is_linear &= is_constant(index);
        }
    }
    parts
}

/// The parts of a subsystem as it behaves in a run, where trimmed parameters are constants and not unknowns.
pub fn dynamic_parts(at: &Snapshot) -> Vec<Part> {
    split_subsystem(at, |row| at.subsystem.role(row) != Role::Adjusted)
}

/// The parts of a subsystem whose blocks are singular. Trimmed parameters count as unknowns.
pub fn singular_parts(at: &Snapshot) -> Vec<Part> {
    let mut parts = split_subsystem(at, |_| true);
    parts.retain(Part::is_singular);
    parts
}

/// Applies [`split`] to the Jacobian of a subsystem.
fn split_subsystem(at: &Snapshot, is_included: impl Fn(usize) -> bool) -> Vec<Part> {
    let subsystem = at.subsystem;
    split(subsystem.order(), &subsystem.entries, &at.slopes, |index| subsystem.is_constant[index], is_included)
}

impl Part {
    /// Whether the block is singular to within rounding.
    pub fn is_singular(&self) -> bool {
        match self.values[..] {
            [] => true,
            [only] if self.members.len() == 1 => only == 0.0,
            _ => is_singular(self.members.len(), &self.entries, &self.values),
        }
    }

    /// Whether some unknown of the part is of this kind.
    pub fn has(&self, subsystem: &Subsystem, role: Role) -> bool {
        self.members.iter().any(|&member| subsystem.role(member) == role)
    }

    /// The eigenvalues of the block, once the unknowns of algebraic loops are eliminated. They are `None` if the part
    /// is too large, if its loops are singular, or if a value is not finite.
    pub fn eigenvalues(&self, subsystem: &Subsystem) -> Option<Vec<Complex64>> {
        if self.members.len() > LARGEST_DENSE_PART {
            return None;
        }
        // The unknowns of loops are the last rows of a subsystem, and so of each part.
        let loop_unknowns = self.members.iter().filter(|&&member| subsystem.role(member) == Role::Loop).count();
        let block = to_dense(self.members.len(), &self.entries, &self.values);
        dense::eigenvalues(&dense::eliminate_last(&block, loop_unknowns)?)
    }
}

/// The dense form of a sparse square matrix.
pub fn to_dense(order: usize, entries: &[Entry], values: &[f64]) -> Matrix {
    let mut matrix = Matrix::zeros((order, order));
    for (&entry, value) in entries.iter().zip(values) {
        matrix[entry] += value;
    }
    matrix
}

/// A basis of the left null space of a sparse square matrix, whose values must be finite. Pivots are chosen relative to
/// the sum of the magnitudes in each row.
pub fn left_null_vectors(order: usize, entries: &[Entry], values: &[f64]) -> Vec<NullVector> {
    let mut row_sums = vec![0.0; order];
    for (&(row, _), value) in entries.iter().zip(values) {
        row_sums[row] += value.abs();
    }
    left_null_space(entries, values, &row_sums)
}

//! The strongly connected parts of a subsystem, and the free integrations among them.

use crate::balance::Role;
use crate::subsystem::{Snapshot, Subsystem};
use adasim_deck::{Diagnostic, join_names};
use adasim_model::Model;
use adasim_model::graph::Input;
use adasim_solve::dense::{self, Matrix};
use adasim_solve::{Complex64, Entry, Groups, all_finite, is_singular, left_null_space};

/// Eigenvalues of a larger part would take minutes.
pub const MOST_DENSE: usize = 600;

pub struct Part {
    pub members: Vec<usize>,
    /// Numbered within the part.
    pub entries: Vec<Entry>,
    pub values: Vec<f64>,
    pub is_linear: bool,
}

/// The parts that a matrix falls into, without the rows and columns that are not `kept`.
pub fn split(
    order: usize,
    entries: &[Entry],
    values: &[f64],
    is_constant: impl Fn(usize) -> bool,
    kept: impl Fn(usize) -> bool,
) -> Vec<Part> {
    let counts = |&place: &usize| {
        kept(entries[place].0) && kept(entries[place].1) && (values[place] != 0.0 || !is_constant(place))
    };
    let groups = Groups::of_entries(order, (0..entries.len()).filter(counts).map(|place| entries[place]));
    let mut groups: Vec<_> = groups.iter().filter(|group| kept(group[0])).map(<[usize]>::to_vec).collect();
    groups.sort();
    let mut home = vec![(usize::MAX, 0); order];
    for (part, group) in groups.iter().enumerate() {
        group.iter().enumerate().for_each(|(local, &member)| home[member] = (part, local));
    }
    let mut parts: Vec<_> =
        groups.into_iter().map(|members| Part { members, entries: vec![], values: vec![], is_linear: true }).collect();
    for place in (0..entries.len()).filter(counts) {
        let ((part, row), (other, column)) = (home[entries[place].0], home[entries[place].1]);
        if part == other {
            parts[part].entries.push((row, column));
            parts[part].values.push(values[place]);
            parts[part].is_linear &= is_constant(place);
        }
    }
    parts
}

/// With the trimmed parameters held, or taken as unknowns.
pub fn parts(here: &Snapshot, with_trims: bool) -> Vec<Part> {
    let subsystem = here.subsystem;
    let is_kept = |row: usize| with_trims || subsystem.rows[row].role != Role::Adjusted;
    split(subsystem.order(), &subsystem.entries, &here.slopes, |place| subsystem.is_constant[place], is_kept)
}

pub fn singular_parts(here: &Snapshot) -> Vec<Part> {
    parts(here, true).into_iter().filter(Part::is_singular).collect()
}

/// The sum of the magnitudes in each row.
pub fn row_sums(order: usize, entries: &[Entry], values: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; order];
    for (&(row, _), value) in entries.iter().zip(values) {
        sums[row] += value.abs();
    }
    sums
}

/// A part `M x' = J x` whose eigenvalues at zero have been taken out. `M` is diagonal, with ones and zeros.
pub struct Deflated {
    /// How many there were.
    pub zeros: usize,
    entries: Vec<Entry>,
    values: Vec<f64>,
    /// The diagonal of `M`.
    is_differential: Vec<bool>,
}

impl Deflated {
    /// The eigenvalues that are left, from those of the inverse. The small ones are then the accurate ones.
    pub fn eigenvalues_by_inverse(&self) -> Option<Vec<Complex64>> {
        let order = self.is_differential.len();
        let mass = Matrix::from_shape_fn((order, order), |(i, j)| f64::from(i == j && self.is_differential[i]));
        let inverse = dense::solve(&dense_matrix(order, &self.entries, &self.values), &mass)?;
        Some(
            dense::eigenvalues(&inverse)?.iter().filter(|value| value.norm() > 0.0).map(|value| value.finv()).collect(),
        )
    }
}

fn dense_matrix(order: usize, entries: &[Entry], values: &[f64]) -> Matrix {
    let mut matrix = Matrix::zeros((order, order));
    for (&entry, value) in entries.iter().zip(values) {
        matrix[entry] += value;
    }
    matrix
}

impl Part {
    pub fn is_singular(&self) -> bool {
        match self.values[..] {
            [] => true,
            [only] if self.members.len() == 1 => only == 0.0,
            _ => is_singular(self.members.len(), &self.entries, &self.values),
        }
    }

    pub fn has(&self, subsystem: &Subsystem, role: Role) -> bool {
        self.members.iter().any(|&member| subsystem.rows[member].role == role)
    }

    /// With the unknowns of algebraic loops, which come last, eliminated.
    pub fn eigenvalues(&self, subsystem: &Subsystem) -> Option<Vec<Complex64>> {
        if self.members.len() > MOST_DENSE {
            return None;
        }
        let in_loops = self.members.iter().filter(|&&member| subsystem.rows[member].role == Role::Loop).count();
        let whole = dense_matrix(self.members.len(), &self.entries, &self.values);
        dense::eigenvalues(&dense::eliminate_last(&whole, in_loops)?)
    }

    /// Luenberger's shuffle: where a combination `w` of the rows of `J` vanishes, `w' M x` is constant. That takes the
    /// place of one row, and one eigenvalue at zero is gone. Unlike the size of an eigenvalue, this tells a slow mode
    /// from a free one.
    pub fn deflated(&self, subsystem: &Subsystem) -> Deflated {
        let order = self.members.len();
        let is_differential = self.members.iter().map(|&member| subsystem.rows[member].role == Role::State).collect();
        let mut part =
            Deflated { zeros: 0, entries: self.entries.clone(), values: self.values.clone(), is_differential };

        while part.zeros < order && all_finite(&part.values) && is_singular(order, &part.entries, &part.values) {
            let mut vectors =
                left_null_space(&part.entries, &part.values, &row_sums(order, &part.entries, &part.values));
            for vector in &mut vectors {
                vector.weights.retain(|&(row, _)| part.is_differential[row]);
            }
            vectors.retain(|vector| !vector.weights.is_empty());
            if vectors.is_empty() {
                break;
            }

            for vector in vectors {
                for (value, _) in part.values.iter_mut().zip(&part.entries).filter(|(_, at)| at.0 == vector.free_row) {
                    *value = 0.0;
                }
                part.entries.extend(vector.weights.iter().map(|&(column, _)| (vector.free_row, column)));
                part.values.extend(vector.weights.iter().map(|&(_, weight)| weight));
                part.is_differential[vector.free_row] = false;
                part.zeros += 1;
            }
        }
        part
    }

    /// How many integrations a singular part holds.
    pub fn integrations(&self, subsystem: &Subsystem) -> usize {
        self.deflated(subsystem).zeros.max(1)
    }

    /// Differential equations go by the names of their outputs.
    fn names(&self, model: &Model, subsystem: &Subsystem) -> Vec<String> {
        let mut owners = vec![None; model.states.len()];
        for integrator in &model.integrators {
            for &state in &integrator.states {
                owners[state] = Some(&integrator.label);
            }
        }
        let name = |&member: &usize| {
            let row = &subsystem.rows[member];
            let owner = if let Input::State(state) = row.unknown { owners[state as usize] } else { None };
            owner.unwrap_or(&row.label).name.to_string()
        };
        let mut names: Vec<_> = self.members.iter().map(name).collect();
        names.dedup();
        names
    }

    pub fn free_integration(&self, model: &Model, subsystem: &Subsystem) -> Diagnostic {
        let names = self.names(model, subsystem);
        let what = if names.len() == 1 { "" } else { "the loop through " };
        let names = join_names(names);
        let span = subsystem.rows[self.members[0]].label.span;
        if self.has(subsystem, Role::Adjusted) {
            let message = format!("there is no steady state: the equations of {names} do not determine them");
            return Diagnostic::error(message).at(span).hint("a trimmed parameter must act on its equation");
        }

        let order = self.integrations(subsystem);
        let message = format!(
            "there is no steady state: {what}{names} is a free integration (type {order}), and its input is not zero"
        );
        Diagnostic::error(message).at(span).hint(
            "neither iterating nor settling can work; close a loop round it, change a gain, or use `start transient`",
        )
    }
}

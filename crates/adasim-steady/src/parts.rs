//! The strongly connected parts of the balance, and the free integrations among them.

use crate::balance::{Balance, Role};
use crate::direct::Snapshot;
use adasim_deck::{Diagnostic, join_names};
use adasim_model::Model;
use adasim_model::graph::Uses;
use adasim_solve::dense::{self, Matrix};
use adasim_solve::{Complex64, Entry, Groups, is_singular};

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
pub fn parts(balance: &Balance, here: &Snapshot, with_trims: bool) -> Vec<Part> {
    let slopes = &balance.equations.slopes;
    let is_constant = |place: usize| !slopes.uses[place].any(Uses::STATE | Uses::UNKNOWN | Uses::SWITCH);
    split(balance.roles.len(), &slopes.entries, &here.slopes, is_constant, |row| {
        with_trims || balance.roles[row] != Role::Adjusted
    })
}

pub fn singular_parts(balance: &Balance, here: &Snapshot) -> Vec<Part> {
    parts(balance, here, true).into_iter().filter(Part::is_singular).collect()
}

impl Part {
    pub fn is_singular(&self) -> bool {
        match self.values[..] {
            [] => true,
            [only] if self.members.len() == 1 => only == 0.0,
            _ => is_singular(self.members.len(), &self.entries, &self.values),
        }
    }

    pub fn matrix(&self) -> Matrix {
        let mut matrix = Matrix::zeros((self.members.len(), self.members.len()));
        self.entries.iter().zip(&self.values).for_each(|(&entry, value)| matrix[entry] += value);
        matrix
    }

    /// With the unknowns of algebraic loops, which come last, eliminated.
    pub fn state_matrix(&self, balance: &Balance) -> Option<Matrix> {
        let moving = self.members.iter().filter(|&&member| balance.roles[member] != Role::Loop).count();
        (self.members.len() <= MOST_DENSE)
            .then(|| dense::eliminate_last(&self.matrix(), self.members.len() - moving))?
    }

    pub fn eigenvalues(&self, balance: &Balance) -> Option<Vec<Complex64>> {
        dense::eigenvalues(&self.state_matrix(balance)?)
    }

    /// How many integrations a singular part holds. A multiple zero comes out as a ring of radius `eps^(1/n)`.
    pub fn integrations(&self, balance: &Balance) -> usize {
        let Some(matrix) = self.state_matrix(balance) else { return 1 };
        let size = matrix.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        let mut values = dense::eigenvalues(&matrix).unwrap_or_default();
        values.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
        let is_ring = |&count: &usize| {
            let is_small = values[count - 1].norm() <= 1e-14f64.powf(1.0 / count as f64) * size;
            is_small && values[..count].iter().sum::<Complex64>().norm() <= 1e-11 * size
        };
        (1..=values.len().min(4)).rfind(is_ring).unwrap_or(1)
    }

    /// Differential equations go by the names of their outputs.
    pub fn names(&self, model: &Model, balance: &Balance) -> Vec<String> {
        let mut owners = vec![None; model.states.len()];
        model
            .integrators
            .iter()
            .for_each(|integrator| integrator.states.iter().for_each(|&state| owners[state] = Some(&integrator.label)));
        let mut names: Vec<_> = self
            .members
            .iter()
            .map(|&m| owners.get(m).copied().flatten().unwrap_or(&balance.labels[m]).name.to_string())
            .collect();
        names.dedup();
        names
    }

    pub fn free_integration(&self, model: &Model, balance: &Balance) -> Diagnostic {
        let names = self.names(model, balance);
        let (names, span) = ((names.len(), join_names(names)), balance.labels[self.members[0]].span);
        if self.members.iter().any(|&member| balance.roles[member] == Role::Adjusted) {
            let error = Diagnostic::error(format!(
                "there is no steady state: the equations of {} do not determine them",
                names.1
            ));
            return error.at(span).hint("a trimmed parameter must act on its equation");
        }
        let (what, order) = (if names.0 == 1 { "" } else { "the loop through " }, self.integrations(balance));
        let message = format!(
            "there is no steady state: {what}{} is a free integration (type {order}), and its input is not zero",
            names.1
        );
        Diagnostic::error(message).at(span).hint(
            "neither iterating nor settling can work; close a loop round it, change a gain, or use `start transient`",
        )
    }
}

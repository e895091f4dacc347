//! Pairs equations with variables by augmenting paths.

use super::incidence::Incidence;
use crate::draft::{Draft, Var};

#[derive(Default)]
pub struct Matching {
    pub equation_of: Vec<Option<usize>>,
    stamps: Vec<usize>,
    stamp: usize,
}

/// The variables that a failed search met. Their equations, with the one it began from, are one too many for them.
pub type Crowded = Vec<Var>;

impl Matching {
    pub fn grow(&mut self, variables: usize) {
        self.equation_of.resize(variables, None);
        self.stamps.resize(variables, 0);
    }

    /// Gives equations the variables that they were meant for, and returns the others.
    /// `candidate` maps a variable to the one that it counts as, if it counts.
    pub fn start(
        &mut self,
        draft: &Draft,
        incidence: &Incidence,
        equations: impl Iterator<Item = usize>,
        candidate: impl Fn(Var) -> Option<Var>,
    ) -> Vec<usize> {
        self.grow(draft.variables.len());
        let mut takes_own = |equation: usize| {
            let own = candidate(draft.equations[equation].variable).filter(|&own| self.equation_of[own].is_none());
            let own = own.filter(|&own| incidence.solvable(equation).iter().any(|&held| candidate(held) == Some(own)));
            own.map(|own| self.equation_of[own] = Some(equation)).is_some()
        };
        equations.filter(|&equation| !takes_own(equation)).collect()
    }

    pub fn augment(
        &mut self,
        incidence: &Incidence,
        start: usize,
        candidate: impl Fn(Var) -> Option<Var>,
    ) -> Result<(), Crowded> {
        self.stamp += 1;
        // Breadth first, so that as few equations as can be lose their own variable.
        let mut met: Vec<(Var, usize, Option<usize>)> = Vec::new();
        let (mut equation, mut reached_by) = (start, None);
        for next in 0.. {
            for variable in incidence.solvable(equation).iter().filter_map(|&held| candidate(held)) {
                if std::mem::replace(&mut self.stamps[variable], self.stamp) == self.stamp {
                    continue;
                }
                met.push((variable, equation, reached_by));
                if self.equation_of[variable].is_none() {
                    for (variable, equation, _) in
                        std::iter::successors(met.last(), |link| link.2.map(|back| &met[back]))
                    {
                        self.equation_of[*variable] = Some(*equation);
                    }
                    return Ok(());
                }
            }
            let Some(holder) = met.get(next).and_then(|link| self.equation_of[link.0]) else { break };
            (equation, reached_by) = (holder, Some(next));
        }
        Err(met.into_iter().map(|link| link.0).collect())
    }
}

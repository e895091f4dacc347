//! Bipartite matching of equations to variables, by augmenting paths.
//!
//! Each equation is first offered the variable that its card was written for. One that cannot have it searches for an
//! *augmenting path*: a chain of equations that can each take the variable of the next, and whose last can take a free
//! one. The search is breadth first, so that as few equations as possible lose the variable that they were written for.
//!
//! The passes differ in which variables may be matched. Each therefore gives a function `eligible`, which maps a
//! variable in an equation to the variable that it counts as, or to nothing if it does not count.
//!
//! petgraph's `maximum_matching` would not do here. It cannot start from a given matching, nor go on from one after
//! equations have been added, and it does not tell which variables a failed search has reached.

use crate::draft::{Draft, Var};
use crate::structure::incidence::Incidence;

/// A pairing in which each equation has at most one variable, and each variable at most one equation.
#[derive(Default)]
pub struct Matching {
    /// For each variable, the equation that is matched to it.
    pub equation_of: Vec<Option<usize>>,
    /// For each variable, the number of the last search that reached it. So nothing need be cleared between searches.
    last_search: Vec<usize>,
    /// The number of searches so far.
    searches: usize,
}

/// What a search that finds no augmenting path has proved: some equations have too few variables between them.
pub struct Overdetermined {
    /// The variables that the search reached, which are all matched. Their equations and the one that the search
    /// began from hold no other eligible variable, and so are one too many.
    pub variables: Vec<Var>,
}

/// An edge that a search has followed.
#[derive(Clone, Copy)]
struct Edge {
    /// The equation that would take the variable.
    equation: usize,
    /// The variable that was reached.
    variable: Var,
    /// The place of the edge that led to the equation's present variable. The first equation has none.
    previous: Option<usize>,
}

impl Matching {
    /// Makes room for the variables that the draft has gained. They are unmatched.
    pub fn grow(&mut self, draft: &Draft) {
        self.equation_of.resize(draft.variables.len(), None);
        self.last_search.resize(draft.variables.len(), 0);
    }

    /// Matches as many of the equations as can be, and returns the others.
    pub fn match_all(
        &mut self,
        draft: &Draft,
        incidence: &Incidence,
        equations: impl Iterator<Item = usize>,
        eligible: impl Fn(Var) -> Option<Var>,
    ) -> Vec<usize> {
        let mut unmatched = self.match_as_written(draft, incidence, equations, &eligible);
        unmatched.retain(|&equation| self.augment(incidence, equation, &eligible).is_err());
        unmatched
    }

    /// Gives equations the variables that they were written for, where those are free. Returns the other equations.
    pub fn match_as_written(
        &mut self,
        draft: &Draft,
        incidence: &Incidence,
        equations: impl Iterator<Item = usize>,
        eligible: impl Fn(Var) -> Option<Var>,
    ) -> Vec<usize> {
        self.grow(draft);

        let mut unmatched = Vec::new();
        for equation in equations {
            // A `solve` card need not hold its unknown at all.
            if let Some(intended) = eligible(draft.equations[equation].variable)
                && self.equation_of[intended].is_none()
                && incidence.solvable(equation).iter().any(|&variable| eligible(variable) == Some(intended))
            {
                self.equation_of[intended] = Some(equation);
            } else {
                unmatched.push(equation);
            }
        }
        unmatched
    }

    /// Finds a variable for the unmatched equation `start`. Other equations may change their variables, but none is
    /// left without. If that cannot be done, the matching stays as it is.
    pub fn augment(
        &mut self,
        incidence: &Incidence,
        start: usize,
        eligible: impl Fn(Var) -> Option<Var>,
    ) -> Result<(), Overdetermined> {
        self.searches += 1;

        // The edges serve both as the queue of the search and as the record of the way back.
        let mut edges: Vec<Edge> = Vec::new();
        let mut equation = start;
        let mut previous = None;
        loop {
            for variable in incidence.solvable(equation).iter().filter_map(|&variable| eligible(variable)) {
                if self.last_search[variable] == self.searches {
                    continue;
                }
                self.last_search[variable] = self.searches;
                edges.push(Edge { equation, variable, previous });

                if self.equation_of[variable].is_none() {
                    self.match_along_path(&edges);
                    return Ok(());
                }
            }

            // The search goes on from the equation that has the next variable in the queue.
            let next = previous.map_or(0, |place| place + 1);
            match edges.get(next).and_then(|edge| self.equation_of[edge.variable]) {
                Some(holder) => equation = holder,
                None => return Err(Overdetermined { variables: edges.iter().map(|edge| edge.variable).collect() }),
            }
            previous = Some(next);
        }
    }

    /// Matches each edge on the way back from the last one, which has reached a free variable.
    fn match_along_path(&mut self, edges: &[Edge]) {
        let mut next = edges.last();
        while let Some(edge) = next {
            self.equation_of[edge.variable] = Some(edge.equation);
            next = edge.previous.map(|place| &edges[place]);
        }
    }
}

//! The result of index reduction, which every later pass reads: the equation that determines each variable.
//!
//! A variable without an equation is a *state*, whose value the integrator supplies. Each other variable depends on
//! the rest of the variables in its equation. That makes a directed graph of the variables, which [`Reduced::reads`]
//! gives and which the equations are sorted by.

use super::incidence::Incidence;
use crate::draft::{Draft, Form, Var};
use crate::graph::Id;

/// The equations of a draft, matched to the variables that they determine.
pub struct Reduced {
    /// The variables in each equation, including the equations that were made by differentiating others.
    pub incidence: Incidence,
    /// For each variable, the place of its equation in [`Draft::equations`]. A state has none.
    pub equation_of: Vec<Option<usize>>,
    /// The unknowns of `solve` cards that `method differentiate` has made into states.
    pub promoted: Vec<Var>,
}

impl Reduced {
    /// Whether the integrator supplies the variable, and no equation does.
    pub fn is_state(&self, variable: Var) -> bool {
        self.equation_of[variable].is_none()
    }

    /// The equation that determines a variable, which must not be a state.
    pub fn equation(&self, variable: Var) -> usize {
        self.equation_of[variable].expect("only a state has no equation")
    }

    /// The right side of the variable's equation, if that has the form `variable = value`.
    ///
    /// The matching may have given an equation `y = f(x)` to `x`. It is then no definition of `x`, but must be solved.
    pub fn definition(&self, draft: &Draft, variable: Var) -> Option<Id> {
        let equation = &draft.equations[self.equation_of[variable]?];
        match equation.form {
            Form::Explicit(value) if equation.variable == variable => Some(value),
            _ => None,
        }
    }

    /// The variables that must be worked out before this one. States are not among them, since they are known.
    ///
    /// A variable reads itself only if it stands on both sides of its definition, as in `y = 1 - y/2`.
    pub fn reads(&self, draft: &Draft, variable: Var) -> impl Iterator<Item = Var> + use<'_> {
        let has_definition = self.definition(draft, variable).is_some();
        let in_equation = match self.equation_of[variable] {
            // The first of the row is the left side.
            Some(equation) if has_definition => &self.incidence.all(equation)[1..],
            Some(equation) => self.incidence.all(equation),
            None => &[],
        };

        let is_read = move |&other: &Var| !self.is_state(other) && (has_definition || other != variable);
        in_equation.iter().copied().filter(is_read)
    }
}

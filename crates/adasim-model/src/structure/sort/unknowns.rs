//! Chooses which variables of an algebraic loop are to be its unknowns.
//!
//! Any set of variables that cuts all the cycles would do in exact arithmetic, but the choice decides how well Newton's
//! method works. This file reads the equations to say which variables must be unknowns, and to rank the others.
//! [`super::tear`] then makes the choice on the bare graph, in which a *member* is a place in the loop's variables.

use super::tear::{Torn, tear};
use crate::draft::{Draft, Origin, Var};
use crate::graph::{Degree, Id, Input, Memo, Node, Walker};
use crate::structure::reduced::Reduced;
use std::cmp::Reverse;

/// An equation that reads more members than this is not tested for being nonlinear in each, since every test is a pass
/// over the whole equation.
const MOST_READS_TESTED: usize = 8;

/// How good an unknown a variable would be. The fields are compared in order, and the greater is the better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    /// The deck gives it an `init`, which the iteration can start from.
    has_guess: bool,
    /// Some equation of the loop is nonlinear in it.
    enters_nonlinearly: bool,
    /// The number of its readers times the number of those that it reads: a guess at how many cycles it lies on.
    paths_through: usize,
}

/// Chooses the unknowns of one loop.
pub struct UnknownChooser<'a> {
    /// The equations, and the graph of their expressions.
    pub draft: &'a mut Draft,
    /// Says which equation determines which variable.
    pub reduced: &'a Reduced,
    /// The variables of the loop, in rising order.
    pub variables: &'a [Var],
    /// Working memory, which is left empty.
    pub scratch: &'a mut Memo,
    /// Working memory for walks over the graph.
    pub walker: &'a mut Walker,
}

impl UnknownChooser<'_> {
    /// Tears the loop. The result is in terms of the draft's variables, and not of members.
    pub fn choose(mut self) -> Torn {
        let reads: Vec<_> = self.variables.iter().map(|&variable| self.members_read_by(variable)).collect();
        let ranked = self.rank(&reads);
        let forced = self.forced_members();
        let Torn { unknowns, order } = tear(&reads, &forced, &ranked);

        let as_variables = |members: Vec<usize>| members.into_iter().map(|member| self.variables[member]).collect();
        Torn { unknowns: as_variables(unknowns), order: as_variables(order) }
    }

    /// What a variable reads within the loop. Whatever it reads outside the loop is known already.
    fn members_read_by(&self, variable: Var) -> Vec<usize> {
        let reads = self.reduced.reads(self.draft, variable);
        reads.filter_map(|read| self.variables.binary_search(&read).ok()).collect()
    }

    /// All the members, in falling order of [`Merit`].
    fn rank(&mut self, reads: &[Vec<usize>]) -> Vec<usize> {
        let mut merits = vec![Merit::default(); reads.len()];
        for (member, &variable) in self.variables.iter().enumerate() {
            merits[member].has_guess = self.draft.variables[variable].initial.is_some();

            let expression = self.draft.equations[self.reduced.equation(variable)].form.node();
            let is_tested = reads[member].len() <= MOST_READS_TESTED;
            for &read in &reads[member] {
                merits[read].paths_through += reads[read].len();

                let read_input = Input::Variable(self.variables[read] as u32);
                if is_tested && self.is_nonlinear(expression, |input| input == read_input) {
                    merits[read].enters_nonlinearly = true;
                }
            }
        }

        let mut ranked: Vec<_> = (0..reads.len()).collect();
        ranked.sort_by_key(|&member| Reverse(merits[member]));
        ranked
    }

    /// The members that must be unknowns. One without a definition must, since it cannot be worked out from the others.
    ///
    /// So must the elements of a network that has a nonlinear one. Its resistance may be huge at one time and tiny at
    /// another, and any fixed order of working would then multiply it by a difference of flows, which is all rounding.
    /// Unknowns do not suffer from this, since they are solved for together, with pivoting.
    fn forced_members(&mut self) -> Vec<usize> {
        let needs_pivoting = self.variables.iter().any(|&variable| self.is_varying_element(variable));

        let mut forced = Vec::new();
        for (member, &variable) in self.variables.iter().enumerate() {
            let is_implicit = self.reduced.definition(self.draft, variable).is_none();
            if is_implicit || (needs_pivoting && self.suits_pivoting(variable)) {
                forced.push(member);
            }
        }
        forced
    }

    /// The expression of the variable's equation, if that is the constitutive equation of an element.
    fn constitutive_equation(&self, variable: Var) -> Option<Id> {
        let equation = &self.draft.equations[self.reduced.equation(variable)];
        matches!(equation.origin, Origin::Element(_)).then_some(equation.form.node())
    }

    /// Whether an element determines the variable, by an equation that is other than linear with fixed coefficients.
    fn is_varying_element(&mut self, variable: Var) -> bool {
        let Some(expression) = self.constitutive_equation(variable) else { return false };
        self.is_nonlinear(expression, |input| !matches!(input, Input::Parameter(_)))
    }

    /// Whether the variable is to be an unknown for the sake of pivoting. Every element's is, but for that of a chord
    /// which switches: a bridge of ideal diodes that all block would be singular, since nothing fixes its potential.
    fn suits_pivoting(&mut self, variable: Var) -> bool {
        let Some(expression) = self.constitutive_equation(variable) else { return false };

        let graph = &self.draft.model.graph;
        let mut switches = false;
        self.walker.walk(graph, [expression], |id, next| {
            switches |= matches!(graph[id], Node::Select(..));
            next.extend(graph[id].operands());
        });

        let is_in_tree = self.draft.tree_acrosses.binary_search(&variable).is_ok();
        is_in_tree || !switches
    }

    /// Whether the expression is nonlinear in the chosen inputs, taken together.
    fn is_nonlinear(&mut self, expression: Id, is_chosen: impl Fn(Input) -> bool) -> bool {
        let degree = self.draft.model.graph.degree(expression, self.scratch, is_chosen);
        self.scratch.clear();
        degree == Degree::Nonlinear
    }
}

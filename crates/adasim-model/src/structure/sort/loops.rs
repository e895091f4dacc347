//! Gives values to variables that cannot simply be evaluated: an algebraic loop, or one implicit equation.
//!
//! The variables are first torn into a few unknowns and the rest, which follow from those in order. If there is one
//! unknown and its equation is linear in it, the equation is solved here, once and symbolically: `y = u - k y` becomes
//! `y = u / (1 + k)`. Otherwise each unknown becomes an input of the graph, and the model gains a [`Loop`] of residuals
//! that Newton's method brings to zero at each evaluation.

use super::tear::Torn;
use super::unknowns::UnknownChooser;
use crate::draft::{Draft, Isolated, Var, Visibility};
use crate::graph::{Degree, Id, Input, Memo, Walker};
use crate::structure::reduced::Reduced;
use crate::structure::resolve::Resolver;
use crate::{Loop, Unknown};
use adasim_deck::{Diagnostic, join_names};

/// A loop gain this near to 1 differs from it only by the rounding of the gains that were multiplied to give it.
const GAIN_ROUNDING: f64 = 1e-14;

/// Whether a strongly connected component has a cycle. One variable alone has, if its definition reads it.
pub fn is_loop(draft: &Draft, reduced: &Reduced, members: &[Var]) -> bool {
    match *members {
        [only] => reduced.reads(draft, only).any(|read| read == only),
        _ => true,
    }
}

/// Solves the components of one model in turn, and keeps its working memory from one to the next.
pub struct LoopSolver<'a> {
    /// Says which equation determines which variable.
    reduced: &'a Reduced,
    /// Working memory for passes over the graph. It is empty between them.
    scratch: Memo,
    /// Working memory for walks over the graph.
    walker: Walker,
}

impl<'a> LoopSolver<'a> {
    pub fn new(reduced: &'a Reduced) -> Self {
        Self { reduced, scratch: Memo::default(), walker: Walker::default() }
    }

    /// Gives each of `members` its value. They are in rising order, and all else that they read must have a value.
    #[inline(never)]
    pub fn solve(&mut self, resolver: &mut Resolver, members: &[Var]) -> Result<(), Box<Diagnostic>> {
        let draft = &mut resolver.draft;
        let Self { reduced, scratch, walker } = self;
        let torn = UnknownChooser { draft, reduced, variables: members, scratch, walker }.choose();
        let residuals: Vec<_> =
            torn.unknowns.iter().map(|&unknown| draft.residual(reduced.equation(unknown))).collect();

        if let [unknown] = torn.unknowns[..]
            && let Some(solution) = self.isolate(draft, unknown, residuals[0], &torn.order)
        {
            self.check_uniqueness(draft, members, unknown, solution.slope)?;
            resolver.define(unknown, solution.value, self.reduced.equation(unknown));
            self.define_in_order(resolver, &torn.order);
        } else {
            self.leave_to_newton(resolver, members, &torn, residuals);
        }

        // An algebraic equation that must be solved gives the model a differential index of at least 1.
        let draft = &mut resolver.draft;
        draft.model.structure.index = draft.model.structure.index.max(1);
        if is_loop(draft, self.reduced, members) {
            let names = names_to_show(draft, members);
            draft.model.structure.loops.push(names);
        }
        Ok(())
    }

    /// Solves a loop for its one unknown, if it is linear in that. `others` are the rest of the loop, in order.
    fn isolate(&mut self, draft: &mut Draft, unknown: Var, residual: Id, others: &[Var]) -> Option<Isolated> {
        // The memo replaces each of the others by its definition, which leaves the residual with the unknown alone.
        for &variable in others {
            let definition = self.reduced.definition(draft, variable)?;
            let expanded = draft.model.graph.substitute(definition, &mut self.scratch, |_| None);
            self.scratch.set(draft.leaf(variable), expanded);
        }
        let residual = draft.model.graph.substitute(residual, &mut self.scratch, |_| None);
        self.scratch.clear();

        draft.isolate(unknown, residual)
    }

    /// Refuses a linear equation whose `slope` by its unknown is zero.
    fn check_uniqueness(
        &self,
        draft: &mut Draft,
        members: &[Var],
        unknown: Var,
        slope: Id,
    ) -> Result<(), Box<Diagnostic>> {
        // The slope of a definition is 1 less the loop gain, which has no units. That of any other equation has some,
        // so nothing but zero can be called small.
        let has_definition = self.reduced.definition(draft, unknown).is_some();
        let has_unit_gain = has_definition && draft.model.graph.nominal(slope).abs() < GAIN_ROUNDING;
        if !draft.is_zero(slope) && !has_unit_gain {
            return Ok(());
        }

        let message = format!("the equations of {} have no unique solution", join_names(names_to_show(draft, members)));
        let hint = if is_loop(draft, self.reduced, members) {
            "the gain round this algebraic loop is exactly 1; change it, or add a lag"
        } else {
            "its terms cancel"
        };
        let span = draft.equations[self.reduced.equation(unknown)].span;
        Err(Diagnostic::error(message).at(span).hint(hint).into())
    }

    /// Resolves the members that follow from the unknowns. Tearing leaves among them only variables with definitions.
    fn define_in_order(&self, resolver: &mut Resolver, variables: &[Var]) {
        for &variable in variables {
            if let Some(definition) = self.reduced.definition(&resolver.draft, variable) {
                resolver.define(variable, definition, self.reduced.equation(variable));
            }
        }
    }

    /// Adds the loop to those that are solved during the run. There is one of `residuals` for each unknown.
    fn leave_to_newton(&mut self, resolver: &mut Resolver, members: &[Var], torn: &Torn, mut residuals: Vec<Id>) {
        let is_linear = self.is_linear(&mut resolver.draft, members);

        let first = resolver.draft.model.unknowns.len();
        for &unknown in &torn.unknowns {
            let input = add_unknown(&mut resolver.draft, unknown);
            resolver.set(unknown, input);
        }
        self.define_in_order(resolver, &torn.order);

        for (residual, &unknown) in residuals.iter_mut().zip(&torn.unknowns) {
            *residual = resolver.resolve_in_equation(self.reduced.equation(unknown), *residual);
        }
        resolver.draft.model.loops.push(Loop { first, residuals, is_linear });
    }

    /// Whether all the equations of a loop are linear in its variables, taken together.
    fn is_linear(&mut self, draft: &mut Draft, members: &[Var]) -> bool {
        let is_member = |input| match input {
            Input::Variable(variable) => members.binary_search(&(variable as Var)).is_ok(),
            _ => false,
        };

        let is_linear = members.iter().all(|&member| {
            let expression = draft.equations[self.reduced.equation(member)].form.node();
            draft.model.graph.degree(expression, &mut self.scratch, is_member) != Degree::Nonlinear
        });
        self.scratch.clear();
        is_linear
    }
}

/// Adds a variable to the model's unknowns, and returns the input of the graph that stands for it.
fn add_unknown(draft: &mut Draft, variable: Var) -> Id {
    let variable = &draft.variables[variable];
    let model = &mut draft.model;

    let value = model.graph.input(Input::Unknown(model.unknowns.len() as u32));
    let guess = variable.initial.map_or(Id::ZERO, |initial| initial.value);
    model.unknowns.push(Unknown { label: variable.label.clone(), value, guess });
    value
}

/// What messages and listings call a loop. The inner variables of blocks are named only if it has no others.
fn names_to_show(draft: &Draft, members: &[Var]) -> Vec<String> {
    let is_hidden = |member: Var| draft.variables[member].visibility == Visibility::Hidden;
    let are_all_hidden = members.iter().all(|&member| is_hidden(member));

    let shown = members.iter().filter(|&&member| are_all_hidden || !is_hidden(member));
    shown.map(|&member| draft.variables[member].label.name.to_string()).collect()
}

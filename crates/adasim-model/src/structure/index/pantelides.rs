//! Pantelides' algorithm (1988): differentiates equations until the highest derivatives can be solved for.
//!
//! Of each signal only the highest derivative is unknown during an evaluation, since those below it come from
//! integrating it. So the equations are matched to highest derivatives alone. When the search for an equation fails,
//! it has found a set of equations with one unknown too few. All of them are differentiated, which brings in new
//! derivatives, and the search is made again.
//!
//! For example, a pendulum's `x^2 + y^2 = 1` holds neither `x''` nor `y''`. Differentiated twice it holds both, and
//! can determine one of them. That leaves one of the equations of motion free to determine the tension.
//!
//! A derivative of an equation is appended to the draft. The equation that it came from stays there, unmatched, for
//! [`super::constraints`] to deal with.

use super::matching::Matching;
use crate::draft::{self, Draft, Equation, Form, Var};
use crate::graph::{Id, Input, Memo};
use crate::structure::incidence::Incidence;
use adasim_deck::{Diagnostic, limits};

/// The equations of a draft with the derivatives that have been made of them.
pub struct DifferentiatedSystem {
    /// The variables in each equation.
    pub incidence: Incidence,
    /// Pairs the highest derivative of each equation with the highest derivative of some signal.
    pub matching: Matching,
    /// For each equation, how it is related to the others.
    pub lineage: Vec<Lineage>,
    /// The time derivative of each node that has been differentiated.
    rates: Memo,
}

/// The place of an equation in the series of derivatives of one of the deck's equations.
#[derive(Clone, Copy)]
pub struct Lineage {
    /// The undifferentiated equation that the series begins with.
    pub original: usize,
    /// How many times that was differentiated to give this one.
    pub order: usize,
    /// The next in the series, if this one has been differentiated.
    pub derivative: Option<usize>,
}

/// Matches every equation, or a derivative of it, to a highest derivative. The draft must be structurally solvable.
pub fn differentiate_until_matched(
    draft: &mut Draft,
    incidence: Incidence,
) -> Result<DifferentiatedSystem, Box<Diagnostic>> {
    let mut matching = Matching::default();
    let unmatched = match_highest_derivatives(draft, &incidence, &mut matching);

    let lineage = (0..draft.equations.len()).map(|original| Lineage { original, order: 0, derivative: None }).collect();
    let mut system = DifferentiatedSystem { incidence, matching, lineage, rates: Memo::default() };
    for equation in unmatched {
        system.match_by_differentiating(draft, equation)?;
    }
    Ok(system)
}

/// Matches the equations as they stand to the highest derivatives, and returns those that get none.
pub fn match_highest_derivatives(draft: &Draft, incidence: &Incidence, matching: &mut Matching) -> Vec<usize> {
    matching.match_all(draft, incidence, 0..draft.equations.len(), |variable| if_highest(draft, variable))
}

/// The variable, if the draft has no derivative of it.
fn if_highest(draft: &Draft, variable: Var) -> Option<Var> {
    draft.variables[variable].derivative.is_none().then_some(variable)
}

impl DifferentiatedSystem {
    /// Differentiates an unmatched equation, and those that compete with it, until its derivative can be matched.
    #[inline(never)]
    fn match_by_differentiating(&mut self, draft: &mut Draft, mut equation: usize) -> Result<(), Box<Diagnostic>> {
        while let Err(overdetermined) =
            self.matching.augment(&self.incidence, equation, |variable| if_highest(draft, variable))
        {
            self.check_limits(draft, equation)?;

            for variable in overdetermined.variables {
                self.raise_matched_pair(draft, variable);
            }
            equation = self.differentiate(draft, equation);

            self.matching.grow(draft);
            self.incidence.add_new_equations(draft);
        }
        Ok(())
    }

    /// Terms that cancel can make an equation lose its variables when it is differentiated, and the search go on for
    /// ever.
    fn check_limits(&self, draft: &Draft, equation: usize) -> Result<(), Box<Diagnostic>> {
        if self.lineage[equation].order <= limits::ORDER && draft.model.graph.size() <= limits::OPERATIONS {
            return Ok(());
        }

        let label = draft.equation_label(equation);
        let message =
            format!("the equation of `{}` was differentiated past the limit and still determines nothing", label.name);
        Err(Diagnostic::error(message).at(label.span).hint("look for terms that cancel in it").into())
    }

    /// Replaces a variable and its equation in the matching by their derivatives.
    fn raise_matched_pair(&mut self, draft: &mut Draft, variable: Var) {
        let higher_variable = draft.derivative(variable, 1);
        let Some(equation) = self.matching.equation_of[variable].take() else { return };
        let higher_equation = self.differentiate(draft, equation);

        self.matching.grow(draft);
        self.matching.equation_of[higher_variable] = Some(higher_equation);
    }

    /// Appends the time derivative of an equation to the draft, and returns its place.
    fn differentiate(&mut self, draft: &mut Draft, equation: usize) -> usize {
        let lower = draft.equations[equation];
        let rate = self.time_derivative(draft, lower.form.node());
        let higher = match lower.form {
            Form::Explicit(_) => {
                let variable = draft.derivative(lower.variable, 1);
                Equation { variable, form: Form::Explicit(rate), ..lower }
            }
            Form::Implicit(_) => {
                // A constraint need not hold the unknown that it was written for, which then gains no derivative.
                let variable = draft.variables[lower.variable].derivative.unwrap_or(lower.variable);
                Equation { variable, form: Form::Implicit(rate), ..lower }
            }
        };

        let place = draft.equations.len();
        draft.equations.push(higher);

        let Lineage { original, order, .. } = self.lineage[equation];
        self.lineage[equation].derivative = Some(place);
        self.lineage.push(Lineage { original, order: order + 1, derivative: None });
        place
    }

    /// The total derivative of an expression by the time. Each variable in it gains a derivative, if it has none.
    fn time_derivative(&mut self, draft: &mut Draft, expression: Id) -> Id {
        let Draft { model, variables, .. } = draft;
        model.graph.derivative(expression, &mut self.rates, |graph, input| match input {
            Input::Time => Id::ONE,
            Input::Variable(variable) => {
                let higher = draft::derivative(variables, graph, variable as Var);
                variables[higher].leaf
            }
            _ => Id::ZERO,
        })
    }
}

//! Prepares the `solve` cards for the two fixed-step methods that do not solve them in the usual way.
//!
//! Usually the unknown of a `solve` card is found anew at each evaluation. With `method differentiate` it is
//! integrated instead, and with `method broyden` a constraint is not differentiated but met by iterating on a whole
//! step. Both changes are made to the draft before Pantelides' algorithm sees it.

use super::matching::Matching;
use super::pantelides::match_highest_derivatives;
use crate::Condition;
use crate::draft::{Draft, Equation, Form, Origin, Var};
use crate::graph::Input;
use crate::structure::incidence::Incidence;

/// For `method differentiate`: makes a state of each algebraic unknown of a `solve` card, and returns those unknowns.
///
/// The card is then a constraint between states, so index reduction differentiates it to find the unknown's rate.
pub fn promote_unknowns(draft: &mut Draft) -> Vec<Var> {
    let mut unknowns = Vec::new();
    for equation in &draft.equations {
        let is_derivative = draft.variables[equation.variable].base != equation.variable;
        if equation.origin == Origin::Solve && !is_derivative {
            unknowns.push(equation.variable);
        }
    }

    for &unknown in &unknowns {
        draft.integrate(unknown, 1);
    }
    unknowns
}

/// For `method broyden`: takes each `solve` card that would have to be differentiated out of the equations.
///
/// The card goes to [`crate::Model::unreduced`], and its unknown is defined as a held slot. The method holds that slot
/// still through a step, and varies it until the card's equation holds. `incidence` is out of date afterwards.
pub fn set_constraints_aside(draft: &mut Draft, incidence: &Incidence) {
    for equation in match_highest_derivatives(draft, incidence, &mut Matching::default()) {
        let Equation { variable, form, origin, .. } = draft.equations[equation];
        if origin != Origin::Solve {
            continue;
        }

        let (slot, held) = draft.new_held();
        let label = draft.equation_label(equation);
        draft.model.unreduced.push(Condition { label, unknown: Input::Held(slot), residual: form.node() });

        draft.equations[equation].form = Form::Explicit(held);
        draft.variables[variable].initial = None;
    }
}

//! Finds a use for each `init` and `accel` that is not simply a state's, or says that it has none.
//!
//! A deck may give an initial value to any signal, since it cannot know which will become states. For a signal that is
//! not one, the first of these that applies is done:
//!
//! 1. The output of a transfer function gets a start condition, which is solved for one of the block's states.
//! 2. A variable of a network that equals a state or its opposite, as a node's potential may, hands the value on to it.
//! 3. A member of an algebraic loop, or the unknown of a `solve` card, has the value as a first guess at most.
//! 4. Any other is warned of.

use crate::draft::{Initial, Var, Variable, Visibility};
use crate::graph::{Id, Input, Node, Unary};
use crate::structure::resolve::Resolver;
use crate::{Condition, Label, Model};
use adasim_deck::Diagnostic;

/// Checks the acceleration factors, and applies the initial values of the signals that are not states.
///
/// `inits_used` lists, in rising order, the variables whose initial values have found a use already.
pub fn apply(
    resolver: &mut Resolver,
    inits_used: &[Var],
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Box<Diagnostic>> {
    // For the output of each differential equation, the variable that its initial value is to set.
    let mut settable_of = vec![None; resolver.draft.variables.len()];
    for dynamic in &resolver.draft.dynamics {
        settable_of[dynamic.output] = Some(dynamic.settable as u32);
    }

    for (index, settable) in settable_of.into_iter().enumerate() {
        let variable = &resolver.draft.variables[index];
        if let Some(factor) = &variable.factor
            && settable.is_none()
        {
            report_idle_factor(&variable.label.name, factor, warnings)?;
        }

        if let Some(initial) = variable.initial
            && resolver.state_index(index).is_none()
            && inits_used.binary_search(&index).is_err()
        {
            let value = resolver.value(index);
            let settable_state = settable.and_then(|settable| resolver.state_index(settable as Var));
            let model = &mut resolver.draft.model;
            match settable_state {
                Some(state) => add_start_condition(model, variable, value, initial, state),
                None => apply_to_algebraic_signal(model, variable, value, initial, warnings),
            }
        }
    }
    Ok(())
}

/// Has the start of a run adjust `state` until `variable`, whose resolved form is `value`, has its `initial` value.
pub fn add_start_condition(model: &mut Model, variable: &Variable, value: Id, initial: Initial, state: usize) {
    let label = Label { name: variable.label.name.clone(), span: initial.span };
    let residual = model.graph.sub(value, initial.value);
    model.start_conditions.push(Condition { label, unknown: Input::State(state as u32), residual });
}

/// Deals with the initial value of a variable that is neither a state nor the output of a differential equation.
fn apply_to_algebraic_signal(
    model: &mut Model,
    variable: &Variable,
    value: Id,
    initial: Initial,
    warnings: &mut Vec<Diagnostic>,
) {
    let (sign, unsigned) = match model.graph[value] {
        Node::Unary(Unary::Neg, opposite) => (-1.0, opposite),
        _ => (1.0, value),
    };

    if let Node::Input(Input::State(index)) = model.graph[unsigned]
        && variable.visibility == Visibility::Physical
        && !model.states[index as usize].is_given
    {
        let state = &mut model.states[index as usize];
        state.initial = model.graph.scale(sign, initial.value);
        state.is_given = true;
        return;
    }

    // The deck cannot tell which members of a loop will be its unknowns, so a guess for any of them is in order.
    let name = &variable.label.name;
    let is_guess = matches!(model.graph[unsigned], Node::Input(Input::Unknown(_)))
        || variable.is_solved
        || model.structure.loops.iter().flatten().any(|member| member == name);
    if !is_guess {
        let message = format!("this `init` has no effect: `{name}` is worked out from other signals");
        let hint = "give initial values to states and `tf` outputs";
        warnings.push(Diagnostic::warning(message).at(initial.span).hint(hint));
    }
}

/// An acceleration factor that can have no effect is an error on the command line, and only a warning in a deck.
fn report_idle_factor(name: &str, factor: &Initial, warnings: &mut Vec<Diagnostic>) -> Result<(), Box<Diagnostic>> {
    let message = format!("`{name}` is not the output of a differential equation, so its factor has no effect");
    let hint = "give factors to states and to the outputs of `tf`";
    if factor.depth == Initial::FROM_COMMAND_LINE {
        return Err(Diagnostic::error(message).at(factor.span).hint(hint).into());
    }

    warnings.push(Diagnostic::warning(message).at(factor.span).hint(hint));
    Ok(())
}

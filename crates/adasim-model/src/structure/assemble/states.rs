//! Makes the model's states, each with its rate, its initial value and its balance.
//!
//! The *balance* of a state is what a steady-state solver brings to zero. Usually that is the rate, with two
//! exceptions. A block with limits gives a continuous balance of its own, since its rate jumps at the limit. And in a
//! model with constraints, zero rates alone would not put the states on them, so the constraints are worked into the
//! balances.

use crate::draft::Var;
use crate::graph::{Id, Input, Memo};
use crate::structure::reduced::Reduced;
use crate::structure::resolve::Resolver;
use crate::{Model, State};

/// Fills in [`Model::states`] and [`Model::loop_balances`]. The model's constraints must have been resolved.
pub fn add_states(resolver: &mut Resolver, reduced: &Reduced) {
    let mut states: Vec<_> = resolver.states.iter().map(|&variable| new_state(resolver, reduced, variable)).collect();

    for place in 0..resolver.draft.dynamics.len() {
        let dynamic = resolver.draft.dynamics[place];
        if let Some(balance) = dynamic.balance
            && let Some(index) = resolver.state_index(dynamic.state)
        {
            states[index].balance = resolver.resolve_for(&states[index].label, balance);
        }
    }

    let model = &mut resolver.draft.model;
    model.states = states;
    model.loop_balances = model.loop_residuals().collect();
    if !model.constraints.is_empty() {
        add_constraints_to_balances(model);
    }
}

/// The state that a variable has become, with its rate as its balance.
fn new_state(resolver: &Resolver, reduced: &Reduced, state: Var) -> State {
    let variable = &resolver.draft.variables[state];
    let rate = variable.derivative.map_or(Id::ZERO, |derivative| resolver.value(derivative));
    let initial = variable.initial.map_or(Id::ZERO, |initial| initial.value);

    // The `init` of a variable that the deck itself does not integrate is only a first guess.
    let is_integrated_by_deck = variable.is_integrated && !reduced.promoted.contains(&state);
    let is_given = variable.initial.is_some() && is_integrated_by_deck;
    State { label: variable.label.clone(), rate, balance: rate, initial, is_given }
}

/// Changes the balances so that they are zero only where the constraints hold.
///
/// The push of a constraint sets the rate of its last level, and where no state moves that rate is zero. So with the
/// negated sum of the constraint's residuals in the place of the push, that sum is zero in a steady state too.
fn add_constraints_to_balances(model: &mut Model) {
    let mut replacement_of_slot = vec![None; model.held];
    let mut negated_sum = Id::ZERO;
    for constraint in &model.constraints {
        negated_sum = model.graph.sub(negated_sum, constraint.residual);
        // The level with the push is the last of its constraint.
        if let Some(slot) = constraint.push {
            replacement_of_slot[slot as usize] = Some(negated_sum);
            negated_sum = Id::ZERO;
        }
    }

    let replace_push = |input| match input {
        Input::Held(slot) => replacement_of_slot[slot as usize],
        _ => None,
    };
    let mut memo = Memo::default();
    for state in &mut model.states {
        state.balance = model.graph.substitute(state.balance, &mut memo, replace_push);
    }
    for balance in &mut model.loop_balances {
        *balance = model.graph.substitute(*balance, &mut memo, replace_push);
    }
}

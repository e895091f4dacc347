//! Groups the states by the differential equation that they belong to.
//!
//! The card `x'' = -x` makes two states but is one [`Integrator`], and so is a transfer function of any order. That is
//! the unit which the listings show, which an acceleration factor is given to, and which a relaxation updates.

use crate::Integrator;
use crate::draft::{Draft, Dynamic, Target, Var, Visibility};
use crate::graph::Id;
use crate::structure::resolve::Resolver;

/// Fills in [`crate::Model::integrators`], with one for each of the draft's dynamics and in their order.
///
/// States that no card has declared a differential equation for, such as a capacitor's, are first given dynamics too.
pub fn add_integrators(resolver: &mut Resolver) {
    add_missing_dynamics(&mut resolver.draft, &resolver.states);

    let integrators = resolver.draft.dynamics.iter().map(|dynamic| new_integrator(resolver, dynamic)).collect();
    resolver.draft.model.integrators = integrators;
}

/// Appends a [`Dynamic`] for each signal that has states but none yet. It has no input, which stands for its rate.
fn add_missing_dynamics(draft: &mut Draft, states: &[Var]) {
    let mut has_dynamic = vec![false; draft.variables.len()];
    for dynamic in &draft.dynamics {
        has_dynamic[dynamic.state] = true;
    }

    for &state in states {
        let signal = draft.variables[state].base;
        if !has_dynamic[signal] {
            has_dynamic[signal] = true;
            draft.dynamics.push(Dynamic::of_state(state, Id::ZERO, Target::FromRate));
        }
    }
}

/// The integrator of one differential equation, as yet without a relaxation pass.
fn new_integrator(resolver: &Resolver, dynamic: &Dynamic) -> Integrator {
    let draft = &resolver.draft;
    let output = &draft.variables[dynamic.output];
    let states = draft.chain(dynamic.state).map_while(|member| resolver.state_index(member)).collect();

    // The states of a transfer function with zeros mean nothing to the user, so its output is shown alone.
    let is_listed =
        |&member: &Var| resolver.state_index(member).is_some() || draft.variables[member].is_listed_as_state;
    let shown = if dynamic.output == dynamic.state {
        draft.chain(dynamic.state).take_while(is_listed).map(|member| resolver.value(member)).collect()
    } else {
        smallvec::smallvec![resolver.value(dynamic.output)]
    };

    Integrator {
        label: output.label.clone(),
        states,
        shown,
        is_named: output.visibility != Visibility::Hidden,
        factor: output.factor.as_ref().map_or(0.0, |factor| draft.model.graph.nominal(factor.value)),
        pass: None,
    }
}

/// Merges the integrators of each cascade of sections into one, since to the user it is one transfer function. This is
/// not for a relaxation, which must set each section.
pub fn join_sections(draft: &mut Draft) {
    let integrators = &mut draft.model.integrators;

    // The last block goes first, so that the places of the others stay true.
    for block in draft.sectioned_blocks.iter().rev() {
        let first = block.dynamics.start;
        let others: Vec<_> = integrators.drain(first + 1..block.dynamics.end).collect();
        for section in others {
            integrators[first].states.extend(section.states);
        }
    }
}

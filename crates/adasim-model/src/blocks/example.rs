//! A block with a state, to be copied by whoever adds one. It is built only for the tests.
//!
//! `washout(u, tau, [ic])` is a first-order high-pass filter, as in `y = washout(yaw_rate, 2)`:
//!
//! ```text
//! w' = (u - w) / tau
//! y  = u - w
//! ```

use super::Block;
use crate::draft::{Dynamic, Initial, Target};
use crate::graph::Id;
use crate::lower::Call;

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("washout(u, tau, ic?)", washout)];

fn washout(call: &mut Call) -> Option<Id> {
    // Ask for all the arguments before giving up on any, so that each fault is reported.
    let input = call.signal("u");
    let tau = call.positive("tau");
    let initial = call.optional_fixed("ic");
    let (input, tau, initial) = (input?, tau?, initial?);

    // The state is a variable that the deck does not name. Without an initial value, it starts from zero.
    let output = call.output();
    let state = call.builder.hidden_variable("state", call.span);
    let draft = &mut call.builder.draft;
    draft.variables[state].initial =
        initial.map(|value| Initial { value, span: call.span, depth: Initial::FROM_ARGUMENT });

    // A leaf is the node by which expressions read a variable.
    let w = draft.leaf(state);
    let value = draft.model.graph.sub(input, w);
    let rate = draft.model.graph.div(value, tau);

    // This lets `init` reach the state through the output, and tells a relaxation that `w` rests at `u`.
    draft.dynamics.push(Dynamic { output, ..Dynamic::of_state(state, input, Target::Given(input)) });

    // Integrating makes a variable for `w'`. That and the output each get their equation.
    let derivative = draft.integrate(state, 1);
    call.builder.explicit(derivative, rate, call.span);
    call.builder.explicit(output, value, call.span);
    Some(call.builder.draft.leaf(output))
}

#[test]
fn the_example_has_one_state_that_starts_from_its_argument() {
    let text = b"y = washout(sin(t), 2, ic = 0.5)";
    let deck = adasim_deck::Deck::read("model.deck".as_ref(), text, &mut Default::default());
    let model = crate::compile(&deck.jobs[0], &Default::default()).unwrap().model;

    assert_eq!(model.states.len(), 1);
    assert_eq!(model.graph.nominal(model.states[0].initial), 0.5);
}

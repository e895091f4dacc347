//! Lists the unknowns of a steady state, each with the equation that determines it.
//!
//! The states are not the only unknowns. At rest a sampled block or a delay passes its input straight through, so what
//! it remembers is an unknown too. So are trimmed parameters and the unknowns of algebraic loops. Pairing each unknown
//! with one equation makes the system square, and lets a message about an equation name a card of the deck.

use adasim_model::graph::{Graph, Id, Input};
use adasim_model::{Label, Model, SampleUpdate};

/// The kind of an unknown, which also says what its equation demands.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// A state, which must not change.
    State,
    /// The memory of a sampled block, which must equal its next value.
    Sample,
    /// The output of a delay, which must equal its input.
    Delay,
    /// A value that is adjusted to meet a condition, and that has no dynamics: a trimmed parameter, or an unknown that
    /// the transient method `broyden` holds through each step.
    Adjusted,
    /// The unknown of an algebraic loop, whose equation must hold.
    Loop,
}

/// One unknown, with the equation that goes by its name.
#[derive(Clone)]
pub struct Row {
    /// The kind of the unknown.
    pub role: Role,
    /// The name and the card that messages cite.
    pub label: Label,
    /// Where a point keeps the value of the unknown.
    pub unknown: Input,
    /// The expression that is zero in a steady state.
    pub residual: Id,
}

/// All rows of the model, in the order of the variants of [`Role`].
pub fn list(model: &Model, graph: &mut Graph) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut add =
        |role, label: &Label, unknown, residual| rows.push(Row { role, label: label.clone(), unknown, residual });
    let mut difference = |value: Id, memory: Input| {
        let memory = graph.input(memory);
        graph.sub(value, memory)
    };

    for (state, index) in model.states.iter().zip(0..) {
        add(Role::State, &state.label, Input::State(index), state.balance);
    }
    for SampleUpdate { label, update } in &model.events.samples {
        add(Role::Sample, label, update.target, difference(update.value, update.target));
    }
    for delay in &model.delays {
        let output = Input::Held(delay.before);
        add(Role::Delay, &delay.label, output, difference(delay.input, output));
    }
    for condition in model.trims.iter().chain(&model.unreduced) {
        add(Role::Adjusted, &condition.label, condition.unknown, condition.residual);
    }
    for ((unknown, &residual), index) in model.unknowns.iter().zip(&model.loop_balances).zip(0..) {
        add(Role::Loop, &unknown.label, Input::Unknown(index), residual);
    }
    rows
}

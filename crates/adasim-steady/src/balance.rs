//! The equations of a steady state.

use adasim_eval::{Equations, Point, Program, TooLarge};
use adasim_model::graph::{Degree, Graph, Id, Input, Memo};
use adasim_model::{Label, Model};
use std::collections::BTreeSet;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    State,
    /// The memory of a sampled block.
    Sample,
    /// What a delay gives out, which is now its input.
    Delay,
    /// A trimmed parameter, or an unknown that `broyden` holds.
    Adjusted,
    Loop,
}

/// Each unknown has the row of the same number.
pub struct Balance {
    pub equations: Equations,
    pub rows: Vec<Id>,
    pub roles: Vec<Role>,
    pub labels: Vec<Label>,
    pub is_linear: bool,
}

impl Balance {
    pub fn new(program: &Program) -> Result<Self, TooLarge> {
        program.extend(|graph| Self::build(program, graph))
    }

    fn build(program: &Program, graph: &mut Graph) -> Result<Self, TooLarge> {
        let model = &program.model;
        let mut catch_up = |input: Input, value: Id| {
            let held = graph.input(input);
            (input, graph.sub(value, held))
        };
        let states = model
            .states
            .iter()
            .zip(0..)
            .map(|(state, index)| (Role::State, &state.label, (Input::State(index), state.balance)));
        let mut all: Vec<_> = states.collect();
        all.extend(
            model
                .events
                .samples
                .iter()
                .map(|(label, update)| (Role::Sample, label, catch_up(update.target, update.value))),
        );
        all.extend(
            model
                .delays
                .iter()
                .map(|delay| (Role::Delay, &delay.label, catch_up(Input::Held(delay.before), delay.input))),
        );
        all.extend(
            model
                .trims
                .iter()
                .chain(&model.unreduced)
                .map(|trim| (Role::Adjusted, &trim.label, (trim.unknown, trim.residual))),
        );
        let (inputs, mut rows): (Vec<_>, Vec<_>) = all.iter().map(|entry| entry.2).unzip();
        rows.extend(&model.loop_balances);
        let in_loops = model.unknowns.iter().map(|unknown| (Role::Loop, unknown.label.clone()));
        let (roles, labels) = all.iter().map(|entry| (entry.0, entry.1.clone())).chain(in_loops).unzip();
        let equations = Equations::new(program, graph, &rows, &inputs)?;
        let (unknowns, mut memo) = (equations.slopes.columns.iter().collect::<BTreeSet<_>>(), Memo::default());
        let is_linear =
            rows.iter().all(|&row| graph.degree(row, &mut memo, |input| unknowns.contains(&input)) != Degree::Curved);
        Ok(Self { equations, rows, roles, labels, is_linear })
    }

    pub fn enter(point: &mut Point) {
        point.set(Input::Held(Model::IN_STEADY_STATE), 1.0);
    }
}

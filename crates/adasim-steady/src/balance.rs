//! The equations of a steady state.
//!
//! They are split into subsystems that have no bearing on one another. Each is solved alone, so the answer for one does
//! not depend on what else the model holds.

use crate::subsystem::{self, Subsystem, Tapes};
use crate::{constraints, independence};
use adasim_eval::{Point, Program, TooLarge};
use adasim_model::graph::{Graph, Id, Input};
use adasim_model::{Label, Model};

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

/// One unknown, with the equation that goes by its name.
#[derive(Clone)]
pub struct Row {
    pub role: Role,
    pub label: Label,
    pub unknown: Input,
    pub residual: Id,
}

pub struct Balance {
    /// The states first, and the unknowns of algebraic loops last.
    pub rows: Vec<Row>,
    pub subsystems: Vec<Subsystem>,
    /// Each is shared by some subsystems.
    pub tapes: Vec<Tapes>,
    pub is_linear: bool,
}

impl Balance {
    pub fn new(program: &Program) -> Result<Self, TooLarge> {
        program.extend(|graph| {
            let rows = list_rows(&program.model, graph);
            let groups = independence::split(&program.model, graph, &rows);
            let scaled = constraints::with_gains(&program.model, graph, &rows);
            let (subsystems, tapes) = subsystem::compile(program, graph, &scaled, groups)?;
            let is_linear = subsystems.iter().all(|subsystem| subsystem.is_linear);
            Ok(Self { rows, subsystems, tapes, is_linear })
        })
    }

    pub fn enter(point: &mut Point) {
        point.set(Input::Held(Model::IN_STEADY_STATE), 1.0);
    }
}

fn list_rows(model: &Model, graph: &mut Graph) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut add =
        |role, label: &Label, unknown, residual| rows.push(Row { role, label: label.clone(), unknown, residual });
    let mut lag_behind = |value: Id, held: Input| {
        let held = graph.input(held);
        graph.sub(value, held)
    };

    for (state, index) in model.states.iter().zip(0..) {
        add(Role::State, &state.label, Input::State(index), state.balance);
    }
    for (label, update) in &model.events.samples {
        add(Role::Sample, label, update.target, lag_behind(update.value, update.target));
    }
    for delay in &model.delays {
        let before = Input::Held(delay.before);
        add(Role::Delay, &delay.label, before, lag_behind(delay.input, before));
    }
    for condition in model.trims.iter().chain(&model.unreduced) {
        add(Role::Adjusted, &condition.label, condition.unknown, condition.residual);
    }
    for ((unknown, &residual), index) in model.unknowns.iter().zip(&model.loop_balances).zip(0..) {
        add(Role::Loop, &unknown.label, Input::Unknown(index), residual);
    }
    rows
}

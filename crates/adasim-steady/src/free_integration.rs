//! Recognises a free integration as the reason that a model has no steady state, and words the message.
//!
//! A *free integration* is a linear state or feedback loop with an eigenvalue at zero, as in `x' = 1`. If its input is
//! not zero it drifts for ever, and no method can find a steady state. As in control theory, its *type* is the number
//! of integrations. The same test finds a trimmed parameter that has no effect on the equation that it should meet.

use crate::balance::{BoundSubsystem, Role, Subsystem};
use crate::deflation::Deflated;
use crate::direct::pseudo_transient;
use crate::parts::{self, Part};
use adasim_deck::{Diagnostic, join_names};
use adasim_eval::Program;
use adasim_model::Model;
use adasim_model::graph::{Input, Uses};

/// The error for the first singular linear part of `system` that is still out of balance when everything that can come
/// to rest has done so. It is `None` if there is no such part.
pub fn diagnose(program: &Program, system: &mut BoundSubsystem) -> Option<Diagnostic> {
    let subsystem = system.subsystem;
    let start = system.at_start();
    let is_drifting = pseudo_transient::drifting_rows(system, &start);

    let stays_unbalanced = |&row: &usize| {
        let is_unmet_condition = subsystem.role(row) == Role::Adjusted && start.residuals[row] != 0.0;
        is_drifting[row] || is_unmet_condition
    };
    // A switch might end the drift further on, so nothing is proved about an equation that has one.
    let has_switch = |&row: &usize| program.extend(|graph| graph.uses(subsystem.rows[row].residual).any(Uses::SWITCH));

    let culprit = parts::singular_parts(&start).into_iter().find(|part| {
        part.is_linear && !part.members.iter().any(has_switch) && part.members.iter().any(stays_unbalanced)
    })?;
    Some(describe(&culprit, &program.model, subsystem))
}

/// The number of integrations in a singular part, which is at least one.
pub fn count_integrations(part: &Part, subsystem: &Subsystem) -> usize {
    Deflated::new(part, subsystem).zero_eigenvalues.max(1)
}

/// The error that names `part` as the reason that there is no steady state.
fn describe(part: &Part, model: &Model, subsystem: &Subsystem) -> Diagnostic {
    let names = member_names(part, model, subsystem);
    let prefix = if names.len() == 1 { "" } else { "the loop through " };
    let names = join_names(names);
    let span = subsystem.rows[part.members[0]].label.span;

    if part.has(subsystem, Role::Adjusted) {
        let message = format!("there is no steady state: the equations of {names} do not determine them");
        return Diagnostic::error(message).at(span).hint("a trimmed parameter must act on its equation");
    }

    let integrations = count_integrations(part, subsystem);
    let message = format!(
        "there is no steady state: {prefix}{names} is a free integration (type {integrations}), \
         and its input is not zero"
    );
    let hint =
        "neither iterating nor settling can work; close a loop round it, change a gain, or use `start transient`";
    Diagnostic::error(message).at(span).hint(hint)
}

/// The names of a part's unknowns. All states of one differential equation go by the name of its output, once.
fn member_names(part: &Part, model: &Model, subsystem: &Subsystem) -> Vec<String> {
    let mut output_of_state = vec![None; model.states.len()];
    for integrator in &model.integrators {
        for &state in &integrator.states {
            output_of_state[state] = Some(&integrator.label);
        }
    }

    let mut names = Vec::new();
    for &member in &part.members {
        let row = &subsystem.rows[member];
        let label = match row.unknown {
            Input::State(state) => output_of_state[state as usize].unwrap_or(&row.label),
            _ => &row.label,
        };
        names.push(label.name.to_string());
    }
    names.dedup();
    names
}

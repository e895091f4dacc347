//! Finds the states that could grow again by themselves after they have decayed.
//!
//! The error control follows a decaying state down to the smallest doubles, because a population that dips to 1e-200
//! may come back. That is wasted on a plain lag. A state cannot come back by itself if all the feedback that it is part
//! of is linear with constant coefficients, since such feedback acts the same at every size and time.
//!
//! The feedback that a state is part of is its strongly connected component in the graph of the Jacobian.

use adasim_eval::JacobianTape;
use adasim_model::Model;
use adasim_model::graph::Uses;
use adasim_solve::StrongComponents;

/// For each state, whether it could grow again. `jacobian` has the derivatives of the rates by the states.
pub fn may_regrow(model: &Model, jacobian: &JacobianTape) -> Vec<bool> {
    // The variables are the states, and then the unknowns of the algebraic loops.
    let variables = jacobian.columns.len();
    let components = StrongComponents::of_entries(variables, jacobian.entries.iter().copied());
    let mut component_of = vec![0; variables];
    for (component, members) in components.iter().enumerate() {
        for &member in members {
            component_of[member] = component;
        }
    }

    let mut can_grow = vec![false; variables];
    for (&(row, column), uses) in jacobian.entries.iter().zip(&jacobian.uses) {
        let is_feedback = component_of[row] == component_of[column];
        if is_feedback && !uses.only(Uses::PARAMETER) {
            can_grow[component_of[row]] = true;
        }
    }

    // Feedback through a delay does not show in the Jacobian, so any equation that reads the past may have some.
    for (row, equation) in model.rates().into_iter().chain(model.loop_residuals()).enumerate() {
        if model.graph.uses(equation).any(Uses::PAST) {
            can_grow[component_of[row]] = true;
        }
    }

    (0..model.states.len()).map(|state| can_grow[component_of[state]]).collect()
}

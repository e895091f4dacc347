//! Works out what to tell the user when an integration method can take no further step.
//!
//! The method only knows that its steps fail. The state of the run usually shows why: a state is about to overflow, a
//! rate had no value at some point of the last attempt, or one state's error could not be brought down.

use crate::dynamics::Fault;
use crate::failure::{Failure, rounded, rounded_time};
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::Point;
use adasim_integrate::Breakdown;
use adasim_model::Label;

/// A state beyond this is taken to grow without bound. Its cube is close to overflowing.
const NEAR_OVERFLOW: f64 = 1e100;

/// Explains why no step can be taken from the system's present point.
pub fn explain_breakdown(system: &System, breakdown: Breakdown) -> Failure {
    let model = &system.compiled.program.model;
    let t = system.point.t;
    let worst = system.control.worst;
    let Some(worst_state) = model.states.get(worst) else {
        return Diagnostic::error(format!("at t = {}, no step can be taken", rounded_time(t))).into();
    };

    let overflowing = system.point.x.iter().position(|x| x.abs() > NEAR_OVERFLOW);
    match (breakdown, overflowing) {
        (Breakdown::ConstraintsUnmet, _) => {
            let what = "cannot be found so that its constraint holds";
            Failure::at(t, &model.unreduced[0].label, what, "take a shorter step")
        }
        (_, Some(state)) => unbounded(system, &model.states[state].label),
        (Breakdown::NotFinite, None) => {
            explain_fault(system, &worst_state.label).unwrap_or_else(|| unbounded(system, &worst_state.label))
        }
        (Breakdown::StepTooSmall, None) => too_fast(system, worst),
    }
}

/// If the rates have lacked a value somewhere, names the signal that was at fault at the latest such point.
pub fn explain_fault(system: &System, suspect: &Label) -> Option<Failure> {
    let Fault { t, x } = system.dynamics.fault.clone()?;
    let point = Point { t, x, frame: system.point.frame.clone() };
    Some(Failure::not_finite(&system.compiled.program, &point, suspect))
}

/// The failure for a state that meets a singularity.
pub fn too_fast(system: &System, state: usize) -> Failure {
    let what = format!("changes too fast for any step; it has reached {}", rounded(system.point.x[state]));
    let label = &system.compiled.program.model.states[state].label;
    Failure::at(system.point.t, label, &what, "the solution blows up here, or meets a singular point")
}

/// The failure for a state that overflows. With a fixed step, the method may be what is unstable.
fn unbounded(system: &System, state: &Label) -> Failure {
    let hint = if system.compiled.method.is_adaptive {
        "the model is unstable"
    } else {
        "the step is too long, or the model is unstable"
    };
    Failure::at(system.point.t, state, "grows without bound", hint)
}

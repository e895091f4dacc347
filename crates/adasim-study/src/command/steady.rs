//! The `steady` command, and the start that `run` and `linearize` share with it.

use super::session::Session;
use crate::findings::SteadyState;
use crate::values::Values;
use adasim_eval::{Point, Program};
use adasim_model::Class;
use adasim_transient::Failure;

/// Finds one steady state.
pub fn steady(session: &mut Session) -> SteadyState {
    let mut point = session.new_point();
    find(session, &mut point)
}

/// Sets `point` to just before the start, or notes why it cannot. Gives the steady state if the deck starts from one.
pub fn start(session: &mut Session, point: &mut Point) -> Option<SteadyState> {
    if session.model().settings.starts_steady {
        return Some(find(session, point));
    }
    session.failure = session.worker.start(point).err();
    None
}

/// Moves `point` to the steady state, or as far as the search got.
fn find(session: &mut Session, point: &mut Point) -> SteadyState {
    let program = session.program();
    let solver = session.worker.solver();
    let mut found = solver.find(point);
    let mut values = Values::at(program, point);
    let mut character = None;

    if let Some(failure) = &mut found.failure {
        if let Some(pass) = &found.last_pass {
            let before_last_pass = Point { x: pass.states_before.clone(), ..point.clone() };
            show_algebraic_signals_at(&mut values, program, &before_last_pass);
            solver.advise_on(failure, point);
        }
    } else {
        // The rates can all be zero while a signal that no rate reads is infinite.
        if let Some(index) = values.signals.iter().position(|value| !value.is_finite()) {
            let label = &program.model.signals[index].label;
            found.failure = Some(Failure::not_finite(program, point, label));
        }
        character = solver.character(point).ok();
        session.warnings.extend(solver.warnings(point));
    }

    session.failure = found.failure.clone();
    SteadyState { found, values, character }
}

/// After a relaxation that failed, ADA70 listed the new states beside the algebraic signals that the last pass had
/// worked from. Those are put into `values`, so that old listings are reproduced.
fn show_algebraic_signals_at(values: &mut Values, program: &Program, point: &Point) {
    let earlier = Values::at(program, point);
    for (index, signal) in program.model.signals.iter().enumerate() {
        if signal.class != Class::Dynamic {
            values.signals[index] = earlier.signals[index];
        }
    }
}

//! Finds a steady state by relaxation: chooses the acceleration factors, iterates, and checks or explains the result.
//!
//! The iteration stops when a pass changes little, which proves nothing if the model has a singular linear loop. It
//! then stops anywhere on a line of roots, or mistakes a slow drift for rest. So in that case Newton's method has the
//! last word, and starts from the same first guess.

use super::iteration::{Iteration, Outcome};
use super::relaxation::Relaxation;
use crate::advisor::FactorSet;
use crate::found::{Found, LastPass};
use crate::method::Method;
use crate::solver::Solver;
use crate::{advisor, free_integration};
use adasim_deck::Diagnostic;
use adasim_eval::Point;
use adasim_model::Model;
use adasim_transient::Failure;

/// Moves `point` from the first guess to the steady state, and records the passes in `found`. After a failure the point
/// holds the values of the last pass.
pub fn search(
    solver: &mut Solver,
    relaxation: Relaxation,
    point: &mut Point,
    found: &mut Found,
) -> Result<(), Failure> {
    let model = &solver.setup.program.model;
    let guess = point.clone();
    let outcome = iterate(solver, relaxation, point)?;
    found.iterations = outcome.passes;

    if outcome.converged && confirm_rest(solver, guess, point)? {
        solver.starter.solve_loops(point);
        return Ok(());
    }
    if outcome.passes == 0 && model.settings.iteration_limit() > 1 && (solver.should_continue)() {
        return Err(cannot_start(model).into());
    }

    // An iteration that has converged and still comes here has mistaken a drift for rest.
    let drift = if outcome.converged { diagnose_drift(solver, point)? } else { None };
    let error = drift.unwrap_or_else(|| not_converged(model, &outcome.errors));
    found.last_pass = Some(LastPass { errors: outcome.errors, states_before: outcome.states_before });
    Err(error.into())
}

impl Solver<'_> {
    /// Adds a hint to the message of a relaxation that has failed, which says what factors to use instead.
    pub fn advise_on(&mut self, failure: &mut Failure, point: &Point) {
        let Method::Relax(relaxation) = self.setup.method else { return };
        let mut guess = point.clone();
        self.set_first_guess(&mut guess);
        if let Ok(advice) = advisor::advise_at(self, relaxation, &guess) {
            failure.diagnostic.hints.push(advice.summary(&self.setup.program.model));
        }
    }
}

/// Runs the iteration with the advisor's factors if they were asked for, and otherwise with the deck's.
fn iterate(solver: &mut Solver, relaxation: Relaxation, point: &mut Point) -> Result<Outcome, Failure> {
    let setup = solver.setup;
    let model = &setup.program.model;

    // The advised factors depend on the parameters at the point, so only the deck's can be compiled once for all.
    let advised;
    let iteration = if setup.uses_advised_factors {
        let factors = advisor::advise_at(solver, relaxation, point)?.factors(model, FactorSet::Advised);
        advised = Iteration::new(&setup.program, relaxation, &factors);
        &advised
    } else {
        setup.iteration.get_or_init(|| {
            let factors: Vec<_> = model.integrators.iter().map(|integrator| integrator.factor).collect();
            Iteration::new(&setup.program, relaxation, &factors)
        })
    };
    Ok(iteration.run(model, point, &*solver.should_continue))
}

/// Whether the iteration, which has converged to `point`, has really found rest. If the model has a singular linear
/// loop, the point is replaced by the root that Newton's method finds from `guess`, and without one the answer is no.
fn confirm_rest(solver: &mut Solver, mut guess: Point, point: &mut Point) -> Result<bool, Failure> {
    // A pure integrator must keep its initial value, which Newton's method would change. It gets a warning instead.
    let integrators = &solver.setup.program.model.integrators;
    if integrators.iter().any(|integrator| integrator.pass.is_none_or(|pass| pass.target.is_none())) {
        return Ok(true);
    }

    solver.starter.solve_loops(point);
    if !solver.singular_parts(point)?.iter().any(|(_, part)| part.is_linear) {
        return Ok(true);
    }

    let has_root = solver.polish(&mut guess)?;
    if has_root {
        *point = guess;
    }
    Ok(has_root)
}

/// The error for the first free integration that drifts at `point`, if there is one.
fn diagnose_drift(solver: &mut Solver, point: &mut Point) -> Result<Option<Diagnostic>, Failure> {
    let setup = solver.setup;
    for subsystem in &setup.balance()?.subsystems {
        if let Some(error) = free_integration::diagnose(&setup.program, &mut solver.bind(subsystem, point)?) {
            return Ok(Some(error));
        }
    }
    Ok(None)
}

/// The error for a first pass that has no finite result.
fn cannot_start(model: &Model) -> Diagnostic {
    Diagnostic::error("the iteration cannot start: a target has no value at the first guess")
        .at(model.integrators.first().map(|integrator| integrator.label.span))
        .hint("give another guess with `init`, or use `--steady auto`")
}

/// The error for an iteration that has not converged. It cites the card with the largest of `errors`.
fn not_converged(model: &Model, errors: &[f64]) -> Diagnostic {
    let worst = (0..errors.len()).max_by(|&a, &b| errors[a].abs().total_cmp(&errors[b].abs()));
    let limit = model.settings.iteration_limit();
    Diagnostic::error(format!("the steady state is not found within {limit} iterations"))
        .at(worst.map(|integrator| model.integrators[integrator].label.span))
}

//! The `optimize` command: turns the deck's `minimize` card into an objective, and has a search minimise it.
//!
//! Each value of the objective is one run of the transient. A run that fails is only a bad point, unless all do.

use super::run;
use super::session::Session;
use crate::compiled::Compiled;
use crate::curves::Traces;
use crate::family::{Family, first_error};
use crate::optimize::{Objective, Optimum, Search};
use crate::request::{Check, Request};
use crate::watch::{Interruptible, Progress, Watch};
use crate::worker::Worker;
use adasim_deck::{Diagnostic, Job};
use adasim_model::{Label, ParameterRange};
use adasim_transient::{Failure, Outputs};

/// After an interruption, it gives the best values so far.
pub fn optimize(session: &mut Session, job: &Job, search: &'static Search) -> Option<Optimum> {
    let optimum = minimize(session, job, search);
    let optimum = session.value_of(optimum)?;
    if session.progress.watch.is_interrupted() {
        session.failure = Some(Diagnostic::error("interrupted; the best values so far are shown").into());
    }
    Some(optimum)
}

fn minimize(session: &mut Session, job: &Job, search: &'static Search) -> Result<Optimum, Failure> {
    let model = session.model();
    let request = session.request;
    let watch = session.progress.watch;
    let Some(goal) = &model.studies.minimize else {
        let error = Diagnostic::error("the deck has no `minimize` card").at(job.span);
        return Err(Failure::deck_fault(error.hint("add a card such as `minimize cost over k in 0 to 5`")));
    };
    let measure = &model.measures[goal.objective].label;

    let ranges = &goal.ranges;
    let start: Vec<_> = ranges.iter().map(|range| range.given.clamp(range.low, range.high)).collect();

    let parameters: Vec<_> = ranges.iter().map(|range| range.label.clone()).collect();
    let typical: Vec<_> = ranges.iter().zip(&start).map(|(range, &value)| typical_value(range, value)).collect();
    let family = Family::new(job, request, parameters.clone(), &typical, Outputs::default())
        .map_err(|diagnostics| Failure::deck_fault(first_error(diagnostics)))?;
    let mut worker = Worker::new(&family.compiled, watch);
    let mut run_at = |values: &[f64]| {
        let measures = family.run(&mut worker, values, &mut Interruptible(watch))?;
        Ok(measures[goal.objective])
    };

    let mut objective = Objective::starting_at(&start, ranges, &mut run_at, watch);
    search.minimize(&mut objective);
    if objective.least().is_infinite() {
        return Err(every_run_failed(objective, measure));
    }

    let has_hit_limit = objective.has_hit_limit();
    let mut optimum = objective.into_optimum(search.name, &measure.name);
    if request.draws {
        optimum.traces_before = traces(job, &request.with_values(&parameters, &start), watch);
        optimum.traces_after = traces(job, &request.with_values(&parameters, &optimum.best().values), watch);
    }
    if has_hit_limit && !watch.is_interrupted() {
        let message = format!("the search ended at its limit of {} runs, and may not be at the bottom", optimum.runs);
        session.warnings.push(Diagnostic::warning(message).at(measure.span).hint("start again from the best values"));
    }
    Ok(optimum)
}

/// A value near the start at which the model has its usual structure. The start itself is often a special value such as
/// zero. The bounds have unequal weights, so that a range which is symmetric about zero does not give zero again.
fn typical_value(range: &ParameterRange, start: f64) -> f64 {
    0.9 * start + 0.04 * range.low + 0.06 * range.high
}

fn every_run_failed(objective: Objective, measure: &Label) -> Failure {
    let runs = objective.runs();
    let error = match objective.into_first_failure() {
        Some(failure) => *failure.diagnostic,
        None => Diagnostic::error(format!("`{}` has no value in any run", measure.name)).at(measure.span),
    };
    error.hint(format!("all {runs} runs of the search failed; this is the first")).into()
}

/// The curves of one unchecked run, for the picture. There are none if it cannot be started.
fn traces(job: &Job, request: &Request, watch: &Watch) -> Vec<Traces> {
    let request = Request { check: Check::Never, ..request.clone() };
    let Ok(compilation) = request.compile(job) else { return vec![] };
    let outputs = run::outputs(&compilation.model, &request);
    let Ok(compiled) = Compiled::new(compilation.model, &request, &outputs) else { return vec![] };

    let run = run::run(&mut Session::new(&compiled, &request, Progress::silent(watch)));
    run.transient.map(|transient| transient.traces).unwrap_or_default()
}

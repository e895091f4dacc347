//! The `run` command: the start, the transient, and its check by a finer run.

use super::session::Session;
use super::steady;
use crate::check::{Checked, Checker, Policy};
use crate::curves::Collector;
use crate::findings::{Run, Transient};
use crate::recorder::Recorder;
use crate::request::{Check, Request};
use crate::settling;
use crate::solution::Solution;
use adasim_deck::Diagnostic;
use adasim_eval::{Point, Program};
use adasim_model::Model;
use adasim_transient::{Failure, Outputs};

/// What a run must compute besides its measures: the printed rows, and the curves of any plots.
pub fn outputs(model: &Model, request: &Request) -> Outputs {
    let curves = Collector::if_wanted(model, request).map(|collector| collector.nodes);
    Outputs { rows: true, curves: curves.unwrap_or_default() }
}

/// The session's model must have been compiled for [`outputs`].
pub fn run(session: &mut Session) -> Run {
    // A method that does not suit the model is refused before any time is spent on the steady state.
    if let Err(failure) = session.worker.runner() {
        session.failure = Some(failure);
        return Run::default();
    }
    warn_of_missing_cards(session);

    let mut point = session.new_point();
    let steady = steady::start(session, &mut point);
    if session.failure.is_some() {
        return Run { steady, transient: None };
    }
    Run { steady, transient: transient(session, &point) }
}

/// Warns where the run cannot do what the deck's author seems to expect.
fn warn_of_missing_cards(session: &mut Session) {
    let model = session.model();
    if model.settings.starts_steady {
        return;
    }

    if model.settings.intervals.is_empty() && !model.states.is_empty() {
        let warning = Diagnostic::warning("the deck has no print table, so only the start is shown").at(model.span);
        session.warnings.push(warning.hint("add a card such as `time 0 to 10 every 0.5`"));
    }
    if let Some(trim) = model.trims.first() {
        let warning = Diagnostic::warning("`trim` has no effect on this run").at(trim.label.span);
        session.warnings.push(warning.hint("add `start steady`"));
    }
}

/// Runs from `start`. A run that breaks down still gives its rows so far.
fn transient(session: &mut Session, start: &Point) -> Option<Transient> {
    let program = session.program();
    let steady_row = program.model.settings.starts_steady.then(|| printed_values(program, start));

    let checked = solve_and_check(session, start);
    let Checked { solution, digits, warning, failure, .. } = session.value_of(checked)?;
    let mut transient = Transient {
        rows: solution.rows,
        steady_row,
        end: None,
        measures: vec![],
        stats: solution.stats,
        traces: solution.traces,
        digits,
        lists_digits: session.request.check == Check::Always,
    };

    if let Some(ending) = session.value_of(solution.ending) {
        let watch = session.progress.watch;
        session.warnings.extend(ending.warnings);
        session.warnings.extend(warning);
        session.warnings.extend(settling::warnings(program, &ending.point, &ending.measures, session.request, watch));
        session.failure = failure;

        transient.end = Some(ending.point);
        transient.measures = ending.measures;
    }
    Some(transient)
}

fn printed_values(program: &Program, point: &Point) -> Vec<f64> {
    let nodes: Vec<_> = program.model.printed.iter().map(|signal| signal.value).collect();
    program.values(&nodes, point)
}

fn solve_and_check(session: &mut Session, start: &Point) -> Result<Checked, Failure> {
    let model = session.model();
    let request = session.request;
    let new_curves = &|| Collector::if_wanted(model, request);
    let worker = &mut session.worker;

    let Some(policy) = Policy::of(request.check, &model.settings) else {
        let recorder = Recorder::new(model, new_curves(), session.progress);
        return Ok(Checked::unchecked(Solution::of(worker.runner()?, start, recorder)));
    };

    let [first_half, second_half] = session.progress.halves();
    let first = Solution::of(worker.runner()?, start, Recorder::new(model, new_curves(), first_half));
    Ok(Checker { worker, start, policy, progress: second_half, new_curves }.check(first))
}

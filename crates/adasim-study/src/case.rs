//! The cases of a deck, and one command carried out on each.
//!
//! A deck holds one or more jobs. Each job is a case as it stands, and each of its `case` cards is another, with other
//! values for some parameters. All are compiled before any is run, so that a wrong card is reported at once.

use crate::command::Command;
use crate::findings::Findings;
use crate::request::Request;
use crate::watch::{Progress, Watch};
use adasim_deck::{Deck, Diagnostic, Job};
use adasim_eval::Program;
use adasim_model::{CaseCard, Compilation, Model};
use adasim_transient::Failure;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// One case of a deck, with the result of a command.
pub struct Case {
    /// Counted from 1, unless an ADA70 case control card gives it.
    pub number: usize,
    /// That of its `case` card, or else that of its job.
    pub title: String,
    /// The model that was solved, whose labels name the values in `findings`.
    pub program: Arc<Program>,
    /// What the command found, up to its failure if it had one.
    pub findings: Findings,
    /// From reading, compiling and solving.
    pub warnings: Vec<Diagnostic>,
    /// Why the command did not finish.
    pub failure: Option<Failure>,
    /// The time spent compiling and solving, if the user asked for it.
    pub seconds: Option<f64>,
}

/// Carries `command` out on every case of the deck, or on those up to an interruption.
///
/// An error is the deck's fault, and holds every message about it. A command that fails on a valid deck is no error,
/// but a case with a failure.
pub fn cases(deck: &Deck, request: &Request, command: Command, watch: &Watch) -> Result<Vec<Case>, Vec<Diagnostic>> {
    let mut diagnostics = deck.diagnostics.clone();
    let mut pending = Vec::new();
    for job in &deck.jobs {
        compile_cases(job, request, &mut pending, &mut diagnostics);
    }
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(diagnostics);
    }

    let count = pending.len();
    let mut cases = Vec::new();
    for (index, pending) in pending.into_iter().enumerate() {
        let Compilation { model, warnings } = pending.compilation;
        let number = model.ada70.as_ref().map_or(index + 1, |header| header.case_number as usize);

        let progress = Progress::part(watch, index, count);
        let mut case = Case::carry_out(pending.job, model, &pending.request, command, progress)?;
        case.number = number;
        case.title = pending.title;
        case.seconds = case.seconds.map(|solving| pending.compile_time.as_secs_f64() + solving);

        // The first case takes the reader's warnings, so that they are shown once.
        case.warnings.append(&mut diagnostics);
        case.warnings.extend(warnings);
        cases.push(case);

        if watch.is_interrupted() {
            break;
        }
    }
    Ok(cases)
}

/// A case that is compiled, and waits to be run.
struct PendingCase<'a> {
    job: &'a Job,
    title: String,
    /// With the values of its `case` card.
    request: Request,
    compilation: Compilation,
    compile_time: Duration,
}

impl<'a> PendingCase<'a> {
    fn compile(job: &'a Job, request: Request) -> Result<Self, Vec<Diagnostic>> {
        let clock = Instant::now();
        let compilation = request.compile(job)?;
        let title = compilation.model.title.clone();
        Ok(Self { job, title, request, compilation, compile_time: clock.elapsed() })
    }
}

/// Adds the job and then its `case` cards to `pending`. What does not compile adds its messages to `diagnostics`.
fn compile_cases<'a>(
    job: &'a Job,
    request: &Request,
    pending: &mut Vec<PendingCase<'a>>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut base = match PendingCase::compile(job, request.clone()) {
        Ok(base) => base,
        Err(errors) => return diagnostics.extend(errors),
    };
    let case_cards = std::mem::take(&mut base.compilation.model.studies.cases);
    pending.push(base);

    for CaseCard { title, values } in case_cards {
        let mut request = request.clone();
        request.options.values.extend(values);
        request.options.is_case = true;
        match PendingCase::compile(job, request) {
            Ok(case) => pending.push(PendingCase { title, ..case }),
            Err(errors) => diagnostics.extend(errors),
        }
    }
}

impl Case {
    /// The compiled model of this case.
    pub fn model(&self) -> &Model {
        &self.program.model
    }

    /// As [`cases`], for a job as it stands: without its `case` cards, and without the compiler's warnings.
    pub fn alone(job: &Job, request: &Request, command: Command, watch: &Watch) -> Result<Self, Vec<Diagnostic>> {
        let model = request.compile(job)?.model;
        Self::carry_out(job, model, request, command, Progress::part(watch, 0, 1))
    }

    fn carry_out(
        job: &Job,
        model: Model,
        request: &Request,
        command: Command,
        progress: Progress,
    ) -> Result<Self, Vec<Diagnostic>> {
        let clock = Instant::now();
        let outcome = command.carry_out(job, model, request, progress).map_err(|error| vec![*error])?;
        Ok(Self {
            number: 1,
            title: outcome.program.model.title.clone(),
            program: outcome.program,
            findings: outcome.findings,
            warnings: outcome.warnings,
            failure: outcome.failure,
            seconds: request.is_timed.then(|| clock.elapsed().as_secs_f64()),
        })
    }
}

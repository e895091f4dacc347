//! Why a run ended early, in the user's terms: the time, the signal, and the card of the deck that defines it.
//!
//! This file has the type and the messages that need only the model and a point. `diagnosis.rs` has those that need the
//! state of a run.

use adasim_deck::{Diagnostic, join_names, shortest};
use adasim_eval::{Evaluator, LoopFailure, Mode, Point, Program};
use adasim_model::graph::Id;
use adasim_model::{Label, Model};
use std::ops::Range;

/// Six digits of a time in this range would lose its thousandths, though a double still holds them.
const LATE_TIMES: Range<f64> = 1e3..1e12;

/// An error that ends a run, or keeps it from starting.
#[derive(Debug, Clone, PartialEq)]
pub struct Failure {
    /// The message for the user.
    pub diagnostic: Box<Diagnostic>,
    /// Whether the deck or the solver is to blame.
    pub kind: FailureKind,
}

/// What a [`Failure`] is due to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FailureKind {
    /// The deck itself is wrong, though it compiled.
    DeckFault,
    /// The numerical solution has broken down, or was interrupted.
    Numerical,
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic: diagnostic.into(), kind: FailureKind::Numerical }
    }
}

impl From<adasim_eval::TooLarge> for Failure {
    fn from(error: adasim_eval::TooLarge) -> Self {
        Diagnostic::error(error.to_string()).into()
    }
}

/// Writes a number for a message, to six digits. More would show where in its last step a run happened to break down.
pub fn rounded(value: f64) -> String {
    shortest(format!("{value:.5e}").parse().unwrap_or(value))
}

/// Writes a time like [`rounded`], except that a clock which counts from long ago keeps its thousandths.
pub fn rounded_time(t: f64) -> String {
    if LATE_TIMES.contains(&t.abs()) { shortest((1e3 * t).round() / 1e3) } else { rounded(t) }
}

impl Failure {
    /// A failure that lies in the deck, and not in the numerical work.
    pub fn deck_fault(diagnostic: impl Into<Box<Diagnostic>>) -> Self {
        Self { diagnostic: diagnostic.into(), kind: FailureKind::DeckFault }
    }

    /// A failure that reads "at t = ..., `name` what", and points to the card of the label.
    pub fn at(t: f64, label: &Label, what: &str, hint: &str) -> Self {
        let message = format!("at t = {}, `{}` {what}", rounded_time(t), label.name);
        Diagnostic::error(message).at(label.span).hint(hint).into()
    }

    /// The observer of the run has asked it to stop.
    pub(crate) fn interrupted(t: f64) -> Self {
        Diagnostic::error(format!("interrupted at t = {}", rounded_time(t))).into()
    }

    /// An algebraic loop could not be solved.
    pub(crate) fn in_loop(program: &Program, t: f64, LoopFailure { index, cause }: LoopFailure) -> Self {
        let model = &program.model;
        let algebraic = &model.loops[index];
        let unknowns = &model.unknowns[algebraic.first..][..algebraic.residuals.len()];

        let names = join_names(unknowns.iter().map(|unknown| &unknown.label.name));
        let error = Diagnostic::error(format!("at t = {}, no solution is found for {names}: {cause}", rounded_time(t)));
        error.at(unknowns[0].label.span).hint("check that one exists there, and give a first guess with `init`").into()
    }

    /// Something is infinite or not a number at `point`. The message blames the first such signal or rate in the order
    /// of evaluation. If there is none it blames a loop without a solution, and failing that the `suspect`.
    pub fn not_finite(program: &Program, point: &Point, suspect: &Label) -> Self {
        const HINT: &str = "look for a division by zero, or a root, logarithm or power out of its range";

        let candidates = NamedValue::list(&program.model);
        let nodes: Vec<_> = candidates.iter().map(|candidate| candidate.node).collect();
        let mut evaluator = Evaluator::new(program.tape(&nodes, Mode::LIVE.open()));
        let residuals: Vec<_> = program.model.loop_residuals().collect();
        let mut loops = Evaluator::new(program.tape(&residuals, Mode::LIVE));

        // The loops are solved apart, so that one which fails does not make every signal look guilty.
        let mut point = point.clone();
        loops.at(&mut point);
        let faulty = candidates.iter().zip(evaluator.at(&mut point)).filter(|(_, value)| !value.is_finite());

        if let Some((culprit, value)) = faulty.min_by_key(|(candidate, _)| candidate.node) {
            let name = format!("{}{}", culprit.label.name, culprit.suffix);
            let label = Label { name: name.into(), span: culprit.label.span };
            let what = if value.is_nan() { "is not a number" } else { "is infinite" };
            return Self::at(point.t, &label, what, HINT);
        }
        match loops.failure {
            Some(failure) => Self::in_loop(program, point.t, failure),
            None => Self::at(point.t, suspect, "is not a number", HINT),
        }
    }
}

/// A value of the model that a message can name.
struct NamedValue<'m> {
    /// The signal, or the state whose rate it is.
    label: &'m Label,
    /// What follows the name: a prime for a rate, and else nothing.
    suffix: &'static str,
    /// Its node in the graph. Operands have lower numbers than what reads them.
    node: Id,
}

impl<'m> NamedValue<'m> {
    /// The model's signals, and then its rates.
    fn list(model: &'m Model) -> Vec<Self> {
        let signals = model.signals.iter().map(|signal| Self { label: &signal.label, suffix: "", node: signal.value });
        let rates = model.states.iter().map(|state| Self { label: &state.label, suffix: "'", node: state.rate });
        signals.chain(rates).collect()
    }
}

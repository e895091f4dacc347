//! Why a run ended early, in the user's terms: the time, the signal and its card.

use crate::dynamics::Fault;
use crate::methods::Breakdown;
use crate::system::System;
use adasim_deck::{Diagnostic, join_names, shortest};
use adasim_eval::{Evaluator, LoopFailure, Mode, Point, Program};
use adasim_model::Label;

/// The cube of a state as large as this overflows.
const NEAR_OVERFLOW: f64 = 1e100;

#[derive(Debug, Clone, PartialEq)]
pub struct Failure {
    pub diagnostic: Box<Diagnostic>,
    /// The deck itself is wrong, though it compiled.
    pub is_deck_fault: bool,
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic: diagnostic.into(), is_deck_fault: false }
    }
}

impl From<adasim_eval::TooLarge> for Failure {
    fn from(error: adasim_eval::TooLarge) -> Self {
        Diagnostic::error(error.to_string()).into()
    }
}

/// Six digits, which hide where in its last step a run broke down.
pub fn rounded(value: f64) -> String {
    shortest(format!("{value:.5e}").parse().unwrap_or(value))
}

/// The same for a time. On a clock that counts from long ago, it keeps its thousandths.
pub fn rounded_time(t: f64) -> String {
    if (1e3..1e12).contains(&t.abs()) { shortest((1e3 * t).round() / 1e3) } else { rounded(t) }
}

impl Failure {
    pub fn at(t: f64, label: &Label, what: &str, hint: &str) -> Self {
        Diagnostic::error(format!("at t = {}, `{}` {what}", rounded_time(t), label.name))
            .at(label.span)
            .hint(hint)
            .into()
    }

    pub(crate) fn interrupted(t: f64) -> Self {
        Diagnostic::error(format!("interrupted at t = {}", rounded_time(t))).into()
    }

    pub(crate) fn in_loop(program: &Program, t: f64, LoopFailure { index, cause }: LoopFailure) -> Self {
        let (model, algebraic) = (&program.model, &program.model.loops[index]);
        let unknowns = &model.unknowns[algebraic.first..][..algebraic.residuals.len()];
        let names = join_names(unknowns.iter().map(|unknown| &unknown.label.name));
        let error = Diagnostic::error(format!("at t = {}, no solution is found for {names}: {cause}", rounded_time(t)));
        error.at(unknowns[0].label.span).hint("check that one exists there, and give a first guess with `init`").into()
    }

    /// Names the first value, in the order of evaluation, that is not a number at `point`.
    pub fn not_finite(program: &Program, point: &Point, suspect: &Label) -> Self {
        let model = &program.model;
        let signals = model.signals.iter().map(|(signal, _)| (&signal.label, signal.value, ""));
        let candidates: Vec<_> =
            signals.chain(model.states.iter().map(|state| (&state.label, state.rate, "'"))).collect();
        let mut evaluator =
            Evaluator::new(program.tape(&candidates.iter().map(|c| c.1).collect::<Vec<_>>(), Mode::LIVE.open()));
        let (mut loops, mut point) =
            (Evaluator::new(program.tape(&model.loop_residuals().collect::<Vec<_>>(), Mode::LIVE)), point.clone());
        loops.at(&mut point);
        let bad = candidates.iter().zip(evaluator.at(&mut point)).filter(|(_, value)| !value.is_finite());
        let hint = "look for a division by zero, or a root, logarithm or power out of its range";
        match (bad.min_by_key(|(candidate, _)| candidate.1), loops.failure) {
            (None, Some(failure)) => Self::in_loop(program, point.t, failure),
            (Some((&(label, _, prime), value)), _) => {
                let label = Label { name: format!("{}{prime}", label.name).into(), span: label.span };
                Self::at(point.t, &label, if value.is_nan() { "is not a number" } else { "is infinite" }, hint)
            }
            (None, None) => Self::at(point.t, suspect, "is not a number", hint),
        }
    }

    /// Names what had no value where the rates last had none.
    pub(crate) fn of_fault(system: &System, suspect: &Label) -> Option<Self> {
        let Fault { t, x } = system.dynamics.fault.clone()?;
        Some(Self::not_finite(&system.plan.program, &Point { t, x, frame: system.point.frame.clone() }, suspect))
    }

    pub(crate) fn of_step(system: &System, breakdown: Breakdown) -> Self {
        let model = &system.plan.program.model;
        let Point { t, ref x, .. } = system.point;
        let worst = system.control.worst;
        let Some(state) = model.states.get(worst) else {
            return Diagnostic::error(format!("at t = {}, no step can be taken", rounded_time(t))).into();
        };
        let unstable = match system.plan.method.is_adaptive() {
            true => "the model is unstable",
            false => "the step is too long, or the model is unstable",
        };
        let overflowing = x.iter().position(|x| x.abs() > NEAR_OVERFLOW);
        match (breakdown, overflowing) {
            (Breakdown::ConstraintsUnmet, _) => {
                let what = "cannot be found so that its constraint holds";
                Self::at(t, &model.unreduced[0].label, what, "take a shorter step")
            }
            (_, Some(large)) => Self::at(t, &model.states[large].label, "grows without bound", unstable),
            (Breakdown::NotFinite, None) => Self::of_fault(system, &state.label)
                .unwrap_or_else(|| Self::at(t, &state.label, "grows without bound", unstable)),
            (Breakdown::StepTooSmall, None) => Self::too_fast(system, worst),
        }
    }

    pub(crate) fn too_fast(system: &System, state: usize) -> Self {
        let what = format!("changes too fast for any step; it has reached {}", rounded(system.point.x[state]));
        let label = &system.plan.program.model.states[state].label;
        Self::at(system.point.t, label, &what, "the solution blows up here, or meets a singular point")
    }
}

//! Why a run ended early, in the user's terms: the time, the signal and its card.

use crate::methods::Breakdown;
use crate::system::System;
use adasim_deck::{Diagnostic, join_names, shortest};
use adasim_eval::{Evaluator, LoopFailure, Mode, Point, Program};
use adasim_model::Label;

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

impl Failure {
    pub fn at(t: f64, label: &Label, what: &str, hint: &str) -> Self {
        Diagnostic::error(format!("at t = {}, `{}` {what}", rounded(t), label.name)).at(label.span).hint(hint).into()
    }

    pub(crate) fn interrupted(t: f64) -> Self {
        Diagnostic::error(format!("interrupted at t = {}", rounded(t))).into()
    }

    pub(crate) fn in_loop(program: &Program, t: f64, LoopFailure { index, cause }: LoopFailure) -> Self {
        let (model, algebraic) = (&program.model, &program.model.loops[index]);
        let unknowns = &model.unknowns[algebraic.first..][..algebraic.residuals.len()];
        let names = join_names(unknowns.iter().map(|unknown| &unknown.label.name));
        let error = Diagnostic::error(format!("at t = {}, no solution is found for {names}: {cause}", rounded(t)));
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

    pub(crate) fn of_step(system: &mut System, breakdown: Breakdown) -> Self {
        let (program, t, fault) = (&system.plan.program, system.point.t, system.take_fault());
        let Some(state) = program.model.states.get(system.worst) else {
            return Diagnostic::error(format!("at t = {}, no step can be taken", rounded(t))).into();
        };
        let (largest, &size) =
            system.point.x.iter().enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or((0, &0.0));
        let unstable = if system.plan.method.is_adaptive() {
            "the model is unstable"
        } else {
            "the step is too long, or the model is unstable"
        };
        match (breakdown, fault) {
            (Breakdown::ConstraintsUnmet, _) => Self::at(
                t,
                &program.model.unreduced[0].label,
                "cannot be found so that its constraint holds",
                "take a shorter step",
            ),
            _ if size.abs() > 1e100 => {
                Self::at(t, &program.model.states[largest].label, "grows without bound", unstable)
            }
            (Breakdown::NotFinite, Some((t, mut x))) => {
                x.truncate(system.point.x.len());
                Self::not_finite(program, &Point { t, x, frame: system.point.frame.clone() }, &state.label)
            }
            (Breakdown::NotFinite, None) => Self::at(t, &state.label, "grows without bound", unstable),
            (Breakdown::StepTooSmall, _) => {
                let what =
                    format!("changes too fast for any step; it has reached {}", rounded(system.point.x[system.worst]));
                Self::at(t, &state.label, &what, "the solution blows up here, or meets a singular point")
            }
        }
    }
}

//! Makes the finer runs of a check, and decides which run the user gets.
//!
//! The runs climb a ladder of refinements, and each is compared with the one that stands so far. A finer run that fails
//! or takes too long is not the user's failure: it leaves the first run standing, with a warning.

use super::comparison::{Comparison, Digits};
use crate::curves::Collector;
use crate::recorder::Recorder;
use crate::request::Check;
use crate::solution::Solution;
use crate::watch::Progress;
use crate::worker::Worker;
use adasim_deck::Diagnostic;
use adasim_eval::Point;
use adasim_model::Settings;
use adasim_transient::{Failure, Refinement};

/// The factors on the tolerance and on the step, for each finer run in turn. The first is as fine as keeps both runs
/// within 2.5 times the cost of one. The last is near the rounding of the arithmetic.
const LADDER: [Refinement; 3] = [
    Refinement { tolerance: 0.125, step: 0.7 },
    Refinement { tolerance: 1e-3, step: 0.35 },
    Refinement { tolerance: 1e-5, step: 0.2 },
];
/// For a run whose method or tolerance the user chose, and whose error may be of any size.
const FOR_ESTIMATE: [Refinement; 1] = [Refinement { tolerance: 1e-3, step: 0.5 }];

/// A finer run is given up after this many times the work of the first,
const MOST_WORK: u64 = 40;
/// but not before so many steps, which take a moment.
const SPARE_STEPS: u64 = 200_000;

/// What a check may do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Policy {
    /// Goes finer until two runs agree, and may put a finer run in place of the first.
    Refine,
    /// Only compares, at the least cost.
    Sample,
    /// Only compares, since the user has chosen how to solve. A finer run that fails is an error.
    Estimate,
}

impl Policy {
    /// The policy for a run with these settings, or none if it is not to be checked.
    pub fn of(check: Check, settings: &Settings) -> Option<Self> {
        let is_chosen = settings.method.is_some() || settings.has_tolerance;
        match check {
            Check::Never => None,
            Check::Automatic if is_chosen => None,
            Check::Always if is_chosen => Some(Self::Estimate),
            Check::Automatic | Check::Always => Some(Self::Refine),
        }
    }
}

/// A run with the verdict of its check.
pub(crate) struct Checked {
    /// The run that the user gets.
    pub solution: Solution,
    /// It is one of the finer runs, and not the first.
    pub is_replaced: bool,
    /// How many of its digits are confirmed. Missing if nothing was compared.
    pub digits: Option<Digits>,
    /// Present if some printed digit is in doubt.
    pub warning: Option<Diagnostic>,
    /// An interruption, or the failure of an estimate that the user asked for.
    pub failure: Option<Failure>,
}

impl Checked {
    /// A run of which nothing is known yet.
    pub fn unchecked(solution: Solution) -> Self {
        Self { solution, is_replaced: false, digits: None, warning: None, failure: None }
    }

    /// Lets a finer run stand. If it drew no curves, those of the coarser one stay.
    fn replace(&mut self, finer: Solution) {
        let coarser = std::mem::replace(&mut self.solution, finer);
        if self.solution.traces.is_empty() {
            self.solution.traces = coarser.traces;
        }
        self.is_replaced = true;
    }
}

/// What is needed to make a run again.
pub(crate) struct Checker<'a, 'c> {
    pub worker: &'a mut Worker<'c>,
    /// Where the first run began.
    pub start: &'a Point,
    pub policy: Policy,
    pub progress: Progress<'a>,
    /// Gives empty curves, for a finer run that may take the first one's place.
    pub new_curves: &'a dyn Fn() -> Option<Collector>,
}

impl Checker<'_, '_> {
    /// Checks the `first` run, unless it has failed.
    pub fn check(self, first: Solution) -> Checked {
        let mut checked = Checked::unchecked(first);
        if checked.solution.ending.is_err() {
            return checked;
        }

        let program = self.worker.program();
        let model = &program.model;
        let most_polls = MOST_WORK * checked.solution.polls + SPARE_STEPS;
        // The tolerance of the run that stands, and the first reason why a finer run could not be compared with it.
        let mut tolerance = model.settings.relative;
        let mut obstacle = None;

        for (rung, &refinement) in self.ladder().iter().enumerate() {
            // Drawing is dear, and the first of the finer runs is seldom the one that stands.
            let curves = if rung > 0 { (self.new_curves)() } else { None };
            let mut recorder = Recorder::new(model, curves, self.progress);
            if self.policy != Policy::Estimate {
                recorder.most_polls = Some(most_polls);
            }

            let finer = match self.worker.refined_runner(refinement) {
                Ok(runner) => Solution::of(runner, self.start, recorder),
                Err(failure) => return Checked { failure: Some(failure), ..checked },
            };
            if self.progress.watch.is_interrupted() {
                let failure = Diagnostic::error("interrupted while the run was being checked; its rows are complete");
                return Checked { failure: Some(failure.into()), ..checked };
            }
            if finer.polls > most_polls && finer.ending.is_err() {
                obstacle = obstacle.or(Some(Diagnostic::error("it takes far more steps").into()));
                break;
            }

            let comparison = match Comparison::new(program, self.start, [&checked.solution, &finer], tolerance) {
                Ok(comparison) => comparison,
                Err(failure) => {
                    obstacle = obstacle.or(Some(failure));
                    continue;
                }
            };
            checked.digits = Some(comparison.digits());
            checked.warning = comparison.warning(model);

            let is_first_confirmed = comparison.holds() && !checked.is_replaced;
            if self.policy == Policy::Refine && !is_first_confirmed {
                checked.replace(finer);
                tolerance = refinement.tolerance * model.settings.relative;
            }
            if comparison.holds() {
                break;
            }
        }

        match obstacle {
            Some(failure) if checked.digits.is_none() => self.unconfirmed(checked, failure),
            _ => checked,
        }
    }

    fn ladder(&self) -> &'static [Refinement] {
        match self.policy {
            Policy::Refine => &LADDER,
            Policy::Sample => &LADDER[..1],
            Policy::Estimate => &FOR_ESTIMATE,
        }
    }

    /// The verdict when no finer run has come to its end.
    fn unconfirmed(&self, checked: Checked, mut failure: Failure) -> Checked {
        if self.policy == Policy::Estimate {
            failure.diagnostic.message.insert_str(0, "in the finer run for the error estimate: ");
            return Checked { failure: Some(failure), ..checked };
        }

        let model = &self.worker.program().model;
        let message = format!("no digit is confirmed, since a finer run fails: {}", failure.diagnostic.message);
        let warning = Diagnostic::warning(message)
            .at(failure.diagnostic.span.unwrap_or(model.span))
            .hint("the run may have stepped over a pole or a narrow feature; look at the model there");
        let digits = Digits { signals: vec![0; model.printed.len()], measures: vec![0; model.measures.len()] };
        Checked { warning: Some(warning), digits: Some(digits), ..checked }
    }
}

//! Makes one run of a model from its start to its end.
//!
//! Two parties take turns. A [`Stepper`], which is the integration method, proposes a step. The [`Executor`] vets that
//! step, goes through it in search of events, reports the rows in it, and moves the run on. The stepper is then told
//! whether it can continue or must restart. [`Runner::run_pass`] is that loop.
//!
//! A runner can be used for any number of runs, and keeps the results of the last.

use crate::diagnosis::explain_breakdown;
use crate::executor::{Executor, Pace, Pass, Verdict};
use crate::failure::{Failure, rounded_time};
use crate::observer::Observer;
use crate::plan::Plan;
use crate::refinement::Refinement;
use crate::stats::Stats;
use crate::stepper::{Next, Stepper};
use adasim_deck::Diagnostic;
use adasim_eval::Point;
use adasim_integrate::growth::{Cause, HiddenGrowth};
use adasim_model::Label;

/// A step that the executor sends back is tried again at this part of its length.
const SHORTENING: f64 = 0.5;

/// Makes runs of one model, one after another.
pub struct Runner<'p> {
    /// Holds the state of the run, and handles all that happens between steps.
    executor: Executor<'p>,
    /// Proposes the steps.
    stepper: Box<dyn Stepper>,
}

/// How the search for the next step ended, short of a failure.
enum Proposal {
    /// The executor has a step to go through.
    Step,
    /// No step could be taken, because a `stop when` card ends the run just here.
    Stopped,
}

impl<'p> Runner<'p> {
    /// Makes a runner with the deck's tolerances. It is an error if the plan's method does not fit the model.
    pub fn new(plan: &'p Plan) -> Result<Self, Box<Diagnostic>> {
        Self::refined(plan, Refinement::NONE)
    }

    /// Like [`Self::new`], for finer runs that check others.
    pub fn refined(plan: &'p Plan, refinement: Refinement) -> Result<Self, Box<Diagnostic>> {
        let tolerance = refinement.tolerance(&plan.program.model);
        let stepper = plan.method.new_stepper(&plan.compiled, &tolerance)?;
        Ok(Self { stepper, executor: Executor::new(&plan.compiled, refinement) })
    }

    /// Makes a run, in as many passes as its measures need. `start` is the model just before the start time.
    pub fn run(&mut self, start: &Point, observer: &mut dyn Observer) -> Result<(), Failure> {
        self.executor.prepare();
        for pass in 0..self.executor.system.compiled.passes {
            self.run_pass(start, Pass::Numbered(pass), observer)?;
        }
        Ok(())
    }

    /// Runs for this long with every source held at its value before the start, so that the model can come to rest.
    pub fn settle(&mut self, start: &Point, duration: f64, observer: &mut dyn Observer) -> Result<(), Failure> {
        self.executor.prepare();
        self.run_pass(start, Pass::Settling { duration }, observer)
    }

    /// Goes once from the start time to the end.
    fn run_pass(&mut self, start: &Point, pass: Pass, observer: &mut dyn Observer) -> Result<(), Failure> {
        self.executor.attach(observer);
        let mut next = self.executor.begin(start, pass)?;
        next = self.executor.catch_up(next)?;
        if next != Next::Finish {
            self.stepper.begin(&mut self.executor.system);
        }
        let mut pace = Pace::from_here(&self.executor.system);
        self.executor.report_here(next, observer)?;

        while next != Next::Finish {
            next = match self.propose(observer)? {
                Proposal::Step => self.take_step(&mut pace, observer)?,
                Proposal::Stopped => Next::Finish,
            };
            self.executor.report_here(next, observer)?;
        }

        self.executor.finish();
        Ok(())
    }

    /// Asks the stepper for steps until one passes the executor's tests too, and leaves that one with the executor.
    fn propose(&mut self, observer: &mut dyn Observer) -> Result<Proposal, Failure> {
        let Self { executor, stepper } = self;
        loop {
            executor.report_progress(executor.system.point.t, observer)?;
            let limits = executor.limits();
            executor.step = match stepper.propose(&mut executor.system, &limits) {
                Ok(step) => step,
                Err(breakdown) => {
                    // The diagnosis comes first, since the attempt to stop changes the state that it reads.
                    let failure =
                        executor.lost_delay().unwrap_or_else(|| explain_breakdown(&executor.system, breakdown));
                    return if executor.stops_at_breakdown() { Ok(Proposal::Stopped) } else { Err(failure) };
                }
            };

            match executor.vet(&mut **stepper)? {
                Verdict::Accept => return Ok(Proposal::Step),
                Verdict::Repeat => {}
                Verdict::Shorten => executor.system.control.reject(SHORTENING * executor.step.length),
            }
        }
    }

    /// Moves the run through the step that was proposed, and through any events at the point where it stops.
    fn take_step(&mut self, pace: &mut Pace, observer: &mut dyn Observer) -> Result<Next, Failure> {
        let Self { executor, stepper } = self;
        stepper.confirm(&mut executor.system, &executor.step);
        let next = executor.advance(&mut **stepper, observer)?;
        let next = executor.catch_up(next)?;
        stepper.resume(&mut executor.system, next);

        executor.check_pace(pace)?;
        Ok(next)
    }

    /// The warnings of the last run, which must have come to its end.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.executor.warnings().into_iter()
    }

    /// Whether the last run, if it was a refined one, had a growing mode that integration errors may have set off.
    pub fn has_suspect_growth(&self) -> bool {
        self.executor.system.growth.as_ref().is_some_and(|growth| growth.is_suspect)
    }

    /// The warning for a mode that should have grown in the last run and did not. Only a refined run looks for one.
    pub fn hidden_growth(&self) -> Option<Diagnostic> {
        let system = &self.executor.system;
        let HiddenGrowth { t, state, rate, cause } = system.growth.as_ref()?.found?;
        let Label { name, span, .. } = &system.compiled.program.model.states[state].label;
        let t = rounded_time(t);

        let warning = match cause {
            Cause::Damped => {
                let message =
                    format!("at t = {t}, `{name}` rests on an unstable equilibrium; no digit after that is confirmed");
                let reason = format!(
                    "a disturbance grows e-fold in {:.1e}, so one below the tolerance decides when and which way it leaves",
                    1.0 / rate
                );
                Diagnostic::warning(message).hint(reason).hint("add the disturbance that the real system has")
            }
            Cause::Underflow => {
                let message = format!("at t = {t}, `{name}` should grow, but it has underflowed and its value is lost");
                Diagnostic::warning(message).hint("simulate its logarithm, or give it a small inflow")
            }
        };
        Some(warning.at(*span))
    }

    /// The work that the last run took.
    pub fn stats(&self) -> Stats {
        Stats { rejected: self.executor.system.control.rejected, ..self.executor.system.stats }
    }

    /// Where the last run ended. If it printed rows and had several passes, this is the end of the first.
    pub fn last_point(&self) -> &Point {
        self.executor.first_end.as_ref().unwrap_or(&self.executor.system.point)
    }

    /// The largest magnitude that each state had in the last run.
    pub fn peaks(&self) -> &[f64] {
        self.executor.system.control.weights.peaks()
    }

    /// For each state, its peak in the last run if that was all rounding, and else zero.
    pub fn noise(&self) -> Vec<f64> {
        self.executor.system.control.noise()
    }

    /// Roughly the largest that each printed signal was in the last run, if that was a refined one.
    pub fn signal_peaks(&self) -> &[f64] {
        self.executor.signal_peaks()
    }

    /// What each probe found in the last run, which must have come to its end.
    pub fn results(&self) -> &[f64] {
        &self.executor.results
    }

    /// The measures of the last run, which must have come to its end. A measure of something that never happened is
    /// NaN.
    pub fn measures(&self) -> &[f64] {
        self.executor.measures()
    }
}

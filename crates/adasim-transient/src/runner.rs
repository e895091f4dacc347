//! One run from start to end: a stepper and the executor, taking turns.

use crate::executor::{Executor, Next};
use crate::methods::Stepper;
use crate::{Failure, Plan, Stats};
use adasim_deck::{Diagnostic, limits};
use adasim_eval::Point;

/// Receives a run as it goes, so that nothing need grow with its length.
pub trait Observer {
    fn row(&mut self, _t: f64, _values: &[f64]) {}

    /// The values of [`crate::Wants::curves`], at times close enough to join with straight lines.
    fn curve(&mut self, _t: f64, _values: &[f64]) {}

    /// Given the part of the run that is done. False interrupts it.
    fn goes_on(&mut self, _done: f64) -> bool {
        true
    }
}

pub struct Unobserved;

impl Observer for Unobserved {}

/// The pace of a run is judged over this many steps.
const PACE_WINDOW: u64 = 250_000;

pub struct Runner<'p> {
    executor: Executor<'p>,
    stepper: Box<dyn Stepper>,
}

impl<'p> Runner<'p> {
    pub fn new(plan: &'p Plan) -> Result<Self, Box<Diagnostic>> {
        Ok(Self { stepper: (plan.method.build)(plan)?, executor: Executor::new(plan) })
    }

    /// `start` is the model just before the start.
    pub fn run(&mut self, start: &Point, observer: &mut dyn Observer) -> Result<(), Failure> {
        self.executor.prepare();
        (0..self.executor.system.plan.passes).try_for_each(|pass| self.pass(start, pass, None, observer))
    }

    /// Runs for a while with every source held at its value before the start.
    pub fn settle(&mut self, start: &Point, duration: f64, observer: &mut dyn Observer) -> Result<(), Failure> {
        self.executor.prepare();
        self.pass(start, 0, Some(duration), observer)
    }

    fn pass(
        &mut self,
        start: &Point,
        pass: usize,
        frozen: Option<f64>,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        let Self { executor, stepper } = self;
        let mut next = executor.begin(start, pass, frozen)?;
        let mut pace = (executor.system.stats.steps, executor.system.point.t);
        loop {
            match next {
                Next::Restart => stepper.restart(&mut executor.system),
                Next::Nudge => stepper.nudge(&mut executor.system),
                Next::Continue | Next::Finish => {}
            }
            executor.rows_here(next, observer)?;
            if next == Next::Finish {
                executor.finish();
                return Ok(());
            }
            let (from, limit) = (executor.system.point.t, executor.limit());
            executor.poll(from, observer)?;
            stepper
                .step(&mut executor.system, limit)
                .map_err(|breakdown| Failure::of_step(&mut executor.system, breakdown))?;
            next = executor.advance(&mut **stepper, from, observer)?;
            let system = &executor.system;
            if system.stats.steps - pace.0 == PACE_WINDOW {
                let steps_left = (system.end - system.point.t) / (system.point.t - pace.1) * PACE_WINDOW as f64;
                if steps_left > 2.0 * limits::STEPS || frozen.is_some() {
                    return Err(executor.too_slow());
                }
                pace = (system.stats.steps, system.point.t);
            }
        }
    }

    /// Of the last run, if it came to its end.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.executor.stuck_triggers().map(|label| {
            Diagnostic::warning("this card never acts: its condition holds before the start, and so never turns true")
                .at(label.span)
                .hint("to act at the start, use `>` for `>=`, or an `init` card")
        })
    }

    pub fn stats(&self) -> Stats {
        self.executor.system.stats
    }

    /// Where the first pass of the last run ended.
    pub fn last_point(&self) -> &Point {
        self.executor.first_end.as_ref().unwrap_or(&self.executor.system.point)
    }

    /// Of the last run, if it came to its end. NaN is a measure that never happened.
    pub fn measures(&self) -> &[f64] {
        self.executor.measures()
    }
}

//! Finds the steady state that a model really reaches, by holding its sources and integrating until nothing moves.
//!
//! The model is run for ever longer durations. After each run, a subsystem that has all but stopped is polished by
//! Newton's method, and has settled if that hardly moves it. Each state is judged by its own size. A slow state that
//! has not yet begun to move is found out by how far Newton's method takes it.
//!
//! Independent subsystems are run together while that goes well. One that rings for ever or blows up would hold up the
//! others, so after a failure those that are left are run in two halves, with all other states frozen.

use crate::balance::{Balance, Evaluators, Role, Snapshot, Subsystem};
use crate::direct::{self, Approach, Root};
use crate::setup::Setup;
use crate::stability;
use adasim_eval::{Evaluator, Mode, Point, Program};
use adasim_model::Model;
use adasim_model::graph::{Id, Input};
use adasim_solve::natural_scales;
use adasim_transient::{Observer, Plan, Runner};
use std::sync::Arc;

/// Each run is this many times as long as the last, so all the earlier ones together add only a third to its length.
const DURATION_GROWTH: f64 = 4.0;
/// A subsystem that still moves after this many times its fastest time scale does not come to rest.
const LONGEST_DURATION: f64 = 1e36;
/// The steps that all runs may take together: many thousands of swings of a lightly damped mode.
const MOST_STEPS: usize = 100_000;

/// A state has all but stopped if two runs in a row end within a thousandth of its peak of each other.
const STOPPED: Closeness = Closeness { of_value: 0.0, of_peak: 1e-3 };
/// How far polishing may move a state. The fraction of its value is too little to reach another root, and the fraction
/// of its peak is above the error of the run.
const NEAR_REGULAR_ROOT: Closeness = Closeness { of_value: 1e-3, of_peak: 1e-6 };
/// Along a line of roots only the error of the run is allowed, since polishing keeps only the totals that are sums.
const NEAR_SINGULAR_ROOT: Closeness = Closeness { of_value: 0.0, ..NEAR_REGULAR_ROOT };
/// Every comparison also allows this fraction of a state's natural scale, for a state that is all rounding.
const ROUNDING_ALLOWANCE: f64 = 1e-10;

/// The reason that is given when the steps or the time run out.
const NEVER_RESTS: &str = "it does not come to rest";

/// How far apart two values of a state may be, as the sum of two allowances.
struct Closeness {
    /// A fraction of the value.
    of_value: f64,
    /// A fraction of the largest magnitude that the state has had.
    of_peak: f64,
}

/// The steady state of one subsystem.
pub struct Solution {
    /// The unknowns. After settling, its iterations are the steps of all runs.
    pub root: Root,
    /// The values of [`Subsystem::memories`] at the end of the run. It is empty for a root that no run led to.
    pub memories: Vec<f64>,
}

impl Solution {
    /// Puts the values into `point`.
    pub fn write(&self, subsystem: &Subsystem, point: &mut Point) {
        for (&memory, &value) in subsystem.memories.iter().zip(&self.memories) {
            point.set(memory, value);
        }
        subsystem.write(&self.root.x, point);
    }
}

/// Lets the subsystems of one model settle.
pub struct Settler<'a> {
    /// Holds the model, and the plan by which all of it is run.
    pub setup: &'a Setup,
    /// The steady-state equations.
    pub balance: &'a Balance,
    /// Evaluates those equations.
    pub evaluators: &'a mut Evaluators,
    /// Returns false once the user has interrupted the work.
    pub should_continue: &'a dyn Fn() -> bool,
}

impl Settler<'_> {
    /// For each subsystem, where it comes to rest from `start`, or why it does not.
    pub fn settle(&mut self, subsystems: &[&Subsystem], start: &Point) -> Vec<Result<Solution, String>> {
        let mut point = start.clone();
        let mut monitors = Vec::new();
        for &subsystem in subsystems {
            let time_scale = match self.evaluators.bind(subsystem, &mut point).fastest_rate() {
                Some(rate) => rate.recip(),
                None => shortest_period(&self.setup.program.model),
            };
            monitors.push(Monitor { subsystem, status: Status::Moving, time_scale, last_end: vec![], peaks: vec![] });
        }

        self.run_or_halve(monitors.iter_mut().collect(), start);
        monitors.into_iter().map(Monitor::into_outcome).collect()
    }

    /// Runs the subsystems together. If that fails, it bisects those that have not settled, to isolate the cause.
    fn run_or_halve(&mut self, mut monitors: Vec<&mut Monitor>, start: &Point) {
        let Err(reason) = self.run(&mut monitors, start) else { return };
        if let [only] = &mut monitors[..] {
            if matches!(only.status, Status::Moving) {
                only.status = Status::Failed(reason);
            }
            return;
        }

        monitors.retain(|monitor| !monitor.has_settled());
        let second_half = monitors.split_off(monitors.len() / 2);
        for half in [monitors, second_half] {
            if !half.is_empty() && (self.should_continue)() {
                self.run_or_halve(half, start);
            }
        }
    }

    /// Makes ever longer runs, until every subsystem has settled or has had its time. Fails if a run does.
    fn run(&mut self, monitors: &mut [&mut Monitor], start: &Point) -> Result<(), String> {
        let program = &self.setup.program;
        let partial_plan;
        let plan = if monitors.len() == self.balance.subsystems.len() {
            self.setup.settling_plan.get_or_init(|| Plan::automatic(program.clone()))
        } else {
            partial_plan = Plan::automatic(Arc::new(freeze_other_states(&program.model, monitors)?));
            &partial_plan
        };
        let mut runner = Runner::new(plan).map_err(|error| error.message)?;
        let delay_inputs: Vec<_> = program.model.delays.iter().map(|delay| delay.input).collect();
        let mut delay_inputs = Evaluator::searching(program.tape(&delay_inputs, Mode::LIVE));

        for monitor in monitors.iter_mut() {
            monitor.restart(start);
        }
        let mut budget = StepBudget { steps_left: MOST_STEPS, should_continue: self.should_continue };
        let mut duration = monitors.iter().map(|monitor| monitor.time_scale).fold(f64::INFINITY, f64::min);
        let mut steps = 0;

        while monitors.iter().any(|monitor| monitor.needs_run_of(duration)) {
            // Each run begins at the start again, since a point does not hold the contents of delays.
            match runner.settle(start, duration, &mut budget) {
                Err(_) if budget.steps_left == 0 => return Err(NEVER_RESTS.into()),
                Err(failure) => return Err(failure.diagnostic.message),
                Ok(()) => steps += runner.stats().steps as usize,
            }

            let mut end = end_as_guess(&program.model, runner.last_point(), start, &mut delay_inputs);
            for monitor in monitors.iter_mut() {
                if monitor.needs_run_of(duration) {
                    monitor.status = monitor.judge(self.evaluators, &mut end, steps);
                }
            }
            duration *= DURATION_GROWTH;
        }
        Ok(())
    }
}

/// Stops a run when the steps are used up, or when the user interrupts.
struct StepBudget<'a> {
    /// The steps that may still be taken.
    steps_left: usize,
    /// Returns false once the user has interrupted the work.
    should_continue: &'a dyn Fn() -> bool,
}

impl Observer for StepBudget<'_> {
    fn should_continue(&mut self, _: f64) -> bool {
        self.steps_left = self.steps_left.saturating_sub(1);
        self.steps_left > 0 && (self.should_continue)()
    }
}

/// How far a subsystem has got.
enum Status {
    /// It has not come to rest so far.
    Moving,
    /// It is at an unstable root. It may only be slow to leave, so this counts only if the last run ends there.
    AtUnstableRoot(Solution),
    /// It has come to rest for good.
    Settled(Solution),
    /// Its run has broken down, for this reason.
    Failed(String),
}

/// Follows one subsystem from run to run.
struct Monitor<'a> {
    /// The subsystem that is followed.
    subsystem: &'a Subsystem,
    /// The judgement after the last run.
    status: Status,
    /// Its fastest time scale at the start.
    time_scale: f64,
    /// The unknowns at the end of the last run.
    last_end: Vec<f64>,
    /// The largest magnitude of each unknown, at the start or at the end of a run.
    peaks: Vec<f64>,
}

impl Monitor<'_> {
    /// Forgets all earlier runs.
    fn restart(&mut self, start: &Point) {
        self.status = Status::Moving;
        self.last_end = self.subsystem.read(start);
        self.peaks = self.last_end.iter().map(|x| x.abs()).collect();
    }

    /// Whether the subsystem has come to rest for good.
    fn has_settled(&self) -> bool {
        matches!(self.status, Status::Settled(_))
    }

    /// Whether the subsystem has neither settled nor had its time, when the runs have grown to this duration.
    fn needs_run_of(&self, duration: f64) -> bool {
        !self.has_settled() && duration / self.time_scale <= LONGEST_DURATION
    }

    /// The steady state, or the reason that there is none, when no more runs will be made.
    fn into_outcome(self) -> Result<Solution, String> {
        match self.status {
            Status::AtUnstableRoot(solution) | Status::Settled(solution) => Ok(solution),
            Status::Failed(reason) => Err(reason),
            Status::Moving => Err(NEVER_RESTS.into()),
        }
    }

    /// Records a run that has ended at `end`, and says whether the subsystem is at rest there. `steps` counts the steps
    /// of all runs so far.
    fn judge(&mut self, evaluators: &mut Evaluators, end: &mut Point, steps: usize) -> Status {
        let subsystem = self.subsystem;
        let memories = subsystem.memories.iter().map(|&memory| end.get(memory)).collect();
        let mut system = evaluators.bind(subsystem, end);
        let at_end = system.at_start();

        let previous_end = std::mem::replace(&mut self.last_end, at_end.x.clone());
        for (peak, x) in self.peaks.iter_mut().zip(&at_end.x) {
            *peak = peak.max(x.abs());
        }
        if !self.states_are_close(&at_end, &previous_end, STOPPED) {
            return Status::Moving;
        }

        let Ok(polished) = direct::solve(&mut system, Approach::Newton) else { return Status::Moving };
        let at_root = system.at(&polished.x);
        let solution = Solution { root: Root { x: polished.x, iterations: steps }, memories };
        // A run holds a trimmed parameter still, and so gives no more than a guess for Newton's method.
        if subsystem.has(Role::Adjusted) {
            return Status::Settled(solution);
        }

        let allowed = if at_root.is_singular() { NEAR_SINGULAR_ROOT } else { NEAR_REGULAR_ROOT };
        if !self.states_are_close(&at_end, &at_root.x, allowed) {
            Status::Moving
        } else if polished.iterations > 0 && stability::has_growing_mode(&at_root) {
            // A run that ends exactly on a root, with nothing to polish, would never leave it.
            Status::AtUnstableRoot(solution)
        } else {
            Status::Settled(solution)
        }
    }

    /// Whether every state at the end of a run is close to its value in `other`. Other unknowns are not compared.
    fn states_are_close(&self, at_end: &Snapshot, other: &[f64], allowed: Closeness) -> bool {
        let mut scales = vec![0.0; other.len()];
        natural_scales(&self.subsystem.entries, &at_end.slopes, &at_end.sizes, &mut scales);

        let mut states = (0..other.len()).filter(|&row| self.subsystem.role(row) == Role::State);
        states.all(|i| {
            let rounding = if scales[i].is_finite() { ROUNDING_ALLOWANCE * scales[i] } else { 0.0 };
            let tolerance = allowed.of_value * other[i].abs() + allowed.of_peak * self.peaks[i] + rounding;
            (at_end.x[i] - other[i]).abs() <= tolerance
        })
    }
}

/// The shortest clock period or delay time, which is the time scale of a subsystem in which no state moves. Without a
/// clock or a delay, any time will do.
fn shortest_period(model: &Model) -> f64 {
    let periods = model.events.clocks.iter().filter_map(|clock| clock.period);
    let delay_times = model.delays.iter().map(|delay| delay.time);
    let times = periods.chain(delay_times).map(|time| model.graph.nominal(time));
    times.filter(|time| *time > 0.0).reduce(f64::min).unwrap_or(1.0)
}

/// Compiles a copy of the model in which only the states of the monitored subsystems move.
fn freeze_other_states(model: &Model, monitors: &[&mut Monitor]) -> Result<Program, String> {
    let mut frozen = model.clone();
    for state in &mut frozen.states {
        state.rate = Id::ZERO;
    }
    for row in monitors.iter().flat_map(|monitor| &monitor.subsystem.rows) {
        if let Input::State(state) = row.unknown {
            frozen.states[state as usize].rate = model.states[state as usize].rate;
        }
    }
    Program::new(frozen).map_err(|error| error.to_string())
}

/// Turns the end of a run into a guess for the steady state. The guess has the values of `end` but the time and the
/// clocks of `start`, and each delay gives out its present input.
fn end_as_guess(model: &Model, end: &Point, start: &Point, delay_inputs: &mut Evaluator) -> Point {
    let mut guess = start.clone();
    guess.x.copy_from_slice(&end.x);
    guess.frame.copy_values(&end.frame);
    Balance::enter_steady_state(&mut guess);

    for clock in &model.events.clocks {
        for slot in [Input::Held(clock.count), Input::Held(clock.tick)] {
            guess.set(slot, start.get(slot));
        }
    }
    for (delay, value) in model.delays.iter().zip(delay_inputs.at(&mut guess).to_vec()) {
        guess.set(Input::Held(delay.before), value);
    }
    guess
}

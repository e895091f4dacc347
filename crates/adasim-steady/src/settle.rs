//! Holds the inputs and integrates until nothing moves.
//!
//! The model is run for ever longer stretches. After each, a subsystem that has all but stopped is polished by Newton's
//! method, and has settled if that hardly moves it. Each state is judged by its own size, and a slow one that has not
//! yet begun to move shows by how far Newton's method takes it.
//!
//! Subsystems are run together while that goes well. One that rings for ever or blows up would hold up the others, so
//! after a failure those that are left are run in halves, with all other states frozen.

use crate::balance::{Balance, Role};
use crate::direct::{self, Approach, Root};
use crate::setup::Setup;
use crate::stability;
use crate::subsystem::{Evaluators, Subsystem};
use adasim_eval::{Evaluator, Mode, Point, Program};
use adasim_model::Model;
use adasim_model::graph::{Id, Input};
use adasim_solve::natural_scales;
use adasim_transient::{Observer, Plan, Runner};
use std::sync::Arc;

/// Each stretch is this many times the last, so all the earlier ones together add only a third to its length.
const GROWTH: f64 = 4.0;
/// A subsystem that still moves after this many of its fastest time scale does not come to rest.
const LONGEST: f64 = 1e36;
/// The steps that all stretches may take together: many thousands of swings of a lightly damped mode.
const MOST_STEPS: usize = 100_000;
/// A state has all but stopped if the last stretch changed it by less than this part of its peak.
const STOPPED: f64 = 1e-3;
/// Polishing may move a state by this part of itself, which is too little to reach another root.
const NEAR: f64 = 1e-3;
/// And by this part of its peak, which is above the error of the run. Along a line of roots nothing more is allowed,
/// since polishing keeps only those totals that are sums.
const NEAR_PEAK: f64 = 1e-6;
/// And by this part of the change that would match the terms of an equation, for a state that is all rounding.
const NEAR_TERMS: f64 = 1e-10;

const RESTLESS: &str = "it does not come to rest";

struct Budget<'a> {
    steps: usize,
    goes_on: &'a dyn Fn() -> bool,
}

impl Observer for Budget<'_> {
    fn goes_on(&mut self, _: f64) -> bool {
        self.steps = self.steps.saturating_sub(1);
        self.steps > 0 && (self.goes_on)()
    }
}

/// Where a subsystem has come to rest.
pub struct Rest {
    /// Its iterations are the steps of the run.
    pub root: Root,
    /// The values of [`Subsystem::memories`].
    pub memories: Vec<f64>,
}

enum Progress {
    Moving,
    /// At an unstable root. The run may only be slow to leave it, so it counts only if the run ends there.
    Poised(Rest),
    Settled(Rest),
    Failed(String),
}

/// One subsystem on its way to rest.
struct Course<'a> {
    subsystem: &'a Subsystem,
    progress: Progress,
    time_scale: f64,
    /// The unknowns at the end of the last stretch, and the largest that each has been at the end of one.
    last: Vec<f64>,
    peaks: Vec<f64>,
}

pub struct Settler<'a> {
    pub setup: &'a Setup,
    pub balance: &'a Balance,
    pub evaluators: &'a mut Evaluators,
    pub goes_on: &'a dyn Fn() -> bool,
}

impl Settler<'_> {
    /// For each subsystem, where it comes to rest from `start`, or why it does not.
    pub fn settle(&mut self, subsystems: &[&Subsystem], start: &Point) -> Vec<Result<Rest, String>> {
        let mut point = start.clone();
        let mut courses = Vec::new();
        for &subsystem in subsystems {
            let rate = self.evaluators.bind(subsystem, &mut point).fastest_rate();
            let time_scale = rate.map_or_else(|| shortest_period(&self.setup.program.model), f64::recip);
            courses.push(Course { subsystem, progress: Progress::Moving, time_scale, last: vec![], peaks: vec![] });
        }
        self.run_or_halve(courses.iter_mut().collect(), start);

        let outcome = |course: Course| match course.progress {
            Progress::Poised(rest) | Progress::Settled(rest) => Ok(rest),
            Progress::Failed(reason) => Err(reason),
            Progress::Moving => Err(RESTLESS.into()),
        };
        courses.into_iter().map(outcome).collect()
    }

    fn run_or_halve(&mut self, mut courses: Vec<&mut Course>, start: &Point) {
        let Err(reason) = self.run(&mut courses, start) else { return };
        if let [course] = &mut courses[..] {
            if matches!(course.progress, Progress::Moving) {
                course.progress = Progress::Failed(reason);
            }
            return;
        }

        courses.retain(|course| !matches!(course.progress, Progress::Settled(_)));
        let second_half = courses.split_off(courses.len() / 2);
        for half in [courses, second_half] {
            if !half.is_empty() && (self.goes_on)() {
                self.run_or_halve(half, start);
            }
        }
    }

    /// Runs until every subsystem has settled or has had its time.
    fn run(&mut self, courses: &mut [&mut Course], start: &Point) -> Result<(), String> {
        let program = &self.setup.program;
        let partial;
        let plan = if courses.len() == self.balance.subsystems.len() {
            self.setup.settling.get_or_init(|| Plan::automatic(program.clone()))
        } else {
            partial = Plan::automatic(Arc::new(freeze_others(&program.model, courses)?));
            &partial
        };
        let mut runner = Runner::new(plan).map_err(|error| error.message)?;
        let delay_inputs: Vec<_> = program.model.delays.iter().map(|delay| delay.input).collect();
        let mut delay_inputs = Evaluator::searching(program.tape(&delay_inputs, Mode::LIVE));

        for course in courses.iter_mut() {
            course.progress = Progress::Moving;
            course.last = course.subsystem.read(start);
            course.peaks = course.last.iter().map(|x| x.abs()).collect();
        }
        let mut budget = Budget { steps: MOST_STEPS, goes_on: self.goes_on };
        let mut duration = courses.iter().map(|course| course.time_scale).fold(f64::INFINITY, f64::min);
        let mut steps = 0;
        while courses.iter().any(|course| course.goes_on_at(duration)) {
            // Each stretch runs from the start, so that delays keep their contents.
            match runner.settle(start, duration, &mut budget) {
                Err(_) if budget.steps == 0 => return Err(RESTLESS.into()),
                Err(failure) => return Err(failure.diagnostic.message),
                Ok(()) => steps += runner.stats().steps as usize,
            }
            let mut end = as_guess(&program.model, runner.last_point(), start, &mut delay_inputs);
            for course in courses.iter_mut().filter(|course| course.goes_on_at(duration)) {
                course.progress = course.judge(self.evaluators, &mut end, steps);
            }
            duration *= GROWTH;
        }
        Ok(())
    }
}

impl Course<'_> {
    fn goes_on_at(&self, duration: f64) -> bool {
        !matches!(self.progress, Progress::Settled(_)) && duration / self.time_scale <= LONGEST
    }

    /// `end` is where the last stretch ended.
    fn judge(&mut self, evaluators: &mut Evaluators, end: &mut Point, steps: usize) -> Progress {
        let subsystem = self.subsystem;
        let memories = subsystem.memories.iter().map(|&memory| end.get(memory)).collect();
        let mut system = evaluators.bind(subsystem, end);
        let here = system.here();
        let before = std::mem::replace(&mut self.last, here.x.clone());
        for (peak, x) in self.peaks.iter_mut().zip(&here.x) {
            *peak = peak.max(x.abs());
        }

        let mut scales = here.x.clone();
        natural_scales(&subsystem.entries, &here.slopes, &here.sizes, &mut scales);
        let is_near = |other: &[f64], of_value: f64, of_peak: f64| {
            (0..other.len()).filter(|&i| subsystem.rows[i].role == Role::State).all(|i| {
                let rounding = if scales[i].is_finite() { NEAR_TERMS * scales[i] } else { 0.0 };
                (here.x[i] - other[i]).abs() <= of_value * other[i].abs() + of_peak * self.peaks[i] + rounding
            })
        };
        if !is_near(&before, 0.0, STOPPED) {
            return Progress::Moving;
        }
        let Ok(polished) = direct::solve(&mut system, Approach::Newton) else { return Progress::Moving };

        // A run holds a trimmed parameter still, and so gives no more than a guess.
        let is_trimmed = subsystem.has(Role::Adjusted);
        let root = system.snapshot(&polished.x);
        if !is_trimmed && !is_near(&root.x, if root.is_singular() { 0.0 } else { NEAR }, NEAR_PEAK) {
            return Progress::Moving;
        }
        let is_poised = !is_trimmed && polished.iterations > 0 && stability::has_growing_mode(&root);
        let rest = Rest { root: Root { x: polished.x, iterations: steps }, memories };
        if is_poised { Progress::Poised(rest) } else { Progress::Settled(rest) }
    }
}

/// The time scale of a subsystem in which no state moves. Without a sampler or a delay either, any will do.
fn shortest_period(model: &Model) -> f64 {
    let periods = model.events.clocks.iter().filter_map(|clock| clock.period);
    let times = periods.chain(model.delays.iter().map(|delay| delay.time)).map(|time| model.graph.nominal(time));
    times.filter(|time| *time > 0.0).reduce(f64::min).unwrap_or(1.0)
}

/// The model in which only the states of these subsystems move.
fn freeze_others(model: &Model, courses: &[&mut Course]) -> Result<Program, String> {
    let mut frozen = model.clone();
    for state in &mut frozen.states {
        state.rate = Id::ZERO;
    }
    for row in courses.iter().flat_map(|course| &course.subsystem.rows) {
        if let Input::State(state) = row.unknown {
            frozen.states[state as usize].rate = model.states[state as usize].rate;
        }
    }
    Program::new(frozen).map_err(|error| error.to_string())
}

/// The end of a run, as a point just before the start.
fn as_guess(model: &Model, end: &Point, start: &Point, delay_inputs: &mut Evaluator) -> Point {
    let mut guess = start.clone();
    guess.x.copy_from_slice(&end.x);
    guess.frame.copy_values(&end.frame);
    Balance::enter(&mut guess);
    for slot in model.events.clocks.iter().flat_map(|clock| [clock.count, clock.tick]).map(Input::Held) {
        guess.set(slot, start.get(slot));
    }
    for (delay, value) in model.delays.iter().zip(delay_inputs.at(&mut guess).to_vec()) {
        guess.set(Input::Held(delay.before), value);
    }
    guess
}

//! Shares the runs of a sweep out among SIMD lanes, and attends to each lane in which something happens.
//!
//! The vector code steps all lanes together, and after each step names those that need attention. Every lane has an
//! ordinary [`Executor`] behind it, which is idle for most steps. When a step may hold an event, it is copied to that
//! executor, which goes through it just as in a single run. The result is then copied back into the lane.
//!
//! A run that is stiff, slides or is in any trouble is *given up*: it yields no result here, and the caller makes it
//! again as a single run. So this file needs no error messages. A lane that comes free takes the next run that waits.

use super::lanes::{L, Lanes, lanes_in};
use crate::executor::{Executor, Pass, StepEnd};
use crate::observer::Unobserved;
use crate::plan::Plan;
use crate::refinement::Refinement;
use crate::stepper::{Dense, Next};
use crate::system::{Parts, System};
use crate::time::{Step, Time};
use adasim_eval::Point;
use adasim_integrate::Interpolant;
use adasim_integrate::auto::{Verdict, judge_explicit_step};
use adasim_solve::simd::Simd;
use std::ops::Range;

/// With more states, the stages of all lanes no longer fit in the cache, and one run fills the vectors by itself.
const MOST_STATES: usize = 100;
/// The progress of a lane is checked after every this many attempts at a step.
const CHECK_EVERY: f64 = 100.0;
/// A run that has made this many attempts, or is heading for as many more, is given up.
const MOST_ATTEMPTS: f64 = 1e6;
/// A single run costs some tens of times what a lane does, so a slow lane is given up only with this many steps to go.
const MANY_STEPS: f64 = 2000.0;
/// A lane is slow if more than this part of its attempts fail.
const FAILURE_RATE: f64 = 0.25;
/// A lane whose step fails this many times in a row needs more care than lanes can give.
const MOST_REJECTIONS: f64 = 16.0;
/// A step that is less than this part of the time needs the time in two doubles, which only a single run has.
const SHORTEST_STEP: f64 = 1e-12;

/// The run that a lane is working on.
struct Occupant<'p> {
    /// Handles its events.
    executor: Executor<'p>,
    /// The model just before its start.
    start: Point,
    /// Its index among the runs of the batch.
    index: usize,
    /// The pass that it is in.
    pass: usize,
    /// Its attempts at a step, as of the last check.
    attempts: f64,
    /// Whether the last check found it slow.
    was_slow: bool,
}

/// The state of a lane after it has been attended to.
#[derive(Clone, Copy, PartialEq)]
enum Occupancy {
    /// It has a run that goes on.
    Busy,
    /// Its run has ended or been given up.
    Free,
}

/// The last step of one lane, as an executor sees it.
struct LaneStep {
    /// Its dense output.
    interpolant: Interpolant,
    /// The states at its end.
    end: Vec<f64>,
}

impl Dense for LaneStep {
    fn end(&self) -> &[f64] {
        &self.end
    }

    fn interpolate(&mut self, _: &mut System, fraction: f64, x: &mut [f64]) {
        self.interpolant.interpolate(fraction, x);
    }
}

/// Makes many runs of one model side by side, for their measures.
pub struct Batch<'p> {
    /// The model and its method.
    plan: &'p Plan,
    /// What the vector code works on.
    lanes: Box<Lanes>,
    /// An entry for each lane.
    occupants: Vec<Occupant<'p>>,
    /// The step of the lane that is being attended to.
    step: LaneStep,
}

impl<'p> Batch<'p> {
    /// Whether a plan can run in lanes: it must be a small, plain ODE with an explicit method, and print no rows.
    pub fn fits(plan: &Plan) -> bool {
        let model = &plan.program.model;
        let is_plain = model.loops.is_empty() && model.delays.is_empty() && model.constraints.is_empty();
        let is_small = (1..=MOST_STATES).contains(&model.states.len());
        is_plain && is_small && plan.compiled.method.batch_tableau.is_some() && plan.compiled.rows.is_none()
    }

    /// Returns `None` for a plan that does not [fit](Self::fits).
    pub fn new(plan: &'p Plan) -> Option<Self> {
        if !Self::fits(plan) {
            return None;
        }
        let compiled = &plan.compiled;
        let model = &plan.program.model;
        let tableau = compiled.method.batch_tableau?;

        let new_occupant = |_| Occupant {
            executor: Executor::new(compiled, Refinement::NONE),
            start: Point::new(model),
            index: 0,
            pass: 0,
            attempts: 0.0,
            was_slow: false,
        };
        let occupants: Vec<_> = (0..L).map(new_occupant).collect();
        let accuracy = occupants[0].executor.watcher.accuracy;
        let lanes = Box::new(Lanes::new(compiled, tableau, Refinement::NONE.tolerance(model), accuracy));

        let interpolant = Interpolant::new(compiled.states(), Interpolant::HERMITE_ROWS + tableau.dense.len());
        let step = LaneStep { interpolant, end: vec![0.0; compiled.states()] };
        Some(Self { plan, lanes, occupants, step })
    }

    /// Makes the runs with the indices from 0 to `count`, as far as lanes can.
    ///
    /// `prepare` sets a point to just before the start of a run, or returns false to skip it. `finish` receives the
    /// measures of each run that comes to its end, and is not called for one that is given up. Everything stops as soon
    /// as `should_continue` returns false.
    pub fn run(
        &mut self,
        count: usize,
        mut prepare: impl FnMut(usize, &mut Point) -> bool,
        mut finish: impl FnMut(usize, &[f64]),
        should_continue: impl Fn() -> bool,
    ) {
        let mut waiting = 0..count;
        let mut busy_lanes = 0;
        for lane in 0..L {
            if self.refill(lane, &mut waiting, &mut prepare) == Occupancy::Busy {
                busy_lanes += 1;
            }
        }

        while busy_lanes > 0 && should_continue() {
            let flagged = Simd::best().run(&mut *self.lanes);
            for lane in lanes_in(flagged) {
                if self.attend(lane, &mut finish) == Occupancy::Free
                    && self.refill(lane, &mut waiting, &mut prepare) == Occupancy::Free
                {
                    busy_lanes -= 1;
                }
            }
        }
    }

    /// Puts the first waiting run that can start into a lane. If there is none, makes the lane idle.
    fn refill(
        &mut self,
        lane: usize,
        waiting: &mut Range<usize>,
        prepare: &mut impl FnMut(usize, &mut Point) -> bool,
    ) -> Occupancy {
        for index in waiting {
            let occupant = &mut self.occupants[lane];
            occupant.index = index;
            occupant.attempts = 0.0;
            occupant.was_slow = false;
            occupant.executor.prepare();
            if prepare(index, &mut occupant.start) && self.begin_pass(lane, 0) == Occupancy::Busy {
                return Occupancy::Busy;
            }
        }
        self.lanes.proposed[lane] = 0.0;
        Occupancy::Free
    }

    /// Starts a pass of a lane's run. A run that fails or ends at its very start is given up.
    fn begin_pass(&mut self, lane: usize, pass: usize) -> Occupancy {
        self.lanes.until_check[lane] = CHECK_EVERY;
        self.lanes.rejected_since_check[lane] = 0.0;

        let occupant = &mut self.occupants[lane];
        occupant.pass = pass;
        match occupant.executor.begin(&occupant.start, Pass::Numbered(pass)) {
            Ok(Next::Finish) | Err(_) => Occupancy::Free,
            Ok(next) => self.copy_to_lane(lane, next),
        }
    }

    /// Attends to a lane that the vector code has flagged.
    fn attend(&mut self, lane: usize, finish: &mut impl FnMut(usize, &[f64])) -> Occupancy {
        let before_sign_change = self.lanes.before_sign_change[lane].take();
        if self.lanes.until_check[lane] <= 0.0 && self.is_too_slow(lane) {
            return Occupancy::Free;
        }

        let executor = &mut self.occupants[lane].executor;
        let lanes = &*self.lanes;
        for (state, x) in self.step.end.iter_mut().enumerate() {
            *x = lanes.stages.x[state * L + lane];
        }
        if let Some(start) = before_sign_change {
            let start = StepEnd { t: lanes.step_start[lane], x: &start };
            if executor.has_skipped_pole(start, StepEnd { t: lanes.stages.t[lane], x: &self.step.end }) {
                return Occupancy::Free;
            }
        }

        lanes.weights.copy_lane(lane, &mut executor.system.control.weights, 0);
        if lanes.needs_executor[lane] != 0.0 {
            return self.execute_step(lane, finish);
        }

        let is_too_short = lanes.proposed[lane] < SHORTEST_STEP * lanes.stages.t[lane].abs();
        if is_too_short || lanes.rejections_in_row[lane] >= MOST_REJECTIONS {
            return Occupancy::Free;
        }
        self.review_floors(lane);
        Occupancy::Busy
    }

    /// Checks a lane's progress. Returns whether its run would be better off alone, as two checks in a row must find.
    fn is_too_slow(&mut self, lane: usize) -> bool {
        let occupant = &mut self.occupants[lane];
        let lanes = &mut *self.lanes;
        lanes.until_check[lane] = CHECK_EVERY;
        occupant.attempts += CHECK_EVERY;
        occupant.executor.system.control.count_steps(CHECK_EVERY);

        let steps_left = (occupant.executor.system.end - lanes.stages.t[lane]) / lanes.proposed[lane];
        let is_stiff = self.plan.compiled.method.detects_stiffness
            && judge_explicit_step(lanes.stages.stiffness(lane, &lanes.weights), steps_left) == Verdict::Stiff;
        let is_failing = std::mem::take(&mut lanes.rejected_since_check[lane]) > FAILURE_RATE * CHECK_EVERY;
        let is_slow = steps_left > MOST_ATTEMPTS || (steps_left > MANY_STEPS && (is_stiff || is_failing));

        let was_slow = std::mem::replace(&mut occupant.was_slow, is_slow);
        (is_slow && was_slow) || occupant.attempts > MOST_ATTEMPTS
    }

    /// Has the executor's step size control work out the error floors of the lane's states again, if it is time to.
    fn review_floors(&mut self, lane: usize) {
        let system = &mut self.occupants[lane].executor.system;
        let lanes = &mut *self.lanes;
        let t = lanes.stages.t[lane];
        let h = lanes.proposed[lane].min(lanes.longest[lane]).min(lanes.stop[lane] - t);

        // Steps in a lane are cheap, so unless many remain, the control is told that a routine review would not pay.
        let remaining = if system.end - t > MANY_STEPS * h { system.end - t } else { 0.0 };
        let Parts { mut problem, control, .. } = system.parts();
        control.review_if_due(&mut problem, t, &self.step.end, h, remaining, lanes.rejections_in_row[lane] as u32);
        control.weights.copy_lane(0, &mut lanes.weights, lane);
    }

    /// Has a lane's executor go through the lane's last step, and goes on from wherever that leads.
    fn execute_step(&mut self, lane: usize, finish: &mut impl FnMut(usize, &[f64])) -> Occupancy {
        self.copy_to_executor(lane);
        let Occupant { executor, index, pass, .. } = &mut self.occupants[lane];
        if executor.step.length == 0.0 {
            return Occupancy::Free;
        }

        match executor.advance(&mut self.step, &mut Unobserved) {
            Ok(Next::Finish) => {
                executor.finish();
                let next_pass = *pass + 1;
                if next_pass < self.plan.compiled.passes {
                    return self.begin_pass(lane, next_pass);
                }
                finish(*index, executor.measures());
                Occupancy::Free
            }
            Ok(next) => self.copy_to_lane(lane, next),
            Err(_) => Occupancy::Free,
        }
    }

    /// Gives a lane's executor the lane's last step, and what the vector code has measured before that step.
    fn copy_to_executor(&mut self, lane: usize) {
        let executor = &mut self.occupants[lane].executor;
        let lanes = &*self.lanes;
        executor.system.control.proposed = lanes.proposed[lane];
        executor.system.set_time(Time::exactly(lanes.step_start[lane]));
        executor.step = Step::between(lanes.step_start[lane], lanes.stages.t[lane]);
        if !lanes.screens.is_empty() {
            self.step.interpolant.take_lane::<L>(&lanes.interpolant, lane);
        }

        for (screen, track) in lanes.screens.iter().zip(&mut executor.watcher.tracks) {
            track.size = screen.size[lane];
            if let Some(probe) = screen.channel.probe()
                && !track.band.is_ignored()
            {
                executor.results[probe] = screen.result[lane];
            }
        }
    }

    /// Gives a lane what its executor has made of a step. A run that has begun to slide is given up.
    fn copy_to_lane(&mut self, lane: usize, next: Next) -> Occupancy {
        let executor = &self.occupants[lane].executor;
        let lanes = &mut *self.lanes;
        let limits = executor.limits();
        lanes.stop[lane] = limits.stop;
        lanes.longest[lane] = limits.longest;

        for (index, screen) in lanes.screens.iter_mut().enumerate() {
            let track = &executor.watcher.tracks[index];
            // An empty band sends every step to the executor.
            screen.low[lane] = if executor.is_rebounding(index) { f64::INFINITY } else { track.band.low };
            screen.high[lane] = track.band.high;
            screen.size[lane] = track.size;
            if let Some(probe) = screen.channel.probe() {
                screen.result[lane] = executor.results[probe];
            }
        }
        if next == Next::Continue {
            return Occupancy::Busy;
        }

        self.restart_lane(lane);
        if self.occupants[lane].executor.system.is_sliding() { Occupancy::Free } else { Occupancy::Busy }
    }

    /// Makes a lane start afresh from its executor's point.
    fn restart_lane(&mut self, lane: usize) {
        let system = &mut self.occupants[lane].executor.system;
        let lanes = &mut *self.lanes;
        let Parts { mut problem, control, t, x } = system.parts();
        let rates = control.restart(&mut problem, t, x, lanes.stages.tableau.order);
        for (state, (&x, &rate)) in x.iter().zip(rates).enumerate() {
            lanes.stages.x[state * L + lane] = x;
            lanes.stages.first_rates_mut()[state * L + lane] = rate;
        }

        // The event may have changed what the error floors were made from.
        if control.has_floors() {
            control.review_if_due(&mut problem, t, x, control.proposed, f64::INFINITY, 0);
        }
        control.weights.copy_lane(0, &mut lanes.weights, lane);

        lanes.stages.t[lane] = t;
        lanes.proposed[lane] = control.proposed;
        lanes.rejections_in_row[lane] = 0.0;
        lanes.load_frame(lane, &system.point.frame);
    }
}

//! Many runs of one model at once, a lane each, every lane with its own step size.
//!
//! Steps, and the screening of guards and peaks, are done for all lanes together. A lane in which something happens
//! goes to an ordinary executor of its own. One that is stiff or in trouble is handed back, to be run alone.

mod lanes;

use crate::executor::{Channel, Executor, Next};
use crate::methods::interpolant::Interpolant;
use crate::methods::{Kind, auto};
use crate::{Plan, Unobserved};
use adasim_eval::Point;
use adasim_eval::simd::Simd;
use lanes::{L, Lanes};

/// Past this, the stages of all lanes no longer fit in the cache, and one run fills the vectors by itself.
const MOST_STATES: usize = 100;
/// A lane is looked at after every so many tries.
const CHECK_EVERY: f64 = 100.0;
const MOST_TRIES: f64 = 1e6;

struct Occupant<'p> {
    executor: Executor<'p>,
    start: Point,
    index: usize,
    pass: usize,
    tries: f64,
    slow_checks: u32,
}

pub struct Batch<'p> {
    plan: &'p Plan,
    lanes: Box<Lanes>,
    occupants: Vec<Occupant<'p>>,
    interpolant: Interpolant,
    rates: Vec<f64>,
}

impl<'p> Batch<'p> {
    /// Nothing if the model or its method cannot run in lanes.
    pub fn new(plan: &'p Plan) -> Option<Self> {
        let (model, n) = (&plan.program.model, plan.states());
        let Kind::Adaptive(Some(tableau)) = plan.method.kind else { return None };
        let is_plain = model.loops.is_empty() && model.delays.is_empty() && model.constraints.is_empty();
        if !is_plain || !(1..=MOST_STATES).contains(&n) || plan.rows.is_some() {
            return None;
        }
        let occupant = |_| Occupant {
            executor: Executor::new(plan),
            start: Point::new(model),
            index: 0,
            pass: 0,
            tries: 0.0,
            slow_checks: 0,
        };
        let occupants: Vec<_> = (0..L).map(occupant).collect();
        let lanes = Box::new(Lanes::new(plan, tableau, occupants[0].executor.watcher.accuracy));
        Some(Self {
            plan,
            lanes,
            occupants,
            interpolant: Interpolant::new(n, 3 + tableau.dense.len()),
            rates: vec![0.0; n],
        })
    }

    /// `prepare` sets a point to just before the start of a run, or declines it. `finish` gets the measures of each
    /// run that comes to its end here. It all stops when `goes_on` says so.
    pub fn run(
        &mut self,
        count: usize,
        mut prepare: impl FnMut(usize, &mut Point) -> bool,
        mut finish: impl FnMut(usize, &[f64]),
        goes_on: impl Fn() -> bool,
    ) {
        let mut waiting = 0..count;
        let mut refill = |batch: &mut Self, lane: usize| {
            batch.lanes.proposed[lane] = 0.0;
            waiting.by_ref().any(|index| {
                let occupant = &mut batch.occupants[lane];
                (occupant.index, occupant.tries, occupant.slow_checks) = (index, 0.0, 0);
                occupant.executor.prepare();
                prepare(index, &mut occupant.start) && batch.begin(lane, 0)
            })
        };
        let mut busy = (0..L).filter(|&lane| refill(self, lane)).count();
        while busy > 0 && goes_on() {
            let mut flagged = Simd::best().run(&mut *self.lanes);
            while flagged != 0 {
                let lane = flagged.trailing_zeros() as usize;
                flagged &= flagged - 1;
                if !self.attend(lane, &mut finish) && !refill(self, lane) {
                    busy -= 1;
                }
            }
        }
    }

    fn begin(&mut self, lane: usize, pass: usize) -> bool {
        let occupant = &mut self.occupants[lane];
        (occupant.pass, self.lanes.until_check[lane], self.lanes.rejected[lane]) = (pass, CHECK_EVERY, 0.0);
        let has_begun = occupant.executor.begin(&occupant.start, pass, None) == Ok(Next::Restart);
        if has_begun {
            self.load(lane, Next::Restart);
        }
        has_begun
    }

    /// Copies an executor's state into its lane.
    fn load(&mut self, lane: usize, next: Next) {
        let (executor, lanes) = (&mut self.occupants[lane].executor, &mut *self.lanes);
        (lanes.limit[lane], lanes.max_step[lane]) = (executor.limit(), executor.system.max_step);
        for (index, screen) in lanes.screens.iter_mut().enumerate() {
            let tally = executor.watcher.tallies[index];
            // An empty band sends the step after a reset to the executor, which checks the rebound.
            screen.low[lane] = if executor.watcher.rebounds[index].is_due() { f64::INFINITY } else { tally.low };
            (screen.high[lane], screen.size[lane]) = (tally.high, tally.size);
            if let Channel::Peak(probe, _) | Channel::Integral(probe) = screen.channel {
                screen.result[lane] = *executor.result_mut(probe);
            }
        }
        if next == Next::Restart {
            let system = &mut executor.system;
            system.rates_here(&mut self.rates);
            system.choose_first_step(&self.rates, lanes.stages.tableau.order);
            system.tolerance.copy_lane(0, &mut lanes.tolerance, lane);
            (lanes.stages.t[lane], lanes.proposed[lane], lanes.rejections[lane]) = (system.point.t, system.h, 0.0);
            for (state, (&x, &rate)) in system.point.x.iter().zip(&self.rates).enumerate() {
                (lanes.stages.x[state * L + lane], lanes.stages.first_rates_mut()[state * L + lane]) = (x, rate);
            }
            lanes.rates.load(lane, &system.point.frame);
            lanes.watch.load(lane, &system.point.frame);
        }
    }

    /// False if the lane is free now.
    fn attend(&mut self, lane: usize, finish: &mut impl FnMut(usize, &[f64])) -> bool {
        let (occupant, lanes) = (&mut self.occupants[lane], &mut *self.lanes);
        let executor = &mut occupant.executor;
        if lanes.until_check[lane] <= 0.0 {
            (lanes.until_check[lane], occupant.tries) = (CHECK_EVERY, occupant.tries + CHECK_EVERY);
            let steps_left = (executor.system.end - lanes.stages.t[lane]) / lanes.proposed[lane];
            let threshold = if steps_left > 1e5 { 0.25 * auto::STIFF } else { auto::STIFF };
            let is_stiff =
                self.plan.method.name == "auto" && lanes.stages.stiffness(lane, &lanes.tolerance) > threshold;
            // So many rejections mean that rounding limits the steps, which only a run alone allows for.
            let is_noisy = std::mem::take(&mut lanes.rejected[lane]) > 0.25 * CHECK_EVERY;
            let is_slow = steps_left > MOST_TRIES || (steps_left > 2000.0 && (is_stiff || is_noisy));
            occupant.slow_checks = if is_slow { occupant.slow_checks + 1 } else { 0 };
            if occupant.slow_checks > 1
                || occupant.tries > MOST_TRIES
                || lanes.proposed[lane] < 1e-12 * lanes.stages.t[lane].abs()
            {
                return false;
            }
        }
        if lanes.has_news[lane] == 0.0 {
            return lanes.rejections[lane] < 16.0;
        }
        let system = &mut executor.system;
        (system.point.t, system.h) = (lanes.stages.t[lane], lanes.proposed[lane]);
        system.point.x.iter_mut().enumerate().for_each(|(state, x)| *x = lanes.stages.x[state * L + lane]);
        lanes.tolerance.copy_lane(lane, &mut system.tolerance, 0);
        if !lanes.screens.is_empty() {
            self.interpolant.take_lane::<L>(&lanes.interpolant, lane);
            (self.interpolant.t, self.interpolant.h) = (lanes.from[lane], lanes.stages.h[lane]);
        }
        for (index, screen) in lanes.screens.iter().enumerate() {
            executor.watcher.tallies[index].size = screen.size[lane];
            if let Channel::Peak(probe, _) | Channel::Integral(probe) = screen.channel
                && !executor.watcher.tallies[index].low.is_nan()
            {
                *executor.result_mut(probe) = screen.result[lane];
            }
        }
        match executor.advance(&mut self.interpolant, lanes.from[lane], &mut Unobserved) {
            Ok(Next::Finish) => {
                executor.finish();
                let next_pass = occupant.pass + 1;
                if next_pass == self.plan.passes {
                    finish(occupant.index, executor.measures());
                }
                next_pass < self.plan.passes && self.begin(lane, next_pass)
            }
            Ok(next) => {
                self.load(lane, next);
                true
            }
            Err(_) => false,
        }
    }
}

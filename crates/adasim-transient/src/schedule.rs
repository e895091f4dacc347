//! The times of a run that are known ahead: the rows of the print table, and the ticks of the clocks.
//!
//! The model's compiler turns whatever depends on the time in jumps, such as `t > 2`, a pulse train or a sampler, into
//! a *clock*. The model reads two values of each clock from the frame: the number of its last tick, and whether it is
//! ticking just now. A [`Schedule`] keeps those values current, and tells the executor when the next tick is due.
//!
//! Every time is computed as `start + k * period`, never as a running sum, so that errors do not add up.

use crate::compiled::{CompiledModel, ConstantValues};
use crate::time::TIME_ROUNDING;
use adasim_eval::{Frame, Literal};
use adasim_model::graph::Input;
use adasim_model::{Clock, ClockRole};

/// The count of a clock that has not ticked yet. Its first tick has the number 0.
const NOT_YET: f64 = -1.0;
/// A row within this part of the spacing from the end of its interval is moved onto that end.
const NEAR_END: f64 = 1e-9;
/// Where the model may have narrow bumps, a run takes at least this many steps.
const FEWEST_STEPS_FOR_BUMPS: f64 = 200.0;
/// Closely spaced rows raise that number, but no further than this.
const MOST_STEPS_FOR_BUMPS: f64 = 2000.0;

/// One clock of the model, with its times in the present run.
pub struct Timer<'p> {
    /// The clock.
    pub clock: &'p Clock,
    /// The time of its tick number 0.
    pub start: f64,
    /// The time between its ticks. It is zero for a clock that ticks once.
    pub period: f64,
    /// The number of its last tick.
    count: f64,
    /// The time of its next tick, which is infinite if there is none.
    next: f64,
}

impl Timer<'_> {
    /// Counts all ticks at or before `t`, and finds the next.
    fn advance_to(&mut self, t: f64) {
        let Self { start, period, .. } = *self;
        if period == 0.0 {
            let has_ticked = start <= t;
            self.count = if has_ticked { 0.0 } else { NOT_YET };
            self.next = if has_ticked { f64::INFINITY } else { start };
            return;
        }

        // Rounding can leave the quotient off by one from what the times of the ticks themselves say.
        let estimate = ((t - start) / period).floor();
        let is_too_low = start + (estimate + 1.0) * period <= t;
        let is_too_high = start + estimate * period > t;
        let count = estimate + (f64::from(is_too_low) - f64::from(is_too_high));

        self.count = if self.clock.role == ClockRole::Endless { count } else { count.max(NOT_YET) };
        self.next = start + (self.count + 1.0) * period;
    }

    /// For a clock that stands for a comparison of the time, what that comparison is exactly at the clock's instant.
    fn literal(&self) -> Option<Literal> {
        let time = self.start;
        if self.clock.period.is_some() || !time.is_finite() {
            return None;
        }
        match self.clock.role {
            ClockRole::Jump => Some(Literal { time, slot: self.clock.count, value: 0.0 }),
            ClockRole::JumpAfter => Some(Literal { time, slot: self.clock.count, value: NOT_YET }),
            ClockRole::Instant => Some(Literal { time, slot: self.clock.tick, value: 1.0 }),
            _ => None,
        }
    }
}

/// One `to ... every ...` of the deck's `time` card. It starts where the one before it ends.
#[derive(Clone, Copy, Default)]
struct RowInterval {
    /// The time of its last row.
    until: f64,
    /// The spacing of its rows.
    every: f64,
}

/// The known times of one run, and how far the run has got through them.
pub struct Schedule<'p> {
    /// Evaluates all those times for the run's parameters.
    timing: ConstantValues<'p>,
    /// The time at which the run starts.
    pub start: f64,
    /// The time at which it ends.
    pub end: f64,
    /// The intervals of the print table.
    intervals: Vec<RowInterval>,
    /// The index of the interval in which the row after the next is looked for.
    interval: usize,
    /// How many spacings into that interval the next row lies.
    row_in_interval: f64,
    /// The time of the next row, which is infinite after the last.
    pub next_row: f64,
    /// An entry for each clock of the model.
    pub timers: Vec<Timer<'p>>,
    /// The time of the next tick of any clock.
    pub next_tick: f64,
    /// The length of each delay, or NaN for one that varies.
    pub delays: Vec<f64>,
    /// Whether steps end on [landmarks](ClockRole::Landmark). Only an adaptive method could make use of that.
    stops_at_landmarks: bool,
}

impl<'p> Schedule<'p> {
    /// Makes a schedule that has no times until it is [reset](Self::reset).
    pub fn new(compiled: &'p CompiledModel) -> Self {
        let model = &compiled.program.model;
        let new_timer = |clock| Timer { clock, start: 0.0, period: 0.0, count: 0.0, next: 0.0 };
        Self {
            timing: compiled.timing.values(),
            start: 0.0,
            end: 0.0,
            intervals: vec![RowInterval::default(); model.settings.intervals.len()],
            interval: 0,
            row_in_interval: 0.0,
            next_row: 0.0,
            timers: model.events.clocks.iter().map(new_timer).collect(),
            next_tick: 0.0,
            delays: vec![0.0; model.delays.len()],
            stops_at_landmarks: compiled.method.is_adaptive,
        }
    }

    /// Works out the times for the parameters in the frame, and sets the frame's clocks to just before the start.
    pub fn reset(&mut self, frame: &mut Frame) {
        self.read_times(frame);
        self.interval = 0;
        self.row_in_interval = 0.0;
        self.next_row = self.start;

        let just_before = (self.start - TIME_ROUNDING * self.start.abs()).next_down();
        for timer in &mut self.timers {
            let clock = timer.clock;
            timer.advance_to(just_before);
            if clock.role == ClockRole::Landmark && !self.stops_at_landmarks {
                timer.next = f64::INFINITY;
            }
            frame.set(Input::Held(clock.count), timer.count);
            frame.set(Input::Held(clock.tick), f64::from(clock.role == ClockRole::Sampler));
        }
        self.find_next_tick();

        frame.literals.clear();
        frame.literals.extend(self.timers.iter().filter_map(Timer::literal));
        frame.literals.sort_by(|a, b| a.time.total_cmp(&b.time));
    }

    /// Evaluates the times, which come in the order that `RunConstants::timing` gives them.
    fn read_times(&mut self, frame: &mut Frame) {
        let mut values = self.timing.get(frame).iter().copied();
        let mut next = || values.next().unwrap_or(f64::NAN);

        self.start = next();
        for interval in &mut self.intervals {
            interval.until = next();
            interval.every = next();
        }
        for timer in &mut self.timers {
            timer.start = next();
            timer.period = next();
        }
        for delay in &mut self.delays {
            *delay = next();
        }
        self.end = self.intervals.last().map_or(self.start, |last| last.until);
    }

    /// The longest step for a model in which a smooth bump could be missed. The rows say what detail the user expects.
    pub fn step_for_bumps(&self) -> f64 {
        let span = self.end - self.start;
        let spacings = self.intervals.iter().map(|interval| interval.every);
        spacings.fold(span / FEWEST_STEPS_FOR_BUMPS, f64::min).max(span / MOST_STEPS_FOR_BUMPS)
    }

    /// Makes the run last this long, and stops every clock but the samplers, so that the sources keep their values.
    pub fn freeze(&mut self, duration: f64) {
        for timer in &mut self.timers {
            if timer.clock.role != ClockRole::Sampler {
                timer.next = f64::INFINITY;
            }
        }
        self.end = self.start + duration;
        self.find_next_tick();
    }

    fn find_next_tick(&mut self) {
        self.next_tick = self.timers.iter().map(|timer| timer.next).fold(f64::INFINITY, f64::min);
    }

    /// Ticks every clock that is due by `t`. Returns whether any did that is more than a landmark.
    pub fn tick(&mut self, t: f64, frame: &mut Frame) -> bool {
        if self.next_tick > t {
            return false;
        }

        let mut changes_model = false;
        for timer in self.timers.iter_mut().filter(|timer| timer.next <= t) {
            timer.advance_to(t);
            frame.set(Input::Held(timer.clock.count), timer.count);
            frame.set(Input::Held(timer.clock.tick), 1.0);
            changes_model |= timer.clock.role != ClockRole::Landmark;
        }
        self.find_next_tick();
        changes_model
    }

    /// Tells the frame that no clock is ticking any more. Returns whether that turns a comparison like `t == a` false.
    pub fn end_ticks(&self, frame: &mut Frame) -> bool {
        let mut has_ended_instant = false;
        for timer in &self.timers {
            let was_ticking = frame.set(Input::Held(timer.clock.tick), 0.0);
            has_ended_instant |= was_ticking && timer.clock.role == ClockRole::Instant;
        }
        has_ended_instant
    }

    /// The clock that ticks next.
    pub fn next_clock(&self) -> Option<&'p Clock> {
        self.timers.iter().find(|timer| timer.next == self.next_tick).map(|timer| timer.clock)
    }

    /// Moves [`Self::next_row`] on by one row. Each interval has a last row at its end, whatever its spacing.
    pub fn pass_row(&mut self) {
        let Some(&RowInterval { until, every }) = self.intervals.get(self.interval) else {
            self.next_row = f64::INFINITY;
            return;
        };
        let from = self.intervals[..self.interval].last().map_or(self.start, |previous| previous.until);

        self.row_in_interval += 1.0;
        self.next_row = from + self.row_in_interval * every;

        let slack = (NEAR_END * every).max(TIME_ROUNDING * until.abs());
        if self.next_row >= until - slack {
            self.next_row = until;
            self.interval += 1;
            self.row_in_interval = 0.0;
        }
    }
}

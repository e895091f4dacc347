//! Everything that happens between steps: finding crossings, handling events, and reporting rows.

mod channel;
mod chatter;
mod crossing;
mod delays;
mod event;
mod instant;
mod rebound;
mod report;
mod watch;

pub use channel::{Channel, Tally, is_clear};
pub use instant::Instant;

use crate::methods::{Dense, Kind};
use crate::project::Projector;
use crate::schedule::Schedule;
use crate::system::System;
use crate::{Failure, Observer, Plan, Stats};
use adasim_deck::{Diagnostic, limits};
use adasim_eval::{Evaluator, Point};
use adasim_model::graph::Input;
use adasim_model::{Model, ProbeKind};

/// What the stepper must do now.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Next {
    Continue,
    Nudge,
    Restart,
    Finish,
}

pub struct Executor<'p> {
    pub system: System<'p>,
    pub watcher: watch::Watcher,
    /// The end of the first pass, where there are more.
    pub first_end: Option<Point>,
    model: &'p Model,
    schedule: Schedule<'p>,
    projector: Option<Projector<'p>>,
    events: event::EventState,
    delays: delays::Delays,
    chatter: chatter::Chatter,
    reporter: report::Reporter,
    measures: Evaluator,
    /// What each probe has found so far. Peaks are kept as maxima, so a minimum has its sign turned.
    results: Vec<f64>,
    pass: usize,
    longest_step: f64,
    /// The sources are held, and `stop when` is ignored, while the model is left to settle.
    is_frozen: bool,
}

impl<'p> Executor<'p> {
    pub fn new(plan: &'p Plan) -> Self {
        let model = &plan.program.model;
        Self {
            system: System::new(plan),
            watcher: watch::Watcher::new(plan),
            first_end: None,
            model,
            schedule: Schedule::new(plan),
            projector: Projector::new(plan, false),
            events: event::EventState::new(plan),
            delays: delays::Delays::new(plan),
            chatter: chatter::Chatter::default(),
            reporter: report::Reporter::new(plan),
            measures: Evaluator::new(plan.measures.clone()),
            results: vec![f64::NAN; model.probes.len()],
            pass: 0,
            longest_step: f64::INFINITY,
            is_frozen: false,
        }
    }

    pub fn prepare(&mut self) {
        (self.system.stats, self.first_end) = (Stats::default(), None);
    }

    /// With `frozen`, the run lasts that long and its clocks stand still.
    pub fn begin(&mut self, start: &Point, pass: usize, frozen: Option<f64>) -> Result<Next, Failure> {
        (self.pass, self.is_frozen) = (pass, frozen.is_some());
        let point = &mut self.system.point;
        point.x.copy_from_slice(&start.x);
        point.frame.copy_values(&start.frame);
        point.frame.set(Input::Held(Model::IN_STEADY_STATE), 0.0);
        for (index, (probe, result)) in self.model.probes.iter().zip(&mut self.results).enumerate() {
            point.frame.set(Input::Result(index as u32), if probe.pass < pass { *result } else { f64::NAN });
            if probe.pass == pass {
                *result = if probe.kind == ProbeKind::Integral { 0.0 } else { f64::NAN };
            }
        }
        self.schedule.reset(&mut point.frame);
        frozen.inspect(|&duration| self.schedule.freeze(duration));
        let (start, end) = (self.schedule.start, self.schedule.end);
        // Delays and ramps of blocks with memory need the time to go on.
        let can_hold_time = self.model.delays.is_empty() && self.model.events.carries.is_empty();
        point.frame.held_time = (self.is_frozen && can_hold_time).then_some(start);
        self.system.begin(start, end);
        if let Some(projector) = self.projector.as_mut().filter(|_| end > start) {
            projector.moment = 1e-6 * (end - start);
        }
        let is_wary = self.model.may_hide_bumps && !self.is_frozen;
        self.longest_step =
            self.model.settings.max_step.min(if is_wary { self.schedule.wary_step() } else { f64::INFINITY });
        self.chatter.reset(start);
        self.watcher.reset();
        self.reporter.reset(pass == 0 && !self.is_frozen);
        self.delays.reset();
        if self.system.plan.instant.starts_idle && end > start {
            return Ok(Next::Restart);
        }
        self.event(event::Cause::Start).map(|next| if next == Next::Finish { next } else { Next::Restart })
    }

    /// The time that the next step must not pass.
    pub fn limit(&mut self) -> f64 {
        let next_row = self.next_row();
        self.system.needs_dense_from =
            if self.watcher.is_idle() && !self.reporter.draws() { next_row.next_up() } else { f64::NEG_INFINITY };
        self.system.max_step = self.longest_step.min(self.delays.longest_step(&self.schedule));
        let stop = self.next_stop().min(if matches!(self.system.plan.method.kind, Kind::Exponential) {
            next_row
        } else {
            f64::INFINITY
        });
        // Rounding may have put a tick just short of the end.
        if stop < self.schedule.end - 8.0 * f64::EPSILON * stop.abs() { stop } else { self.schedule.end }
    }

    fn next_stop(&self) -> f64 {
        self.schedule.next_tick.min(self.delays.next_arrival)
    }

    /// Deals with the step from `from` to the present point, and goes back to a crossing if there is one in it.
    pub fn advance(&mut self, dense: &mut dyn Dense, from: f64, observer: &mut dyn Observer) -> Result<Next, Failure> {
        let to = self.system.point.t;
        let crossing = if self.watcher.is_idle() {
            self.report(dense, [from, to, to], self.system.rounding(), observer).map(|()| None)
        } else {
            self.watch(dense, from, to, observer)
        }?;
        if let Some((t, switch)) = crossing {
            if t < to {
                self.watcher.rewind(&mut self.system, dense, t);
            }
            let held = self.system.point.get(Input::Held(self.model.events.switches[switch].slot));
            self.chatter.note(self.model, switch, held, t, to - from, self.schedule.end)?;
            return self.event(event::Cause::Crossing);
        }
        if to >= self.schedule.end || self.next_stop() <= to + self.system.rounding() {
            return self.event(event::Cause::Clock);
        }
        // `differentiate` is the one method that is meant to drift.
        let projector = self.projector.as_mut().filter(|_| self.system.plan.method.name != "differentiate");
        let has_moved = projector.map_or(Ok(false), |projector| projector.project(&mut self.system.point))?;
        Ok(if has_moved { Next::Nudge } else { Next::Continue })
    }

    pub fn poll(&mut self, t: f64, observer: &mut dyn Observer) -> Result<(), Failure> {
        let done = (self.pass as f64 + (t - self.system.start) / (self.system.end - self.system.start))
            / self.system.plan.passes as f64;
        if observer.goes_on(done) { Ok(()) } else { Err(Failure::interrupted(t)) }
    }

    pub fn finish(&mut self) {
        let (point, passes) = (&mut self.system.point, self.system.plan.passes);
        for (index, (probe, result)) in self.model.probes.iter().zip(&mut self.results).enumerate() {
            if probe.pass == self.pass && probe.kind == ProbeKind::Minimum {
                *result = -*result;
            }
            point.frame.set(Input::Result(index as u32), *result);
        }
        if self.pass + 1 == passes {
            self.measures.at(point);
        } else if self.pass == 0 && self.reporter.prints() {
            self.first_end = Some(point.clone());
        }
    }

    pub fn measures(&self) -> &[f64] {
        self.measures.outputs()
    }

    pub fn too_slow(&self) -> Failure {
        let (t, what) =
            (self.system.point.t, format!("so short that the run would pass the limit of {:e} steps", limits::STEPS));
        let is_clock = self.system.stats.events * 2 > self.system.stats.steps;
        match (self.schedule.next_clock().filter(|_| is_clock), self.model.states.get(self.system.worst)) {
            (Some(clock), _) => {
                Diagnostic::error(format!("this period is {what}")).at(clock.span).hint("lengthen it").into()
            }
            (_, Some(state)) => Failure::at(
                t,
                &state.label,
                &format!("needs steps {what}"),
                if self.system.plan.method.name == "auto" {
                    "shorten the run, or slow this state down"
                } else {
                    "leave the method out, or shorten the run"
                },
            ),
            _ => Diagnostic::error(format!("the steps are {what}")).into(),
        }
    }
}

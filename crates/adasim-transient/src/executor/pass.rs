//! Begins and ends one pass of a run.
//!
//! A pass goes from the start time to the end. Most runs have one. But a measure such as a settling time needs the
//! result of another, such as the final value, while it watches the run. Such a run is made again, and each probe takes
//! its result in the pass that it belongs to. Only the first pass prints rows.

use super::event_state::Cause;
use super::guard::Standing;
use super::state::Executor;
use super::watcher::Track;
use crate::failure::Failure;
use crate::observer::Observer;
use crate::stats::Stats;
use crate::stepper::Next;
use adasim_eval::Point;
use adasim_model::graph::Input;
use adasim_model::{Model, ProbeKind};

/// What a pass is made for.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// It is the pass with this index, from 0, of an ordinary run.
    Numbered(usize),
    /// It lets the model settle for this long, with every source held at its value before the start.
    Settling { duration: f64 },
}

impl Executor<'_> {
    /// Forgets the previous run. It must be called before the first pass of each run.
    pub fn prepare(&mut self) {
        self.system.stats = Stats::default();
        self.system.control.rejected = 0;
        self.first_end = None;
    }

    /// Starts a pass from the model just before the start, and handles the event there. Returns [`Next::Finish`] if
    /// the pass ends at once, and else [`Next::Restart`].
    pub fn begin(&mut self, start: &Point, pass: Pass) -> Result<Next, Failure> {
        self.pass = if let Pass::Numbered(index) = pass { index } else { 0 };
        self.is_settling = matches!(pass, Pass::Settling { .. });

        self.load_start(start);
        self.start_clocks(pass);
        self.longest_step = self.bound_on_steps();
        self.reset_parts();

        if self.system.compiled.instant.skips_start && self.system.end > self.system.start {
            self.totals_reference.clone_from(&self.system.point.x);
            return Ok(Next::Restart);
        }
        self.event(Cause::Start)
    }

    /// Copies the starting point, shows the model the results of earlier passes, and clears those of this one.
    fn load_start(&mut self, start: &Point) {
        let point = &mut self.system.point;
        point.x.copy_from_slice(&start.x);
        point.frame.copy_values(&start.frame);
        point.frame.set(Input::Held(Model::IN_STEADY_STATE), 0.0);

        for (index, (probe, result)) in self.model.probes.iter().zip(&mut self.results).enumerate() {
            let known = if probe.pass < self.pass { *result } else { f64::NAN };
            point.frame.set(Input::Result(index as u32), known);
            if probe.pass == self.pass {
                *result = if probe.kind == ProbeKind::Integral { 0.0 } else { f64::NAN };
            }
        }
    }

    /// Works out the times of the pass, and sets the system to the first of them.
    fn start_clocks(&mut self, pass: Pass) {
        let frame = &mut self.system.point.frame;
        self.schedule.reset(frame);
        if let Pass::Settling { duration } = pass {
            self.schedule.freeze(duration);
        }
        let start = self.schedule.start;
        let end = self.schedule.end;

        // Holding the time holds every source. But delays, and the ramps of blocks with memory, need it to go on.
        let can_hold_time = self.model.delays.is_empty() && self.model.events.carries.is_empty();
        frame.held_time = (self.is_settling && can_hold_time).then_some(start);

        self.system.begin(start, end);
        if let Some(projector) = &mut self.projector {
            projector.set_run(start, end);
        }
    }

    /// The bound on the step that holds throughout the pass.
    fn bound_on_steps(&self) -> f64 {
        let may_miss_bumps = self.model.may_hide_bumps && !self.is_settling;
        let for_bumps = if may_miss_bumps { self.schedule.step_for_bumps() } else { f64::INFINITY };
        let bound = self.system.refinement.step * self.model.settings.max_step.min(for_bumps);
        match &self.system.growth {
            Some(search) if self.system.compiled.method.is_adaptive => bound.min(search.longest_step()),
            _ => bound,
        }
    }

    /// Makes each part of the executor forget the previous pass.
    fn reset_parts(&mut self) {
        self.zeno.reset(self.model, self.system.start);
        self.watcher.tracks.fill(Track::default());
        self.standings.fill(Standing::Inside);
        self.resting.clear();
        self.released.clear();
        self.delays.reset();
        if let Some(roots) = &mut self.roots {
            roots.reset();
        }

        if self.pass == 0 && !self.is_settling {
            self.reporter.begin_reported_pass();
        } else {
            self.reporter.begin_silent_pass();
        }
    }

    /// Tells the observer that the pass has got to `t`. It is an error if the observer interrupts the run.
    pub fn report_progress(&self, t: f64, observer: &mut dyn Observer) -> Result<(), Failure> {
        let of_pass = (t - self.system.start) / (self.system.end - self.system.start);
        let done = (self.pass as f64 + of_pass) / self.system.compiled.passes as f64;
        if observer.should_continue(done) { Ok(()) } else { Err(Failure::interrupted(t)) }
    }

    /// Ends the pass: completes its probes' results, and after the last pass works out the measures.
    pub fn finish(&mut self) {
        if self.is_settling {
            self.free_switches();
        }

        let point = &mut self.system.point;
        for (index, (probe, result)) in self.model.probes.iter().zip(&mut self.results).enumerate() {
            if probe.pass == self.pass && probe.kind == ProbeKind::Minimum {
                *result = -*result;
            }
            point.frame.set(Input::Result(index as u32), *result);
        }

        if self.pass + 1 == self.system.compiled.passes {
            self.measures.at(point);
        } else if self.pass == 0 && self.reporter.prints() {
            self.first_end = Some(point.clone());
        }
    }

    /// Ends any sliding and unpins every switch, so that the point can be used outside a run.
    fn free_switches(&mut self) {
        let frame = &mut self.system.point.frame;
        frame.sides.clear();
        for switch in &self.model.events.switches {
            frame.set(Input::Held(switch.pin), 0.0);
        }
    }

    /// The measures of the last run that came to its end.
    pub fn measures(&self) -> &[f64] {
        self.measures.outputs()
    }
}

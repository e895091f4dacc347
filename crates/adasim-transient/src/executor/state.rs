//! The data of the executor, which takes a run through each step that an integration method proposes.
//!
//! The other files of this directory add its methods, topic by topic; `mod.rs` lists them. An executor is made once and
//! serves any number of runs. This file also has the small lookups that lead from a guard to its switch. A switch is
//! the discrete part of an `if` or the like, and its guard is the signal whose crossing of a level changes it.

use super::delays::Delays;
use super::event_state::EventValues;
use super::features::FeatureSearch;
use super::guard::{Candidate, Clearance, OnEdge, Standing};
use super::overlap::OverlapIteration;
use super::passive::PassiveSwitches;
use super::poles::PoleSearch;
use super::reporter::Reporter;
use super::roots::Roots;
use super::triggers::Triggers;
use super::watcher::Watcher;
use super::zeno::Zeno;
use crate::compiled::{Channel, CompiledModel};
use crate::project::Projector;
use crate::refinement::Refinement;
use crate::schedule::Schedule;
use crate::system::System;
use crate::time::Step;
use adasim_eval::{Evaluator, Point};
use adasim_model::graph::{Input, Node, Unary, Uses, Walker};
use adasim_model::{Model, Switch};

/// All that a run keeps, apart from its integration method.
pub struct Executor<'p> {
    /// The time, the states, and all else that is shared with the method.
    pub system: System<'p>,
    /// The step that is being gone through.
    pub step: Step,
    /// Follows the guards and other signals through that step.
    pub watcher: Watcher,
    /// What each probe has found so far. Until the end of its pass, a minimum is kept negated, as a maximum.
    pub results: Vec<f64>,
    /// Where the first pass ended, if it printed rows and further passes followed.
    pub first_end: Option<Point>,
    /// The model that is being run.
    pub(super) model: &'p Model,
    /// The index of the present pass.
    pub(super) pass: usize,
    /// Whether the model is being left to settle, with its sources held and `stop when` cards ignored.
    pub(super) is_settling: bool,
    /// The bound on the step that holds throughout the pass.
    pub(super) longest_step: f64,
    /// The times of the rows and of the clocks' ticks.
    pub(super) schedule: Schedule<'p>,
    /// The evaluators and the progress of the rows and curves.
    pub(super) reporter: Reporter,
    /// Works the measures out from the probes' results.
    pub(super) measures: Evaluator,

    /// Keeps the states on the model's constraints, if it has any.
    pub(super) projector: Option<Projector<'p>>,
    /// The states after the last event that set any. Their conserved totals are the ones to keep.
    pub(super) totals_reference: Vec<f64>,
    /// Straightens square roots near zero, if the model has any and the method is adaptive.
    pub(super) roots: Option<Roots>,
    /// Checks each step for narrow features, if the model can have any.
    pub(super) features: Option<FeatureSearch>,
    /// Checks each step for poles, if the model can have any.
    pub(super) poles: Option<PoleSearch>,
    /// The iteration on a step that is longer than a delay.
    pub(super) overlap: OverlapIteration,

    /// The values that the present event works with.
    pub(super) events: EventValues,
    /// What is remembered of the conditions of the `when` cards.
    pub(super) triggers: Triggers,
    /// The discontinuities that are on their way through the delays.
    pub(super) delays: Delays,
    /// The switches that only conditions read, while the run slides.
    pub(super) passive: PassiveSwitches,
    /// Detects events that come ever faster.
    pub(super) zeno: Zeno,

    /// How each guard stands to the edges of its band.
    pub(super) standings: Vec<Standing>,
    /// The guards that the last search for crossings found to leave their bands.
    pub(super) candidates: Vec<Candidate>,
    /// The guards that the same search found to get clear of an edge that they started on.
    pub(super) clearances: Vec<Clearance>,
    /// The guards that lie on an edge in the present event.
    pub(super) on_edge: Vec<OnEdge>,
    /// The guards whose switches stay pinned through the steps, since the run rests on their edges.
    pub(super) resting: Vec<usize>,
    /// The guards of the sliding surfaces that the run has left at the present point, until that point is reported.
    pub(super) released: Vec<usize>,
    /// The channels' values as of the last [`Self::evaluate_guards`].
    pub(super) guard_values: Vec<f64>,
    /// The cache of [`Self::guard_speed`]. Whatever changes the speeds must clear it before they are asked for again.
    pub(super) guard_speeds: Vec<f64>,
    /// Work space for walking the model's graph.
    pub(super) walker: Walker,
}

impl<'p> Executor<'p> {
    /// Makes an executor for runs of this model.
    pub fn new(compiled: &'p CompiledModel, refinement: Refinement) -> Self {
        let model = &compiled.program.model;
        Self {
            system: System::new(compiled, refinement),
            step: Step::default(),
            watcher: Watcher::new(compiled, refinement.tolerance(model).relative),
            results: vec![f64::NAN; model.probes.len()],
            first_end: None,
            model,
            pass: 0,
            is_settling: false,
            longest_step: f64::INFINITY,
            schedule: Schedule::new(compiled),
            reporter: Reporter::new(compiled),
            measures: Evaluator::new(compiled.measures.clone()),
            projector: Projector::for_steps(compiled),
            totals_reference: vec![],
            roots: if compiled.method.is_adaptive { Roots::new(compiled) } else { None },
            features: FeatureSearch::new(compiled),
            poles: PoleSearch::new(compiled),
            overlap: OverlapIteration::default(),
            events: EventValues::new(compiled),
            triggers: Triggers::default(),
            delays: Delays::new(model),
            passive: PassiveSwitches::default(),
            zeno: Zeno::default(),
            standings: vec![Standing::Inside; compiled.guards],
            candidates: vec![],
            clearances: vec![],
            on_edge: vec![],
            resting: vec![],
            released: vec![],
            guard_values: vec![],
            guard_speeds: vec![],
            walker: Walker::default(),
        }
    }

    /// The index of a guard's switch in the model.
    pub(super) fn switch_of(&self, guard: usize) -> usize {
        match self.system.compiled.channels[guard] {
            Channel::Guard { switch } => switch,
            other => unreachable!("{other:?} is no guard"),
        }
    }

    /// A guard's switch.
    pub(super) fn switch(&self, guard: usize) -> &'p Switch {
        &self.model.events.switches[self.switch_of(guard)]
    }

    /// The value that a guard's switch holds at present.
    pub(super) fn held(&self, guard: usize) -> f64 {
        self.system.point.get(Input::Held(self.switch(guard).slot))
    }

    /// Sets a guard's switch and pins it: every evaluation then keeps that value, whatever the guard says.
    pub(super) fn pin(&mut self, guard: usize, value: f64) {
        let switch = self.switch(guard);
        self.system.point.set(Input::Held(switch.slot), value);
        self.system.point.set(Input::Held(switch.pin), 1.0);
    }

    /// Whether a guard's switch keeps its held value in every evaluation.
    pub(super) fn is_pinned(&self, guard: usize) -> bool {
        self.system.point.get(Input::Held(self.switch(guard).pin)) != 0.0
    }

    /// Lets live tapes work a guard's switch out again. Returns whether it was pinned.
    pub(super) fn unpin(&mut self, guard: usize) -> bool {
        self.system.point.set(Input::Held(self.switch(guard).pin), 0.0)
    }

    /// Whether a guard belongs to a comparison in the condition of a `when` card or a measure.
    pub(super) fn is_condition(&self, guard: usize) -> bool {
        self.system.compiled.switches.is_condition[self.switch_of(guard)]
    }

    /// Whether a guard's switch is read only by conditions and blocks with memory, and not by the equations.
    pub(super) fn is_passive(&self, guard: usize) -> bool {
        self.system.compiled.switches.passive.binary_search(&self.switch_of(guard)).is_ok()
    }

    /// Whether a guard depends on an unknown of an algebraic loop.
    pub(super) fn reads_loop(&self, guard: usize) -> bool {
        self.model.graph.uses(self.system.compiled.channel_nodes[guard]).any(Uses::UNKNOWN)
    }

    /// If a guard's switch is the comparison `guard > 0`, its value with the guard exactly at zero.
    pub(super) fn value_on_edge(&self, guard: usize) -> Option<f64> {
        matches!(self.model.graph[self.switch(guard).live], Node::Unary(Unary::Positive, _)).then_some(0.0)
    }

    /// Sets `self.guard_values` for the present point.
    pub(super) fn evaluate_guards(&mut self) {
        self.guard_values.clear();
        self.guard_values.extend_from_slice(self.watcher.values_here(&mut self.system));
    }

    /// The time derivative of a guard at the present point, or NaN if the model is too large to differentiate.
    pub(super) fn guard_speed(&mut self, guard: usize) -> f64 {
        if self.guard_speeds.is_empty() {
            let point = &mut self.system.point;
            let Some(sliding) = self.system.dynamics.sliding() else { return f64::NAN };
            self.guard_speeds.extend_from_slice(sliding.guard_speeds(point.t, &point.x, &mut point.frame));
        }
        self.guard_speeds[guard]
    }
}

//! Compiles all the values that an event needs into the outputs of one tape.
//!
//! An event evaluates the model several times at one instant, until its switches and conditions agree. With one tape,
//! each round is a single evaluation. The values of the tracked switches come first among the outputs, and [`Instant`]
//! records where each of the other groups lies.

use super::switch_roles::{SwitchRoles, probe_condition};
use adasim_eval::{Mode, Program, Tape};
use adasim_model::graph::Id;
use adasim_model::{Model, ProbeKind};
use std::ops::Range;
use std::sync::Arc;

/// The tapes for events, and the layout of their outputs.
pub struct Instant {
    /// The condition of each `when` card.
    pub conditions: Range<usize>,
    /// The new values that the `when` cards set, card by card.
    pub resets: Range<usize>,
    /// The new discrete states of the blocks with memory, such as relays.
    pub transitions: Range<usize>,
    /// The new memories of the sampled blocks.
    pub samples: Range<usize>,
    /// The values that blocks with memory carry over from just before the event.
    pub carries: Range<usize>,
    /// Two outputs for each probe; see [`Self::probe_values`].
    probes: Range<usize>,
    /// Two outputs for each delay; see [`Self::delay_values`].
    delays: Range<usize>,
    /// The tape that works the switches out afresh.
    pub live: Arc<Tape>,
    /// The same outputs with the switches as they were through the step, which gives the values just before an event.
    /// It is `None` if nothing needs those.
    pub locked: Option<Arc<Tape>>,
    /// Whether a run can do without an event at its start, since nothing could happen or be measured there.
    pub skips_start: bool,
}

/// What a probe reads at an instant.
#[derive(Clone, Copy)]
pub struct ProbeValues {
    /// Its condition, which holds if it is a number other than zero.
    pub condition: f64,
    /// The signal that it measures.
    pub value: f64,
}

/// What a delay reads at an instant.
#[derive(Clone, Copy)]
pub struct DelayValues {
    /// The signal that goes into it.
    pub input: f64,
    /// Its length.
    pub length: f64,
}

impl Instant {
    /// Lays the outputs out, and compiles the tapes.
    pub fn new(program: &Program, switches: &SwitchRoles) -> Self {
        let model = &program.model;
        let events = &model.events;

        let mut outputs: Vec<_> = switches.tracked.iter().map(|&switch| events.switches[switch].live).collect();
        let conditions = append(&mut outputs, events.triggers.iter().map(|trigger| trigger.condition));
        let all_resets = events.triggers.iter().flat_map(|trigger| &trigger.resets);
        let resets = append(&mut outputs, all_resets.map(|reset| reset.value));
        let transitions = append(&mut outputs, events.transitions.iter().map(|transition| transition.value));
        let samples = append(&mut outputs, events.samples.iter().map(|sample| sample.update.value));
        let carries = append(&mut outputs, events.carries.iter().map(|carry| carry.value));
        let probe_pairs = model.probes.iter().flat_map(|probe| [probe_condition(probe.kind), probe.value]);
        let probes = append(&mut outputs, probe_pairs);
        let delays = append(&mut outputs, model.delays.iter().flat_map(|delay| [delay.input, delay.time]));

        // A jump can take the solution of a nonlinear loop far away, and only an event may search for it. An output
        // from each such loop makes sure that the tape solves it.
        let nonlinear_loops = model.loops.iter().filter(|algebraic| !algebraic.is_linear);
        outputs.extend(nonlinear_loops.map(|algebraic| model.unknowns[algebraic.first].value));

        let is_smooth = has_no_discrete_parts(model, switches);
        let needs_values_before = !is_smooth && carries.len() + probes.len() + delays.len() > 0;
        let live = program.tape(&outputs, Mode::LIVE);
        let locked = needs_values_before.then(|| program.tape(&outputs, Mode::LOCKED));

        let measures_only_the_end = model.probes.iter().all(|probe| probe.kind == ProbeKind::Last(Id::ONE));
        let skips_start = is_smooth && measures_only_the_end && model.loops.is_empty() && model.constraints.is_empty();
        Self { conditions, resets, transitions, samples, carries, probes, delays, live, locked, skips_start }
    }

    /// Picks what each probe reads from the outputs of one of the tapes.
    pub fn probe_values(&self, outputs: &[f64]) -> impl Iterator<Item = ProbeValues> {
        let (pairs, _) = outputs[self.probes.clone()].as_chunks();
        pairs.iter().map(|&[condition, value]| ProbeValues { condition, value })
    }

    /// Picks what each delay reads from the outputs of one of the tapes.
    pub fn delay_values(&self, outputs: &[f64]) -> impl Iterator<Item = DelayValues> + Clone {
        let (pairs, _) = outputs[self.delays.clone()].as_chunks();
        pairs.iter().map(|&[input, length]| DelayValues { input, length })
    }

    /// The indices of the outputs that are decisions: the conditions of cards and probes, and the transitions.
    pub fn discrete_outputs(&self) -> impl Iterator<Item = usize> {
        let probe_conditions = self.probes.clone().step_by(2);
        self.conditions.clone().chain(self.transitions.clone()).chain(probe_conditions)
    }
}

/// Adds a group of nodes to the outputs, and returns where it lies.
fn append(outputs: &mut Vec<Id>, group: impl Iterator<Item = Id>) -> Range<usize> {
    let start = outputs.len();
    outputs.extend(group);
    start..outputs.len()
}

/// Whether nothing can happen at an instant, except that probes are read.
fn has_no_discrete_parts(model: &Model, switches: &SwitchRoles) -> bool {
    let events = &model.events;
    switches.tracked.is_empty()
        && events.triggers.is_empty()
        && events.clocks.is_empty()
        && events.carries.is_empty()
        && events.transitions.is_empty()
}

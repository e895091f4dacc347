//! One instant: clocks tick, switches change, and `when` cards fire, until all agree.

use super::{Executor, Next};
use crate::{Failure, Plan};
use adasim_eval::{Evaluator, Point};
use adasim_model::graph::Input;
use adasim_model::{Label, ProbeKind, Update};

const MOST_ROUNDS: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cause {
    Start,
    /// A tick, a jump that comes out of a delay, or the end.
    Clock,
    Crossing,
}

pub struct EventState {
    live: Evaluator,
    locked: Option<Evaluator>,
    /// Whether each trigger's condition held when last seen.
    held: Vec<bool>,
    /// Whether it has held ever since before the start.
    has_always_held: Vec<bool>,
}

impl EventState {
    pub fn new(plan: &Plan) -> Self {
        let (instant, held) = (&plan.instant, vec![false; plan.program.model.events.triggers.len()]);
        Self {
            live: Evaluator::searching(instant.live.clone()),
            locked: instant.locked.clone().map(Evaluator::new),
            has_always_held: held.clone(),
            held,
        }
    }
}

fn is_true(value: f64) -> bool {
    value.abs() > 0.0
}

/// Whether anything changed.
fn apply<'a>(point: &mut Point, updates: impl IntoIterator<Item = &'a Update>, values: &[f64]) -> bool {
    updates.into_iter().zip(values).fold(false, |changed, (update, &value)| point.set(update.target, value) | changed)
}

impl Executor<'_> {
    pub(super) fn event(&mut self, cause: Cause) -> Result<Next, Failure> {
        let (t, instant) = (self.system.point.t, &self.system.plan.instant);
        if !instant.is_quiet || cause == Cause::Start {
            self.leave(cause);
        }
        let due = t + self.system.rounding();
        let has_ticked = self.schedule.tick(due, &mut self.system.point.frame);
        let outcome = self.agree()?;
        let (point, values) = (&mut self.system.point, self.events.live.outputs());
        apply(point, self.model.events.samples.iter().map(|sample| &sample.1), &values[instant.samples.clone()]);
        self.schedule.end_ticks(&mut point.frame);
        self.read_probes(false, false)?;
        let is_general = cause == Cause::Start || has_ticked || outcome.has_fired || outcome.has_switched;
        let values = &self.events.live.outputs()[instant.delays.clone()];
        let has_arrived = self.delays.after_event(self.model, &self.schedule, &mut self.system, values, is_general)?;
        if outcome.stops || t >= self.schedule.end {
            return Ok(Next::Finish);
        }
        self.system.stats.events += u64::from(cause != Cause::Start && (is_general || has_arrived));
        self.system.anchor();
        self.after_event(cause == Cause::Crossing && outcome.has_fired);
        Ok(if is_general || has_arrived || cause != Cause::Clock || self.projector.is_some() {
            Next::Restart
        } else {
            Next::Continue
        })
    }

    /// The `when` cards that could not act, because their conditions held from before the start to the end.
    pub fn stuck_triggers(&self) -> impl Iterator<Item = &Label> {
        let triggers = self.model.events.triggers.iter().zip(&self.events.has_always_held);
        triggers.filter(|(trigger, always)| **always && !trigger.resets.is_empty()).map(|(trigger, _)| &trigger.label)
    }

    /// Takes what is needed from the values just before the event.
    fn leave(&mut self, cause: Cause) {
        let (instant, is_start) = (&self.system.plan.instant, cause == Cause::Start);
        let evaluator = if is_start { Some(&mut self.events.live) } else { self.events.locked.as_mut() };
        let Some(evaluator) = evaluator else { return };
        let values = evaluator.at(&mut self.system.point);
        apply(&mut self.system.point, &self.model.events.carries, &values[instant.carries.clone()]);
        self.delays.before_event(&values[instant.delays.clone()]);
        if is_start {
            for ((held, trigger), &value) in
                self.events.held.iter_mut().zip(&self.model.events.triggers).zip(&values[instant.conditions.clone()])
            {
                *held = is_true(value) && !trigger.stops;
            }
            self.events.has_always_held.clone_from(&self.events.held);
        }
        // A value that is missing here will be missed after the event too, or does not matter.
        _ = self.read_probes(true, is_start);
    }

    fn read_probes(&mut self, is_before: bool, is_start: bool) -> Result<(), Failure> {
        let evaluator = self.events.locked.as_ref().filter(|_| is_before && !is_start).unwrap_or(&self.events.live);
        let pairs = evaluator.outputs()[self.system.plan.instant.probes.clone()].chunks(2);
        for ((probe, result), pair) in
            self.model.probes.iter().zip(&mut self.results).zip(pairs).filter(|((p, _), _)| p.pass == self.pass)
        {
            let (holds, value) = (is_true(pair[0]), pair[1]);
            *result = match probe.kind {
                ProbeKind::Initial if is_start => value,
                _ if is_start => continue,
                ProbeKind::First(_) if holds && result.is_nan() && !is_before => value,
                ProbeKind::Last(_) if holds => value,
                ProbeKind::Maximum => result.max(value),
                ProbeKind::Minimum => result.max(-value),
                _ => continue,
            };
            if !value.is_finite() && probe.pass == 0 && self.system.point.t >= self.schedule.end && !is_before {
                return Err(Failure::not_finite(&self.system.plan.program, &self.system.point, &probe.label));
            }
        }
        Ok(())
    }

    fn agree(&mut self) -> Result<Outcome, Failure> {
        let (plan, events, mut outcome) = (self.system.plan, &self.model.events, Outcome::default());
        let (instant, point) = (&plan.instant, &mut self.system.point);
        let mut restless: Option<&Label> = None;
        for _ in 0..MOST_ROUNDS + events.triggers.len() + events.transitions.len() + events.carries.len() {
            if let Some(projector) = &mut self.projector {
                projector.project(point)?;
            }
            self.events.live.at(point);
            if let Some(failure) = self.events.live.failure {
                return Err(Failure::in_loop(&plan.program, point.t, failure));
            }
            let values = self.events.live.outputs();
            for (&switch, &value) in instant.switches.iter().zip(values) {
                let switch = &events.switches[switch];
                let is_delay = matches!(self.model.graph[switch.live], adasim_model::graph::Node::Stretch(..));
                outcome.has_switched |= point.set(Input::Held(switch.slot), value) && !is_delay;
            }
            // Blocks with memory come to rest first, so that no condition sees a value that never was.
            if apply(point, &events.transitions, &values[instant.transitions.clone()]) {
                outcome.has_switched = true;
                continue;
            }
            // An input that has jumped drags the block with it, and may turn back before the next event.
            if apply(point, &events.carries, &values[instant.carries.clone()]) {
                continue;
            }
            let (mut resets, mut has_changed) = (&values[instant.resets.clone()], false);
            for ((trigger, held), &condition) in
                events.triggers.iter().zip(&mut self.events.held).zip(&values[instant.conditions.clone()])
            {
                let own = resets.split_off(..trigger.resets.len()).unwrap_or_default();
                if !std::mem::replace(held, is_true(condition)) && *held {
                    if !adasim_solve::all_finite(own) {
                        return Err(Failure::at(
                            point.t,
                            &trigger.label,
                            "sets a value that is not a number",
                            "look for a division by zero",
                        ));
                    }
                    has_changed |= apply(point, &trigger.resets, own);
                    outcome.stops |= trigger.stops && !self.is_frozen;
                    (outcome.has_fired, restless) = (true, Some(&trigger.label));
                }
            }
            self.events.has_always_held.iter_mut().zip(&self.events.held).for_each(|(always, held)| *always &= held);
            if !has_changed {
                return Ok(outcome);
            }
        }
        let fallback = Label { name: "a block with memory".into(), span: self.model.span };
        Err(Failure::at(
            point.t,
            restless.unwrap_or(&fallback),
            "fires again and again at one instant",
            "let the cards not undo one another",
        ))
    }
}

#[derive(Default)]
struct Outcome {
    has_switched: bool,
    has_fired: bool,
    stops: bool,
}

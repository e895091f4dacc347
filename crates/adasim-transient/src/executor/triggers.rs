//! Fires the `when` cards whose conditions have turned true.
//!
//! A card fires on a rising edge: its condition must hold now, and not have held when it was last seen. Cards that fire
//! together read the values from before any of them. Where several set one state they act on it in turn, in the order
//! of the deck, so that two doses at one time are both given.

use super::event_state::{EventValues, Outcome, is_true};
use crate::failure::Failure;
use crate::system::System;
use adasim_eval::{Evaluator, Point};
use adasim_model::graph::Input;
use adasim_model::{Label, Model};
use std::collections::BTreeMap;

/// What a run remembers of its `when` cards, in the order of the deck.
#[derive(Default)]
pub struct Triggers {
    /// Whether each condition held when it was last seen.
    holds: Vec<bool>,
    /// Whether it has held ever since before the start.
    has_always_held: Vec<bool>,
    /// The card that fired last.
    pub last_fired: Option<usize>,
}

impl Triggers {
    /// Starts from the conditions before the start. That of a `stop when` counts as false, so that it can fire at once.
    pub fn reset(&mut self, model: &Model, conditions: &[f64]) {
        self.holds.clear();
        for (trigger, &condition) in model.events.triggers.iter().zip(conditions) {
            self.holds.push(is_true(condition) && !trigger.stops);
        }
        self.has_always_held.clone_from(&self.holds);
        self.last_fired = None;
    }

    /// Fires the cards whose conditions have turned true in the event's values. Returns whether they changed anything.
    pub fn fire(
        &mut self,
        system: &mut System,
        events: &mut EventValues,
        outcome: &mut Outcome,
    ) -> Result<bool, Failure> {
        let instant = &system.compiled.instant;
        let point = &mut system.point;
        let mut new_values = BTreeMap::new();
        let mut next_output = instant.resets.start;
        for (index, trigger) in system.compiled.program.model.events.triggers.iter().enumerate() {
            let outputs = next_output..next_output + trigger.resets.len();
            next_output = outputs.end;

            let holds = is_true(events.values[instant.conditions.start + index]);
            let has_held = std::mem::replace(&mut self.holds[index], holds);
            self.has_always_held[index] &= holds;
            if has_held || !holds {
                continue;
            }

            let mut set_by_card = Vec::new();
            for (reset, output) in trigger.resets.iter().zip(outputs) {
                let value = match new_values.get(&reset.target) {
                    Some(&earlier) => evaluate_with(&mut events.live, point, reset.target, earlier)[output],
                    None => events.values[output],
                };
                if !value.is_finite() {
                    let what = "sets a value that is not a number";
                    return Err(Failure::at(point.t, &trigger.label, what, "look for a division by zero"));
                }
                set_by_card.push((reset.target, value));
            }
            new_values.extend(set_by_card);

            self.last_fired = Some(index);
            outcome.has_fired = true;
            outcome.stops |= trigger.stops;
        }

        let mut has_changed = false;
        for (target, value) in new_values {
            has_changed |= point.set(target, value);
        }
        outcome.has_set_states |= has_changed;
        Ok(has_changed)
    }

    /// The cards that could never act, because their conditions held from before the start to the end.
    pub fn never_fired<'m>(&self, model: &'m Model) -> impl Iterator<Item = &'m Label> {
        let triggers = model.events.triggers.iter().zip(&self.has_always_held);
        triggers.filter(|(trigger, always)| **always && !trigger.resets.is_empty()).map(|(trigger, _)| &trigger.label)
    }

    /// The first `stop when` card whose condition held when it was last seen.
    pub fn holding_stop<'m>(&self, model: &'m Model) -> Option<&'m Label> {
        let mut triggers = model.events.triggers.iter().zip(&self.holds);
        triggers.find(|(trigger, holds)| trigger.stops && **holds).map(|(trigger, _)| &trigger.label)
    }
}

/// Evaluates a tape as if `target` had this value, and leaves `target` as it was.
fn evaluate_with<'e>(evaluator: &'e mut Evaluator, point: &mut Point, target: Input, value: f64) -> &'e [f64] {
    let before = point.get(target);
    point.set(target, value);
    let outputs = evaluator.at(point);
    point.set(target, before);
    outputs
}

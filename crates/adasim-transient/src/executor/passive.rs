//! Decides the passive switches at an event in a sliding mode.
//!
//! A passive switch is one that conditions or blocks with memory read, and no rate does. In a sliding mode the model is
//! evaluated on both sides of a surface, and signals are a weighted mean of the two. A switch in the rates must follow
//! the side that is being worked out. A passive one instead sees what is printed, the mean. So `friction > 1` turns
//! true as the force that holds a body passes 1. To that end it is pinned, which makes both sides keep one value for
//! it.

use super::band;
use crate::compiled::{CompiledModel, SizedEvaluators};
use crate::system::System;
use adasim_eval::Evaluator;
use adasim_model::Switch;
use adasim_model::graph::Input;

/// A mean that is less than this part of its terms is zero.
const CANCELLED: f64 = 64.0 * f64::EPSILON;

/// The passive switches of a run. An index here is into the compiled model's list of them.
#[derive(Default)]
pub struct PassiveSwitches {
    /// The evaluators of their guards, which are made when the run first slides.
    guards: Option<Box<SizedEvaluators>>,
    /// The indices of those that are pinned to what the means of their guards give.
    pinned: Vec<usize>,
}

impl PassiveSwitches {
    /// Pins each passive switch to what the mean of its guard gives, unless it is pinned already.
    pub fn pin_to_means(&mut self, system: &mut System) {
        let compiled = system.compiled;
        let point = &mut system.point;
        for index in 0..compiled.switches.passive.len() {
            let was_free = point.set(Input::Held(passive_switch(compiled, index).pin), 1.0);
            if was_free {
                self.pinned.push(index);
            }
        }
        if self.pinned.is_empty() {
            return;
        }

        let guards =
            self.guards.get_or_insert_with(|| Box::new(compiled.passive_guards().evaluators(Evaluator::searching)));
        system.dynamics.weigh_sides(point.t, &point.x, &mut point.frame);

        // One guard may read the switch of another, so it takes rounds. Each decides at least one more switch.
        for _ in 0..self.pinned.len() {
            let means = guards.values.at(point);
            let sizes = guards.term_sizes.eval_one_side(point.t, &point.x, &mut point.frame);
            let mut has_changed = false;
            for &index in &self.pinned {
                let switch = passive_switch(compiled, index);
                let mean = if means[index].abs() <= CANCELLED * sizes[index] { 0.0 } else { means[index] };
                if let Some(value) = band::switch_value(&compiled.program.model, switch, mean) {
                    has_changed |= point.set(Input::Held(switch.slot), value);
                }
            }
            if !has_changed {
                break;
            }
        }
    }

    /// Takes out the pins that [`Self::pin_to_means`] has put in.
    pub fn unpin(&mut self, system: &mut System) {
        for index in self.pinned.drain(..) {
            system.point.set(Input::Held(passive_switch(system.compiled, index).pin), 0.0);
        }
    }
}

fn passive_switch(compiled: &CompiledModel, index: usize) -> &Switch {
    &compiled.program.model.events.switches[compiled.switches.passive[index]]
}

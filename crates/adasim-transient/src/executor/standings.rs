//! At the end of an event, prepares the search for the next zero crossing.
//!
//! Each guard, which is the operand of a switch, gets the [`Band`] within which its switch keeps its new value. A guard
//! that has just crossed starts on an edge of that band, where rounding alone could take it out again. So each also
//! gets a [`Standing`], which tells the search what to expect of it. Last, the pins that served only the event come
//! out.

use super::band::{Band, Edge};
use super::event_state::Outcome;
use super::guard::Standing;
use super::state::Executor;
use crate::compiled::Channel;
use crate::time::TIME_ROUNDING;
use adasim_model::graph::Node;

impl Executor<'_> {
    /// Sets every channel's band, and each guard's standing and pin, for the steps to come.
    pub(super) fn prepare_guards(&mut self, outcome: &Outcome) {
        self.set_bands();
        if self.system.compiled.guards == 0 {
            return;
        }

        self.evaluate_guards();
        self.guard_speeds.clear();
        for guard in 0..self.system.compiled.guards {
            self.standings[guard] = self.new_standing(guard, outcome);
        }

        self.remove_pins_of_event();
        self.hold_switches_for_sliding();
    }

    fn set_bands(&mut self) {
        let time_rounding = TIME_ROUNDING * self.system.start.abs().max(self.system.end.abs());
        for (index, &channel) in self.system.compiled.channels.iter().enumerate() {
            let is_of_other_pass = channel.probe().is_some_and(|probe| self.model.probes[probe].pass != self.pass);
            self.watcher.tracks[index].band = match channel {
                Channel::Guard { .. } => {
                    Band::of(self.model, self.switch(index), &self.system.point.frame, time_rounding)
                }
                _ if is_of_other_pass => Band::IGNORED,
                _ => Band::ALL,
            };
        }
    }

    /// How the event has left a guard. What was known of its approach to an edge is forgotten once it is there.
    fn new_standing(&mut self, guard: usize, outcome: &Outcome) -> Standing {
        let band = self.watcher.tracks[guard].band;
        let edge = band.nearest_edge(self.guard_values[guard]);
        let depth = -band.excess(edge, self.guard_values[guard]);
        let listed = self.on_edge.iter().find(|on_edge| on_edge.guard == guard).copied();
        let is_on_edge = listed.is_some() || depth <= self.watcher.margin(&mut self.system, guard);
        if !is_on_edge {
            return Standing::Inside;
        }

        self.watcher.tracks[guard].approach = Default::default();
        let is_delay = matches!(self.model.graph[self.switch(guard).live], Node::Stretch(..));
        if is_delay || self.slides_along(guard) {
            return Standing::Inside;
        }

        let has_crossed = listed.is_some_and(|on_edge| on_edge.crossed.is_some());
        let has_bounced = outcome.has_fired && has_crossed;
        // In the last tiny bounces even the sign of the speed is lost in the error of the solution.
        let is_fading = has_bounced && self.zeno.is_accumulating(self.switch_of(guard));
        if !is_fading && !self.heads_out(guard, edge) {
            return Standing::Entering(edge);
        }

        let is_still_rebounding = self.is_rebounding(guard) && !has_crossed;
        if has_bounced || is_still_rebounding {
            Standing::Rebounding { edge, depth: depth.max(0.0) }
        } else {
            Standing::Inside
        }
    }

    /// Unpins the switches that were pinned for the event, except those on whose edges the run still rests.
    fn remove_pins_of_event(&mut self) {
        self.passive.unpin(&mut self.system);

        let lingers = |&guard: &usize| self.on_edge.iter().any(|found| found.guard == guard && found.crossed.is_none());
        self.resting.retain(lingers);
        for index in 0..self.on_edge.len() {
            let guard = self.on_edge[index].guard;
            if !self.resting.contains(&guard) {
                self.unpin(guard);
            }
        }
    }

    /// Whether a guard is moving towards the outside of this edge at the present point.
    pub(super) fn heads_out(&mut self, guard: usize, edge: Edge) -> bool {
        edge.outward() * self.guard_speed(guard) > 0.0
    }

    /// Whether a channel is a rebounding guard. The executor must then see every step, however clear the guard looks.
    pub fn is_rebounding(&self, channel: usize) -> bool {
        matches!(self.standings.get(channel), Some(Standing::Rebounding { .. }))
    }
}

//! Lets a run rest exactly on a switching surface, in a branch that the deck has for it.
//!
//! Where `v > 0` turns false as `v < 0` turns true, there is a third case between them, in which neither holds. Static
//! friction is written so. If that branch keeps the guard `v` still, the run takes it in place of the far side. The
//! switches then stay pinned to it until the guard moves off, so that the guard's rounding does not show in the rows.

use super::guard::{Departure, OnEdge};
use super::state::Executor;
use adasim_model::graph::Input;

/// A guard's speed has cancelled if it is less than this part of what it was before the surface.
const STILL: f64 = 1e-12;

impl Executor<'_> {
    /// Brings the run to rest on the edge of a guard, if that has just crossed and has such a branch. Returns whether
    /// it has.
    pub(super) fn rest_on_surface(&mut self, guard: usize) -> bool {
        let guards = self.comparisons_crossing_with(guard);
        if guards.len() < 2 || !self.try_middle_branch(guard, &guards) {
            return false;
        }

        // Put the guard exactly on the surface, and count the comparisons as lingering there and not as crossed.
        let value = self.watcher.values_here(&mut self.system)[guard];
        if let Some(sliding) = self.system.dynamics.sliding() {
            sliding.cancel(guard, value, &mut self.system.point.x);
        }
        for on_edge in self.on_edge.iter_mut().filter(|on_edge| guards.contains(&on_edge.guard)) {
            on_edge.crossed = None;
        }
        self.resting.extend(guards);
        self.refresh_guards_on_edge();
        true
    }

    /// The comparisons in the equations that have just crossed on the same surface as a guard, with that guard itself.
    /// The list is empty if the guard is no such comparison, or is the only one that has crossed.
    fn comparisons_crossing_with(&mut self, guard: usize) -> Vec<usize> {
        let mut guards = self.crossed_guards();
        guards.retain(|&other| {
            self.value_on_edge(other).is_some() && !self.slides_along(other) && !self.is_passive(other)
        });
        if guards.len() < 2 || !guards.contains(&guard) {
            return vec![];
        }

        // Asking for a speed evaluates the guards' gradients, which tell whether two of them share a surface.
        self.guard_speed(guard);
        guards.retain(|&other| self.are_parallel(guard, other));
        guards
    }

    /// Pins these comparisons to false, if that keeps the guard still. Returns whether it does.
    fn try_middle_branch(&mut self, guard: usize, comparisons: &[usize]) -> bool {
        let switches = comparisons.iter().map(|&member| self.switch(member));
        let slots = switches.flat_map(|switch| [switch.slot, switch.pin].map(Input::Held));
        let saved: Vec<_> = slots.map(|slot| (slot, self.system.point.get(slot))).collect();

        let speed_before = self.speed_with(guard, comparisons, |departure| departure.held);
        let speed_between = self.speed_with(guard, comparisons, |_| 0.0);
        let rests = speed_between.abs() < STILL * speed_before.abs();
        if !rests {
            for (slot, value) in saved {
                self.system.point.set(slot, value);
            }
        }
        rests
    }

    /// Pins some switches that have just crossed to other values, and gives the speed of a guard then.
    fn speed_with(&mut self, guard: usize, crossed: &[usize], value: impl Fn(Departure) -> f64) -> f64 {
        for index in 0..self.on_edge.len() {
            if let OnEdge { guard: member, crossed: Some(departure), .. } = self.on_edge[index]
                && crossed.contains(&member)
            {
                self.pin(member, value(departure));
            }
        }

        // The cache of speeds is wrong for this trial, and the trial's speeds must not stay in it.
        self.guard_speeds.clear();
        let speed = self.guard_speed(guard);
        self.guard_speeds.clear();
        speed
    }
}

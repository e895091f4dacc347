//! Decides the switches whose guards lie on an edge at an event.
//!
//! A switch is the discrete part of an `if` or the like, and its guard is its operand. At an event, most switches take
//! the value that their guard gives. But a guard that lies on an edge, to within its rounding, gives either value by
//! chance. Its switch is then *pinned* for the event to what the search for crossings found: to the new value if it
//! crosses, and to the old one if it only lingers there. A pin comes out if the event itself moves the guard.

use super::band::{self, Edge};
use super::guard::{Crossing, Departure, OnEdge, Standing};
use super::state::Executor;
use adasim_model::graph::Input;

/// A guard whose piece ranges over more than this many margins has come to the edge, and does not linger there.
const DECISIVE: f64 = 1e3;
/// A guard that falls back by more than this part of its size has not merely had its rounding magnified.
const SLIP: f64 = 0.05;

impl Executor<'_> {
    /// Before the start, makes each comparison in a condition take its two sides as equal if they differ only by
    /// rounding. Returns whether there is one.
    pub(super) fn pin_equal_sides(&mut self) -> bool {
        self.on_edge.clear();
        let guards = 0..self.system.compiled.guards;
        if !guards.clone().any(|guard| self.is_condition(guard)) {
            return false;
        }

        self.evaluate_guards();
        for guard in guards {
            let value = self.guard_values[guard];
            if self.is_condition(guard) && value > 0.0 {
                let margin = self.watcher.margin(&mut self.system, guard);
                if value <= margin {
                    self.pin(guard, 0.0);
                    self.on_edge.push(OnEdge { guard, value, margin, crossed: None });
                }
            }
        }
        !self.on_edge.is_empty()
    }

    /// As an event begins, lists the guards that are on an edge, and pins the switches whose guards would mislead.
    pub(super) fn pin_edges(&mut self, crossing: Option<Crossing>) {
        self.on_edge.clear();
        if self.system.compiled.guards == 0 {
            return;
        }

        self.evaluate_guards();
        self.unpin_all_but_sliding();
        for index in 0..self.resting.len() {
            self.unpin(self.resting[index]);
        }

        for guard in 0..self.system.compiled.guards {
            if let Some(on_edge) = self.pin_if_on_edge(guard, crossing) {
                self.on_edge.push(on_edge);
            }
        }
    }

    /// Decides whether one guard slides along an edge, lingers on it or crosses it, and pins its switch if need be.
    fn pin_if_on_edge(&mut self, guard: usize, crossing: Option<Crossing>) -> Option<OnEdge> {
        let band = self.watcher.tracks[guard].band;
        let value = self.guard_values[guard];
        if self.system.is_sliding() && self.slides_along(guard) {
            let margin = self.watcher.margin(&mut self.system, guard);
            return Some(OnEdge { guard, value, margin, crossed: None });
        }

        // What the switch would become, if its guard were taken at its word.
        let live = band::switch_value(self.model, self.switch(guard), value)?;
        if !value.is_finite() || !band.has_edges() {
            return None;
        }

        let edge = band.nearest_edge(value);
        let excess = band.excess(edge, value);
        let held = self.held(guard);
        let is_due = self.is_due_to_leave(guard, edge, crossing);
        let rests = self.resting.contains(&guard) && value.abs() <= self.guard_margin(guard);
        if live == held && !is_due && !rests {
            return None;
        }

        let margin = self.guard_margin(guard);
        if !is_due && (rests || self.only_lingers(guard, edge, excess, margin)) {
            self.pin(guard, held);
            return Some(OnEdge { guard, value, margin, crossed: None });
        }

        let is_located = crossing.is_some_and(|crossing| crossing.guard == guard);
        let crosses = live != held || is_located || excess >= -margin;
        if !crosses {
            return None;
        }
        if live == held {
            self.pin(guard, band::value_beyond(self.model, self.switch(guard), band, edge).unwrap_or(held));
        } else if self.reads_loop(guard) || (self.system.is_sliding() && self.is_passive(guard)) {
            // Worked out afresh, with its switch changed or as a mean, the guard could round to the old side.
            self.pin(guard, live);
        }
        Some(OnEdge { guard, value, margin, crossed: Some(Departure { edge, level: band.level(edge), held }) })
    }

    /// Whether a guard that is beyond its edge by `excess`, though the search found no crossing, is so only by chance.
    fn only_lingers(&mut self, guard: usize, edge: Edge, excess: f64, margin: f64) -> bool {
        let range = self.watcher.tracks[guard].piece.hull().width();
        let is_decisive = range > DECISIVE * margin && self.standings[guard] != Standing::Entering(edge);
        if !is_decisive {
            return true;
        }
        self.may_be_integration_error(guard, excess)
            && self.rates_point_inward(guard, edge, self.system.point.t, &self.system.point.x.clone())
    }

    /// Forgets the guards that the event has moved off their edges. Returns whether that has unpinned a switch.
    pub(super) fn release_moved_guards(&mut self) -> bool {
        if self.on_edge.is_empty() {
            return false;
        }

        let mut has_stayed = self.which_have_stayed().into_iter();
        let moved: Vec<_> = self.on_edge.extract_if(.., |_| has_stayed.next() == Some(false)).collect();
        let mut has_unpinned = false;
        for OnEdge { guard, .. } in moved {
            self.leave_surface_of(guard);
            has_unpinned |= self.unpin(guard);
        }
        has_unpinned
    }

    /// For each guard in `self.on_edge`, whether it is still there.
    fn which_have_stayed(&mut self) -> Vec<bool> {
        let is_near =
            |values: &[f64], on_edge: &OnEdge| (values[on_edge.guard] - on_edge.value).abs() <= on_edge.margin;
        let values = self.watcher.values_here(&mut self.system).to_vec();
        let mut has_stayed: Vec<_> = self.on_edge.iter().map(|on_edge| is_near(&values, on_edge)).collect();

        // A guard that has slipped back is judged by what it would be if its switch had not changed.
        let has_slipped = |&index: &usize| !has_stayed[index] && self.has_slipped_back(self.on_edge[index], &values);
        let slipped: Vec<_> = (0..self.on_edge.len()).filter(has_slipped).collect();
        if !slipped.is_empty() {
            let values = self.values_before_crossing();
            for index in slipped {
                has_stayed[index] = is_near(&values, &self.on_edge[index]);
            }
        }
        has_stayed
    }

    /// Whether a guard that has just crossed is back inside its old band by only a little, and reads a loop.
    ///
    /// Through a loop, a guard can read the switch that it decides. That may magnify its rounding a billion times, and
    /// so take it back over the edge. A Schmitt trigger, on the other hand, truly jumps.
    fn has_slipped_back(&self, OnEdge { guard, margin, crossed, .. }: OnEdge, values: &[f64]) -> bool {
        let Some(departure) = crossed else { return false };
        let shortfall = departure.edge.outward() * (departure.level - values[guard]);
        self.reads_loop(guard) && (-margin..SLIP * self.watcher.tracks[guard].size).contains(&shortfall)
    }

    /// The channels as they would be if the switches in loops that have just crossed had not changed.
    fn values_before_crossing(&mut self) -> Vec<f64> {
        let mut present = Vec::new();
        for index in 0..self.on_edge.len() {
            if let OnEdge { guard, crossed: Some(departure), .. } = self.on_edge[index]
                && self.reads_loop(guard)
            {
                let slot = Input::Held(self.switch(guard).slot);
                present.push((slot, self.held(guard)));
                self.system.point.set(slot, departure.held);
            }
        }

        let values = self.system.keeping_unknowns(|system| self.watcher.values_here(system).to_vec());
        for (slot, value) in present {
            self.system.point.set(slot, value);
        }
        values
    }
}

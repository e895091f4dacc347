//! Enters and leaves sliding modes, in which a run moves along the surface where a switch changes.
//!
//! A surface is entered at a crossing after which the switch's guard heads straight back, if the side that it came from
//! pushes it on. The frame then holds the switches of the side that the guard crossed to, called the *near* side, and
//! the rates are mixed with those of the *far* side by a weight that keeps the guard still. That arithmetic is in
//! `dynamics/sliding.rs`.
//!
//! While the run slides, the weight is watched in place of the guard. The surface is left when the weight leaves the
//! range from 0 to 1, or when an event moves the guard or changes the forces.

use super::band::{self, Band, Edge};
use super::candidates::WEIGHT_ROUNDING;
use super::guard::{CandidateKind, Crossing, OnEdge};
use super::state::Executor;
use crate::dynamics::Surface;
use adasim_eval::{FarSwitch, Point, Side};
use adasim_model::graph::Input;

impl Executor<'_> {
    /// The index of the sliding surface that a guard lies on, if it lies on one.
    fn surface_of(&self, guard: usize) -> Option<usize> {
        self.system.dynamics.surfaces().iter().position(|surface| surface.guards.contains(&guard))
    }

    /// Whether the run slides along a surface on which this guard is at its level.
    pub(super) fn slides_along(&self, guard: usize) -> bool {
        self.surface_of(guard).is_some()
    }

    /// Starts to rest on, or slide along, each surface that has just been crossed and leads straight back. Returns
    /// whether any was tried, since the event must then evaluate the model again.
    pub(super) fn enter_surfaces(&mut self) -> bool {
        if !self.system.compiled.method.can_slide {
            return false;
        }
        self.guard_speeds.clear();
        let mut has_tried = false;
        for index in 0..self.on_edge.len() {
            has_tried |= self.rest_on_surface(self.on_edge[index].guard);
        }

        for index in 0..self.on_edge.len() {
            let OnEdge { guard, crossed: Some(departure), .. } = self.on_edge[index] else { continue };
            let may_slide = !self.slides_along(guard) && !self.feeds_back(guard);
            if may_slide && self.heads_out(guard, departure.edge.opposite()) && !self.reads_crossed_switch(guard) {
                self.enter_surface(guard, departure.level, -departure.edge.outward());
                self.guard_speeds.clear();
                has_tried = true;
            }
        }
        has_tried
    }

    /// Takes the present values of the guards on an edge as those that they have there.
    pub(super) fn refresh_guards_on_edge(&mut self) {
        let values = self.watcher.values_here(&mut self.system);
        for on_edge in &mut self.on_edge {
            on_edge.value = values[on_edge.guard];
        }
    }

    /// Whether a guard reads the switch of another that has just crossed, as `abs(x) > 0` reads that of `abs`. It is
    /// then another function on the other side, and its turning back shows no force that holds the run.
    fn reads_crossed_switch(&mut self, guard: usize) -> bool {
        let crossed = self.crossed_guards();
        self.reads_switch(guard, &crossed)
    }

    /// The guards that have crossed in this event, and still lie on their edges.
    pub(super) fn crossed_guards(&self) -> Vec<usize> {
        self.on_edge.iter().filter(|on_edge| on_edge.crossed.is_some()).map(|on_edge| on_edge.guard).collect()
    }

    /// Whether two guards change in proportion, as of the last time that their speeds were worked out.
    pub(super) fn are_parallel(&mut self, guard: usize, other: usize) -> bool {
        self.system.dynamics.sliding().is_some_and(|sliding| sliding.slope_ratio(guard, other).is_some())
    }

    /// Whether a guard reads the switch of one of the others.
    fn reads_switch(&mut self, guard: usize, others: &[usize]) -> bool {
        let model = self.model;
        let switches: Vec<_> = others.iter().map(|&other| self.switch(other).live).collect();
        let mut is_read = false;
        self.walker.walk(&model.graph, [self.system.compiled.channel_nodes[guard]], |id, next| {
            is_read |= switches.contains(&id);
            next.extend(model.graph[id].operands());
        });
        is_read
    }

    /// Starts to slide along the surface `guard = level`, unless it turns out not to hold the run. `direction` is 1 if
    /// the guard came from above, and else -1.
    fn enter_surface(&mut self, guard: usize, level: f64, direction: f64) {
        let guards = self.guards_along(guard);
        let mut switches = Vec::new();
        for &member in &guards {
            if let Some(value) = self.far_value(member, guard, &guards, direction) {
                switches.push(FarSwitch { slot: self.switch(member).slot, value });
            }
            self.pin(member, self.held(member));
        }

        let point = &mut self.system.point;
        let Some(sliding) = self.system.dynamics.sliding() else { return };
        sliding.surfaces.push(Surface { guard, level, direction, guards });
        point.frame.sides.push(Side { weight: 0.0, switches });

        sliding.evaluate(point.t, &point.x, &mut point.frame);
        let newest = sliding.surfaces.len() - 1;
        if !sliding.attracts(newest) || overrun(point.frame.sides[newest].weight) > WEIGHT_ROUNDING {
            return self.leave_surface(newest, Edge::Low);
        }
        self.project_onto_surfaces();
        self.refresh_guards_on_edge();
    }

    /// The value that the switch of `member` has on the far side of the surface of `guard`, if that can be told.
    /// `guards` are all that lie on that surface, and `direction` is that of [`Self::enter_surface`].
    fn far_value(&mut self, member: usize, guard: usize, guards: &[usize], direction: f64) -> Option<f64> {
        let listed = self.on_edge.iter().find(|on_edge| on_edge.guard == member);
        if let Some(departure) = listed.and_then(|on_edge| on_edge.crossed) {
            return Some(departure.held);
        }

        // It has not crossed. The run may have started exactly on the surface, where `sign(v)` is neither side's. For a
        // comparison, the gradients then tell on which side it holds.
        if self.reads_switch(member, guards) || self.reads_switch(guard, guards) {
            return None;
        }
        let ratio = self.system.dynamics.sliding()?.slope_ratio(guard, member)?;
        let is_comparison = self.value_on_edge(member).is_some();
        is_comparison.then_some(f64::from(ratio * direction > 0.0))
    }

    /// Lists the guards that lie on the same surface as this one, starting with itself. They are on an edge, and either
    /// change in proportion to it or read the switch of one that does. Any that `self.on_edge` lacks are added to it.
    fn guards_along(&mut self, guard: usize) -> Vec<usize> {
        let mut guards = vec![guard];
        for other in (0..self.system.compiled.guards).filter(|&other| other != guard) {
            let is_free =
                !self.slides_along(other) && band::switch_value(self.model, self.switch(other), 0.0).is_some();
            let is_parallel = self.are_parallel(guard, other);
            let is_listed = self.on_edge.iter().any(|on_edge| on_edge.guard == other);
            let shares_surface = is_free && (is_parallel || (is_listed && self.reads_switch(other, &guards)));
            if !shares_surface {
                continue;
            }

            if !is_listed {
                let band = self.watcher.tracks[other].band;
                let value = self.guard_values[other];
                let margin = self.guard_margin(other);
                if band.is_ignored() || band.excess(band.nearest_edge(value), value) < -margin {
                    continue;
                }
                self.on_edge.push(OnEdge { guard: other, value, margin, crossed: None });
            }
            guards.push(other);
        }
        guards
    }

    /// Leaves by an edge of the weight's range: to the near side by the low one, and to the far side by the high one.
    /// The switches stay pinned, since their guards are still on the surface.
    fn leave_surface(&mut self, surface: usize, edge: Edge) {
        let frame = &mut self.system.point.frame;
        if edge == Edge::High {
            frame.flip(surface);
        }
        frame.sides.remove(surface);
        if let Some(sliding) = self.system.dynamics.sliding() {
            sliding.surfaces.remove(surface);
        }
    }

    /// Leaves a surface that no longer holds the run, although its guards are still exactly on it.
    fn release_from(&mut self, surface: usize, edge: Edge) {
        self.released.extend(&self.system.dynamics.surfaces()[surface].guards);
        self.leave_surface(surface, edge);
    }

    /// Leaves the surface that a guard lies on, if there is one, to its near side.
    pub(super) fn leave_surface_of(&mut self, guard: usize) {
        if let Some(surface) = self.surface_of(guard) {
            self.leave_surface(surface, Edge::Low);
        }
    }

    /// If a crossing is that of a surface's weight, leaves that surface. Returns whether it is.
    pub(super) fn leave_crossed_surface(&mut self, Crossing { guard, .. }: Crossing) -> bool {
        let Some(surface) = self.surface_of(guard) else { return false };
        let edge = match self.candidates.iter().find(|candidate| candidate.guard == guard).map(|found| found.kind) {
            Some(CandidateKind::Leaves { edge, .. }) => edge,
            _ => Edge::Low,
        };
        self.release_from(surface, edge);
        true
    }

    /// Leaves the surface that is furthest from holding the run, if one no longer does. Returns whether it has left
    /// one. The run must be sliding.
    pub(super) fn leave_overrun_surface(&mut self) -> bool {
        let point = &mut self.system.point;
        let Some(sliding) = self.system.dynamics.sliding() else { return false };
        sliding.evaluate(point.t, &point.x, &mut point.frame);

        // A surface that repels counts as overrun by a whole unit of weight.
        let sides = &point.frame.sides;
        let excess = |surface: usize| if sliding.attracts(surface) { overrun(sides[surface].weight) } else { 1.0 };
        let Some(worst) = (0..sides.len()).max_by(|&a, &b| excess(a).total_cmp(&excess(b))) else { return false };
        if excess(worst) <= WEIGHT_ROUNDING {
            return false;
        }

        // Where the surface does not attract, either side will do: the wrong one is left again at once.
        let is_far = sliding.attracts(worst) && sides[worst].weight > 1.0;
        self.release_from(worst, if is_far { Edge::High } else { Edge::Low });
        true
    }

    /// Undoes the drift off the surfaces. Returns whether the states moved.
    pub(super) fn project_onto_surfaces(&mut self) -> bool {
        if !self.system.is_sliding() {
            return false;
        }
        let before = self.system.point.x.clone();
        let guards = self.watcher.values_here(&mut self.system);
        let point = &mut self.system.point;
        if let Some(sliding) = self.system.dynamics.sliding() {
            sliding.project(point.t, &mut point.x, &mut point.frame, guards);
        }
        point.x != before
    }

    /// Prepares the switches and bands for steps in a sliding mode.
    ///
    /// Sliding is worked out on live tapes, so every switch is pinned through the steps. The exception is a switch in
    /// the equations whose guard differs between the sides. It must follow the side, and its guard cannot be watched.
    pub(super) fn hold_switches_for_sliding(&mut self) {
        if !self.system.is_sliding() {
            return;
        }
        self.pin_sliding_guards();
        let differs_by_side = self.watcher.differences_between_sides(&mut self.system);
        for &switch in &self.system.compiled.switches.tracked {
            self.system.point.set(Input::Held(self.model.events.switches[switch].pin), 1.0);
        }

        for (guard, &follows_side) in differs_by_side[..self.system.compiled.guards].iter().enumerate() {
            match self.surface_of(guard).map(|surface| self.system.dynamics.surfaces()[surface].guard) {
                Some(watched) if watched == guard => self.watcher.tracks[guard].band = Band::WEIGHT,
                Some(_) => self.watcher.tracks[guard].band = Band::IGNORED,
                None if follows_side && !self.is_passive(guard) => {
                    self.watcher.tracks[guard].band = Band::IGNORED;
                    self.unpin(guard);
                }
                None => {}
            }
        }
    }

    /// As an event begins, unpins the switches that were pinned only because the run slides along others.
    pub(super) fn unpin_all_but_sliding(&mut self) {
        if !self.system.is_sliding() {
            return;
        }
        for &switch in &self.system.compiled.switches.tracked {
            self.system.point.set(Input::Held(self.model.events.switches[switch].pin), 0.0);
        }
        self.pin_sliding_guards();
    }

    /// Pins the switches of the guards on the sliding surfaces to the values that they hold.
    fn pin_sliding_guards(&mut self) {
        for guard in 0..self.system.compiled.guards {
            if self.slides_along(guard) {
                self.pin(guard, self.held(guard));
            }
        }
    }

    /// A copy of the present point in which each sliding comparison sees its guard exactly at its level. Conditions are
    /// evaluated there, so that a body that sticks has a speed that is neither above zero nor below it.
    pub(super) fn point_on_surfaces(&self) -> Point {
        let mut point = self.system.point.clone();
        for &guard in self.system.dynamics.surfaces().iter().flat_map(|surface| &surface.guards) {
            if let Some(value) = self.value_on_edge(guard) {
                point.set(Input::Held(self.switch(guard).slot), value);
            }
        }
        point
    }
}

/// How far a weight is outside its range. One that is not a number is outside.
fn overrun(weight: f64) -> f64 {
    if weight.is_nan() { 1.0 } else { (-weight).max(weight - 1.0) }
}

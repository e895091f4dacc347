//! Takes an algebraic loop over a fold at a switch, as when a Schmitt trigger flips.
//!
//! A loop with positive feedback can have several solutions. Where the one that the run follows reaches a switch, and
//! beyond the switch heads straight back, that branch of solutions ends: it is a fold. This looks like the start of a
//! sliding mode, but is none, since no force holds the states there. The run goes on with another solution of the loop,
//! if there is one.
//!
//! A switch's *guard* is its operand, and an *edge* is a value of the guard at which the switch changes; see `guard.rs`.
//! A *pinned* switch keeps the value that the frame holds, and any other is worked out from its guard.

use super::guard::OnEdge;
use super::state::Executor;
use adasim_model::graph::Input;

/// The other solution is searched for this part of a step further on, where the old one is gone.
const BEYOND: f64 = 1e-4;
/// It is truly another if the switch's guard, or operand, is beyond its edge there by this many times its rounding.
const FAR_FROM_EDGE: f64 = 1e6;

impl Executor<'_> {
    /// Whether a guard may depend on the switch that it decides, by way of a loop.
    pub(super) fn feeds_back(&self, guard: usize) -> bool {
        self.reads_loop(guard) && self.system.compiled.switches.is_in_loop[self.switch_of(guard)]
    }

    /// If a guard that has just crossed is at a fold, moves the loops to another solution. Returns whether it has.
    pub(super) fn jump_at_fold(&mut self) -> bool {
        self.guard_speeds.clear();
        for index in 0..self.on_edge.len() {
            let OnEdge { guard, crossed: Some(departure), margin, .. } = self.on_edge[index] else { continue };
            // To head out by the edge that faces the way it came is to head straight back.
            let way_back = departure.edge.opposite();
            if !self.feeds_back(guard) || !self.heads_out(guard, way_back) {
                continue;
            }

            let before = self.system.point.frame.clone();
            let outward = departure.edge.outward();
            let lies_beyond = |value: f64| (value - departure.level) * outward > FAR_FROM_EDGE * margin;
            if self.other_solution(guard, outward).is_some_and(lies_beyond) {
                return true;
            }

            // This restores the loops' unknowns, the switches and their pins.
            self.system.point.frame = before;
        }
        false
    }

    /// Moves the loops to the solution that they have a moment later, with their switches unpinned. Returns the guard's
    /// value for that solution, or `None` if there is none or it is the old one. `outward` is the sign of the direction
    /// in which the guard has crossed.
    fn other_solution(&mut self, guard: usize, outward: f64) -> Option<f64> {
        // An Euler step takes the states just past the fold.
        let moment = (BEYOND * self.step.length).max(self.system.rounding());
        let mut rates = vec![0.0; self.system.point.x.len()];
        self.system.rates_here(&mut rates);
        let later: Vec<_> = self.system.point.x.iter().zip(&rates).map(|(now, rate)| now + moment * rate).collect();

        for index in 0..self.on_edge.len() {
            if self.feeds_back(self.on_edge[index].guard) {
                self.unpin(self.on_edge[index].guard);
            }
        }

        let crossed_switch = self.switch_of(guard);
        let point = &mut self.system.point;
        let live = &mut self.events.live;
        live.eval_one_side(point.t + moment, &later, &mut point.frame);
        if live.failure.is_some() {
            return None;
        }

        // Come back to the present on that solution, and take its switches.
        let values = live.eval_one_side(point.t, &point.x, &mut point.frame);
        let crossed_slot = Input::Held(self.model.events.switches[crossed_switch].slot);
        let value_after_crossing = point.get(crossed_slot);
        for (&switch, &value) in self.system.compiled.switches.tracked.iter().zip(values) {
            if self.system.compiled.switches.is_in_loop[switch] {
                point.set(Input::Held(self.model.events.switches[switch].slot), value);
            }
        }

        // A solution that has fallen back to the old side is the old one, whatever rounding makes of its guard.
        let has_fallen_back = (point.get(crossed_slot) - value_after_crossing) * outward < 0.0;
        if has_fallen_back {
            return None;
        }
        Some(self.watcher.values_here(&mut self.system)[guard])
    }
}

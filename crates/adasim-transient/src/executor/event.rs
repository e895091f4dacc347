//! Handles one event: an instant at which clocks tick, switches change and `when` cards fire.
//!
//! An event has three phases. The first reads the values just before it, with the switches as they were through the
//! step. The second is the *event iteration*: one change may cause another, so the model is evaluated and changed in
//! rounds until a round changes nothing. The third samples and measures the new values, and prepares the search for the
//! next crossing.

use super::event_state::{Cause, Outcome};
use super::guard::Crossing;
use super::probes::Moment;
use super::roots::Arrival;
use super::state::Executor;
use crate::failure::Failure;
use crate::stepper::Next;
use adasim_eval::Point;
use adasim_model::graph::{Input, Node};
use adasim_model::{Label, Update};

/// The rounds that an event may take, besides one for each thing that can change in it.
const SPARE_ROUNDS: usize = 100;

impl Executor<'_> {
    /// Handles an event at the present point, and says how the stepper must go on.
    pub(super) fn event(&mut self, cause: Cause) -> Result<Next, Failure> {
        let instant = &self.system.compiled.instant;
        let mut outcome = Outcome::default();
        match cause {
            Cause::Start => self.before_start(&mut outcome),
            Cause::Clock => self.before_event(None, &mut outcome),
            Cause::Crossing(crossing) => self.before_event(Some(crossing), &mut outcome),
        }

        let due = self.system.point.t + self.system.rounding();
        outcome.has_ticked = self.schedule.tick(due, &mut self.system.point.frame);
        self.iterate_event(&mut outcome)?;

        let samples = self.model.events.samples.iter().map(|sample| &sample.update);
        apply_updates(&mut self.system.point, samples, &self.events.values[instant.samples.clone()]);
        self.read_probes(Moment::AfterEvent)?;

        // A condition such as `t == a` must be seen to turn false, or it could not turn true again.
        if self.schedule.end_ticks(&mut self.system.point.frame) {
            self.iterate_event(&mut outcome)?;
        }
        self.after_event(cause, &outcome)
    }

    /// Reads the values just before the start. The switches have none yet, so they are worked out first.
    fn before_start(&mut self, outcome: &mut Outcome) {
        outcome.has_started = true;
        self.events.evaluate(&mut self.system.point);
        self.hold_switches();
        if self.pin_equal_sides() {
            self.events.evaluate(&mut self.system.point);
        }

        self.triggers.reset(self.model, &self.events.values[self.system.compiled.instant.conditions.clone()]);
        self.carry_over(Moment::BeforeStart);
    }

    /// Reads the values just before an event, and decides the switches whose guards lie on an edge.
    fn before_event(&mut self, crossing: Option<Crossing>, outcome: &mut Outcome) {
        self.project_onto_surfaces();
        if let Some(locked) = &mut self.events.locked {
            let point = &mut self.system.point;
            self.system.dynamics.weigh_sides(point.t, &point.x, &mut point.frame);
            self.events.values.copy_from_slice(locked.at(point));
            if self.system.is_sliding() {
                self.take_conditions_on_surfaces();
            }
            self.carry_over(Moment::BeforeEvent);
        }

        self.pin_edges(crossing);
        outcome.has_switched |= self.has_any_crossed();
        if let Some(crossing) = crossing {
            outcome.has_switched |= self.leave_crossed_surface(crossing);
        }
    }

    /// Hands the values from just before the event to the blocks with memory, the delays and the probes.
    fn carry_over(&mut self, moment: Moment) {
        let instant = &self.system.compiled.instant;
        let values = &self.events.values;
        apply_updates(&mut self.system.point, &self.model.events.carries, &values[instant.carries.clone()]);
        self.delays.before_event(instant.delay_values(values));

        // A value that is missing here will be missed after the event too, or does not matter.
        _ = self.read_probes(moment);
    }

    /// Passes the event on to the delays, and makes ready for the next step unless the run ends here.
    fn after_event(&mut self, cause: Cause, outcome: &Outcome) -> Result<Next, Failure> {
        let delay_values = self.system.compiled.instant.delay_values(&self.events.values);
        let has_delayed_break = self.delays.after_event(&self.schedule, &mut self.system, delay_values, outcome)?;
        if outcome.stops || self.system.point.t >= self.schedule.end {
            return Ok(Next::Finish);
        }

        let is_discontinuity = outcome.is_discontinuity() || has_delayed_break;
        if is_discontinuity && !outcome.has_started {
            self.system.stats.events += 1;
        }
        if outcome.has_started || outcome.has_set_states {
            self.totals_reference.clone_from(&self.system.point.x);
        }
        if matches!(cause, Cause::Crossing(_)) {
            self.straighten_roots(Arrival::AtEvent);
        }
        self.system.save_unknowns();
        self.prepare_guards(outcome);

        // A tick that changes nothing, such as one that only marks a narrow feature, need not restart the method.
        let may_have_projected = self.projector.is_some() || self.system.is_sliding();
        let is_smooth = matches!(cause, Cause::Clock) && !is_discontinuity && !may_have_projected;
        Ok(if is_smooth { Next::Continue } else { Next::Restart })
    }

    /// The event iteration. Each round makes the first of these changes that applies, and then begins again.
    fn iterate_event(&mut self, outcome: &mut Outcome) -> Result<(), Failure> {
        let events = &self.model.events;
        let changeable =
            events.triggers.len() + events.transitions.len() + events.carries.len() + self.system.compiled.guards;
        let has_crossed = self.has_any_crossed();
        let mut has_tried_surfaces = false;

        for _ in 0..SPARE_ROUNDS + changeable {
            self.evaluate_round(outcome)?;
            if self.release_moved_guards() {
                continue;
            }

            if self.system.is_sliding() {
                // A surface that cannot hold the run alone may do so together with one that is about to be entered.
                if has_tried_surfaces && self.leave_overrun_surface() {
                    outcome.has_switched = true;
                    continue;
                }
                self.evaluate_while_sliding();
            }

            // Blocks with memory come to rest before any card fires, so that no condition sees a value that never was.
            if self.update_blocks_with_memory(outcome) {
                continue;
            }

            // Only now is it known where the far side of a crossing leads: a relay has moved its threshold.
            if !has_tried_surfaces {
                has_tried_surfaces = true;
                let was_sliding = self.system.is_sliding();
                if self.jump_at_fold() || self.enter_surfaces() || was_sliding {
                    continue;
                }
            }

            let has_reset = self.triggers.fire(&mut self.system, &mut self.events, outcome)?;
            // A model that is left to settle ignores its `stop when` cards.
            outcome.stops &= !self.is_settling;
            if !has_reset {
                return Ok(());
            }
            if has_crossed {
                self.read_times_before_reset();
            }
        }
        Err(self.endless_event())
    }

    /// Begins a round: meets the constraints, evaluates the model afresh, and gives the switches their new values.
    fn evaluate_round(&mut self, outcome: &mut Outcome) -> Result<(), Failure> {
        if let Some(projector) = &mut self.projector {
            outcome.has_set_states |= projector.project(&mut self.system.point)?;
        }

        self.passive.unpin(&mut self.system);
        self.events.evaluate(&mut self.system.point);
        if let Some(failure) = self.events.live.failure {
            return Err(Failure::in_loop(&self.system.compiled.program, self.system.point.t, failure));
        }

        outcome.has_switched |= self.hold_switches();
        if self.system.is_sliding() {
            self.passive.pin_to_means(&mut self.system);
        }
        Ok(())
    }

    /// Gives the switches that are not pinned their live values. Returns whether one has changed, not counting those of
    /// the delays.
    fn hold_switches(&mut self) -> bool {
        let point = &mut self.system.point;
        let mut has_switched = false;
        for (&switch, &value) in self.system.compiled.switches.tracked.iter().zip(&self.events.values) {
            let switch = &self.model.events.switches[switch];
            let is_delay = matches!(self.model.graph[switch.live], Node::Stretch(..));
            let is_pinned = point.get(Input::Held(switch.pin)) != 0.0;
            if !is_pinned {
                let has_changed = point.set(Input::Held(switch.slot), value);
                has_switched |= has_changed && !is_delay;
            }
        }
        has_switched
    }

    /// Lets the blocks with memory follow their inputs. Returns whether one has changed.
    fn update_blocks_with_memory(&mut self, outcome: &mut Outcome) -> bool {
        let instant = &self.system.compiled.instant;
        let events = &self.model.events;
        let point = &mut self.system.point;
        if apply_updates(point, &events.transitions, &self.events.values[instant.transitions.clone()]) {
            outcome.has_switched = true;
            outcome.has_set_states = true;
            return true;
        }

        // An input that has jumped drags the block with it, and may turn back before the next event.
        apply_updates(point, &events.carries, &self.events.values[instant.carries.clone()])
    }

    /// Works out the event's values in a sliding mode, where signals are the weighted mean of the sides.
    fn evaluate_while_sliding(&mut self) {
        let Point { t, x, frame } = &mut self.system.point;
        self.system.dynamics.weigh_sides(*t, x, frame);
        self.events.values.copy_from_slice(self.events.live.eval(*t, x, frame));
        self.take_conditions_on_surfaces();
    }

    /// Replaces the conditions among the event's values, for which a mean makes no sense, by those on the surfaces.
    fn take_conditions_on_surfaces(&mut self) {
        let mut point = self.point_on_surfaces();
        let exact = self.events.live.eval_one_side(point.t, &point.x, &mut point.frame);
        for output in self.system.compiled.instant.discrete_outputs() {
            self.events.values[output] = exact[output];
        }
    }

    /// Whether any guard has crossed in this event, and still lies on its edge.
    fn has_any_crossed(&self) -> bool {
        self.on_edge.iter().any(|on_edge| on_edge.crossed.is_some())
    }

    /// The failure for an event iteration that does not come to rest. It blames the card that fired last.
    fn endless_event(&self) -> Failure {
        let fallback = Label { name: "a block with memory".into(), span: self.model.span };
        let label = self.triggers.last_fired.map_or(&fallback, |trigger| &self.model.events.triggers[trigger].label);
        let what = "fires again and again at one instant";
        Failure::at(self.system.point.t, label, what, "let the cards not undo one another")
    }
}

/// Sets the target of each update to its value. Returns whether any has changed.
fn apply_updates<'a>(point: &mut Point, updates: impl IntoIterator<Item = &'a Update>, values: &[f64]) -> bool {
    let mut has_changed = false;
    for (update, &value) in updates.into_iter().zip(values) {
        has_changed |= point.set(update.target, value);
    }
    has_changed
}

//! `ratelimit(u, fall, rise)`: follows `u` exactly while it can, and otherwise ramps towards it.
//!
//! ```text
//! y = u                            while following
//! y = level + slope (t - since)    while ramping, with a slope of rise or -|fall|
//! ```
//!
//! There is no state to integrate. `slope`, `level` and `since` are held slots, and a slope of zero means following.
//! An event chooses the slope afresh when the input grows too fast, or when a ramp meets it.
//! Example: `valve = ratelimit(demand, -1, 2)`.

use super::Block;
use crate::graph::{Graph, Id, Input, Unary};
use crate::lower::Call;
use crate::{Update, WatchedCondition};

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("ratelimit(u, fall, rise)", ratelimit)];

/// A ramp has met the input if the gap is within rounding. That is this part of the input,
const INPUT_ROUNDING: f64 = 1e-12;
/// and the distance that the two move in this part of the time.
const TIME_ROUNDING: f64 = 32.0 * f64::EPSILON;

/// Builds the output from the present ramp, and the rule by which an event chooses the next.
fn ratelimit(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let fall = call.fixed("fall");
    let rise = call.positive("rise")?;
    let input = input?;
    let fall = fall?;
    call.require("fall", fall, "cannot be zero")?;

    let rate = call.builder.rate_of(input, 1, call.span);
    let (slope_slot, slope) = call.builder.draft.new_held();
    let (level_slot, level) = call.builder.draft.new_held();
    let (since_slot, since) = call.builder.draft.new_held();

    // The deck may give `fall` either sign.
    let graph = call.graph();
    let time = graph.input(Input::Time);
    let fall_size = graph.unary(Unary::Abs, fall);
    let elapsed = graph.sub(time, since);
    let fall = graph.neg(fall_size);

    let ramp = graph.add_product(level, slope, elapsed);
    let output = graph.select(slope, ramp, input);
    let gap = graph.sub(input, ramp);

    // Where the output has met the input, it ramps only if the input is too fast to follow.
    let rises_too_fast = graph.greater(rate, rise);
    let falls_too_fast = graph.greater(fall, rate);
    let otherwise = graph.select(falls_too_fast, fall, Id::ZERO);
    let slope_when_met = graph.select(rises_too_fast, rise, otherwise);

    // Where they are apart, as after a jump of the input, it ramps towards it.
    let is_below_input = graph.greater(gap, Id::ZERO);
    let slope_when_apart = graph.select(is_below_input, rise, fall);

    let rounding = Motion { input, time, rate, slope, slope_when_apart }.rounding_of_gap(graph);
    let is_apart = exceeds_either_way(graph, gap, rounding);
    let next_slope = graph.select(is_apart, slope_when_apart, slope_when_met);

    // This ceases to hold where a ramp meets the input.
    let closing = graph.mul(slope, gap);
    let is_closing = graph.greater(closing, Id::ZERO);

    let label = call.label();
    let events = &mut call.builder.draft.model.events;
    for condition in [rises_too_fast, falls_too_fast, is_closing] {
        events.watched.push(WatchedCondition { label: label.clone(), condition });
    }
    events.carries.push(Update { target: Input::Held(level_slot), value: output });
    events.carries.push(Update { target: Input::Held(since_slot), value: time });
    events.transitions.push(Update { target: Input::Held(slope_slot), value: next_slope });
    Some(output)
}

/// What the rounding of the gap between the input and the ramp depends on.
struct Motion {
    /// The signal that is followed.
    input: Id,
    /// The time of the run.
    time: Id,
    /// Of the input.
    rate: Id,
    /// Of the present ramp; zero if there is none.
    slope: Id,
    /// Of the ramp that would close the gap.
    slope_when_apart: Id,
}

impl Motion {
    /// The gap up to which the ramp counts as having met the input.
    fn rounding_of_gap(&self, graph: &mut Graph) -> Id {
        let input_size = graph.unary(Unary::Abs, self.input);
        let time_size = graph.unary(Unary::Abs, self.time);
        let input_speed = graph.unary(Unary::Abs, self.rate);
        let present_speed = graph.unary(Unary::Abs, self.slope);
        let closing_speed = graph.unary(Unary::Abs, self.slope_when_apart);

        let ramp_speed = graph.select(self.slope, present_speed, closing_speed);
        let speed = graph.add(input_speed, ramp_speed);
        let time_rounding = graph.scale(TIME_ROUNDING, time_size);
        let input_rounding = graph.scale(INPUT_ROUNDING, input_size);
        graph.add_product(input_rounding, time_rounding, speed)
    }
}

/// `|value| > bound`, as two comparisons.
fn exceeds_either_way(graph: &mut Graph, value: Id, bound: Id) -> Id {
    let opposite = graph.neg(value);
    let is_above = graph.greater(value, bound);
    let is_below = graph.greater(opposite, bound);
    graph.or(is_above, is_below)
}

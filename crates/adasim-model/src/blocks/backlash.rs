//! `backlash(u, width)`: the output stays until `u` is half the width away, and is then pushed along.
//!
//! ```text
//! y = limit(position, u - width/2, u + width/2)
//! ```
//!
//! Here `position` is the output at the last event, and each turn of `u` is made an event.
//! Example: `load = backlash(shaft, 0.02)`.

use super::Block;
use crate::graph::{Id, Input};
use crate::lower::Call;
use crate::{Update, WatchedCondition};

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("backlash(u, width)", backlash)];

/// Builds the output from two memories: where it last was, and which way the input was going.
fn backlash(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let width = call.not_negative("width")?;
    if call.builder.draft.is_zero(width) {
        return input;
    }
    let input = input?;

    let rate = call.builder.rate_of(input, 1, call.span);
    let (position_slot, position) = call.builder.draft.new_held();
    // The sign of the rate, as the last event left it.
    let (heading_slot, heading) = call.builder.draft.new_held();

    let graph = call.graph();
    let half_width = graph.scale(0.5, width);
    let low_edge = graph.sub(input, half_width);
    let high_edge = graph.add(input, half_width);

    // An event during contact leaves the output exactly at the edge that pushes it. The least nudge keeps the contact.
    let nudge = graph.scale(f64::MIN_POSITIVE, heading);
    let mut lead_of = |edge: Id| {
        let gap = graph.sub(edge, position);
        graph.add(gap, nudge)
    };
    let low_lead = lead_of(low_edge);
    let high_lead = lead_of(high_edge);

    let is_pushed_up = graph.greater(low_lead, Id::ZERO);
    let is_pushed_down = graph.greater(Id::ZERO, high_lead);
    let otherwise = graph.select(is_pushed_down, high_edge, position);
    let output = graph.select(is_pushed_up, low_edge, otherwise);

    // Contact ends where the input turns, so the position must be remembered there.
    let direction = graph.sign(rate);
    let label = call.label();
    let events = &mut call.builder.draft.model.events;
    events.watched.push(WatchedCondition { label, condition: direction });
    events.carries.push(Update { target: Input::Held(position_slot), value: output });
    events.transitions.push(Update { target: Input::Held(heading_slot), value: direction });
    Some(output)
}

//! `backlash(u, width)`: the output stays until `u` is half the width away, and is then pushed along.
//! Example: `load = backlash(shaft, 0.02)`.

use super::Block;
use crate::Update;
use crate::graph::{Id, Input};
use crate::lower::Call;

pub const BLOCKS: &[Block] = &[Block::new("backlash(u, width)", backlash)];

fn backlash(call: &mut Call) -> Option<Id> {
    let (input, width) = (call.signal("u"), call.not_negative("width")?);
    if call.builder.draft.is_zero(width) {
        return input;
    }
    let (rate, (slot, last)) = (call.builder.rate_of(input?, 1, call.span), call.builder.draft.new_held());
    let (heading_slot, heading) = call.builder.draft.new_held();
    let graph = call.graph();
    let half = graph.scale(0.5, width);
    let (low, high) = (graph.sub(input?, half), graph.add(input?, half));
    // Every event leaves the output exactly at the edge that pushes it. The least nudge keeps it in contact.
    let nudge = graph.scale(f64::MIN_POSITIVE, heading);
    let [below, above] = [low, high].map(|edge| {
        let gap = graph.sub(edge, last);
        graph.add(gap, nudge)
    });
    let (is_pushed_up, is_pushed_down) = (graph.greater(below, Id::ZERO), graph.greater(Id::ZERO, above));
    let otherwise = graph.select(is_pushed_down, high, last);
    let value = graph.select(is_pushed_up, low, otherwise);
    // Contact ends where the input turns, so the position must be remembered there.
    let direction = graph.sign(rate);
    let (label, events) = (call.label(), &mut call.builder.draft.model.events);
    events.watched.push((label, direction));
    events.carries.push(Update { target: Input::Held(slot), value });
    events.transitions.push(Update { target: Input::Held(heading_slot), value: direction });
    Some(value)
}

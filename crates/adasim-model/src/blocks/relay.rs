//! `relay(u, off, on)`: 1 above `on`, 0 below `off`, and between them what it last was.
//! Example: `heater = relay(20 - room, -0.5, 0.5)`.

use super::Block;
use crate::Update;
use crate::graph::{Id, Input};
use crate::lower::Call;

pub const BLOCKS: &[Block] = &[Block::new("relay(u, off, on)", relay)];

fn relay(call: &mut Call) -> Option<Id> {
    let &[input, off, on] = &call.signals()?[..] else { return None };
    call.ordered(("off", Some(off)), ("on", Some(on)))?;
    let (slot, last) = call.builder.draft.new_held();
    let graph = call.graph();
    let (is_above, is_below) = (graph.greater(input, on), graph.greater(off, input));
    let otherwise = graph.select(is_below, Id::ZERO, last);
    let value = graph.select(is_above, Id::ONE, otherwise);
    call.builder.draft.model.events.carries.push(Update { target: Input::Held(slot), value });
    Some(value)
}

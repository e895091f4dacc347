//! `relay(u, off, on)`: a switch with hysteresis.
//!
//! ```text
//! y = 1 if u > on,  0 if u < off,  and else what it last was
//! ```
//!
//! Example: `heater = relay(20 - room, -0.5, 0.5)`.

use super::Block;
use crate::Update;
use crate::graph::{Id, Input};
use crate::lower::Call;

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("relay(u, off, on)", relay)];

/// Builds the output from two comparisons and a held slot, which remembers it between the thresholds.
fn relay(call: &mut Call) -> Option<Id> {
    let &[input, off, on] = &call.signals()?[..] else { return None };
    call.ordered(("off", Some(off)), ("on", Some(on)))?;
    let (slot, remembered) = call.builder.draft.new_held();

    let graph = call.graph();
    let is_above = graph.greater(input, on);
    let is_below = graph.greater(off, input);
    let otherwise = graph.select(is_below, Id::ZERO, remembered);
    let output = graph.select(is_above, Id::ONE, otherwise);

    // To come back between the thresholds is an event, which remembers the output from just before it.
    call.builder.draft.model.events.carries.push(Update { target: Input::Held(slot), value: output });
    Some(output)
}

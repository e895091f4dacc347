//! `delay(u, time, ic)`: a transport delay, whose time may be a signal.
//!
//! ```text
//! y(t) = u(t - time)
//! ```
//!
//! The run records `u` in a *delay line*. Until that reaches back far enough, the output is `ic`, or without one the
//! value that `u` had before the start. Example: `late = delay(flow, 2)`.

use super::Block;
use crate::graph::{Id, Input, Node};
use crate::lower::Call;
use crate::{Delay, Model};

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("delay(u, time, ic?)", delay)];

/// Adds a delay line for the input, and builds the output as a look into its past. A fixed time of zero needs none.
fn delay(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let time = call.signal("time");
    let initial = call.optional_signal("ic")?;
    let input = input?;
    let time = time?;

    if call.graph().is_fixed(time) {
        call.not_negative("time")?;
        if call.builder.draft.is_zero(time) {
            return Some(input);
        }
    }

    let Ok(line) = u16::try_from(call.builder.draft.model.delays.len()) else {
        return call.builder.fail(call.span, "the deck has more delays than the limit of 65536", "use fewer");
    };
    let label = call.label();
    let (before, input_before_start) = call.builder.draft.new_held();
    call.builder.draft.model.delays.push(Delay { label, input, time, before, has_initial: initial.is_some() });

    // A steady state has lasted for ever, so `ic` has no part in it.
    let graph = call.graph();
    let now = graph.input(Input::Time);
    let is_steady = graph.input(Input::Held(Model::IN_STEADY_STATE));
    let early_output = graph.select(is_steady, input_before_start, initial.unwrap_or(input_before_start));

    // The stretches of the line lie between its jumps. Stretch 0 is before the start.
    let then = graph.sub(now, time);
    let stretch = graph.make(Node::Stretch(line.into(), then));
    let recorded = graph.make(Node::Past { line, order: 0, time: then, stretch });
    Some(graph.select(stretch, recorded, early_output))
}

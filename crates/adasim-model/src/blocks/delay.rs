//! `delay(u, time, ic)`: `u(t - time)`, where the time may be a signal. Example: `late = delay(flow, 2)`.

use super::Block;
use crate::graph::{Id, Input, Node};
use crate::lower::Call;
use crate::{Delay, Model};

pub const BLOCKS: &[Block] = &[Block::new("delay(u, time, ic?)", delay)];

fn delay(call: &mut Call) -> Option<Id> {
    let (input, time, initial) = (call.signal("u"), call.signal("time"), call.optional_signal("ic"));
    let (input, time, initial, label) = (input?, time?, initial?, call.label());
    if call.graph().is_fixed(time) {
        call.not_negative("time")?;
        if call.builder.draft.is_zero(time) {
            return Some(input);
        }
    }
    let Ok(line) = u16::try_from(call.builder.draft.model.delays.len()) else {
        return call.builder.fail(call.span, "the deck has more delays than the limit of 65536", "use fewer");
    };
    let (before, held) = call.builder.draft.new_held();
    call.builder.draft.model.delays.push(Delay { label, input, time, before, has_initial: initial.is_some() });
    let graph = call.graph();
    let (now, is_steady) = (graph.input(Input::Time), graph.input(Input::Held(Model::IN_STEADY_STATE)));
    let (early, time) = (graph.select(is_steady, held, initial.unwrap_or(held)), graph.sub(now, time));
    let stretch = graph.make(Node::Stretch(line.into(), time));
    let past = graph.make(Node::Past { line, order: 0, time, stretch });
    Some(graph.select(stretch, past, early))
}

//! `hold(u, period)` and `ztf(u, b(z) / a(z), period)`. Example: `u = ztf(e, 5*z / (z - 0.5), 0.1)`.
//!
//! During a tick the output is its new value, so blocks that tick together are ordered like any others.

use super::Block;
use crate::graph::{Id, Input};
use crate::lower::Call;
use crate::{ClockRole, Model, Update};

pub const BLOCKS: &[Block] = &[Block::new("hold(u, period)", hold), Block::new("ztf(u, ratio, period)", ztf)];

fn hold(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    sample(call, input?, &[Id::ONE], &[Id::ONE])
}

fn ztf(call: &mut Call) -> Option<Id> {
    let (input, (above, below)) = (call.signal("u"), call.ratio("z")?);
    sample(call, input?, &above, &below)
}

/// The transposed direct form: `y = b[n] u + w[n-1]`, and then `w[i] = w[i-1] + b[i] u - a[i] y`.
fn sample(call: &mut Call, input: Id, above: &[Id], below: &[Id]) -> Option<Id> {
    let (period, order, label) = (call.positive("period")?, below.len() - 1, call.label());
    let draft = &mut call.builder.draft;
    let (_, tick) = draft.clock(Id::ZERO, Some(period), ClockRole::Sampler, call.span);
    // The last memory holds the output between ticks.
    let memories: Vec<_> = (0..=order).map(|_| draft.new_held()).collect();
    let graph = &mut draft.model.graph;
    let mut term = |i: usize, output: Id| {
        let [b, a] = [above.get(i).copied().unwrap_or(Id::ZERO), below[i]]
            .map(|c| if c == Id::ZERO { c } else { graph.div(c, below[order]) });
        let earlier = i.checked_sub(1).map_or(Id::ZERO, |earlier| memories[earlier].1);
        let (sum, feedback) = (graph.add_product(earlier, b, input), graph.mul(a, output));
        graph.sub(sum, feedback)
    };
    let output = term(order, Id::ZERO);
    let next: Vec<_> = (0..order).map(|i| term(i, output)).chain([output]).collect();
    let mut value = output;
    for (&(slot, held), next) in memories.iter().zip(next) {
        value = graph.select(tick, next, held);
        draft.model.events.samples.push((label.clone(), Update { target: Input::Held(slot), value }));
    }
    // In a steady state the path goes through the memory, which shows that a loop round it is a sampled one.
    let is_steady = graph.input(Input::Held(Model::IN_STEADY_STATE));
    Some(graph.select(is_steady, memories[order].1, value))
}

//! `integ(u, ic, lo, hi)`: `y' = u`, except at a limit while `u` pushes outwards. Example: `y = integ(e, hi = 1)`.

use super::Block;
use crate::Update;
use crate::draft::{Dynamic, Initial, Target, Var};
use crate::graph::{Id, Input};
use crate::lower::Call;

pub const BLOCKS: &[Block] = &[Block::new("integ(u, ic?, lo?, hi?)", integ)];

fn integ(call: &mut Call) -> Option<Id> {
    let (input, initial, limits) = (call.signal("u"), call.optional_fixed("ic"), limits(call)?);
    let state = call.output();
    // An `init` card outranks the argument.
    call.builder.draft.variables[state].initial =
        initial?.map(|value| Initial { value, span: call.span, depth: u8::MAX });
    Some(integrate(call, state, input?, limits))
}

pub fn limits(call: &mut Call) -> Option<[Option<Id>; 2]> {
    let (low, high) = (call.optional_fixed("lo"), call.optional_fixed("hi"));
    call.ordered(("lo", low?), ("hi", high?))?;
    Some([low?, high?])
}

pub fn integrate(call: &mut Call, state: Var, input: Id, [low, high]: [Option<Id>; 2]) -> Id {
    let (value, graph) = (call.builder.draft.leaf(state), call.graph());
    let (mut rate, mut balance) = (input, input);
    for (limit, outwards) in [(low, -1.0), (high, 1.0)] {
        let Some(limit) = limit else { continue };
        let gap = graph.sub(limit, value);
        let [room, push] = [gap, input].map(|node| graph.scale(outwards, node));
        let (is_at_limit, is_pushed) = (graph.at_least(Id::ZERO, room), graph.greater(push, Id::ZERO));
        let is_stopped = graph.and(is_at_limit, is_pushed);
        rate = graph.select(is_stopped, Id::ZERO, rate);
        // Unlike the rate, this is continuous, so that Newton's method can find a rest at the limit.
        let is_near = graph.greater(push, room);
        balance = graph.select(is_near, gap, balance);
    }
    let within = graph.clamp(value, low, high);
    let draft = &mut call.builder.draft;
    draft
        .model
        .events
        .transitions
        .extend((within != value).then_some(Update { target: Input::Variable(state as u32), value: within }));
    draft.dynamics.push(Dynamic {
        state,
        output: state,
        settable: state,
        input: rate,
        target: Target::None,
        balance: Some(balance),
    });
    let highest = draft.integrate(state, 1);
    call.builder.explicit(highest, rate, call.span);
    value
}

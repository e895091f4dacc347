//! What a `measure` card can take from a run. Those that need the final value first read it from an earlier pass.

use super::Block;
use crate::graph::{Id, Input, Unary, Uses};
use crate::lower::Call;
use crate::{ClockRole, ProbeKind};

pub const BLOCKS: &[Block] = &[
    Block::new("final(e)", |call| probe(call, ProbeKind::Last(Id::ONE))),
    Block::new("maximum(e)", |call| probe(call, ProbeKind::Maximum)),
    Block::new("minimum(e)", |call| probe(call, ProbeKind::Minimum)),
    Block::new("integral(e)", |call| probe(call, ProbeKind::Integral)),
    Block::new("at(e, time)", at),
    Block::new("first(condition)", |call| time_of(call, ProbeKind::First)),
    Block::new("last(condition)", |call| time_of(call, ProbeKind::Last)),
    Block::new("overshoot(e)", overshoot),
    Block::new("risetime(e)", risetime),
    Block::new("settling(e, band?)", settling),
];

fn probe(call: &mut Call, kind: ProbeKind) -> Option<Id> {
    let value = call.signal("e")?;
    call.builder.probe(kind, value, call.span)
}

fn time_when(call: &mut Call, kind: ProbeKind) -> Option<Id> {
    let time = call.graph().input(Input::Time);
    call.builder.probe(kind, time, call.span)
}

fn time_of(call: &mut Call, kind: fn(Id) -> ProbeKind) -> Option<Id> {
    let condition = call.signal("condition")?;
    time_when(call, kind(condition))
}

fn at(call: &mut Call) -> Option<Id> {
    let time = call.signal("time")?;
    if !call.graph().uses(time).only(Uses::PARAMETER | Uses::RESULT) {
        return call.builder.fail(
            call.span,
            "the time of `at` cannot be a signal",
            "give a number, a parameter or a measure",
        );
    }
    let (_, tick) = call.builder.draft.clock(time, None, ClockRole::Jump, call.span);
    probe(call, ProbeKind::First(tick))
}

/// The signal, its value just before the start, and its change over the run, which is no number if it is zero.
fn response(call: &mut Call) -> Option<[Id; 3]> {
    let value = call.signal("e")?;
    let initial = call.builder.probe(ProbeKind::Initial, value, call.span)?;
    let last = call.builder.probe(ProbeKind::Last(Id::ONE), value, call.span)?;
    let change = call.graph().sub(last, initial);
    Some([value, initial, call.graph().select(change, change, Id::NAN)])
}

/// How far `value` has come, from 0 before the start to 1 at the end.
fn progress(call: &mut Call, [value, initial, change]: [Id; 3]) -> Id {
    let moved = call.graph().sub(value, initial);
    call.graph().div(moved, change)
}

/// In per cent of the change.
fn overshoot(call: &mut Call) -> Option<Id> {
    let [value, initial, change] = response(call)?;
    let highest = call.builder.probe(ProbeKind::Maximum, value, call.span)?;
    let lowest = call.builder.probe(ProbeKind::Minimum, value, call.span)?;
    let rises = call.graph().greater(change, Id::ZERO);
    let peak = call.graph().select(rises, highest, lowest);
    let reach = progress(call, [peak, initial, change]);
    let beyond = call.graph().sub(reach, Id::ONE);
    Some(call.graph().scale(100.0, beyond))
}

/// From 10 to 90 per cent of the change.
fn risetime(call: &mut Call) -> Option<Id> {
    let response = response(call)?;
    let progress = progress(call, response);
    let [early, late] = [0.1, 0.9].map(|level| {
        let level = call.graph().constant(level);
        let has_reached = call.graph().at_least(progress, level);
        time_when(call, ProbeKind::First(has_reached))
    });
    Some(call.graph().sub(late?, early?))
}

/// The last time outside the band, which is a fraction of the change.
fn settling(call: &mut Call) -> Option<Id> {
    let response = response(call)?;
    let band = if call.expr("band").is_some() { call.positive("band")? } else { call.graph().constant(0.02) };
    let is_fraction = call.graph().greater(Id::ONE, band);
    call.require("band", is_fraction, "is a fraction of the change, such as 0.02")?;
    let progress = progress(call, response);
    let graph = call.graph();
    let error = graph.sub(progress, Id::ONE);
    let below = graph.unary(Unary::Neg, error);
    let (is_above, is_below) = (graph.greater(error, band), graph.greater(below, band));
    let is_outside = graph.or(is_above, is_below);
    time_when(call, ProbeKind::Last(is_outside))
}

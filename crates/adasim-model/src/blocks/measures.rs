//! What a `measure` card can take from a run. Example: `measure peak = maximum(abs(e)), late = at(y, 10)`.
//!
//! | Call | Value |
//! | --- | --- |
//! | `final(e)`, `at(e, time)` | `e` at the end of the run, or at that time |
//! | `maximum(e)`, `minimum(e)`, `integral(e)` | Of `e` over the run |
//! | `first(condition)`, `last(condition)` | The first or the last time at which it holds |
//! | `overshoot(e)`, `risetime(e)`, `settling(e, band)` | The figures of a step response |
//!
//! Each is made of probes. Those that need the final value while the run goes on read it from an earlier pass.

use super::Block;
use crate::graph::{Id, Uses};
use crate::lower::{Call, RISE_START, StepResponse};
use crate::{ClockRole, ProbeKind};

/// What this file adds to the built-in blocks.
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

/// The customary band of a settling time, as a fraction of the change.
const USUAL_BAND: f64 = 0.02;

/// A probe on the argument `e`.
fn probe(call: &mut Call, kind: ProbeKind) -> Option<Id> {
    let value = call.signal("e")?;
    call.builder.probe(kind, value, call.span)
}

/// A probe that takes the time when the argument `condition` holds.
fn time_of(call: &mut Call, kind: fn(Id) -> ProbeKind) -> Option<Id> {
    let condition = call.signal("condition")?;
    call.builder.time_when(kind(condition), call.span)
}

/// A clock ticks at the time, so that a step ends exactly there.
fn at(call: &mut Call) -> Option<Id> {
    let time = call.signal("time")?;
    if !call.graph().uses(time).only(Uses::PARAMETER | Uses::RESULT) {
        let hint = "give a number, a parameter or a measure";
        return call.builder.fail(call.span, "the time of `at` cannot be a signal", hint);
    }

    let tick = call.builder.draft.clock(time, None, ClockRole::Jump, call.span).is_ticking;
    probe(call, ProbeKind::First(tick))
}

/// The step response of the argument `e`.
fn response(call: &mut Call) -> Option<StepResponse> {
    let value = call.signal("e")?;
    call.builder.step_response(value, call.span)
}

/// `100 (peak - final) / (final - initial)`, where the peak is the extreme in the direction of the change.
fn overshoot(call: &mut Call) -> Option<Id> {
    let response = response(call)?;
    let band = call.graph().constant(USUAL_BAND);
    call.builder.expect_to_settle(response, band);

    let graph = call.graph();
    let rises = graph.greater(response.change, Id::ZERO);
    let peak = graph.select(rises, response.highest, response.lowest);
    let reach = response.progress_at(graph, peak);
    let beyond = graph.sub(reach, Id::ONE);
    Some(graph.scale(100.0, beyond))
}

/// The time taken from 10 to 90 per cent of the change.
fn risetime(call: &mut Call) -> Option<Id> {
    let response = response(call)?;
    let band = call.graph().constant(USUAL_BAND);
    call.builder.expect_to_settle(response, band);

    let early = call.builder.time_of_reaching(response, RISE_START)?;
    let late = call.builder.time_of_reaching(response, 1.0 - RISE_START)?;
    Some(call.graph().sub(late, early))
}

/// The last time outside the band, which is a fraction of the change. NaN if the signal has not settled.
fn settling(call: &mut Call) -> Option<Id> {
    let response = response(call)?;
    let band = call.positive_or("band", USUAL_BAND)?;
    let is_fraction = call.graph().greater(Id::ONE, band);
    call.require("band", is_fraction, "is a fraction of the change, such as 0.02")?;
    call.builder.expect_to_settle(response, band);

    let settling = call.builder.settling(response, band)?;
    Some(call.graph().select(settling.has_settled, settling.time, Id::NAN))
}

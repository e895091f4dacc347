//! Signals that depend on the time alone. Their jumps are clocks, which steps end on exactly.

use super::Block;
use crate::ClockRole;
use crate::graph::{Binary, Id, Input, Unary};
use crate::lower::Call;

pub const BLOCKS: &[Block] = &[
    Block::new("step(at, height?, rise?)", step),
    Block::new("pulse(at, width, height?, period?)", pulse),
    Block::new("ramp(at, slope?)", ramp),
    Block::new("noise(period, seed?)", noise),
];

/// A width this close to the period, as a part of it, differs from it only by the rounding of their expressions.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Whether `at` has come, and the time since.
fn since(call: &mut Call, at: Id) -> (Id, Id) {
    let time = call.graph().input(Input::Time);
    (call.graph().at_least(time, at), call.graph().sub(time, at))
}

/// With `rise`, the edge is `10x^3 - 15x^4 + 6x^5`.
fn step(call: &mut Call) -> Option<Id> {
    let (at, height, rise) = (call.signal("at"), call.signal_or("height", Id::ONE), call.not_negative("rise")?);
    let (has_begun, elapsed) = since(call, at?);
    if call.builder.draft.is_zero(rise) {
        return Some(call.graph().select(has_begun, height?, Id::ZERO));
    }
    let end = call.graph().add(at?, rise);
    let (has_ended, _) = since(call, end);
    let graph = call.graph();
    let (fraction, coefficients) =
        (graph.div(elapsed, rise), [0.0, 0.0, 0.0, 10.0, -15.0, 6.0].map(|c| graph.constant(c)));
    let edge = graph.polynomial(&coefficients, fraction);
    let level = graph.select(has_ended, Id::ONE, edge);
    let level = graph.mul(height?, level);
    Some(graph.select(has_begun, level, Id::ZERO))
}

fn ramp(call: &mut Call) -> Option<Id> {
    let (at, slope) = (call.signal("at"), call.signal_or("slope", Id::ONE));
    let (has_begun, elapsed) = since(call, at?);
    let level = call.graph().mul(slope?, elapsed);
    Some(call.graph().select(has_begun, level, Id::ZERO))
}

/// The width may be a signal, which makes a pulse-width modulator.
fn pulse(call: &mut Call) -> Option<Id> {
    let (at, width, height) = (call.fixed("at"), call.signal("width"), call.signal_or("height", Id::ONE));
    let period = if call.expr("period").is_some() { Some(call.positive("period")?) } else { None };
    let (at, width, span) = (at?, width?, call.span);
    let (rises, _) = call.builder.draft.clock(at, period, ClockRole::Jump, span);
    let is_high = if call.graph().is_fixed(width) {
        let graph = call.graph();
        let size = graph.unary(Unary::Abs, at);
        let least = graph.scale(1e-11, size);
        let (is_resolved, is_nothing) = (graph.greater(width, least), graph.equal(width, Id::ZERO));
        let (is_valid, end) = (graph.or(is_resolved, is_nothing), graph.add(at, width));
        call.require("width", is_valid, "must be above zero, and not lost in the rounding of the time")?;
        if let Some(period) = period {
            warn_if_never_falling(call, width, period);
        }
        let (falls, _) = call.builder.draft.clock(end, period, ClockRole::Jump, span);
        call.graph().greater(rises, falls)
    } else {
        let last_rise = call.graph().add_product(at, rises, period.unwrap_or(Id::ZERO));
        let ((_, elapsed), graph) = (since(call, last_rise), call.graph());
        let (has_begun, is_within) = (graph.at_least(rises, Id::ZERO), graph.greater(width, elapsed));
        graph.and(has_begun, is_within)
    };
    Some(call.graph().select(is_high, height?, Id::ZERO))
}

fn warn_if_never_falling(call: &mut Call, width: Id, period: Id) {
    if call.builder.nominal(width) >= call.builder.nominal(period) * (1.0 - ROUNDING) {
        let message = "this pulse never falls, so it rises only once: its width is not less than its period";
        call.builder.warn(call.span, message, "make the width less than the period, or write `step` for a single rise");
    }
}

/// Blocks with one seed give the same values, which is seldom meant unless the deck says so.
fn warn_if_default_seed_is_taken(call: &mut Call) {
    if std::mem::replace(&mut call.builder.has_unseeded_noise, true) {
        let message = "more than one `noise` is left on the default seed, so they give the same values";
        let hint = "give each its own, as in `noise(0.1, seed = 2)`; in a `for` or a macro, use the index or an input";
        call.builder.warn(call.span, message, hint);
    }
}

/// Standard normal values, each held for `period`; zero before the start.
fn noise(call: &mut Call) -> Option<Id> {
    let (period, seed) = (call.positive("period"), call.fixed("seed")?);
    let whole = call.graph().unary(Unary::Floor, seed);
    let is_whole = call.graph().equal(whole, seed);
    call.require("seed", is_whole, "must be a whole number")?;
    if call.expr("seed").is_none() {
        warn_if_default_seed_is_taken(call);
    }
    let (count, _) = call.builder.draft.clock(Id::ZERO, Some(period?), ClockRole::Sampler, call.span);
    let graph = call.graph();
    let (has_begun, value) = (graph.at_least(count, Id::ZERO), graph.binary(Binary::Noise, seed, count));
    Some(graph.select(has_begun, value, Id::ZERO))
}

//! Sources: steps, ramps, pulses and noise.
//!
//! Their jumps are clocks, which steps end on exactly. `pulse` and `noise` make their own. `step` and `ramp` only
//! compare the time with `at`, and sorting turns such a comparison into a clock where `at` is fixed.

use super::Block;
use crate::ClockRole;
use crate::graph::{Binary, Graph, Id, Input, Unary};
use crate::lower::Call;

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[
    Block::new("step(at, height?, rise?)", step),
    Block::new("pulse(at, width, height?, period?)", pulse),
    Block::new("ramp(at, slope?)", ramp),
    Block::new("noise(period, seed?)", noise),
];

/// `10x^3 - 15x^4 + 6x^5`, which goes from 0 to 1 with no jump in its first two derivatives.
const SMOOTH_EDGE: [f64; 6] = [0.0, 0.0, 0.0, 10.0, -15.0, 6.0];

/// A pulse must be wider than this part of its starting time, or rounding would blur its two edges.
const LEAST_WIDTH_BY_TIME: f64 = 1e-11;
/// A width this close to the period, as a part of it, differs from it only by the rounding of their expressions.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The present time as seen from some instant.
struct Since {
    /// 1 from that instant on, and 0 before it.
    has_come: Id,
    /// The time since then.
    elapsed: Id,
}

/// Compares the time of the run with an instant.
fn since(graph: &mut Graph, instant: Id) -> Since {
    let time = graph.input(Input::Time);
    Since { has_come: graph.at_least(time, instant), elapsed: graph.sub(time, instant) }
}

/// 0 before `at`, and `height` from then on. With `rise`, it takes that long to get there, along a [`SMOOTH_EDGE`].
/// Example: `demand = step(1, 5, rise = 0.2)`.
fn step(call: &mut Call) -> Option<Id> {
    let at = call.signal("at");
    let height = call.signal_or("height", Id::ONE);
    let rise = call.not_negative("rise")?;
    let at = at?;

    let start = since(call.graph(), at);
    if call.builder.draft.is_zero(rise) {
        return Some(call.graph().select(start.has_come, height?, Id::ZERO));
    }

    let graph = call.graph();
    let end = graph.add(at, rise);
    let has_ended = since(graph, end).has_come;
    let fraction = graph.div(start.elapsed, rise);
    let coefficients = SMOOTH_EDGE.map(|coefficient| graph.constant(coefficient));
    let edge = graph.polynomial(&coefficients, fraction);

    let level = graph.select(has_ended, Id::ONE, edge);
    let level = graph.mul(height?, level);
    Some(graph.select(start.has_come, level, Id::ZERO))
}

/// 0 before `at`, and `slope (t - at)` from then on. Example: `demand = ramp(1, 0.5)`.
fn ramp(call: &mut Call) -> Option<Id> {
    let at = call.signal("at");
    let slope = call.signal_or("slope", Id::ONE);

    let graph = call.graph();
    let start = since(graph, at?);
    let level = graph.mul(slope?, start.elapsed);
    Some(graph.select(start.has_come, level, Id::ZERO))
}

/// `height` from `at` until `at + width`, and again after each `period` if there is one; else 0. The width may be a
/// signal, which makes a pulse-width modulator. Example: `gate = pulse(0, duty * 1e-3, period = 1e-3)`.
fn pulse(call: &mut Call) -> Option<Id> {
    let at = call.fixed("at");
    let width = call.signal("width");
    let height = call.signal_or("height", Id::ONE);
    let period = if call.is_given("period") { Some(call.positive("period")?) } else { None };
    let at = at?;
    let width = width?;

    let last_rise = call.builder.draft.clock(at, period, ClockRole::Jump, call.span).last_tick;
    let train = PulseTrain { at, width, period, last_rise };
    let is_high = if call.graph().is_fixed(width) {
        train.is_high_by_clock(call)?
    } else {
        train.is_high_by_comparison(call.graph())
    };
    Some(call.graph().select(is_high, height?, Id::ZERO))
}

/// The timing of a `pulse`.
struct PulseTrain {
    /// The time of the first rising edge.
    at: Id,
    /// How long each pulse lasts.
    width: Id,
    /// A single pulse has none.
    period: Option<Id>,
    /// The number of the last rising edge, from 0. It is negative before the first.
    last_rise: Id,
}

impl PulseTrain {
    /// With a fixed width, the falling edges are a second clock.
    fn is_high_by_clock(&self, call: &mut Call) -> Option<Id> {
        let graph = call.graph();
        let size = graph.unary(Unary::Abs, self.at);
        let least = graph.scale(LEAST_WIDTH_BY_TIME, size);
        let is_resolved = graph.greater(self.width, least);
        let is_nothing = graph.equal(self.width, Id::ZERO);
        let is_valid = graph.or(is_resolved, is_nothing);
        let end = graph.add(self.at, self.width);

        call.require("width", is_valid, "must be above zero, and not lost in the rounding of the time")?;
        if let Some(period) = self.period {
            warn_if_never_falling(call, self.width, period);
        }

        let last_fall = call.builder.draft.clock(end, self.period, ClockRole::Jump, call.span).last_tick;
        Some(call.graph().greater(self.last_rise, last_fall))
    }

    /// With a width that varies, each falling edge is a zero crossing.
    fn is_high_by_comparison(&self, graph: &mut Graph) -> Id {
        let rose_at = graph.add_product(self.at, self.last_rise, self.period.unwrap_or(Id::ZERO));
        let elapsed = since(graph, rose_at).elapsed;
        let has_begun = graph.at_least(self.last_rise, Id::ZERO);
        let is_within = graph.greater(self.width, elapsed);
        graph.and(has_begun, is_within)
    }
}

/// A pulse that is as wide as its period runs into the next, which is seldom meant.
fn warn_if_never_falling(call: &mut Call, width: Id, period: Id) {
    if call.builder.nominal(width) >= call.builder.nominal(period) * (1.0 - ROUNDING) {
        let message = "this pulse never falls, so it rises only once: its width is not less than its period";
        call.builder.warn(call.span, message, "make the width less than the period, or write `step` for a single rise");
    }
}

/// Standard normal values, each held for `period`; zero before the start. A value depends only on the seed and on the
/// number of its tick. Example: `reading = level + 0.01 * noise(0.1, seed = 2)`.
fn noise(call: &mut Call) -> Option<Id> {
    let period = call.positive("period");
    let seed = call.fixed("seed")?;

    let whole = call.graph().unary(Unary::Floor, seed);
    let is_whole = call.graph().equal(whole, seed);
    call.require("seed", is_whole, "must be a whole number")?;
    if !call.is_given("seed") {
        take_default_seed(call);
    }

    let last_tick = call.builder.draft.clock(Id::ZERO, Some(period?), ClockRole::Sampler, call.span).last_tick;
    let graph = call.graph();
    let has_begun = graph.at_least(last_tick, Id::ZERO);
    let value = graph.binary(Binary::Noise, seed, last_tick);
    Some(graph.select(has_begun, value, Id::ZERO))
}

/// Blocks with one seed give the same values, which is seldom meant unless the deck says so.
fn take_default_seed(call: &mut Call) {
    if call.builder.has_unseeded_noise {
        let message = "more than one `noise` is left on the default seed, so they give the same values";
        let hint = "give each its own, as in `noise(0.1, seed = 2)`; in a `for` or a macro, use the index or an input";
        call.builder.warn(call.span, message, hint);
    }
    call.builder.has_unseeded_noise = true;
}

//! Sampled blocks, whose outputs change only at the ticks of a clock that starts with the run.
//!
//! `hold(u, period)` is the zero-order hold, `y[k] = u[k]`. Example: `reading = hold(level, 0.5)`.
//!
//! `ztf(u, b(z) / a(z), period)` is the difference equation `a(z) y = b(z) u`, where `z` advances by one tick.
//! Example: `u = ztf(e, 5*z / (z - 0.5), 0.1)`.
//!
//! During a tick the output is its new value, so blocks that tick together are ordered like any others.

use super::Block;
use crate::draft::Section;
use crate::graph::{Graph, Id, Input};
use crate::lower::{Call, Cascade, Domain, Realisation};
use crate::{ClockRole, Model, SampleUpdate, Update};

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("hold(u, period)", hold), Block::new("ztf(u, ratio, period)", ztf)];

/// A hold is the difference equation whose ratio is 1.
fn hold(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let unity = Section { numerator: vec![Id::ONE], denominator: vec![Id::ONE] };
    sample(call, input?, &Realisation::Direct(unity))
}

/// Reads the ratio in `z`, and realises it in the form that was chosen for it.
fn ztf(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let realisation = call.ratio(Domain::Sampled)?;
    sample(call, input?, &realisation)
}

/// Gives a difference equation its clock and its memories.
fn sample(call: &mut Call, input: Id, realisation: &Realisation) -> Option<Id> {
    let period = call.positive("period")?;
    let label = call.label();

    let draft = &mut call.builder.draft;
    let tick = draft.clock(Id::ZERO, Some(period), ClockRole::Sampler, call.span).is_ticking;
    let order = match realisation {
        Realisation::Direct(ratio) => ratio.order(),
        Realisation::Cascade(cascade) => cascade.sections.iter().map(Section::order).sum(),
    };

    // The last memory holds the output between ticks.
    let (slots, memories): (Vec<_>, Vec<_>) = (0..=order).map(|_| draft.new_held()).unzip();
    let graph = &mut draft.model.graph;
    let next = match realisation {
        Realisation::Direct(ratio) => transposed_direct_form(graph, ratio, input, &memories),
        Realisation::Cascade(cascade) => delta_cascade(graph, cascade, input, &memories),
    };

    // Each memory takes its next value at a tick. The last of these values is the output.
    let mut value = input;
    for ((slot, &held), next) in slots.into_iter().zip(&memories).zip(next) {
        value = graph.select(tick, next, held);
        let update = Update { target: Input::Held(slot), value };
        draft.model.events.samples.push(SampleUpdate { label: label.clone(), update });
    }

    // In a steady state the path goes through the memory, which shows that a loop round it is a sampled one.
    let is_steady = graph.input(Input::Held(Model::IN_STEADY_STATE));
    Some(graph.select(is_steady, memories[order], value))
}

/// `y = b[n] u + w[n-1]`, and `op w[i] = w[i-1] + b[i] u - a[i] y`, where `op` is the operator of the ratio.
/// Gives `op w[i]` for each of the memories `w`, and then `y`.
fn transposed_direct_form(graph: &mut Graph, ratio: &Section, input: Id, memories: &[Id]) -> Vec<Id> {
    let order = ratio.order();
    let mut term = |i: usize, output: Id| {
        let b = normalised(graph, ratio, ratio.numerator.get(i).copied().unwrap_or(Id::ZERO));
        let a = normalised(graph, ratio, ratio.denominator[i]);
        let earlier = if i == 0 { Id::ZERO } else { memories[i - 1] };
        let sum = graph.add_product(earlier, b, input);
        let feedback = graph.mul(a, output);
        graph.sub(sum, feedback)
    };

    let output = term(order, Id::ZERO);
    (0..order).map(|i| term(i, output)).chain([output]).collect()
}

/// A coefficient of the ratio, scaled so that the highest of the denominator is 1.
fn normalised(graph: &mut Graph, ratio: &Section, coefficient: Id) -> Id {
    if coefficient == Id::ZERO { Id::ZERO } else { graph.div(coefficient, ratio.denominator[ratio.order()]) }
}

/// The next value of each memory, and then the output. The sections are in `z - 1`, so they give increments.
fn delta_cascade(graph: &mut Graph, cascade: &Cascade, input: Id, memories: &[Id]) -> Vec<Id> {
    let mut next = Vec::new();
    let mut signal = graph.mul(cascade.gain, input);
    for section in &cascade.sections {
        let held = &memories[next.len()..][..section.order()];
        let increments = transposed_direct_form(graph, section, signal, held);
        next.extend(held.iter().zip(&increments).map(|(&memory, &increment)| graph.add(memory, increment)));
        signal = increments[section.order()];
    }
    next.push(signal);
    next
}

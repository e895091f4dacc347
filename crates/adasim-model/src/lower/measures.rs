//! Measures: expressions of what probes take from a run.

use super::scope::Key;
use super::{Builder, Context, Entity, Space};
use crate::graph::{Id, Input, Uses};
use crate::{Label, Probe, ProbeKind, Signal};
use adasim_deck::{Assignment, Expr, ExprKind, Span};

/// A run is made at most this many times for measures that read other measures.
const MOST_PASSES: usize = 16;

pub struct Measure<'a> {
    label: Label,
    expr: &'a Expr,
    context: Context,
    is_started: bool,
    value: Option<Option<Id>>,
}

pub(super) fn declare<'a>(builder: &mut Builder<'a>, item: &'a Assignment) -> Option<()> {
    let ExprKind::Reference(reference) = &item.target.kind else {
        return builder.fail(item.target.span, "a measure needs a plain name", "write `measure NAME = ...`");
    };
    let key = builder.key(Space::Measure, reference)?;
    builder.define(key, &reference.name, reference.span, Entity::Measure(builder.measures.len()))?;
    let (label, context) = (builder.label(key, &reference.name, reference.span), builder.context);
    builder.measures.push(Measure { label, expr: &item.value, context, is_started: false, value: None });
    Some(())
}

impl<'a> Builder<'a> {
    /// The measure with this name, where one is being lowered. A signal of the same name comes first.
    pub(super) fn measure_named(&mut self, key: Key<'a>) -> Option<Option<Id>> {
        if !self.in_measure || self.find(key).is_some() {
            return None;
        }
        let Entity::Measure(index) = self.find(Key { space: Space::Measure, ..key })? else { return None };
        Some(self.measure(index))
    }

    fn measure(&mut self, index: usize) -> Option<Id> {
        let Measure { expr, context, is_started, value, .. } = self.measures[index];
        if let Some(value) = value {
            return value;
        }
        if is_started {
            return self.fail(expr.span, "this measure is defined in terms of itself", "take it from signals");
        }
        self.measures[index].is_started = true;
        self.measure_name.clone_from(&self.measures[index].label.name);
        let value = self.within(context, |b| b.measure_value(expr));
        self.measures[index].value = Some(value);
        value
    }

    pub(super) fn measure_value(&mut self, expr: &'a Expr) -> Option<Id> {
        let outer = std::mem::replace(&mut self.in_measure, true);
        let value = self.value(expr);
        self.in_measure = outer;
        if !self.draft.model.graph.uses(value?).only(Uses::PARAMETER | Uses::RESULT) {
            let hint = "put signals inside `final(...)`, `maximum(...)`, `integral(...)` or `at(..., TIME)`";
            return self.fail(expr.span, "a measure is one number for the run, but this changes with time", hint);
        }
        value
    }

    pub(super) fn publish_measure(&mut self, item: &'a Assignment) -> Option<()> {
        let ExprKind::Reference(reference) = &item.target.kind else { return None };
        let key = self.key(Space::Measure, reference)?;
        let Entity::Measure(index) = self.find(key)? else { return None };
        let value = self.measure(index)?;
        self.draft.model.measures.push(Signal { label: self.measures[index].label.clone(), value });
        Some(())
    }

    /// A probe that takes the time.
    pub fn time_when(&mut self, kind: ProbeKind, span: Span) -> Option<Id> {
        let time = self.graph().input(Input::Time);
        self.probe(kind, time, span)
    }

    pub fn probe(&mut self, kind: ProbeKind, value: Id, span: Span) -> Option<Id> {
        if !self.in_measure {
            return self.fail(span, "this is known only after the run", "it belongs on a card `measure NAME = ...`");
        }
        let model = &mut self.draft.model;
        let known = model.probes.iter().position(|probe| probe.kind == kind && probe.value == value);
        let mut pass = 0;
        let condition =
            if let ProbeKind::First(condition) | ProbeKind::Last(condition) = kind { condition } else { value };
        // A clock may tick at a time that an earlier pass found.
        let late_clocks = model.events.clocks.iter().filter(|clock| model.graph.uses(clock.start).any(Uses::RESULT));
        let clocks = late_clocks.filter(|_| model.graph.uses(condition).any(Uses::HELD)).map(|clock| clock.start);
        for root in
            [value, condition].into_iter().chain(clocks).filter(|&root| model.graph.uses(root).any(Uses::RESULT))
        {
            self.walker.inputs(&model.graph, root, false, |input| {
                if let Input::Result(earlier) = input {
                    pass = pass.max(model.probes[earlier as usize].pass + 1);
                }
            });
        }
        if pass >= MOST_PASSES {
            return self.fail(span, "measures are nested past the limit", "take fewer of them from one another");
        }
        let index = known.unwrap_or(model.probes.len());
        model.probes.extend(known.is_none().then_some(Probe {
            label: Label { name: self.measure_name.clone(), span },
            kind,
            value,
            pass,
        }));
        Some(model.graph.input(Input::Result(index as u32)))
    }
}

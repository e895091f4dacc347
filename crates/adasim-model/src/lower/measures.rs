//! Measures: expressions of what probes take from a run.
//!
//! In `measure rise = maximum(y) - final(y)`, each of the two calls is a [`Probe`], which takes one number from the
//! run, and the measure is a node that reads their results. A probe may itself read the result of another, as in
//! `first(y > final(y) / 2)`. The run must then be made again, so each probe has the number of its *pass*.

use super::declared::{Measure, Progress};
use super::{Builder, Entity, Space};
use crate::graph::{Id, Input, Uses};
use crate::{Label, Probe, ProbeKind, Signal};
use adasim_deck::{Assignment, Expr, ExprKind, Span};

/// A run is made at most this many times for measures that read other measures.
const MOST_PASSES: usize = 16;

impl<'a> Builder<'a> {
    /// Gives a measure its name. Its expression is lowered later, so measures may read one another in any order.
    pub(super) fn declare_measure(&mut self, item: &'a Assignment) -> Option<()> {
        let ExprKind::Reference(reference) = &item.target.kind else {
            return self.fail(item.target.span, "a measure needs a plain name", "write `measure NAME = ...`");
        };
        let key = self.key(Space::Measure, reference)?;
        self.define(key, &reference.name, reference.span, Entity::Measure(self.measures.len()))?;

        let label = self.label(key, &reference.name, reference.span);
        self.measures.push(Measure { label, expr: &item.value, context: self.context, progress: Progress::Waiting });
        Some(())
    }

    /// The value of a declared measure, which is lowered when its card or another measure first asks for it.
    pub(super) fn measure(&mut self, index: usize) -> Option<Id> {
        let Measure { expr, context, progress, .. } = self.measures[index];
        match progress {
            Progress::Done(value) => Some(value),
            Progress::Failed => None,
            Progress::Started => {
                self.fail(expr.span, "this measure is defined in terms of itself", "take it from signals")
            }
            Progress::Waiting => {
                self.measures[index].progress = Progress::Started;
                self.measure_name.clone_from(&self.measures[index].label.name);
                let value = self.within(context, |builder| builder.measure_value(expr));
                self.measures[index].progress = Progress::finished(value);
                value
            }
        }
    }

    /// Lowers an expression that may hold probes, and must come to one number for the run.
    pub(super) fn measure_value(&mut self, expr: &'a Expr) -> Option<Id> {
        let was_in_measure = std::mem::replace(&mut self.in_measure, true);
        let value = self.value(expr);
        self.in_measure = was_in_measure;

        if !self.draft.model.graph.uses(value?).only(Uses::PARAMETER | Uses::RESULT) {
            let hint = "put signals inside `final(...)`, `maximum(...)`, `integral(...)` or `at(..., TIME)`";
            return self.fail(expr.span, "a measure is one number for the run, but this changes with time", hint);
        }
        value
    }

    /// Adds a declared measure to those that a run reports.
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

    /// The result of a probe on `value`. Measures that ask for the same probe share it.
    pub fn probe(&mut self, kind: ProbeKind, value: Id, span: Span) -> Option<Id> {
        if !self.in_measure {
            return self.fail(span, "this is known only after the run", "it belongs on a card `measure NAME = ...`");
        }
        let pass = self.earliest_pass(kind, value);
        if pass >= MOST_PASSES {
            return self.fail(span, "measures are nested past the limit", "take fewer of them from one another");
        }

        let probes = &mut self.draft.model.probes;
        let known = probes.iter().position(|probe| probe.kind == kind && probe.value == value);
        let index = known.unwrap_or(probes.len());
        if known.is_none() {
            let label = Label { name: self.measure_name.clone(), span };
            probes.push(Probe { label, kind, value, pass });
        }
        Some(self.graph().input(Input::Result(index as u32)))
    }

    /// The first pass in which every result that a probe reads is known.
    fn earliest_pass(&mut self, kind: ProbeKind, value: Id) -> usize {
        let model = &self.draft.model;
        let condition = match kind {
            ProbeKind::First(condition) | ProbeKind::Last(condition) => condition,
            _ => value,
        };

        // A clock may tick at a time that an earlier pass found, and any held slot may be that of a clock.
        let mut roots = vec![value, condition];
        let reads_result = |node: &Id| model.graph.uses(*node).any(Uses::RESULT);
        if model.graph.uses(condition).any(Uses::HELD) {
            roots.extend(model.events.clocks.iter().map(|clock| clock.start).filter(reads_result));
        }

        let mut pass = 0;
        for root in roots.into_iter().filter(reads_result) {
            self.walker.all_inputs(&model.graph, root, |input| {
                if let Input::Result(earlier) = input {
                    pass = pass.max(model.probes[earlier as usize].pass + 1);
                }
            });
        }
        pass
    }
}

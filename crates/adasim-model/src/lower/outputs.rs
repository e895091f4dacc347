//! The cards that read the model without changing it: `title`, `print`, `plot`, `measure`, `bounds` and `trim`.

use super::{Builder, Entity, Space};
use crate::draft::Form;
use crate::graph::{Input, Node};
use crate::{Condition, Label, Plot, Signal};
use adasim_deck::{Assignment, Card, CardKind, Expr, ExprKind, Range, Reference};

impl<'a> Builder<'a> {
    pub(super) fn output_card(&mut self, card: &'a Card) -> Option<()> {
        match &card.kind {
            // The deck's own title outranks that of a file that it includes.
            CardKind::Title(text) if card.span.file == 0 || self.draft.model.title.is_empty() => {
                self.draft.model.title.clone_from(text);
            }
            CardKind::Print(items) => {
                self.draft.has_print_card = true;
                let signals = self.signals(items)?;
                self.draft.model.printed.extend(signals);
            }
            CardKind::Plot { curves, versus } => {
                let (curves, versus) = (self.signals(curves), self.signals(versus.as_slice()));
                self.draft.model.plots.push(Plot { curves: curves?, versus: versus?.pop() });
            }
            CardKind::Measure(items) => items.iter().for_each(|item| _ = self.publish_measure(item)),
            CardKind::Bounds(ranges) => {
                for range in ranges {
                    let bound = self.signal(&range.target).zip(self.range(range));
                    self.draft.model.settings.bounds.extend(bound.map(|(signal, [low, high])| (signal, low, high)));
                }
            }
            CardKind::Trim { parameter, equation } => self.trim(parameter, equation, card)?,
            _ => {}
        }
        Some(())
    }

    pub(super) fn range(&mut self, range: &'a Range) -> Option<[f64; 2]> {
        let (low, high) = (self.number(&range.low, "a bound"), self.number(&range.high, "a bound"));
        if low? >= high? || !(high? - low?).is_finite() {
            return self.fail(
                range.high.span,
                "the upper bound must lie above the lower one",
                "write `NAME in LOW to HIGH`",
            );
        }
        Some([low?, high?])
    }

    fn signals(&mut self, items: &'a [Expr]) -> Option<Vec<Signal>> {
        let signals: Vec<_> = items.iter().map(|item| self.signal(item)).collect();
        signals.into_iter().collect()
    }

    /// Named as it was defined, or else as it is written.
    fn signal(&mut self, expr: &'a Expr) -> Option<Signal> {
        let value = self.value(expr)?;
        let is_name = matches!(expr.without_primes().0.kind, ExprKind::Reference(_));
        let variable = self.as_variable(value).map(|variable| &self.draft.variables[variable]);
        let label = match (variable, &expr.kind) {
            (Some(variable), _) if is_name || variable.visibility == crate::draft::Visibility::Physical => {
                variable.label.clone()
            }
            (_, ExprKind::Reference(reference)) => {
                let key = self.key(Space::Value, reference)?;
                match self.find(key) {
                    Some(Entity::Parameter(index)) => self.parameters[index].label.clone(),
                    _ => self.label(key, &reference.name, expr.span),
                }
            }
            _ => Label { name: expr.to_string().into(), span: expr.span },
        };
        Some(Signal { label, value })
    }

    fn trim(&mut self, parameter: &'a Reference, equation: &'a Assignment, card: &Card) -> Option<()> {
        let name = self.key(Space::Value, parameter)?.spell("", &parameter.name.text);
        let (index, residual) = (self.named_parameter(&Label { name, span: parameter.span }), self.residual(equation));
        let value = self.parameter(index?)?;
        let Node::Input(unknown) = self.draft.model.graph[value] else { return None };
        let label = Label { span: card.span, ..self.parameters[index?].label.clone() };
        if self.draft.model.trims.iter().any(|trim| trim.unknown == unknown) {
            return self.fail(
                parameter.span,
                format!("`{parameter}` is trimmed twice"),
                "each equation needs a parameter of its own",
            );
        }
        self.draft.model.trims.push(Condition { label, unknown, residual: residual? });
        Some(())
    }

    /// An input that is a signal gets a small change added to its definition.
    pub(super) fn ports(&mut self) {
        let (inputs, outputs) = &self.options.ports;
        self.draft.model.ports.1 = self.signals(outputs).unwrap_or_default();
        for (place, expr) in inputs.iter().enumerate() {
            let Some(Signal { label, value }) = self.signal(expr) else { continue };
            let defines = |equation: &crate::draft::Equation| Some(equation.variable) == self.as_variable(value);
            let definition =
                self.draft.equations.iter().position(defines).map(|at| (at, self.draft.equations[at].form));
            let input = match (self.draft.model.graph[value], definition) {
                (Node::Input(input @ Input::Parameter(_)), _) => input,
                (_, Some((equation, Form::Explicit(old)))) => {
                    let slot = (self.options.varied.len() + place) as u32;
                    let change = self.graph().parameter(slot, 0.0);
                    self.draft.equations[equation].form = Form::Explicit(self.graph().add(old, change));
                    Input::Parameter(slot)
                }
                _ => {
                    let hint = "name a parameter, or a signal defined as `u = ...` that is not a state";
                    self.fail::<()>(expr.span, format!("`{expr}` cannot be an input"), hint);
                    continue;
                }
            };
            self.draft.model.ports.0.push((label, input));
        }
    }
}

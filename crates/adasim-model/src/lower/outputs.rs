//! The cards that read the model without adding to its equations: `title`, `print`, `plot`, `measure`, `bounds` and
//! `trim`.
//!
//! They are lowered after the equations, in the order of the deck. Most come down to a list of [`Signal`]s, each a node
//! with the name to show for it.

use super::declare::reference_of;
use super::names::Context;
use super::{Builder, Entity, Space};
use crate::draft::Visibility;
use crate::graph::{Id, Node};
use crate::{Condition, Label, Plot, Signal, SignalBounds};
use adasim_deck::{Assignment, Card, CardKind, Expr, ExprKind, Range, Reference, Span};

/// Whether the place is in the deck's own file, and not in one that it includes.
pub(super) fn is_in_main_file(span: Span) -> bool {
    span.file == 0
}

impl<'a> Builder<'a> {
    /// Lowers all these cards, in the order of the deck.
    pub(super) fn lower_outputs(&mut self) {
        // A macro call on one of these cards may lengthen the list.
        let mut place = 0;
        while let Some(&placed) = self.later.get(place) {
            place += 1;
            self.context = placed.context;
            self.output_card(placed.card);
        }
        self.context = Context::default();
    }

    /// Lowers a card if it is of one of these kinds.
    fn output_card(&mut self, card: &'a Card) -> Option<()> {
        match &card.kind {
            // The deck's own title outranks that of a file that it includes.
            CardKind::Title(text) if is_in_main_file(card.span) || self.draft.model.title.is_empty() => {
                self.draft.model.title.clone_from(text);
            }
            CardKind::Print(items) => {
                self.draft.has_print_card = true;
                let signals = self.signals(items)?;
                self.draft.model.printed.extend(signals);
            }
            CardKind::Plot { curves, versus } => {
                let curves = self.signals(curves);
                let versus = self.signals(versus.as_slice());
                self.draft.model.plots.push(Plot { curves: curves?, versus: versus?.pop() });
            }
            CardKind::Measure(items) => {
                for item in items {
                    self.publish_measure(item);
                }
            }
            CardKind::Bounds(ranges) => {
                for range in ranges {
                    self.bound(range);
                }
            }
            CardKind::Trim { parameter, equation } => self.trim(parameter, equation, card.span)?,
            _ => {}
        }
        Some(())
    }

    /// One item of a `bounds` card.
    fn bound(&mut self, range: &'a Range) -> Option<()> {
        let signal = self.signal(&range.target);
        let [low, high] = self.range(range)?;
        self.draft.model.settings.bounds.push(SignalBounds { signal: signal?, low, high });
        Some(())
    }

    /// The lower and the upper bound.
    pub(super) fn range(&mut self, range: &'a Range) -> Option<[f64; 2]> {
        let low = self.number(&range.low, "a bound");
        let high = self.number(&range.high, "a bound")?;
        let low = low?;

        if low >= high || !(high - low).is_finite() {
            let message = "the upper bound must lie above the lower one";
            return self.fail(range.high.span, message, "write `NAME in LOW to HIGH`");
        }
        Some([low, high])
    }

    /// All are lowered, even after a fault in one.
    pub(super) fn signals(&mut self, items: &'a [Expr]) -> Option<Vec<Signal>> {
        let signals: Vec<_> = items.iter().map(|item| self.signal(item)).collect();
        signals.into_iter().collect()
    }

    /// An expression, with the name to show for it.
    pub(super) fn signal(&mut self, expr: &'a Expr) -> Option<Signal> {
        let value = self.value(expr)?;
        let label = self.signal_label(expr, value)?;
        Some(Signal { label, value })
    }

    /// A variable or a parameter is named as it was defined, and anything else as it is written.
    fn signal_label(&mut self, expr: &'a Expr, value: Id) -> Option<Label> {
        if let Some(variable) = self.as_variable(value) {
            let variable = &self.draft.variables[variable];
            let is_name = reference_of(expr).is_some();
            if is_name || variable.visibility == Visibility::Physical {
                return Some(variable.label.clone());
            }
        }

        let ExprKind::Reference(reference) = &expr.kind else {
            return Some(Label { name: expr.to_string().into(), span: expr.span });
        };
        let key = self.key(Space::Value, reference)?;
        Some(match self.find(key) {
            Some(Entity::Parameter(index)) => self.parameters[index].label.clone(),
            _ => self.label(key, &reference.name, expr.span),
        })
    }

    /// Makes the parameter an unknown, which the equation determines.
    fn trim(&mut self, parameter: &'a Reference, equation: &'a Assignment, span: Span) -> Option<()> {
        let name = self.key(Space::Value, parameter)?.spell("", &parameter.name.text);
        let index = self.named_parameter(&Label { name, span: parameter.span });
        let residual = self.residual(equation);
        let index = index?;

        let value = self.parameter(index)?;
        let Node::Input(unknown) = self.draft.model.graph[value] else { return None };
        if self.draft.model.trims.iter().any(|trim| trim.unknown == unknown) {
            let message = format!("`{parameter}` is trimmed twice");
            return self.fail(parameter.span, message, "each equation needs a parameter of its own");
        }

        let label = self.parameter_label(index, span);
        self.draft.model.trims.push(Condition { label, unknown, residual: residual? });
        Some(())
    }
}

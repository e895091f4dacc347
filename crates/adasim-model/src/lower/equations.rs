//! The cards that say how the model moves: definitions, `solve`, `when`, `init` and `accel`.

use super::{Builder, Placed};
use crate::draft::{Dynamic, Equation, Form, Initial, Origin, Target, Var};
use crate::graph::{Id, Input};
use crate::{Label, Trigger, Update};
use adasim_deck::{Assignment, CardKind, Diagnostic, Expr, Span};

impl<'a> Builder<'a> {
    /// Lowers the waiting cards from `done` on. A macro inside an expression adds more as this goes.
    pub(super) fn lower_equations(&mut self, mut done: usize) -> usize {
        while let Some(&placed) = self.equations.get(done).filter(|_| self.expanded != usize::MAX) {
            (self.context, self.owner) = (placed.context, placed.variable);
            if self.has_room(0.0, placed.card.span) {
                self.lower_equation(placed);
            }
            done += 1;
        }
        self.owner = None;
        done
    }

    fn lower_equation(&mut self, Placed { card, variable, .. }: Placed<'a>) -> Option<()> {
        if self.options.diagram {
            // The name stands above the text, so a plain definition need not repeat it.
            let (span, text): (_, &dyn ToString) = match &card.kind {
                CardKind::Define { targets, value } if targets[0].without_primes().1 == 0 => (value.span, value),
                kind => (card.span, kind),
            };
            [span, card.span]
                .into_iter()
                .for_each(|span| _ = self.draft.texts.entry(span).or_insert_with(|| text.to_string()));
        }
        match &card.kind {
            CardKind::Define { targets, value } => {
                self.definition(variable?, targets[0].without_primes().1, value, card.span)
            }
            CardKind::Solve { equation, .. } => self.solve(variable?, equation, card.span),
            CardKind::When { condition, resets } => self.trigger(condition, resets, card.span),
            CardKind::Stop(condition) => self.trigger(condition, &[], card.span),
            _ => self.lower_element(card, variable?),
        }
    }

    fn definition(&mut self, variable: Var, order: usize, expr: &'a Expr, span: Span) -> Option<()> {
        let highest = self.draft.integrate(variable, order);
        let known = self.draft.dynamics.len();
        let value = self.value_into(expr, (order == 0).then_some(variable))?;
        if self.draft.dynamics[known..].iter().any(|dynamic| dynamic.output == variable) {
            return Some(());
        }
        self.explicit(highest, value, span);
        let (state, target) = (variable, Target::FromRate);
        let dynamic = Dynamic { state, output: state, settable: state, input: value, target, balance: None };
        self.draft.dynamics.extend((order > 0).then_some(dynamic));
        Some(())
    }

    pub fn residual(&mut self, equation: &'a Assignment) -> Option<Id> {
        let (left, right) = (self.value(&equation.target), self.value(&equation.value));
        Some(self.graph().sub(left?, right?))
    }

    /// The highest derivative of `variable` that `residual` reads, with its order. Those below it become states.
    pub fn highest_in(&mut self, variable: Var, residual: Id) -> Option<(usize, Var)> {
        let chain: Vec<_> = self.draft.chain(variable).collect();
        let mut highest = None;
        self.walker.inputs(&self.draft.model.graph, residual, true, |input| {
            highest = highest.max(chain.iter().position(|&member| input == Input::Variable(member as u32)));
        });
        highest.map(|order| (order, self.draft.integrate(variable, order)))
    }

    fn solve(&mut self, unknown: Var, equation: &'a Assignment, span: Span) -> Option<()> {
        let residual = self.residual(equation)?;
        let variable = self.highest_in(unknown, residual).map_or(unknown, |(_, highest)| highest);
        self.draft.variables[unknown].is_solved = true;
        self.draft.equations.push(Equation { variable, form: Form::Implicit(residual), origin: Origin::Solve, span });
        Some(())
    }

    fn trigger(&mut self, condition: &'a Expr, resets: &'a [Assignment], span: Span) -> Option<()> {
        let holds = self.value(condition);
        let updates: Vec<_> =
            resets.iter().map(|reset| (self.target_variable(&reset.target), self.value(&reset.value))).collect();
        let update = |(target, value): (Option<Var>, Option<_>)| {
            Some(Update { target: Input::Variable(target? as u32), value: value? })
        };
        let (stops, resets) = (resets.is_empty(), updates.into_iter().map(update).collect::<Option<_>>()?);
        let label = Label { name: format!("{}when {condition}", if stops { "stop " } else { "" }).into(), span };
        self.draft.model.events.triggers.push(Trigger { label, condition: holds?, resets, stops });
        Some(())
    }

    fn target_variable(&mut self, target: &'a Expr) -> Option<Var> {
        let value = self.value(target)?;
        self.as_variable(value).or_else(|| {
            self.fail(
                target.span,
                format!("`{target}` is not a signal or a state"),
                format!(
                    "a parameter is fixed by its `param` card; a value that events change is a state: `{target}' = 0`"
                ),
            )
        })
    }

    pub(super) fn initial_values(&mut self) {
        let is_wanted = |kind: &CardKind| matches!(kind, CardKind::Init(_) | CardKind::Accel(_));
        let (cards, overrides) = (self.cards(is_wanted), self.overrides(is_wanted));
        let from_deck = cards.len();
        for (place, placed) in cards.into_iter().chain(overrides).enumerate() {
            self.context = placed.context;
            let (CardKind::Init(items) | CardKind::Accel(items)) = &placed.card.kind else { continue };
            let is_factor = matches!(placed.card.kind, CardKind::Accel(_));
            let depth = if place < from_deck { 1 + self.scopes[self.context.scope as usize].depth } else { 0 };
            items.iter().for_each(|item| _ = self.initial_value(item, is_factor, depth as u8));
        }
    }

    fn initial_value(&mut self, item: &'a Assignment, is_factor: bool, depth: u8) -> Option<()> {
        let what = if is_factor { "an acceleration factor" } else { "an initial value" };
        let (variable, value) = (self.target_variable(&item.target), self.fixed(&item.value, what));
        let (new, nominal) = (Initial { value: value?, span: item.target.span, depth }, self.nominal(value?));
        if !nominal.is_finite() {
            return self.fail(item.value.span, format!("{what} comes to {nominal}"), "look for a division by zero");
        }
        if is_factor {
            self.number(&item.value, what)?;
        }
        let variable = &mut self.draft.variables[variable?];
        match if is_factor { variable.factor.as_deref().copied() } else { variable.initial } {
            Some(old) if old.depth == depth && depth > 0 => {
                let error = Diagnostic::error(format!("`{}` is given {what} twice", variable.label.name)).at(new.span);
                self.report(error.also(old.span, "first given here").hint("remove one"));
            }
            Some(old) if old.depth < depth => {}
            _ if is_factor => variable.factor = Some(new.into()),
            _ => variable.initial = Some(new),
        }
        Some(())
    }
}

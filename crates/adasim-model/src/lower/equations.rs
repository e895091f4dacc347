//! The cards that say how the model moves: definitions, `solve`, `when` and `stop when`.
//!
//! A definition such as `x'' = -x` is an explicit equation for the highest derivative, and makes states of those below
//! it. A `solve` card is an implicit equation. The other two become triggers. The cards of a network's elements wait in
//! the same queue, and are handed on to [`crate::network`].

use super::Builder;
use super::declare::order_of;
use super::declared::Placed;
use crate::draft::{Derivative, Dynamic, Equation, Form, Origin, Target, Var};
use crate::graph::{Id, Input};
use crate::{Label, Trigger, Update};
use adasim_deck::{Assignment, Card, CardKind, Expr, Span};

impl<'a> Builder<'a> {
    /// Lowers the cards that are waiting. A macro inside an expression adds more as this goes.
    pub(super) fn lower_equations(&mut self) {
        while !self.is_abandoned
            && let Some(&placed) = self.equations.get(self.equations_lowered)
        {
            self.context = placed.context;
            self.owner = placed.variable;
            // The card was counted when it was declared, but the graph may have outgrown its limit since.
            if self.has_room(0.0, placed.card.span) {
                self.lower_equation(placed);
            }
            self.equations_lowered += 1;
        }
        self.owner = None;
    }

    /// Lowers one waiting card, by its kind.
    fn lower_equation(&mut self, Placed { card, variable, .. }: Placed<'a>) -> Option<()> {
        if self.options.diagram {
            self.keep_text_for_diagram(card);
        }

        match &card.kind {
            CardKind::Define { targets, value } => self.definition(variable?, order_of(&targets[0]), value, card.span),
            CardKind::Solve { equation, .. } => self.solve(variable?, equation, card.span),
            CardKind::When { condition, resets } => self.trigger(condition, resets, card.span),
            CardKind::Stop(condition) => self.trigger(condition, &[], card.span),
            _ => self.lower_element(card, variable?),
        }
    }

    /// Notes what the block diagram is to show of a card.
    fn keep_text_for_diagram(&mut self, card: &Card) {
        let texts = &mut self.draft.texts;
        match &card.kind {
            // The name stands above the text, so a plain definition need not repeat it.
            CardKind::Define { targets, value } if order_of(&targets[0]) == 0 => {
                // An equation that a block makes has the span of the call, and not that of the card.
                for span in [value.span, card.span] {
                    texts.entry(span).or_insert_with(|| value.to_string());
                }
            }
            kind => {
                texts.entry(card.span).or_insert_with(|| kind.to_string());
            }
        }
    }

    /// The derivative of `variable` of this order is `expr`.
    fn definition(&mut self, variable: Var, order: usize, expr: &'a Expr, span: Span) -> Option<()> {
        let highest = self.draft.integrate(variable, order);
        let earlier_dynamics = self.draft.dynamics.len();
        let output = (order == 0).then_some(variable);
        let value = self.value_into(expr, output)?;

        // In `y = lag(u, 1)` the block takes `y` for its output, and writes the equation itself.
        if self.draft.dynamics[earlier_dynamics..].iter().any(|dynamic| dynamic.output == variable) {
            return Some(());
        }

        self.explicit(highest, value, span);
        if order > 0 {
            self.draft.dynamics.push(Dynamic::of_state(variable, value, Target::FromRate));
        }
        Some(())
    }

    /// The left side less the right.
    pub fn residual(&mut self, equation: &'a Assignment) -> Option<Id> {
        let left = self.value(&equation.target);
        let right = self.value(&equation.value);
        Some(self.graph().sub(left?, right?))
    }

    /// The highest derivative of `variable` that `residual` has a slope by, if any. Those below it become states.
    pub fn highest_in(&mut self, variable: Var, residual: Id) -> Option<Derivative> {
        let chain: Vec<_> = self.draft.chain(variable).collect();
        let mut highest = None;
        self.walker.smooth_inputs(&self.draft.model.graph, residual, |input| {
            let order = chain.iter().position(|&member| input == Input::Variable(member as u32));
            highest = highest.max(order);
        });

        let order = highest?;
        Some(Derivative { order, variable: self.draft.integrate(variable, order) })
    }

    /// A `solve` card is meant for the highest derivative of its unknown that it holds.
    fn solve(&mut self, unknown: Var, equation: &'a Assignment, span: Span) -> Option<()> {
        let residual = self.residual(equation)?;
        let variable = self.highest_in(unknown, residual).map_or(unknown, |highest| highest.variable);
        self.draft.variables[unknown].is_solved = true;
        self.draft.equations.push(Equation { variable, form: Form::Implicit(residual), origin: Origin::Solve, span });
        Some(())
    }

    /// A trigger without resets stops the run.
    fn trigger(&mut self, condition: &'a Expr, resets: &'a [Assignment], span: Span) -> Option<()> {
        let holds = self.value(condition);
        let updates: Vec<_> = resets.iter().map(|reset| self.reset(reset)).collect();
        let resets: Vec<_> = updates.into_iter().collect::<Option<_>>()?;

        let stops = resets.is_empty();
        let words = if stops { "stop when" } else { "when" };
        let label = Label { name: format!("{words} {condition}").into(), span };
        self.draft.model.events.triggers.push(Trigger { label, condition: holds?, resets, stops });
        Some(())
    }

    /// One assignment of a `when` card.
    fn reset(&mut self, reset: &'a Assignment) -> Option<Update> {
        let variable = self.target_variable(&reset.target);
        let value = self.value(&reset.value);
        Some(Update { target: Input::Variable(variable? as u32), value: value? })
    }

    /// The variable that a reset or an initial value is for.
    pub(super) fn target_variable(&mut self, target: &'a Expr) -> Option<Var> {
        let value = self.value(target)?;
        self.as_variable(value).or_else(|| {
            let hint = format!(
                "a parameter is fixed by its `param` card; a value that events change is a state: `{target}' = 0`"
            );
            self.fail(target.span, format!("`{target}` is not a signal or a state"), hint)
        })
    }
}

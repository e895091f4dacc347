//! The first pass: expands `for`, `include` and macro calls, and gives every name its meaning.
//!
//! Nothing is lowered here but what decides the shape of the deck, such as the bounds of a `for` and the indices of a
//! name. Each card is queued with its context for the second pass. A short deck can expand without end, so every card
//! is counted against a limit as it is met.

use super::builder::NODES_PER_VARIABLE;
use super::declared::{Macro, Placed, Table};
use super::{Builder, Entity, Space};
use crate::blocks;
use crate::draft::Var;
use adasim_deck::{Assignment, Card, CardKind, Expr, ExprKind, Reference, Repeat, Span, limits};
use smallvec::SmallVec;
use std::ops::RangeInclusive;

/// Far wider than the limit of cards, so that it is that limit which a long loop is refused by.
const LOOP_BOUNDS: RangeInclusive<f64> = -1e18..=1e18;

/// A loop reserves this many times the memory that it needs. Later loops are likely to need as much again, and room
/// that is never used costs nothing.
const RESERVE_FACTOR: usize = 4;

impl<'a> Builder<'a> {
    /// Declares the cards of the deck, of one macro call or of one turn of a `for`.
    pub(super) fn declare_body(&mut self, cards: &'a [Card]) {
        self.hoist(cards);
        self.declare(cards);
    }

    /// Parameters, tables and macros go first, so that a `for` or a call may stand above them.
    fn hoist(&mut self, cards: &'a [Card]) {
        for card in cards {
            match &card.kind {
                CardKind::Param(items) => {
                    for item in items.iter().filter(|item| is_hoisted(item)) {
                        self.declare_parameter(item);
                    }
                }
                CardKind::Table(table) => {
                    let entity = Entity::Table(self.tables.len());
                    self.tables.push(Table::new(table, self.context));
                    self.define_plain(Space::Function, &table.name, entity);
                }
                CardKind::Macro(definition) => {
                    let entity = Entity::Macro(self.macros.len());
                    self.macros.push(Macro::new(definition));
                    self.define_plain(Space::Function, &definition.name, entity);
                }
                CardKind::Include { body, .. } => self.hoist(body),
                CardKind::Broken(names) => {
                    self.has_failed = true;
                    self.broken.extend(names.iter().map(|name| name.key.as_str()));
                }
                _ => {}
            }
        }
    }

    /// Declares each card in turn, and counts it against the limit.
    fn declare(&mut self, cards: &'a [Card]) {
        for card in cards {
            let weight = weight(card);
            if !self.has_room(weight as f64, card.span) {
                return;
            }
            self.expanded += weight;

            let placed = Placed { card, context: self.context, variable: None };
            self.declare_card(placed);

            // These make up the bulk of a large deck, and nothing looks for them later.
            let is_bulk =
                matches!(card.kind, CardKind::Define { .. } | CardKind::Element { .. } | CardKind::Component { .. });
            if !is_bulk {
                self.later.push(placed);
            }
        }
    }

    /// Defines the names that one card gives, apart from those that were hoisted, and queues its equation if it has
    /// one.
    fn declare_card(&mut self, placed: Placed<'a>) -> Option<()> {
        let card = placed.card;
        match &card.kind {
            CardKind::Param(items) => {
                for item in items.iter().filter(|item| !is_hoisted(item)) {
                    self.declare_parameter(item);
                }
            }
            CardKind::Include { body, .. } => self.declare(body),
            CardKind::For(repeat) => self.expand_loop(repeat, card.span),
            CardKind::Define { targets, value } => self.declare_definition(placed, targets, value)?,
            CardKind::Solve { unknown, .. } => {
                let variable = self.declare_variable(unknown)?;
                self.queue_equation(placed, variable);
            }
            CardKind::Element { .. } | CardKind::Component { .. } => {
                let first_across = self.declare_element(card)?;
                self.queue_equation(placed, first_across);
            }
            CardKind::Measure(items) => {
                for item in items {
                    self.declare_measure(item);
                }
            }
            CardKind::When { .. } | CardKind::Stop(_) => self.equations.push(placed),
            _ => {}
        }
        Some(())
    }

    /// Leaves a card for the second pass, with the variable that it is to determine.
    fn queue_equation(&mut self, placed: Placed<'a>, variable: Var) {
        self.equations.push(Placed { variable: Some(variable), ..placed });
    }

    /// Declares the body of a `for` once for each value of its index.
    fn expand_loop(&mut self, repeat: &'a Repeat, span: Span) {
        let first = self.whole(&repeat.first, "a bound of `for`", LOOP_BOUNDS);
        let last = self.whole(&repeat.last, "a bound of `for`", LOOP_BOUNDS);
        let (Some(first), Some(last)) = (first, last) else {
            self.mark_definitions_broken(&repeat.body);
            return;
        };

        let turns = last - first + 1.0;
        let weight_of_turn = repeat.body.iter().map(weight).sum::<usize>().max(1);
        if !self.has_room(turns * weight_of_turn as f64, span) {
            return;
        }

        // A negative count becomes zero.
        let turns = turns as usize;
        self.reserve_for_loop(turns, &repeat.body);
        for turn in 0..turns {
            if !self.has_room(1.0, span) {
                break;
            }
            // Even an empty turn takes time.
            if repeat.body.is_empty() {
                self.expanded += 1;
            }
            let context = self.begin_turn(&repeat.index.key, first + turn as f64);
            self.within(context, |builder| builder.declare_body(&repeat.body));
        }
    }

    /// Lists that grow by doubling would touch twice the memory, and fresh memory is much of the cost of a large deck.
    fn reserve_for_loop(&mut self, turns: usize, body: &[Card]) {
        let mut names = 0;
        let mut variables = 0;
        for card in body {
            let CardKind::Define { targets, .. } = &card.kind else { continue };
            for target in targets {
                names += turns;
                variables += turns * (1 + order_of(target));
            }
        }

        self.names.reserve(names);
        if self.draft.variables.spare_capacity_mut().len() < variables {
            let ample = (RESERVE_FACTOR * variables).min(limits::CARDS);
            self.equations.reserve(ample);
            self.draft.variables.reserve(ample);
            self.draft.model.graph.reserve(NODES_PER_VARIABLE * ample);
        }
    }

    /// Keeps the names of cards that cannot be expanded from being reported as unknown.
    fn mark_definitions_broken(&mut self, cards: &'a [Card]) {
        for card in cards {
            match &card.kind {
                CardKind::Define { targets, .. } => {
                    for reference in targets.iter().filter_map(reference_of) {
                        self.mark_broken(&reference.name.key);
                    }
                }
                CardKind::For(repeat) => self.mark_definitions_broken(&repeat.body),
                _ => {}
            }
        }
    }

    /// The variable for the target of a definition or a `solve` card.
    fn declare_variable(&mut self, reference: &'a Reference) -> Option<Var> {
        let Some(key) = self.key(Space::Value, reference) else {
            self.mark_broken(&reference.name.key);
            return None;
        };
        if self.loop_index(reference).is_some() {
            let message = format!("`{reference}` is the index of a `for` here");
            return self.fail(reference.span, message, "choose another name");
        }

        // A macro's output has had its variable since the call, and this card is its definition.
        if !self.undefined_outputs.is_empty()
            && let Some(Entity::Variable(output)) = self.find_here(key)
            && self.undefined_outputs.remove(&output)
        {
            return Some(output);
        }

        self.define(key, &reference.name, reference.span, Entity::Variable(self.draft.variables.len()))?;
        let label = self.label(key, &reference.name, reference.span);
        Some(self.draft.new_variable(label, self.visibility()))
    }

    /// A card `targets = value`. A macro call that is the whole right side is expanded now, into the targets.
    fn declare_definition(&mut self, placed: Placed<'a>, targets: &'a [Expr], value: &'a Expr) -> Option<()> {
        let variables: SmallVec<[_; 2]> =
            targets.iter().map(|target| self.declare_variable(reference_of(target)?)).collect();

        if let ExprKind::Call(name, _) = &value.kind
            && targets.iter().all(|target| order_of(target) == 0)
        {
            let key = self.plain_key(Space::Function, &name.key);
            match self.find(key) {
                Some(Entity::Macro(index)) => {
                    let outputs: Vec<_> = variables.into_iter().collect::<Option<_>>()?;
                    self.call_macro(index, value, Some(&outputs))?;
                    return Some(());
                }
                // The card has the form of a macro call, so the name is the likelier fault.
                None if targets.len() != 1 && blocks::find(&name.key).is_none() => {
                    return self.unknown(key, name, name.span, &[]);
                }
                _ => {}
            }
        }

        let [variable] = variables[..] else {
            let hint = "give each name a card of its own, as `NAME = VALUE`";
            return self.fail(placed.card.span, "only a macro call can define no name, or several plain ones", hint);
        };
        self.queue_equation(placed, variable?);
        Some(())
    }
}

/// A parameter with indices waits for its turn, since they may read other parameters.
fn is_hoisted(parameter: &Assignment) -> bool {
    parameter.target.as_name().is_some()
}

/// What a card counts against the limit of cards, since a long one costs as much as many short ones.
fn weight(card: &Card) -> usize {
    let items = match &card.kind {
        CardKind::Param(items) | CardKind::Init(items) | CardKind::Accel(items) | CardKind::Measure(items) => {
            items.len()
        }
        CardKind::Print(items) | CardKind::Plot { curves: items, .. } => items.len(),
        CardKind::When { resets, .. } => resets.len(),
        CardKind::Bounds(ranges) => ranges.len(),
        _ => 1,
    };
    items.max(weight_of_text(card.span))
}

/// The number of ordinary cards that this much text counts as.
pub(super) fn weight_of_text(span: Span) -> usize {
    span.end.saturating_sub(span.start) as usize / limits::CARD_BYTES
}

/// The `x[i]` of `x[i]''`, if the expression has that form.
pub(super) fn reference_of(target: &Expr) -> Option<&Reference> {
    let (base, _) = target.without_primes();
    match &base.kind {
        ExprKind::Reference(reference) => Some(reference),
        _ => None,
    }
}

/// The number of primes on a target.
pub(super) fn order_of(target: &Expr) -> usize {
    let (_, order) = target.without_primes();
    order
}

//! The first pass: expands `for`, `include` and macro calls, and gives every name its meaning.

use super::call::bind;
use super::scope::{Argument, Key, LoopIndex, Scope};
use super::{Builder, Context, Entity, Placed, Space, measures, tables};
use crate::draft::Var;
use adasim_deck::{Card, CardKind, Diagnostic, Expr, ExprKind, Name, Reference, Repeat, Span, limits};

impl<'a> Builder<'a> {
    /// Parameters, tables and macros go first, so that a `for` or a call may stand above them.
    pub(super) fn declare_body(&mut self, cards: &'a [Card]) {
        self.hoist(cards);
        self.declare(cards);
    }

    fn hoist(&mut self, cards: &'a [Card]) {
        for card in cards {
            match &card.kind {
                CardKind::Param(items) => {
                    items
                        .iter()
                        .filter(|item| item.target.as_name().is_some())
                        .for_each(|item| self.declare_parameter(item));
                }
                CardKind::Table(table) => {
                    self.tables.push(tables::Table::new(table, self.context));
                    self.define_plain(Space::Function, &table.name, Entity::Table(self.tables.len() - 1));
                }
                CardKind::Macro(definition) => {
                    self.macros.push((definition, 0));
                    self.define_plain(Space::Function, &definition.name, Entity::Macro(self.macros.len() - 1));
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

    fn define_plain(&mut self, space: Space, name: &'a Name, entity: Entity) -> Option<()> {
        self.define(self.plain_key(space, &name.key), name, name.span, entity)
    }

    fn declare(&mut self, cards: &'a [Card]) {
        for card in cards {
            let weight = weight(card);
            if !self.has_room(weight as f64, card.span) {
                return;
            }
            self.expanded += weight;
            let placed = Placed { card, context: self.context, variable: None };
            match &card.kind {
                CardKind::Param(items) => {
                    items
                        .iter()
                        .filter(|item| item.target.as_name().is_none())
                        .for_each(|item| self.declare_parameter(item));
                }
                CardKind::Table(_) | CardKind::Macro(_) | CardKind::Broken(_) => {}
                CardKind::Include { body, .. } => self.declare(body),
                CardKind::For(repeat) => _ = self.repeat(repeat, card.span),
                CardKind::Define { targets, value } => _ = self.declare_definition(placed, targets, value),
                CardKind::Solve { unknown, .. } => {
                    let variable = self.declare_variable(unknown);
                    self.equations.extend(variable.map(|_| Placed { variable, ..placed }));
                }
                CardKind::Element { .. } | CardKind::Component { .. } => {
                    let variable = self.declare_element(card);
                    self.equations.extend(variable.map(|_| Placed { variable, ..placed }));
                }
                CardKind::Measure(items) => items.iter().for_each(|item| _ = measures::declare(self, item)),
                CardKind::When { .. } | CardKind::Stop(_) => self.equations.push(placed),
                _ => {}
            }
            if !matches!(card.kind, CardKind::Define { .. } | CardKind::Element { .. } | CardKind::Component { .. }) {
                self.later.push(placed);
            }
        }
    }

    fn repeat(&mut self, repeat: &'a Repeat, span: Span) -> Option<()> {
        let [first, last] =
            [&repeat.first, &repeat.last].map(|bound| self.whole(bound, "a bound of `for`", -1e18..=1e18));
        let Some((first, last)) = first.zip(last) else {
            self.give_up_on(&repeat.body);
            return None;
        };
        if !self.has_room((last - first + 1.0) * repeat.body.iter().map(weight).sum::<usize>().max(1) as f64, span) {
            return None;
        }
        let turns = (last - first + 1.0) as usize;
        self.make_room(turns, &repeat.body);
        for step in 0..turns {
            if !self.has_room(1.0, span) {
                break;
            }
            self.expanded += usize::from(repeat.body.is_empty());
            self.loops.push(LoopIndex {
                key: &repeat.index.key,
                value: first + step as f64,
                outer: self.context.index,
            });
            self.within(Context { index: self.loops.len() as u32, ..self.context }, |b| b.declare_body(&repeat.body));
        }
        Some(())
    }

    /// Lists that grow by doubling would touch twice the memory, and fresh memory is much of the cost of a large deck.
    fn make_room(&mut self, turns: usize, body: &[Card]) {
        let targets = body.iter().flat_map(|card| match &card.kind {
            CardKind::Define { targets, .. } => &targets[..],
            _ => &[],
        });
        let (names, variables) = targets.fold((0, 0), |sum, own| (sum.0 + 1, sum.1 + 1 + own.without_primes().1));
        self.names.reserve(turns * names);
        // Later loops are likely to need as much again, and room that is never used costs nothing.
        let ample = (4 * turns * variables).min(limits::CARDS);
        if self.draft.variables.spare_capacity_mut().len() < turns * variables {
            self.equations.reserve(ample);
            self.draft.variables.reserve(ample);
            self.draft.model.graph.reserve(8 * ample);
        }
    }

    /// Keeps the names of cards that cannot be expanded from being reported as unknown.
    fn give_up_on(&mut self, cards: &'a [Card]) {
        for card in cards {
            match &card.kind {
                CardKind::Define { targets, .. } => self.give_up_on_targets(targets),
                CardKind::For(repeat) => self.give_up_on(&repeat.body),
                _ => {}
            }
        }
    }

    fn give_up_on_targets(&mut self, targets: &'a [Expr]) {
        self.broken.extend(targets.iter().filter_map(reference_of).map(|reference| reference.name.key.as_str()));
    }

    fn declare_variable(&mut self, reference: &'a Reference) -> Option<Var> {
        let Some(key) = self.key(Space::Value, reference) else {
            self.broken.insert(&reference.name.key);
            return None;
        };
        if self.loop_index(reference).is_some() {
            return self.fail(
                reference.span,
                format!("`{reference}` is the index of a `for` here"),
                "choose another name",
            );
        }
        if !self.undefined.is_empty()
            && let Some(Entity::Variable(output)) = self.find_here(key)
            && self.undefined.remove(&output)
        {
            return Some(output);
        }
        self.define(key, &reference.name, reference.span, Entity::Variable(self.draft.variables.len()))?;
        Some(self.draft.new_variable(self.label(key, &reference.name, reference.span), self.visibility()))
    }

    fn declare_definition(&mut self, placed: Placed<'a>, targets: &'a [Expr], value: &'a Expr) -> Option<()> {
        let variables: smallvec::SmallVec<[_; 2]> =
            targets.iter().map(|target| self.declare_variable(reference_of(target)?)).collect();
        let is_plain = targets.iter().all(|target| target.without_primes().1 == 0);
        if let ExprKind::Call(name, _) = &value.kind
            && is_plain
        {
            let key = self.plain_key(Space::Function, &name.key);
            match self.find(key) {
                Some(Entity::Macro(index)) => {
                    let outputs: Vec<_> = variables.into_iter().collect::<Option<_>>()?;
                    return self.call_macro(index, value, Some(&outputs)).map(drop);
                }
                None if targets.len() != 1 && crate::blocks::find(&name.key).is_none() => {
                    return self.unknown(key, name, name.span, &[]);
                }
                _ => {}
            }
        }
        let [variable] = variables[..] else {
            let hint = "give each name a card of its own, as `NAME = VALUE`";
            return self.fail(placed.card.span, "only a macro call can define no name, or several plain ones", hint);
        };
        self.equations.push(Placed { variable: Some(variable?), ..placed });
        Some(())
    }

    /// Expands a call, with the caller's own signals as the outputs if it has any. Gives the outputs.
    pub(super) fn call_macro(&mut self, index: usize, call: &'a Expr, outputs: Option<&[Var]>) -> Option<Vec<Var>> {
        let (definition, ExprKind::Call(name, arguments)) = (self.macros[index].0, &call.kind) else { return None };
        let (taken, given) = (outputs.map_or(1, <[Var]>::len), definition.outputs.len());
        if taken != given {
            let example = definition.outputs.iter().map(|output| output.text.as_str()).collect::<Vec<_>>().join(", ");
            let hint =
                format!("write `{example}{}{name}(...)` on a card of its own", if given > 0 { " = " } else { "" });
            return self.fail(call.span, format!("`{name}` has {given} outputs, but {taken} are taken here"), hint);
        }
        let depth = self.scopes[self.context.scope as usize].depth + 1;
        if depth > limits::NESTING / 2 || self.depth > 3 * limits::NESTING {
            self.fail::<()>(call.span, format!("`{name}` is nested past the limit"), "a macro cannot call itself");
            self.expanded = usize::MAX;
        }
        if !self.has_room(1.0, call.span) {
            return None;
        }
        let inputs: Vec<_> =
            definition.inputs.iter().map(|(name, default)| (name.key.as_str(), default.is_some())).collect();
        let bound = bind(name, &inputs, arguments, call.span).map_err(|error| self.report(*error)).ok()?;
        self.macros[index].1 += 1;
        let defaults = definition.inputs.iter().filter_map(|(_, default)| default.as_ref());
        self.expanded += 1 + inputs.len() + defaults.map(|default| weight_of_text(default.span)).sum::<usize>();
        let prefix = format!("{}{}.", definition.name, self.macros[index].1);
        self.scopes_by_prefix.entry(Name::fold(&prefix)).or_insert(self.scopes.len() as u32);
        self.scopes.push(Scope { prefix, call: call.span, caller: self.context.scope, depth });
        let caller = self.context;
        let inside = Context { scope: self.scopes.len() as u32 - 1, ..Context::default() };
        self.depth += 4;
        let results = self.within(inside, |b| {
            for ((input, default), given) in definition.inputs.iter().zip(bound) {
                // In `k = k`, the default is the deck's own `k`.
                let mut names_itself = false;
                default.iter().for_each(|expr| {
                    expr.walk(&mut |part| names_itself |= part.as_name().is_some_and(|name| name.key == input.key))
                });
                let inside = if names_itself { Context::default() } else { inside };
                let (expr, context) =
                    given.map(|expr| (expr, caller)).or(default.as_ref().map(|expr| (expr, inside)))?;
                b.arguments.push(Argument { expr, context, value: None });
                b.define_plain(Space::Value, input, Entity::Argument(b.arguments.len() - 1))?;
            }
            let mut results = Vec::new();
            for (place, output) in definition.outputs.iter().enumerate() {
                let key: Key = b.plain_key(Space::Value, &output.key);
                let variable = match outputs {
                    Some(outputs) => outputs[place],
                    None => b.draft.new_variable(b.label(key, output, output.span), b.visibility()),
                };
                b.define_plain(Space::Value, output, Entity::Variable(variable))?;
                b.undefined.insert(variable);
                results.push(variable);
            }
            b.declare_body(&definition.body);
            for (output, variable) in definition.outputs.iter().zip(&results) {
                if b.undefined.remove(variable) && !b.broken.contains(output.key.as_str()) && b.expanded != usize::MAX {
                    let error =
                        Diagnostic::error(format!("`{name}` never defines its output `{output}`")).at(output.span);
                    b.report(error.hint(format!("add a card `{output} = ...` to the macro")));
                }
            }
            Some(results)
        });
        self.depth -= 4;
        results
    }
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

fn weight_of_text(span: Span) -> usize {
    span.end.saturating_sub(span.start) as usize / limits::CARD_BYTES
}

pub(super) fn reference_of(target: &Expr) -> Option<&Reference> {
    match &target.without_primes().0.kind {
        ExprKind::Reference(reference) => Some(reference),
        _ => None,
    }
}

//! What each name means where it stands.
//!
//! All names are in one table. A [`Key`] holds the name, its indices, the kind of thing that it names, and its scope,
//! which is the deck or one call of a macro. Scopes do not nest: a macro sees its own names and the deck's, but not its
//! caller's. The indices of `for` cards are kept apart, in a chain that runs outwards from the [`Context`].

use super::Builder;
use super::names::{
    Context, DECK_SCOPE, Definition, Entity, Key, LoopIndex, MOST_INDICES, NO_INDEX, Scope, Space, Turn,
};
use crate::Label;
use crate::draft::Visibility;
use adasim_deck::{Diagnostic, Expr, Name, Reference, Span};
use std::num::NonZeroU32;

/// An index is at most this far from zero, so that it fits an `i32`.
const LARGEST_INDEX: f64 = 1e9;

impl<'a> Builder<'a> {
    /// The key of a name without indices, in the present scope.
    pub fn plain_key(&self, space: Space, name: &'a str) -> Key<'a> {
        Key { space, scope: self.context.scope, name, indices: [NO_INDEX; MOST_INDICES] }
    }

    /// The key of a reference in the present scope, with its indices worked out.
    #[inline(always)]
    pub fn key(&mut self, space: Space, reference: &'a Reference) -> Option<Key<'a>> {
        let mut key = self.plain_key(space, &reference.name.key);
        for index in &reference.indices {
            let value = self.whole(index, "an index", -LARGEST_INDEX..=LARGEST_INDEX)?;
            key = key.with_index(value as i32).or_else(|| {
                self.fail(index.span, format!("a name takes at most {MOST_INDICES} indices"), "combine two into one")
            })?;
        }
        Some(key)
    }

    /// The name that listings and messages show.
    pub fn label(&self, key: Key, name: &Name, span: Span) -> Label {
        let prefix = &self.scopes[key.scope as usize].prefix;
        Label { name: key.spell(prefix, &name.text), span }
    }

    /// The scope of the card that is being read.
    pub(super) fn scope(&self) -> &Scope {
        &self.scopes[self.context.scope as usize]
    }

    /// Of a signal that is named in the present scope.
    pub fn visibility(&self) -> Visibility {
        if self.context.scope == DECK_SCOPE { Visibility::Named } else { Visibility::Local }
    }

    /// The context of one turn of a `for` that stands in the present context.
    pub(super) fn begin_turn(&mut self, key: &'a str, value: f64) -> Context {
        self.loops.push(LoopIndex { key, value, outer: self.context.turn });
        let turn = NonZeroU32::new(self.loops.len() as u32).map(Turn);
        Context { turn, ..self.context }
    }

    /// The value of the reference, if it is the index of a `for` that it stands in.
    pub fn loop_index(&self, reference: &Reference) -> Option<f64> {
        if !reference.indices.is_empty() {
            return None;
        }

        let mut turn = self.context.turn;
        while let Some(Turn(number)) = turn {
            let index = &self.loops[number.get() as usize - 1];
            if index.key == reference.name.key {
                return Some(index.value);
            }
            turn = index.outer;
        }
        None
    }

    /// Looks only in the key's own scope.
    #[inline(always)]
    pub fn find_here(&self, key: Key<'a>) -> Option<Entity> {
        self.names.get(&key).map(|definition| definition.entity)
    }

    /// A macro sees its own names, then the deck's. `plant1.x` looks inside a macro call.
    #[inline(always)]
    pub fn find(&self, key: Key<'a>) -> Option<Entity> {
        self.find_here(key).or_else(|| self.find_elsewhere(key))
    }

    /// Looks in the deck's scope, and then in that of the macro call which the name's prefix gives.
    fn find_elsewhere(&self, key: Key<'a>) -> Option<Entity> {
        if let Some(entity) = self.find_here(Key { scope: DECK_SCOPE, ..key }) {
            return Some(entity);
        }

        let last_dot = key.name.rfind('.')?;
        let (prefix, name) = key.name.split_at(last_dot + 1);
        let scope = *self.scopes_by_prefix.get(prefix)?;
        self.find_here(Key { scope, name, ..key })
    }

    /// Gives a name its meaning, or fails if it has one.
    pub fn define(&mut self, key: Key<'a>, name: &Name, span: Span, entity: Entity) -> Option<()> {
        let Some(first) = self.names.get(&key) else {
            self.names.insert(key, Definition { entity, span });
            return Some(());
        };

        let error = Diagnostic::error(format!("`{}` is defined twice", key.spell("", &name.text))).at(span);
        let error = if first.span == span {
            error.hint(format!("inside `for`, give the name an index: `{name}[i]`"))
        } else {
            error.also(first.span, "first defined here").hint("rename or remove one; names ignore case")
        };
        self.report(error);
        None
    }

    /// Defines a name without indices in the present scope.
    pub(super) fn define_plain(&mut self, space: Space, name: &'a Name, entity: Entity) -> Option<()> {
        self.define(self.plain_key(space, &name.key), name, name.span, entity)
    }

    /// Does some work in another context, and comes back.
    pub fn within<T>(&mut self, context: Context, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        self.context = outer;
        result
    }

    /// Follows a macro's input back to what its caller wrote, and gives the context that it was written in.
    pub fn as_written(&self, mut expr: &'a Expr) -> (&'a Expr, Context) {
        let mut context = self.context;
        while let Some(name) = expr.as_name() {
            let key = Key { scope: context.scope, ..self.plain_key(Space::Value, &name.key) };
            let Some(Entity::Argument(index)) = self.find_here(key) else { break };

            // Defaults stand in the macro's own scope, and could lead round in a ring.
            let argument = &self.arguments[index];
            if argument.context.scope == context.scope {
                break;
            }
            expr = argument.expr;
            context = argument.context;
        }
        (expr, context)
    }
}

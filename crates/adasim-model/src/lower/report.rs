//! Errors and warnings.
//!
//! One slip should give one message. A card in a `for` or a macro is lowered many times, so a place that has an error
//! gets no further message, and a name is not called unknown if a faulty card may have defined it.

use super::names::DECK_SCOPE;
use super::{Builder, Key, Space};
use adasim_deck::{Diagnostic, Name, Span, limits};

/// A message shows at most this many of the macro calls that led to it, so that it stays readable.
const MOST_CALLS_SHOWN: usize = 8;

impl<'a> Builder<'a> {
    /// Whether there has been an error, so that there will be no model.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Keeps a name whose card is faulty from being reported as unknown.
    pub fn mark_broken(&mut self, name: &'a str) {
        self.broken.insert(name);
    }

    /// Records a diagnostic, with the macro calls that led to it.
    pub fn report(&mut self, mut diagnostic: Diagnostic) {
        self.has_failed |= diagnostic.is_error();
        if !self.is_worth_reporting(diagnostic.span) {
            return;
        }

        let mut scope = self.context.scope;
        for _ in 0..MOST_CALLS_SHOWN {
            if scope == DECK_SCOPE {
                break;
            }
            let inner = &self.scopes[scope as usize];
            diagnostic = diagnostic.also(inner.call, "in this macro call");
            scope = inner.caller;
        }
        self.diagnostics.push(diagnostic);
    }

    /// Not if the place has an error already, or if the errors are past their limit.
    pub(super) fn is_worth_reporting(&self, span: Option<Span>) -> bool {
        let errors = || self.diagnostics.iter().filter(|known| known.is_error());
        let is_repeat = span.is_some() && errors().any(|known| known.span == span);
        !is_repeat && errors().count() <= limits::MESSAGES
    }

    /// Reports an error at one place.
    pub fn error(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.report(Diagnostic::error(message).at(span).hint(hint));
    }

    /// Reports an error, and gives the `None` that says so.
    pub fn fail<T>(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) -> Option<T> {
        self.error(span, message, hint);
        None
    }

    /// Warns, unless the place has a message already.
    pub fn warn(&mut self, span: Span, message: impl Into<String>, hint: &str) {
        if self.diagnostics.len() < limits::MESSAGES && self.diagnostics.iter().all(|known| known.span != Some(span)) {
            self.report(Diagnostic::warning(message).at(span).hint(hint));
        }
    }

    /// Fails on a name that means nothing. It may be a misspelling of one of the deck's names or of one of `built_in`.
    pub fn unknown<T>(&mut self, key: Key<'a>, name: &Name, span: Span, built_in: &[&str]) -> Option<T> {
        self.has_failed = true;
        let may_be_defined = self.broken.contains(key.name) || self.is_abandoned;
        if may_be_defined || !self.is_worth_reporting(Some(span)) {
            return None;
        }

        let spelt = key.spell("", &name.text);
        let (what, remedy) = self.kind_and_remedy(key, &spelt);
        let error = Diagnostic::error(format!("unknown {what} `{spelt}`")).at(span);
        let error = match self.defined_range(key, name) {
            Some(range) => error.hint(format!("the deck defines {range}")),
            None => error.suggest(key.name, self.candidates(key, built_in).iter().map(String::as_str), remedy),
        };
        self.report(error);
        None
    }

    /// What to call an unknown name, and the hint for when no known name is like it.
    fn kind_and_remedy(&self, key: Key, spelt: &str) -> (&'static str, String) {
        match key.space {
            Space::Value if self.is_ada70 => ("signal", "add a block with this name".into()),
            Space::Value if key.name == "s" => ("name", "`s` has a meaning only in the ratio of `tf(u, RATIO)`".into()),
            Space::Value if key.name == "time" => ("name", "the time is `t`".into()),
            Space::Value | Space::Measure => ("name", format!("define it: `{spelt} = ...` or `param {spelt} = ...`")),
            Space::Function => ("function", "define it with `table` or `macro`; a product needs `*`".into()),
            Space::Element => ("element", format!("add a card `element {spelt} A B: ...`")),
            Space::Node => ("node", "a node exists once an element is joined to it".into()),
        }
    }

    /// The names in the space of `key` that can be seen from its scope.
    fn visible_from(&self, key: Key<'a>) -> impl Iterator<Item = &Key<'a>> + Clone {
        self.names
            .keys()
            .filter(move |other| other.space == key.space && [DECK_SCOPE, key.scope].contains(&other.scope))
    }

    /// The first and the last that have this name with other indices, if there are any.
    fn defined_range(&self, key: Key<'a>, name: &Name) -> Option<String> {
        let namesakes = self.visible_from(key).filter(|other| other.name == key.name).map(|other| other.indices);
        let first = Key { indices: namesakes.clone().min()?, ..key }.spell("", &name.text);
        let last = Key { indices: namesakes.max()?, ..key }.spell("", &name.text);
        Some(if first == last { format!("`{first}`") } else { format!("`{first}` to `{last}`") })
    }

    /// The names that may have been meant, in the case that the deck's language writes them in.
    fn candidates(&self, key: Key<'a>, built_in: &[&str]) -> Vec<String> {
        let mut known: Vec<_> = self.visible_from(key).map(|other| other.name).collect();
        known.extend(built_in);
        known.sort_unstable();
        known.dedup();
        known.iter().map(|name| if self.is_ada70 { name.to_uppercase() } else { name.to_string() }).collect()
    }
}

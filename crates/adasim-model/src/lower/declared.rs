//! What the first pass of lowering leaves for the second: cards and definitions that are yet to be lowered.
//!
//! The first pass only gives each name its meaning. It keeps the expression behind the name as the deck wrote it, with
//! the [`Context`] to read it in. That is lowered once, when something first needs its value, so definitions may stand
//! in any order. A [`Progress`] remembers the result, and shows up a definition that needs itself.

use super::names::Context;
use super::table_shape::{MOST_INPUTS, Shape};
use crate::Label;
use crate::draft::Var;
use crate::graph::Id;
use adasim_deck::{Card, Expr};
use std::rc::Rc;

/// A card with the macro call and loop indices that it is read under.
#[derive(Clone, Copy)]
pub struct Placed<'a> {
    /// As the deck has it.
    pub card: &'a Card,
    /// The macro call and the turn of the `for` that this reading of it belongs to.
    pub context: Context,
    /// What a definition or a `solve` card determines, or the `across` of a card's first element.
    pub variable: Option<Var>,
}

/// How far the work has come on something that is lowered once, when it is first needed.
#[derive(Clone, Copy, PartialEq)]
pub enum Progress<T> {
    /// Nothing has needed it yet.
    Waiting,
    /// To be needed in this state is to be defined in terms of itself.
    Started,
    /// It has this result.
    Done(T),
    /// The error has been reported.
    Failed,
}

impl<T> Progress<T> {
    /// The state after an attempt, which gives nothing if it has reported an error.
    pub fn finished(outcome: Option<T>) -> Self {
        outcome.map_or(Self::Failed, Self::Done)
    }
}

/// One item of a `param` card.
pub struct Parameter<'a> {
    /// Its full name, and the place of its definition.
    pub label: Label,
    /// The right side on its card.
    pub definition: &'a Expr,
    /// Where the card stands.
    pub context: Context,
    /// Its node, once that has been needed.
    pub progress: Progress<Id>,
    /// Something has read it.
    pub is_used: bool,
}

/// A macro that the deck has defined.
pub struct Macro<'a> {
    /// Its inputs, outputs and cards.
    pub definition: &'a adasim_deck::Macro,
    /// How often it has been called, which numbers its scopes.
    pub calls: usize,
}

impl<'a> Macro<'a> {
    pub fn new(definition: &'a adasim_deck::Macro) -> Self {
        Self { definition, calls: 0 }
    }
}

/// What one call gives to one input. It is lowered only when it is used, since it may name a node and not a value.
pub struct Argument<'a> {
    /// The caller's expression, or the input's default.
    pub expr: &'a Expr,
    /// Where the expression was written.
    pub context: Context,
    /// Its node, which all uses of the input share.
    pub value: Progress<Id>,
}

/// A `table` card.
pub struct Table<'a> {
    /// Its points, and how to join them.
    pub card: &'a adasim_deck::Table,
    /// Where the card stands.
    pub context: Context,
    /// For calls with one input and with two.
    pub shapes: [Progress<Rc<Shape>>; MOST_INPUTS],
}

impl<'a> Table<'a> {
    pub fn new(card: &'a adasim_deck::Table, context: Context) -> Self {
        Self { card, context, shapes: [Progress::Waiting, Progress::Waiting] }
    }
}

/// One item of a `measure` card.
pub struct Measure<'a> {
    /// Its full name, and the place of its definition.
    pub label: Label,
    /// The right side on its card.
    pub expr: &'a Expr,
    /// Where the card stands.
    pub context: Context,
    /// Its node, once that has been needed.
    pub progress: Progress<Id>,
}

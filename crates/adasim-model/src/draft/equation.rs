//! The equations of a draft.
//!
//! There is one equation for each signal, from a definition, a `solve` card, a block or a network. It is written with
//! some variable in mind, but that is only a preference: sorting may find that it must determine another.

use super::Var;
use crate::graph::Id;
use adasim_deck::Span;

/// What the node of an equation stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Form {
    /// The value of the variable.
    Explicit(Id),
    /// A residual, which is to be zero.
    Implicit(Id),
}

impl Form {
    /// The expression, whichever of the two it is.
    pub fn node(self) -> Id {
        let (Self::Explicit(node) | Self::Implicit(node)) = self;
        node
    }
}

/// Where an equation comes from, which decides what messages call it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    /// A definition, or a block in one.
    Card,
    /// A `solve` card.
    Solve,
    /// The constitutive equation of this element.
    Element(usize),
    /// A circuit or cut-set equation of this element.
    Kirchhoff(usize),
}

/// One equation between variables.
#[derive(Debug, Clone, Copy)]
pub struct Equation {
    /// The variable that it is meant to determine.
    pub variable: Var,
    /// Its expression, and whether that is a value or a residual.
    pub form: Form,
    /// The kind of card or law that it comes from.
    pub origin: Origin,
    /// The card or the call that made it.
    pub span: Span,
}

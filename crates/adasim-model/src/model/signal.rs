//! The names in a model, and the values that go by them.
//!
//! The expression graph knows no names. Whatever a listing or a message may have to speak of carries a [`Label`]
//! beside its node.

use crate::graph::{Id, Input};
use adasim_deck::Span;
use compact_str::CompactString;

/// A name and the card that it comes from, so that a failure deep in a solver can show both.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Label {
    /// As the deck would write it, such as `plant1.x[2]'`. Most names fit in this type without an allocation, and a
    /// large model has several copies of each.
    pub name: CompactString,
    /// The place in the deck.
    pub span: Span,
}

/// An expression with a name to show for it.
#[derive(Debug, Clone)]
pub struct Signal {
    /// Its name, or for a nameless expression its text.
    pub label: Label,
    /// The node to evaluate.
    pub value: Id,
}

/// A signal or a state that has a name in the deck, as listings show it.
#[derive(Debug, Clone)]
pub struct NamedSignal {
    /// Its full name, and the place of its definition.
    pub label: Label,
    /// The node to evaluate.
    pub value: Id,
    /// Whether it is a source, algebraic or dynamic.
    pub class: Class,
}

/// What kind of signal something is, for listings and the block diagram.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Class {
    /// Is worked out from other signals.
    Algebraic,
    /// Reads no other signal, but at most the time.
    Source,
    /// Is a state, or the output of a transfer function.
    Dynamic,
}

/// What a `plot` card asks for.
#[derive(Debug, Clone)]
pub struct Plot {
    /// The signals to draw.
    pub curves: Vec<Signal>,
    /// The signal along the horizontal axis, if that is not the time.
    pub versus: Option<Signal>,
}

/// One item of a `param` card.
#[derive(Debug, Clone)]
pub struct Parameter {
    /// Its full name, and the place of its definition.
    pub label: Label,
    /// The value that the model was compiled with.
    pub value: f64,
}

/// The inputs and the outputs of a linearisation.
#[derive(Debug, Clone, Default)]
pub struct Ports {
    /// The inputs, in the order of the columns of the linear model.
    pub inputs: Vec<InputPort>,
    /// The outputs, in the order of its rows.
    pub outputs: Vec<Signal>,
}

/// One input of a linearisation.
#[derive(Debug, Clone)]
pub struct InputPort {
    /// The parameter or the signal that the user named.
    pub label: Label,
    /// The symbolic parameter that stands for it, by which the model is differentiated.
    pub parameter: Input,
}

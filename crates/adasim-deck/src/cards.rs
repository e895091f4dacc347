//! The cards of a deck, whichever spelling they came from.

use crate::{Argument, Expr, Name, Reference, Sheet, Span};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Card {
    pub kind: CardKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum CardKind {
    Title(String),
    Param(Vec<Assignment>),
    /// `y = ...`, `x'' = ...`, `p, q = macro(...)`, or a macro call with no outputs.
    Define {
        targets: Vec<Expr>,
        value: Expr,
    },
    Solve {
        unknown: Reference,
        equation: Assignment,
    },
    Init(Vec<Assignment>),
    Table(Box<Table>),
    Macro(Macro),
    Include {
        path: String,
        body: Vec<Card>,
    },
    For(Repeat),
    When {
        condition: Expr,
        resets: Vec<Assignment>,
    },
    Stop(Expr),
    Start {
        steady: bool,
        method: Option<Name>,
    },
    Accel(Vec<Assignment>),
    Trim {
        parameter: Reference,
        equation: Assignment,
    },
    Bounds(Vec<Range>),
    /// The start, then each `to` with its `every`.
    Time {
        start: Expr,
        intervals: Vec<(Expr, Expr)>,
    },
    /// Each step but the last has the time until which it holds.
    Method {
        name: Name,
        order: Option<Expr>,
        steps: Vec<(Expr, Option<Expr>)>,
    },
    Tolerance(Vec<Assignment>),
    Print(Vec<Expr>),
    Plot {
        curves: Vec<Expr>,
        versus: Option<Expr>,
    },
    Measure(Vec<Assignment>),
    Case {
        title: String,
        settings: Vec<Assignment>,
    },
    Sweep(Sweep),
    Minimize {
        objective: Expr,
        over: Vec<Range>,
    },
    Element {
        name: Reference,
        nodes: Vec<Expr>,
        equation: Assignment,
    },
    /// A shorthand for elements, such as `resistor`.
    Component {
        kind: Name,
        name: Reference,
        nodes: Vec<Expr>,
        values: Vec<Argument>,
    },
    /// A card that could not be read, with the names it may have defined. Their uses are not reported again.
    Broken(Vec<Name>),
}

/// Two sides of an equals sign.
#[derive(Debug, Clone)]
pub struct Assignment {
    pub target: Expr,
    pub value: Expr,
}

#[derive(Debug, Clone)]
pub struct Range {
    pub target: Expr,
    pub low: Expr,
    pub high: Expr,
}

#[derive(Debug, Clone)]
pub struct Macro {
    pub name: Name,
    pub inputs: Vec<(Name, Option<Expr>)>,
    pub outputs: Vec<Name>,
    pub body: Vec<Card>,
}

#[derive(Debug, Clone)]
pub struct Repeat {
    pub index: Name,
    pub first: Expr,
    pub last: Expr,
    pub body: Vec<Card>,
}

#[derive(Debug, Clone)]
pub struct Table {
    pub name: Name,
    pub points: Points,
    pub fit: Fit,
    /// Which columns of a file to take, by heading or by number.
    pub columns: Vec<Name>,
}

#[derive(Debug, Clone)]
pub enum Points {
    Inline(Vec<Vec<Expr>>),
    File(Arc<Sheet>),
}

#[derive(Debug, Clone)]
pub enum Fit {
    Linear,
    Cubic,
    Polynomial(Expr),
}

#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "a deck has few of these, and boxes would only hinder matching")]
pub enum Sweep {
    Span {
        target: Expr,
        first: Expr,
        last: Expr,
        points: Expr,
        log: bool,
    },
    List {
        target: Expr,
        values: Vec<Expr>,
    },
    /// Each value is a call of `uniform` or `normal`; all are drawn together.
    Random {
        draws: Vec<Assignment>,
        samples: Expr,
        seed: Option<Expr>,
        latin: bool,
    },
    File(Arc<Sheet>),
}

/// The words that open a [`CardKind::Component`].
pub const COMPONENTS: [&str; 11] = [
    "resistor",
    "capacitor",
    "inductor",
    "diode",
    "mass",
    "spring",
    "damper",
    "transformer",
    "gyrator",
    "voltage",
    "current",
];

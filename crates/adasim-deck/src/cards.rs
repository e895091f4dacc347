//! The cards of a deck, whichever spelling they came from.
//!
//! A card holds only what was written. `for` and macros are not expanded, and every value is still an expression, since
//! it may depend on parameters. Each kind is shown here with an example in the free form.

use crate::{Argument, Expr, Name, Reference, Sheet, Span};
use std::sync::Arc;

/// One statement of a deck.
#[derive(Debug, Clone)]
pub struct Card {
    pub kind: CardKind,
    /// For `macro` and `for`, the first line alone.
    pub span: Span,
}

/// What a card says.
#[derive(Debug, Clone)]
pub enum CardKind {
    /// `title Two tanks`
    Title(String),
    /// `param k = 2, r = 2*k`
    Param(Vec<Assignment>),
    /// `y = ...`, `x'' = ...`, `p, q = macro(...)`, or a macro call with no outputs.
    Define { targets: Vec<Expr>, value: Expr },
    /// `solve z: z^3 + z = u`, a signal that is defined implicitly.
    Solve { unknown: Reference, equation: Assignment },
    /// `init x = 1, x' = 0`, the initial values of states.
    Init(Vec<Assignment>),
    /// `table f = (0, 0), (1, 2)`
    Table(Box<Table>),
    /// `macro lag(u, tau = 1) -> y`, with the cards up to its `end`.
    Macro(Macro),
    /// `include "motor.deck"`, with the cards of that file. A file that is already included has none.
    Include { path: String, body: Vec<Card> },
    /// `for i = 1 to n`, with the cards up to its `end`.
    For(Repeat),
    /// `when h < 0: v = -0.8*v`, an event that resets states.
    When { condition: Expr, resets: Vec<Assignment> },
    /// `stop when h < 0`
    Stop(Expr),
    /// `start transient`, or `start steady` with perhaps the method that finds the steady state.
    Start { steady: bool, method: Option<Name> },
    /// `accel y = -0.9`, the acceleration factors of ADA70's steady-state iteration.
    Accel(Vec<Assignment>),
    /// `trim throttle: speed = 30`, a parameter that is adjusted until the equation holds.
    Trim { parameter: Reference, equation: Assignment },
    /// `bounds x in -1 to 1`
    Bounds(Vec<Range>),
    /// `time 0 to 10 every 0.5`: the start, then each `to` with its `every`.
    Time { start: Expr, intervals: Vec<TimeClause> },
    /// `method NAME order 4 step 0.01 until 1 step 0.1`. Each step but the last has the time until which it holds.
    Method { name: Name, order: Option<Expr>, steps: Vec<StepClause> },
    /// `tolerance rel = 1e-8, abs = 1e-10`
    Tolerance(Vec<Assignment>),
    /// `print a, b, x'`
    Print(Vec<Expr>),
    /// `plot a, b vs c`. With no `vs`, the curves are drawn against the time.
    Plot { curves: Vec<Expr>, versus: Option<Expr> },
    /// `measure m = maximum(y)`, a figure that sums up a run.
    Measure(Vec<Assignment>),
    /// `case Heavy load: k = 3`, another run with other settings.
    Case { title: String, settings: Vec<Assignment> },
    /// `sweep k = 1 to 5 points 9`
    Sweep(Sweep),
    /// `minimize m over k in 0 to 5`
    Minimize { objective: Expr, over: Vec<Range> },
    /// `element NAME A B: LHS = RHS`, a branch of a network and the law that it obeys.
    Element { name: Reference, nodes: Vec<Expr>, equation: Assignment },
    /// A shorthand for elements, such as `resistor r1 a b: 100`. Its `kind` is one of [`COMPONENTS`].
    Component { kind: Name, name: Reference, nodes: Vec<Expr>, values: Vec<Argument> },
    /// A card that could not be read, with the names it may have defined. Their uses are not reported again.
    Broken(Vec<Name>),
}

/// Two sides of an equals sign.
#[derive(Debug, Clone)]
pub struct Assignment {
    /// The left side. In an equation it may be any expression.
    pub target: Expr,
    pub value: Expr,
}

/// `target in low to high`.
#[derive(Debug, Clone)]
pub struct Range {
    pub target: Expr,
    pub low: Expr,
    pub high: Expr,
}

/// `to 10 every 0.5`, one part of a `time` card.
#[derive(Debug, Clone)]
pub struct TimeClause {
    /// The time at which this part of the run ends.
    pub until: Expr,
    /// The time between rows of the print table within it.
    pub every: Expr,
}

/// `step 0.01 until 1`, one part of a `method` card.
#[derive(Debug, Clone)]
pub struct StepClause {
    /// The length of a step.
    pub size: Expr,
    /// The time until which that holds. The last clause has none.
    pub until: Option<Expr>,
}

/// A part of a model that is written once and called like a function.
#[derive(Debug, Clone)]
pub struct Macro {
    pub name: Name,
    /// What a call gives it, in order.
    pub inputs: Vec<MacroInput>,
    /// The signals of the body that a call gives back, in order.
    pub outputs: Vec<Name>,
    pub body: Vec<Card>,
}

/// `u` or `tau = 1`, in the header of a macro.
#[derive(Debug, Clone)]
pub struct MacroInput {
    /// The name by which the body reads it.
    pub name: Name,
    /// Its value in a call that leaves it out. Without one, a call must give it.
    pub default: Option<Expr>,
}

/// Cards that stand once for each value of `index`, from `first` to `last` inclusive.
#[derive(Debug, Clone)]
pub struct Repeat {
    pub index: Name,
    pub first: Expr,
    pub last: Expr,
    pub body: Vec<Card>,
}

/// A function that is given by points.
#[derive(Debug, Clone)]
pub struct Table {
    pub name: Name,
    pub points: Points,
    pub fit: Fit,
    /// Which columns of a file to take, by heading or by number.
    pub columns: Vec<Name>,
}

/// Where the points of a table are written.
#[derive(Debug, Clone)]
pub enum Points {
    /// On the card: the contents of each pair of brackets.
    Inline(Vec<Vec<Expr>>),
    /// In a CSV file, which all copies of the card share.
    File(Arc<Sheet>),
}

/// How a table gets its values between its points.
#[derive(Debug, Clone)]
pub enum Fit {
    Linear,
    Cubic,
    /// One polynomial of this degree for all the points.
    Polynomial(Expr),
}

/// The values that one `sweep` card runs through.
#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "a deck has few of these, and boxes would only hinder matching")]
pub enum Sweep {
    /// `k = 1 to 5 points 9`, evenly spaced, or with `log` in even ratios.
    Span { target: Expr, first: Expr, last: Expr, points: Expr, log: bool },
    /// `k = 1, 2, 5`
    List { target: Expr, values: Vec<Expr> },
    /// Each value is a call of `uniform` or `normal`; all are drawn together.
    Random {
        draws: Vec<Assignment>,
        samples: Expr,
        seed: Option<Expr>,
        /// Whether the samples form a Latin hypercube.
        latin: bool,
    },
    /// `from "points.csv"`, with a row for each run.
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

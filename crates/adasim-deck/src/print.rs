//! Cards back to free-form text that reads as the same cards.
//!
//! Every part of a card implements [`Display`], which messages use too. Comments and layout are not kept, and an
//! expression gets brackets only where its precedence needs them.

use crate::{
    Argument, Assignment, Card, CardKind, Expr, ExprKind, Fit, Link, Macro, Name, Operator, Points, Precedence, Range,
    Reference, Repeat, StepClause, Sweep, Table, TimeClause,
};
use std::fmt::{self, Display, Formatter};

/// Sizes that are easier to read without an exponent.
const PLAIN_SIZES: std::ops::Range<f64> = 1e-4..1e9;

/// The fewest digits that give the same number again.
pub fn shortest(value: f64) -> String {
    if value == 0.0 {
        // A negative zero loses its sign.
        "0".to_owned()
    } else if PLAIN_SIZES.contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// The cards in free form, each ending in a line feed.
pub fn print_cards(cards: &[Card]) -> String {
    cards.iter().map(|card| format!("{}\n", card.kind)).collect()
}

fn list<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn commas<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    list(items, ", ")
}

/// The item after its lead-in, or nothing if there is no item.
fn optional<T: Display>(before: &str, item: Option<T>) -> String {
    item.map(|item| format!("{before}{item}")).unwrap_or_default()
}

/// A word that is only written if it holds.
fn flag(word: &str, is_set: bool) -> &str {
    if is_set { word } else { "" }
}

/// A list after its lead-in, or nothing if the list is empty.
fn optional_list<T: Display>(before: &str, items: &[T]) -> String {
    if items.is_empty() { String::new() } else { format!("{before}{}", commas(items)) }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// Titles stay bare unless they hold something that the reader would take for syntax.
fn title(text: &str) -> String {
    let is_safe = text.starts_with(char::is_alphanumeric) && !text.contains(['#', ':']) && text.trim() == text;
    if is_safe { text.to_owned() } else { quoted(text) }
}

/// What follows the first line of a `macro` or `for`: its body, indented, and `end`.
fn block(body: &[Card]) -> String {
    print_cards(body).lines().map(|line| format!("\n  {line}")).collect::<String>() + "\nend"
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Display for Reference {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.indices[..] {
            [] => self.name.fmt(f),
            indices => write!(f, "{}[{}]", self.name, commas(indices)),
        }
    }
}

impl Display for Argument {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.keyword {
            Some(keyword) => write!(f, "{keyword} = {}", self.value),
            None => self.value.fmt(f),
        }
    }
}

impl Display for Assignment {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} = {}", self.target, self.value)
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} in {} to {}", self.target, self.low, self.high)
    }
}

impl Expr {
    /// How tightly the outermost operation binds.
    fn precedence(&self) -> Precedence {
        match &self.kind {
            ExprKind::Chain(_, rest) => rest[0].operator.precedence(),
            ExprKind::Not(_) => Precedence::Not,
            ExprKind::Negate(_) => Precedence::Negate,
            ExprKind::Power(..) => Precedence::Power,
            _ => Precedence::Atom,
        }
    }

    /// In brackets unless it binds tighter than `outer`.
    fn within(&self, outer: Precedence) -> String {
        if self.precedence() > outer { self.to_string() } else { format!("({self})") }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.kind {
            ExprKind::Number(value) => f.write_str(&shortest(*value)),
            ExprKind::Time => f.write_str("t"),
            ExprKind::Pi => f.write_str("pi"),
            ExprKind::Reference(reference) => reference.fmt(f),
            ExprKind::Derivative(inner, order) => {
                write!(f, "{}{}", inner.within(Precedence::Power), "'".repeat(*order))
            }
            ExprKind::Negate(inner) => write!(f, "-{}", inner.within(Precedence::Product)),
            ExprKind::Not(inner) => write!(f, "not {}", inner.within(Precedence::And)),
            ExprKind::Power(base, exponent) => {
                write!(f, "{}^{}", base.within(Precedence::Power), exponent.within(Precedence::Product))
            }
            ExprKind::Chain(first, rest) => {
                f.write_str(&first.within(self.precedence()))?;
                for Link { operator, operand } in rest {
                    let space = if *operator == Operator::Multiply { "" } else { " " };
                    write!(f, "{space}{}{space}{}", operator.symbol(), operand.within(operator.precedence()))?;
                }
                Ok(())
            }
            ExprKind::Call(name, arguments) => write!(f, "{name}({})", commas(arguments)),
        }
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let points = match &self.points {
            Points::Inline(points) => commas(points.iter().map(|point| format!("({})", commas(point)))),
            Points::File(sheet) => quoted(&sheet.path),
        };
        write!(f, "table {} = {points}", self.name)?;

        let columns: Vec<_> = self.columns.iter().map(|column| quoted(&column.text)).collect();
        f.write_str(&optional_list(" columns ", &columns))?;

        match &self.fit {
            Fit::Linear => Ok(()),
            Fit::Cubic => f.write_str(" cubic"),
            Fit::Polynomial(degree) => write!(f, " polynomial {degree}"),
        }
    }
}

impl Display for Macro {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let inputs =
            self.inputs.iter().map(|input| format!("{}{}", input.name, optional(" = ", input.default.as_ref())));
        let outputs = optional_list(" -> ", &self.outputs);
        write!(f, "macro {}({}){outputs}{}", self.name, commas(inputs), block(&self.body))
    }
}

impl Display for Sweep {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Span { target, first, last, points, log } => {
                write!(f, "{target} = {first} to {last} points {points}{}", flag(" log", *log))
            }
            Self::List { target, values } => write!(f, "{target} = {}", commas(values)),
            Self::Random { draws, samples, seed, latin } => {
                let seed = optional(" seed ", seed.as_ref());
                let latin = flag(" latin", *latin);
                write!(f, "{} samples {samples}{seed}{latin}", commas(draws))
            }
            Self::File(sheet) => write!(f, "from {}", quoted(&sheet.path)),
        }
    }
}

impl Display for CardKind {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Title(text) => write!(f, "title {}", title(text)),
            Self::Param(items) => write!(f, "param {}", commas(items)),
            Self::Define { targets, value } if targets.is_empty() => value.fmt(f),
            Self::Define { targets, value } => write!(f, "{} = {value}", commas(targets)),
            Self::Solve { unknown, equation } => write!(f, "solve {unknown}: {equation}"),
            Self::Init(items) => write!(f, "init {}", commas(items)),
            Self::Table(table) => table.fmt(f),
            Self::Macro(definition) => definition.fmt(f),
            Self::Include { path, .. } => write!(f, "include {}", quoted(path)),
            Self::For(Repeat { index, first, last, body }) => {
                write!(f, "for {index} = {first} to {last}{}", block(body))
            }
            Self::When { condition, resets } => write!(f, "when {condition}: {}", commas(resets)),
            Self::Stop(condition) => write!(f, "stop when {condition}"),
            Self::Start { steady, method } => {
                let kind = if *steady { "steady" } else { "transient" };
                write!(f, "start {kind}{}", optional(" ", method.as_ref()))
            }
            Self::Accel(items) => write!(f, "accel {}", commas(items)),
            Self::Trim { parameter, equation } => write!(f, "trim {parameter}: {equation}"),
            Self::Bounds(ranges) => write!(f, "bounds {}", commas(ranges)),
            Self::Time { start, intervals } => {
                write!(f, "time {start}")?;
                for TimeClause { until, every } in intervals {
                    write!(f, " to {until} every {every}")?;
                }
                Ok(())
            }
            Self::Method { name, order, steps } => {
                write!(f, "method {name}{}", optional(" order ", order.as_ref()))?;
                for StepClause { size, until } in steps {
                    write!(f, " step {size}{}", optional(" until ", until.as_ref()))?;
                }
                Ok(())
            }
            Self::Tolerance(items) => write!(f, "tolerance {}", commas(items)),
            Self::Print(items) => write!(f, "print {}", commas(items)),
            Self::Plot { curves, versus } => write!(f, "plot {}{}", commas(curves), optional(" vs ", versus.as_ref())),
            Self::Measure(items) => write!(f, "measure {}", commas(items)),
            Self::Case { title: text, settings } => write!(f, "case {}: {}", title(text), commas(settings)),
            Self::Sweep(sweep) => write!(f, "sweep {sweep}"),
            Self::Minimize { objective, over } => write!(f, "minimize {objective} over {}", commas(over)),
            Self::Element { name, nodes, equation } => write!(f, "element {name} {}: {equation}", list(nodes, " ")),
            Self::Component { kind, name, nodes, values } => {
                let values = optional_list(": ", values);
                write!(f, "{kind} {name} {}{values}", list(nodes, " "))
            }
            Self::Broken(_) => f.write_str("# a card that could not be read"),
        }
    }
}

//! The grammars of the cards that describe the model: its equations, its data, and its structure.
//!
//! Each reads what follows the card's keyword, and its comment shows the whole card.

use super::Loader;
use crate::free::expression::{argument, assignment, atom, equation, expression, reference, target};
use crate::free::fault::{Expected, Fault};
use crate::free::grammar::{
    Parsed, after, bracketed, end_of_card, list, literal, name, one, starting_with, text, user_name,
};
use crate::free::input::Tokens;
use crate::free::token::Kind;
use crate::{CardKind, Diagnostic, Expr, ExprKind, Fit, Macro, MacroInput, Name, Points, Repeat, Table};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::error::context;
use nom::multi::many0;
use nom::sequence::terminated;

pub const DEFINITION_FORM: &str = "NAME = VALUE";

/// The whole of `y = 2*x`, `p, q = split(u)`, or a macro call that stands alone.
pub fn definition(input: Tokens) -> Parsed<CardKind> {
    let (input, mut targets) = list(target).parse(input)?;

    let is_call = matches!(&targets[..], [Expr { kind: ExprKind::Call(..), .. }]);
    if is_call && end_of_card(input).is_ok() {
        return Ok((input, CardKind::Define { targets: Vec::new(), value: targets.remove(0) }));
    }

    let is_signal = |target: &Expr| matches!(target.without_primes().0.kind, ExprKind::Reference(_));
    if let Some(target) = targets.iter().find(|target| !is_signal(target)) {
        let error = Diagnostic::error("only a name can stand on the left of a definition").at(target.span);
        let hint = "write `x = ...` or `x' = ...`; for an implicit equation, `solve x: LHS = RHS`";
        return Err(Fault::refusal(error.hint(hint)));
    }

    // Arithmetic on the left was probably meant as an implicit equation, so the hint shows that form too.
    let is_arithmetic = matches!(input.first().kind, Kind::Symbol("+" | "-" | "*" | "/" | "^"));
    let form = if is_arithmetic { "NAME = VALUE`, or `solve NAME: LHS = RHS" } else { DEFINITION_FORM };
    let (input, value) = context(form, after("=", expression)).parse(input)?;
    Ok((input, CardKind::Define { targets, value }))
}

/// `param k = 2, r = 2*k`
pub fn param(input: Tokens) -> Parsed<CardKind> {
    list(assignment).map(CardKind::Param).parse(input)
}

/// `init x = 1, x' = 0`
pub fn init(input: Tokens) -> Parsed<CardKind> {
    list(assignment).map(CardKind::Init).parse(input)
}

/// `solve z: z^3 + z = u`
pub fn solve(input: Tokens) -> Parsed<CardKind> {
    (reference, after(":", equation)).map(|(unknown, equation)| CardKind::Solve { unknown, equation }).parse(input)
}

/// `when h < 0: v = -0.8*v`
pub fn when(input: Tokens) -> Parsed<CardKind> {
    let (input, condition) = expression(input)?;
    let (input, resets) = after(":", list(assignment)).parse(input)?;
    Ok((input, CardKind::When { condition, resets }))
}

/// What may follow the points of a table, in any order.
enum TableOption {
    Columns(Vec<Name>),
    Fit(Fit),
    /// The word `linear`, which only states the default.
    DefaultFit,
}

/// `table f = (0, 0), (1, 2) cubic` or `table f = "pump.csv" columns flow, head`
pub fn table<'a>(input: Tokens<'a>, loader: &mut dyn Loader) -> Parsed<'a, CardKind> {
    let (input, name) = terminated(user_name, literal("=")).parse(input)?;
    let inline = starting_with(literal("("), list(bracketed(expression))).map(Points::Inline);
    let (input, points) = alt((inline, |input| points_from_file(input, loader))).parse(input)?;
    let (input, options) = many0(table_option).parse(input)?;

    let mut table = Table { name, points, fit: Fit::Linear, columns: Vec::new() };
    for option in options {
        match option {
            TableOption::Columns(columns) => table.columns = columns,
            TableOption::Fit(fit) => table.fit = fit,
            TableOption::DefaultFit => {}
        }
    }
    Ok((input, CardKind::Table(table.into())))
}

fn points_from_file<'a>(input: Tokens<'a>, loader: &mut dyn Loader) -> Parsed<'a, Points> {
    let (input, path) = text("points in brackets, or a file name in quotes").parse(input)?;
    let sheet = loader.sheet(&path.value, path.span).map_err(Fault::refusal)?;
    Ok((input, Points::File(sheet)))
}

fn table_option(input: Tokens) -> Parsed<TableOption> {
    let column = one(Expected::Described("a column's heading or number"), |token| match &token.kind {
        Kind::Text(heading) => Some(Name::new(heading, token.span)),
        Kind::Word | Kind::Number(_) => Some(Name::new(token.text, token.span)),
        _ => None,
    });
    alt((
        after("columns", list(column)).map(TableOption::Columns),
        literal("cubic").map(|_| TableOption::Fit(Fit::Cubic)),
        after("polynomial", expression).map(|degree| TableOption::Fit(Fit::Polynomial(degree))),
        literal("linear").map(|_| TableOption::DefaultFit),
    ))
    .parse(input)
}

/// `macro name(u, k = 1) -> a, b`. The body is filled in when its `end` is reached.
pub fn macro_header(input: Tokens) -> Parsed<CardKind> {
    let macro_input = (user_name, opt(after("=", expression))).map(|(name, default)| MacroInput { name, default });
    let (input, name) = user_name(input)?;
    let (input, inputs) = bracketed(macro_input).parse(input)?;
    let (input, outputs) = opt(after("->", list(user_name))).map(Option::unwrap_or_default).parse(input)?;
    Ok((input, CardKind::Macro(Macro { name, inputs, outputs, body: Vec::new() })))
}

/// `for i = 1 to n`. The body is filled in when its `end` is reached.
pub fn for_header(input: Tokens) -> Parsed<CardKind> {
    let (input, index) = user_name(input)?;
    let (input, first) = after("=", expression).parse(input)?;
    let (input, last) = after("to", expression).parse(input)?;
    Ok((input, CardKind::For(Repeat { index, first, last, body: Vec::new() })))
}

/// `include "file.deck"`
pub fn include<'a>(input: Tokens<'a>, loader: &mut dyn Loader) -> Parsed<'a, CardKind> {
    let (input, path) = text("a file name in quotes").parse(input)?;
    let body = loader.include(&path.value, path.span).map_err(Fault::refusal)?;
    Ok((input, CardKind::Include { path: path.value, body }))
}

/// `element NAME A B: LHS = RHS`
pub fn element(input: Tokens) -> Parsed<CardKind> {
    let (input, name) = reference(input)?;
    let (input, nodes) = nodes(input)?;
    let (input, equation) = after(":", equation).parse(input)?;
    Ok((input, CardKind::Element { name, nodes, equation }))
}

/// The whole of `resistor r1 a b: 100`, or of a card like it.
pub fn component(input: Tokens) -> Parsed<CardKind> {
    let (input, kind) = name(input)?;
    let (input, name) = reference(input)?;
    let (input, nodes) = nodes(input)?;
    let (input, values) = opt(after(":", list(argument))).map(Option::unwrap_or_default).parse(input)?;
    Ok((input, CardKind::Component { kind, name, nodes, values }))
}

/// The nodes of a network that an element joins: names or numbers, with only blanks between them.
fn nodes(input: Tokens) -> Parsed<Vec<Expr>> {
    let name_or_number = one(Expected::Value, |token| matches!(token.kind, Kind::Word | Kind::Number(_)).then_some(()));
    many0(starting_with(name_or_number, atom)).parse(input)
}

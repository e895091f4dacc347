//! The grammar of expressions, and of the assignments and ranges that cards make of them.
//!
//! Each rule binds tighter than the one above it:
//!
//! ```text
//! expression  = conjunction { "or" conjunction }
//! conjunction = comparison { "and" comparison }
//! comparison  = sum { ("<" | "<=" | ">" | ">=" | "==" | "!=") sum }
//! sum         = product { ("+" | "-") product }
//! product     = factor { ("*" | "/") factor }
//! factor      = "not" comparison | "-" factor | "+" factor | power
//! power       = primed [ "²" | "³" | "^" factor ]
//! primed      = atom [ PRIMES ]
//! atom        = NUMBER | "(" expression ")" | "t" | "pi" | call | reference
//! call        = NAME "(" [ argument { "," argument } ] ")"
//! argument    = [ NAME "=" ] expression
//! reference   = NAME { "[" expression { "," expression } "]" }
//! ```
//!
//! Every way back up this ladder passes through [`nested`], so no deck can overflow the stack. The rules on that
//! path call one another in plain steps where they can, since each combinator around such a call would add its frame
//! to the stack at every level of nesting.

use super::fault::{Expected, Fault};
use super::grammar::{
    Grammar, Parsed, Spanned, after, bracketed, list, literal, name, one, spanned, starting_with, user_name, word,
};
use super::input::Tokens;
use super::token::Kind;
use crate::{Argument, Assignment, Diagnostic, Expr, ExprKind, Link, Operator, Precedence, Range, Reference, limits};
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, terminated};
use nom::{Input, Parser};

/// `target = expression`, as in `param` and `init`.
pub fn assignment(input: Tokens) -> Parsed<Assignment> {
    (target, after("=", expression)).map(|(target, value)| Assignment { target, value }).parse(input)
}

/// `expression = expression`, as in `solve` and `trim`.
pub fn equation(input: Tokens) -> Parsed<Assignment> {
    (expression, after("=", expression)).map(|(target, value)| Assignment { target, value }).parse(input)
}

/// `x in 0 to 1`.
pub fn range(input: Tokens) -> Parsed<Range> {
    let (input, target) = target(input)?;
    let (input, low) = after("in", expression).parse(input)?;
    let (input, high) = after("to", expression).parse(input)?;
    Ok((input, Range { target, low, high }))
}

/// What may be given a value: `x`, `x[i]'` or `across(c1)`.
pub fn target(input: Tokens) -> Parsed<Expr> {
    let signal = expr(reference.map(ExprKind::Reference));
    let (input, base) = alt((starting_with(call_opening, atom), signal)).parse(input)?;
    primes(input, base)
}

pub fn expression(input: Tokens) -> Parsed<Expr> {
    nested(|input| chain(input, Precedence::Or, conjunction)).parse(input)
}

fn conjunction(input: Tokens) -> Parsed<Expr> {
    chain(input, Precedence::And, comparison)
}

fn comparison(input: Tokens) -> Parsed<Expr> {
    chain(input, Precedence::Comparison, sum)
}

fn sum(input: Tokens) -> Parsed<Expr> {
    chain(input, Precedence::Sum, product)
}

fn product(input: Tokens) -> Parsed<Expr> {
    chain(input, Precedence::Product, factor)
}

/// Operands, with operators of one precedence between them.
fn chain<'a>(input: Tokens<'a>, level: Precedence, operand: fn(Tokens) -> Parsed<Expr>) -> Parsed<'a, Expr> {
    let (mut input, first) = operand(input)?;

    let mut links = Vec::new();
    while let Ok((after_operator, operator)) = operator(level).parse(input) {
        let (rest, next) = operand(after_operator)?;
        links.push(Link { operator, operand: next });
        input = rest;
    }
    Ok((input, Expr::chain(first, links)))
}

fn operator<'a>(level: Precedence) -> impl Grammar<'a, Operator> {
    one(Expected::Described("an operator"), move |token| {
        Operator::ALL.into_iter().find(|operator| operator.precedence() == level && token.is(operator.symbol()))
    })
}

fn factor(input: Tokens) -> Parsed<Expr> {
    match opt(prefixed).parse(input)? {
        (rest, Some(prefixed)) => Ok((rest, prefixed)),
        (_, None) => power(input),
    }
}

fn prefixed(input: Tokens) -> Parsed<Expr> {
    let not = after("not", nested(comparison)).map(|operand| ExprKind::Not(operand.into()));
    let minus = after("-", nested(factor)).map(|operand| ExprKind::Negate(operand.into()));
    let plus = after("+", nested(factor));
    alt((expr(not), expr(minus), plus)).parse(input)
}

fn power(input: Tokens) -> Parsed<Expr> {
    let (input, base) = primed(input)?;
    let (input, exponent) = opt(exponent).parse(input)?;
    let Some(exponent) = exponent else { return Ok((input, base)) };

    let span = base.span.to(exponent.span);
    Ok((input, Expr { kind: ExprKind::Power(base.into(), exponent.into()), span }))
}

fn exponent(input: Tokens) -> Parsed<Expr> {
    let square = literal("²").map(|span| Expr::number(2.0, span));
    let cube = literal("³").map(|span| Expr::number(3.0, span));
    alt((square, cube, after("^", nested(factor)))).parse(input)
}

fn primed(input: Tokens) -> Parsed<Expr> {
    let (input, base) = atom(input)?;
    primes(input, base)
}

/// Differentiates `base` once for each prime that follows it.
fn primes(input: Tokens, base: Expr) -> Parsed<Expr> {
    let run = one(Expected::Described("a prime"), |token| match token.kind {
        Kind::Primes(order) => Some(order),
        _ => None,
    });
    let (rest, run) = opt(spanned(run)).parse(input)?;
    let Some(run) = run else { return Ok((rest, base)) };

    // `(x')'` is `x''`, so that no derivative holds another directly.
    let span = base.span.to(run.span);
    let (base, order) = match base.kind {
        ExprKind::Derivative(inner, order) => (inner, order + run.value),
        _ => (base.into(), run.value),
    };

    if order > limits::ORDER {
        let error = Diagnostic::error(format!("the order of this derivative is past the limit of {}", limits::ORDER));
        return Err(Fault::refusal(error.at(span).hint("write it as several equations of lower order")));
    }
    Ok((rest, Expr { kind: ExprKind::Derivative(base, order), span }))
}

pub fn atom(input: Tokens) -> Parsed<Expr> {
    let (rest, kind) = match input.first().kind {
        Kind::Number(value) => (input.take_from(1), ExprKind::Number(value)),
        Kind::Symbol("(") => group(input)?,
        Kind::Word => named(input)?,
        _ => return Err(Fault::mismatch(input, Expected::Value)),
    };
    Ok((rest, Expr { kind, span: input.span_to(rest) }))
}

fn group(input: Tokens) -> Parsed<ExprKind> {
    let (input, inner) = delimited(literal("("), expression, literal(")")).parse(input)?;
    Ok((input, inner.kind))
}

/// An atom that starts with a word.
fn named(input: Tokens) -> Parsed<ExprKind> {
    if let (rest, Some(built_in)) = opt(built_in).parse(input)? {
        return Ok((rest, built_in));
    }
    if call_opening(input).is_ok() {
        return call(input);
    }
    let (input, reference) = reference(input)?;
    Ok((input, ExprKind::Reference(reference)))
}

fn built_in(input: Tokens) -> Parsed<ExprKind> {
    let time = literal("t").map(|_| ExprKind::Time);
    let pi = alt((literal("pi"), literal("π"))).map(|_| ExprKind::Pi);
    alt((time, pi)).parse(input)
}

fn call(input: Tokens) -> Parsed<ExprKind> {
    let (input, name) = name(input)?;
    let (input, arguments) = bracketed(argument).parse(input)?;
    Ok((input, ExprKind::Call(name, arguments)))
}

fn call_opening(input: Tokens) -> Parsed<()> {
    (word, literal("(")).map(drop).parse(input)
}

/// `value` or `keyword = value`.
pub fn argument(input: Tokens) -> Parsed<Argument> {
    // Whatever stands before `=` is meant as a keyword, so `f(2 = x)` is told that a name is expected.
    let any_token = one(Expected::Value, Some);
    let keyword = starting_with((any_token, literal("=")), terminated(name, literal("=")));

    let (input, keyword) = opt(keyword).parse(input)?;
    let (input, value) = expression(input)?;
    Ok((input, Argument { keyword, value }))
}

/// `x`, `x[i, j]`, or `x[i][j]`, which is the same.
pub fn reference(input: Tokens) -> Parsed<Reference> {
    let subscript = after("[", terminated(list(expression), literal("]")));
    let (rest, name) = user_name(input)?;
    let (rest, subscripts) = many0(subscript).parse(rest)?;

    let indices = subscripts.into_iter().flatten().collect();
    Ok((rest, Reference { name, indices, span: input.span_to(rest) }))
}

/// Makes an expression that spans the tokens which `kind` reads.
fn expr<'a>(kind: impl Grammar<'a, ExprKind>) -> impl Grammar<'a, Expr> {
    spanned(kind).map(|Spanned { value, span }| Expr { kind: value, span })
}

/// Reads `inner` one level deeper, unless that passes the limit.
fn nested<'a>(mut inner: impl Grammar<'a, Expr>) -> impl Grammar<'a, Expr> {
    move |input: Tokens<'a>| {
        if input.depth == limits::NESTING {
            let error = Diagnostic::error(format!("the expression is nested past the limit of {}", limits::NESTING));
            return Err(Fault::refusal(error.at(input.first().span).hint("give its parts names")));
        }

        let (rest, expr) = inner.parse(Tokens { depth: input.depth + 1, ..input })?;
        Ok((Tokens { depth: input.depth, ..rest }, expr))
    }
}

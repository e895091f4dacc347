//! The grammars of the cards that say how a run starts, how it is integrated, and what it reports.
//!
//! Each reads what follows the card's keyword, and its comment shows the whole card.

use crate::free::expression::{assignment, equation, expression, range, reference};
use crate::free::fault::Expected;
use crate::free::grammar::{Parsed, Spanned, after, end_of_card, expected, list, literal, spanned, text, word};
use crate::free::input::Tokens;
use crate::{CardKind, Name, StepClause, TimeClause};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt};
use nom::multi::{many_till, many0, separated_list1};

/// `title Two tanks`
pub fn title(input: Tokens) -> Parsed<CardKind> {
    text("a title").map(|title| CardKind::Title(title.value)).parse(input)
}

/// `start steady`, `start steady newton` or `start transient`
pub fn start(input: Tokens) -> Parsed<CardKind> {
    let method = alt((end_of_card.map(|()| None), method_name.map(Some)));
    alt((
        after("steady", method).map(|method| CardKind::Start { steady: true, method }),
        literal("transient").map(|_| CardKind::Start { steady: false, method: None }),
        expected(Expected::Described("`steady` or `transient`")),
    ))
    .parse(input)
}

/// `accel y = -0.9`
pub fn accel(input: Tokens) -> Parsed<CardKind> {
    list(assignment).map(CardKind::Accel).parse(input)
}

/// `trim throttle: speed = 30`
pub fn trim(input: Tokens) -> Parsed<CardKind> {
    (reference, after(":", equation)).map(|(parameter, equation)| CardKind::Trim { parameter, equation }).parse(input)
}

/// `bounds x in -1 to 1, y in 0 to 5`
pub fn bounds(input: Tokens) -> Parsed<CardKind> {
    list(range).map(CardKind::Bounds).parse(input)
}

/// `time 0 to 10 every 0.5 to 20 every 1`
pub fn time(input: Tokens) -> Parsed<CardKind> {
    let interval =
        (after("to", expression), after("every", expression)).map(|(until, every)| TimeClause { until, every });
    let (input, start) = expression(input)?;
    let (input, (intervals, ())) = many_till(cut(interval), end_of_card).parse(input)?;
    Ok((input, CardKind::Time { start, intervals }))
}

/// `stop when h < 0`
pub fn stop(input: Tokens) -> Parsed<CardKind> {
    after("when", expression).map(CardKind::Stop).parse(input)
}

/// `method NAME order 4 step 0.01 until 1 step 0.1`. The order may also follow the steps.
pub fn method(input: Tokens) -> Parsed<CardKind> {
    let mut order_clause = opt(after("order", expression));
    let (input, name) = method_name(input)?;
    let (input, order) = order_clause.parse(input)?;
    let (input, steps) = opt(after("step", step_schedule)).map(Option::unwrap_or_default).parse(input)?;
    let (input, order) = if order.is_some() { (input, order) } else { order_clause.parse(input)? };
    Ok((input, CardKind::Method { name, order, steps }))
}

/// `0.01 until 1 step 0.1`, as each step size with the time until which it holds.
fn step_schedule(input: Tokens) -> Parsed<Vec<StepClause>> {
    let change = after("until", (expression, after("step", expression)));
    let (input, (mut size, changes)) = (expression, many0(change)).parse(input)?;

    let mut schedule = Vec::new();
    for (until, next_size) in changes {
        schedule.push(StepClause { size, until: Some(until) });
        size = next_size;
    }
    schedule.push(StepClause { size, until: None });
    Ok((input, schedule))
}

/// A name that may hold hyphens, such as `split-mean`.
fn method_name(input: Tokens) -> Parsed<Name> {
    let part = word.map(|token| token.text);
    let (rest, Spanned { value: parts, span }) = spanned(separated_list1(literal("-"), cut(part))).parse(input)?;
    Ok((rest, Name::new(&parts.join("-"), span)))
}

/// `tolerance rel = 1e-8, abs = 1e-10`
pub fn tolerance(input: Tokens) -> Parsed<CardKind> {
    list(assignment).map(CardKind::Tolerance).parse(input)
}

/// `print a, b, x'`
pub fn print(input: Tokens) -> Parsed<CardKind> {
    list(expression).map(CardKind::Print).parse(input)
}

/// `plot a, b vs c`
pub fn plot(input: Tokens) -> Parsed<CardKind> {
    let (input, curves) = list(expression).parse(input)?;
    let (input, versus) = opt(after("vs", expression)).parse(input)?;
    Ok((input, CardKind::Plot { curves, versus }))
}

/// `measure m = maximum(y)`
pub fn measure(input: Tokens) -> Parsed<CardKind> {
    list(assignment).map(CardKind::Measure).parse(input)
}

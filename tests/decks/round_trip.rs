//! Printing a parsed deck and reading the text again gives the same cards.
//!
//! `adasim convert` relies on that. This is a property test: it fills templates of free-form cards with random names
//! and expressions, and so finds any place where the printer drops a bracket, a digit or a quote that matters. The
//! cards need only be well-formed, since they are never compiled.

use std::path::Path;

use adasim_deck::{Card, Deck, Files, print_cards};
use proptest::collection::vec;
use proptest::num::f64::{NORMAL, POSITIVE, SUBNORMAL};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::Config;

use crate::support::seeded_runner;

/// The seed of the random cards. Its value is arbitrary.
const SEED: u8 = 72;

/// The forms of card to try. `@` stands for an expression, `$` for a name, and `~` for a title.
const CARD_TEMPLATES: &[&str] = &[
    "title ~",
    "param $ = @, $ = @",
    "$ = @",
    "$[@]'' = @",
    "p, q = motor(@, gain = @)",
    "solve z: @ = @",
    "init x = @, x' = @",
    "table f = (@, @), (@, @)",
    "table f = (@, @, @), (@, @, @) cubic",
    "table f = (@, @), (@, @) polynomial 2",
    "macro m(u, k = @) -> a, b\na = @\nb = @\nend",
    "for i = @ to @\nfor j = 1 to 2\nx[i, j]' = @\nend\nend",
    "when @: x = @, x' = @",
    "stop when @",
    "start steady newton",
    "start transient",
    "accel y = @",
    "trim k: @ = @",
    "bounds x in @ to @, y in @ to @",
    "time @ to @ every @ to @ every @",
    "method linear order 4 step @ until @ step @",
    "tolerance rel = @, abs = @",
    "print x, @, @",
    "plot x, @ vs @",
    "measure m = @",
    "case ~: k = @",
    "sweep k = @ to @ points @ log",
    "sweep k = @, @",
    "sweep a = uniform(@, @), b = normal(@, @) samples @ seed @ latin",
    "minimize -m over k in @ to @",
    "element c1 a 0: across' = @",
    "resistor r[@] a b: @",
    "diode d a 0",
];

/// The largest number of `@` in one template.
const MOST_EXPRESSIONS: usize = 6;

/// The largest number of `$` in one template.
const MOST_NAMES: usize = 2;

/// Names to try. The last few are also keywords, which the reader must tell apart by their place.
const NAMES: &[&str] = &["x", "Gain", "ω", "a_1", "e", "time", "step", "print", "to"];

/// Built-in names, and numbers in several spellings.
const SIMPLE_VALUES: &[&str] = &["t", "pi", "0", "1", "2.50", ".5"];

/// Every binary operator.
const OPERATORS: &[&str] = &["+", "-", "*", "/", "^", "**", "<", "<=", ">", ">=", "==", "!=", "and", "or"];

/// The other ways to build an expression from the smaller ones `A` and `B`.
const OTHER_OPERATIONS: &[&str] = &["(-A)", "(not A)", "(A)'", "sin(A)", "x[A, B]", "limit(A, hi = B)", "(A - B + A)"];

/// Characters for titles, among them those that start a comment, end a title or need quoting.
const TITLE_CHARACTERS: &[char] = &['a', 'É', '1', ' ', '#', ':', '"', '=', '(', ',', '\''];

/// The text of a random expression.
///
/// Every operation has its own brackets, so that the first reading does not depend on precedence. The second reading
/// does, wherever the printer has left brackets out.
fn expression() -> impl Strategy<Value = String> {
    const MAX_DEPTH: u32 = 4;
    const DESIRED_NODES: u32 = 16;
    const OPERANDS_PER_NODE: u32 = 2;

    let leaf = prop_oneof![
        select(NAMES).prop_map(String::from),
        select(SIMPLE_VALUES).prop_map(String::from),
        (0.0..1e3).prop_map(|value: f64| value.to_string()),
        (POSITIVE | NORMAL | SUBNORMAL).prop_map(|value| format!("{value:e}")),
    ];

    leaf.prop_recursive(MAX_DEPTH, DESIRED_NODES, OPERANDS_PER_NODE, |operand| {
        let operation = prop_oneof![
            select(OTHER_OPERATIONS).prop_map(String::from),
            select(OPERATORS).prop_map(|operator| format!("(A {operator} B)")),
        ];
        (operation, operand.clone(), operand).prop_map(|(operation, a, b)| operation.replace('A', &a).replace('B', &b))
    })
}

prop_compose! {
    /// The text of a random card, with its line end. A `macro` or a `for` counts as one card with all that it holds.
    fn card()(
        template in select(CARD_TEMPLATES),
        expressions in vec(expression(), MOST_EXPRESSIONS),
        names in vec(select(NAMES), MOST_NAMES),
        title in vec(select(TITLE_CHARACTERS), 1..8),
    ) -> String {
        let mut expressions = expressions.iter();
        let mut names = names.iter();
        let title = String::from_iter(title).replace('"', r#""""#);

        let mut card = String::new();
        for character in template.chars() {
            match character {
                '@' => card += expressions.next().unwrap(),
                '$' => card += names.next().unwrap(),
                '~' => card += &format!(r#""{title}""#),
                _ => card.push(character),
            }
        }
        card + "\n"
    }
}

/// Parses a deck of one job, which must give no error or warning.
fn parse(text: &str) -> Vec<Card> {
    let mut deck = Deck::read(Path::new("random.deck"), text.as_bytes(), &mut Files::default());
    assert!(deck.diagnostics.is_empty(), "{text}\n{:?}", deck.diagnostics);
    deck.jobs.remove(0).cards
}

/// The debug text of some cards without their spans, which are the positions in the file and change with the layout.
fn without_spans(cards: &[Card]) -> String {
    let text = format!("{cards:?}");
    let mut pieces = text.split("Span { file");

    let mut kept = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (_rest_of_span, after_span) = piece.split_once('}').unwrap();
        kept += after_span;
    }
    kept
}

#[test]
fn printed_cards_read_back_as_the_same_cards() {
    let mut runner = seeded_runner(SEED, Config::with_cases(200));

    let result = runner.run(&vec(card(), 1..5), |texts| {
        let cards = parse(&texts.concat());
        prop_assert_eq!(cards.len(), texts.len());

        let printed = print_cards(&cards);
        let read_back = parse(&printed);
        prop_assert!(without_spans(&read_back) == without_spans(&cards), "printed as:\n{}", printed);
        Ok(())
    });

    if let Err(failure) = result {
        panic!("{failure}");
    }
}

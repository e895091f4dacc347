//! Printing a deck and reading it back changes nothing.

use std::path::Path;

use adasim_deck::{Card, Deck, Files, print_cards};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// `@` stands for an expression, `$` for a name, and `~` for a title.
const CARDS: &[&str] = &[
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
const NAMES: &[&str] = &["x", "Gain", "ω", "a_1", "e", "time", "step", "print", "to"];
const OPERATORS: &[&str] = &["+", "-", "*", "/", "^", "**", "<", "<=", ">", ">=", "==", "!=", "and", "or"];

/// Every operation has its own brackets, so the first reading does not depend on precedence.
fn expression() -> impl Strategy<Value = String> {
    use proptest::num::f64::{NORMAL, POSITIVE, SUBNORMAL};
    let leaf = prop_oneof![
        select(NAMES).prop_map(String::from),
        select(&["t", "pi", "0", "1", "2.50", ".5"][..]).prop_map(String::from),
        (0.0..1e3).prop_map(|value: f64| value.to_string()),
        (POSITIVE | NORMAL | SUBNORMAL).prop_map(|value| format!("{value:e}")),
    ];
    leaf.prop_recursive(4, 16, 2, |inner| {
        let shapes = &["(-A)", "(not A)", "(A)'", "sin(A)", "x[A, B]", "limit(A, hi = B)", "(A - B + A)"][..];
        let shape =
            prop_oneof![select(shapes).prop_map(String::from), select(OPERATORS).prop_map(|op| format!("(A {op} B)"))];
        (shape, inner.clone(), inner).prop_map(|(shape, a, b)| shape.replace('A', &a).replace('B', &b))
    })
}

fn card() -> impl Strategy<Value = String> {
    let title = vec(select(&['a', 'É', '1', ' ', '#', ':', '"', '=', '(', ',', '\''][..]), 1..8);
    (select(CARDS), vec(expression(), 6), vec(select(NAMES), 2), title).prop_map(|(card, values, names, title)| {
        let (mut values, mut names) = (values.into_iter(), names.into_iter());
        let fill = |mark| match mark {
            '@' => values.next().unwrap(),
            '$' => names.next().unwrap().to_owned(),
            '~' => format!("\"{}\"", String::from_iter(&title).replace('"', "\"\"")),
            other => other.to_string(),
        };
        card.chars().map(fill).collect::<String>() + "\n"
    })
}

fn read(text: &str) -> Vec<Card> {
    let mut deck = Deck::read(Path::new("random.deck"), text.as_bytes(), &mut Files::default());
    assert!(deck.diagnostics.is_empty(), "{text}\n{:?}", deck.diagnostics);
    deck.jobs.remove(0).cards
}

/// Everything about the cards but where they stood.
fn structure(cards: &[Card]) -> String {
    let text = format!("}}{cards:?}");
    text.split("Span { file").map(|piece| piece.split_once('}').unwrap().1).collect()
}

#[test]
fn printed_cards_read_back_as_the_same_cards() {
    let config = Config { cases: 200, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &[72; 32]));
    let outcome = runner.run(&vec(card(), 1..5), |texts| {
        let cards = read(&texts.concat());
        prop_assert_eq!(cards.len(), texts.len());
        let printed = print_cards(&cards);
        prop_assert!(structure(&read(&printed)) == structure(&cards), "printed as:\n{}", printed);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

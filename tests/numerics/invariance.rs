//! The answer does not depend on the method, the order of the cards or the units.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::answers::{assert_all_near, column, run};
use super::random::for_random;

const BLOCKS: usize = 4;

/// Blocks with input `IN`, in a model whose times are in units of `tu` and whose signals are in units of `xu`.
const KINDS: &[&str] = &[
    "lag(IN, 0.5*tu)",
    "tf(IN, 1 / (1 + 0.6*tu*s + (0.5*tu*s)^2))",
    "lag(xu*tanh(2*IN/xu), tu)",
    "lag(limit(IN, -0.3*xu, 0.4*xu), 0.3*tu)",
    "lag(abs(IN), 0.7*tu)",
    "lag(deadzone(IN, -0.2*xu, 0.1*xu), 0.4*tu)",
    "lag(delay(IN, 0.37*tu), 0.5*tu)",
    "lag(hold(IN, 0.3*tu), 0.5*tu)",
    "integ(IN/tu, 0, -0.5*xu, 0.6*xu)",
];

/// The cards of a diagram with feedback, an algebraic loop, a step and a sine.
fn diagrams() -> impl Strategy<Value = Vec<String>> {
    vec((select(KINDS), 0..BLOCKS, -1.5..1.5f64, 0.5..1.5f64), BLOCKS).prop_map(|blocks| {
        let mut cards = vec![
            "u = xu*(step(0.45*tu) + sin(2*t/tu)) - 0.5*xu*tanh(u/xu) - 0.5*y0".to_owned(),
            "time 0 to 4*tu every 0.5*tu".to_owned(),
        ];
        for (i, (kind, source, feedback, drive)) in blocks.into_iter().enumerate() {
            cards.push(format!("e{i} = {drive}*u + ({feedback})*y{source}"));
            cards.push(format!("y{i} = {}", kind.replace("IN", &format!("e{i}"))));
        }
        cards
    })
}

/// Every block's rows, in units of `size`.
fn response(cards: &[String], method: &str, time: f64, size: f64) -> Vec<f64> {
    let case = run(&format!("param tu = {time:e}, xu = {size:e}\nmethod {method}\n{}", cards.join("\n")));
    (0..BLOCKS).flat_map(|i| column(&case, &format!("y{i}"))).map(|value| value / size).collect()
}

#[test]
fn methods_agree() {
    for_random(12, diagrams(), |cards| {
        let expected = response(&cards, "rk4 step 0.002", 1.0, 1.0);
        for method in ["auto", "dopri5", "radau", "bdf", "hamming step 0.004", "lawson step 0.004"] {
            assert_all_near(&response(&cards, method, 1.0, 1.0), &expected, 3e-6);
        }
    });
}

#[test]
fn order_of_cards_does_not_matter() {
    let shuffled = diagrams().prop_flat_map(|cards| (Just(cards.clone()), Just(cards).prop_shuffle()));
    for_random(16, shuffled, |(cards, shuffled)| {
        assert_all_near(&response(&shuffled, "auto", 1.0, 1.0), &response(&cards, "auto", 1.0, 1.0), 1e-6);
    });
}

#[test]
fn units_do_not_matter() {
    for_random(16, (diagrams(), select(&["auto", "dopri5", "radau", "bdf"][..])), |(cards, method)| {
        let expected = response(&cards, method, 1.0, 1.0);
        for (time, size) in [(1e-9, 1e-9), (1e-9, 1e9), (1e9, 1e-9), (1e9, 1e9)] {
            assert_all_near(&response(&cards, method, time, size), &expected, 3e-6);
        }
    });
}

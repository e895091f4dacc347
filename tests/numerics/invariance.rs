//! The response of a block diagram does not depend on the method, on the order of its cards or on its units.
//!
//! These are property tests. Each draws random diagrams of four blocks, with feedback, an algebraic loop, switches,
//! delays and sampling, runs each in two ways that should be equivalent, and compares the printed rows.
//!
//! Every time in a diagram is a multiple of the parameter `tu`, and every signal a multiple of `xu`. Setting those two
//! parameters therefore changes the units of the whole model.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{assert_all_near, for_random, run};

/// The number of blocks in a diagram. Block `i` has the input `e{i}` and the output `y{i}`.
const BLOCK_COUNT: usize = 4;

/// The kinds of block to draw from, with `IN` standing for the input.
const BLOCK_TEMPLATES: &[&str] = &[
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

/// A block whose input is a weighted sum of the common signal `u` and the output of one block, perhaps itself.
#[derive(Clone, Debug)]
struct Block {
    /// One of [`BLOCK_TEMPLATES`].
    template: &'static str,
    /// The block whose output is fed back.
    feedback_source: usize,
    /// The weight of that output.
    feedback_gain: f64,
    /// The weight of `u`.
    input_gain: f64,
}

prop_compose! {
    /// A block of any kind, with feedback of either sign.
    fn random_block()(
        template in select(BLOCK_TEMPLATES),
        feedback_source in 0..BLOCK_COUNT,
        feedback_gain in -1.5..1.5,
        input_gain in 0.5..1.5,
    ) -> Block {
        Block { template, feedback_source, feedback_gain, input_gain }
    }
}

/// The cards of a random diagram, apart from those that set the units and the method.
fn random_diagram() -> impl Strategy<Value = Vec<String>> {
    vec(random_block(), BLOCK_COUNT).prop_map(|blocks| {
        let mut cards = vec![
            // `u` is driven by a step and a sine. It also depends on itself, which makes an algebraic loop.
            "u = xu*(step(0.45*tu) + sin(2*t/tu)) - 0.5*xu*tanh(u/xu) - 0.5*y0".to_owned(),
            "time 0 to 4*tu every 0.5*tu".to_owned(),
        ];
        for (i, Block { template, feedback_source, feedback_gain, input_gain }) in blocks.into_iter().enumerate() {
            cards.push(format!("e{i} = {input_gain}*u + ({feedback_gain})*y{feedback_source}"));
            cards.push(format!("y{i} = {}", template.replace("IN", &format!("e{i}"))));
        }
        cards
    })
}

/// The units in which a diagram is run.
#[derive(Clone, Copy)]
struct Units {
    /// The value of `tu`.
    time: f64,
    /// The value of `xu`.
    signal: f64,
}

/// The units of the runs that others are compared with.
const PLAIN_UNITS: Units = Units { time: 1.0, signal: 1.0 };

/// The printed values of all the blocks in one list, with the unit of the signals divided out.
fn response(cards: &[String], method: &str, units: Units) -> Vec<f64> {
    let Units { time, signal } = units;
    let cards = cards.join("\n");
    let case = run(&format!(
        "
        param tu = {time:e}, xu = {signal:e}
        method {method}
        {cards}"
    ));

    let outputs = (0..BLOCK_COUNT).flat_map(|i| case.column(&format!("y{i}")));
    outputs.map(|value| value / signal).collect()
}

#[test]
fn all_methods_give_the_same_response() {
    for_random(12, random_diagram(), |cards| {
        let expected = response(&cards, "rk4 step 0.002", PLAIN_UNITS);
        for method in ["auto", "dopri5", "radau", "bdf", "hamming step 0.004", "lawson step 0.004"] {
            assert_all_near(&response(&cards, method, PLAIN_UNITS), &expected, 3e-6);
        }
    });
}

#[test]
fn the_order_of_the_cards_does_not_change_the_response() {
    let diagram_and_shuffle = random_diagram().prop_flat_map(|cards| (Just(cards.clone()), Just(cards).prop_shuffle()));

    for_random(16, diagram_and_shuffle, |(cards, shuffled)| {
        let expected = response(&cards, "auto", PLAIN_UNITS);
        assert_all_near(&response(&shuffled, "auto", PLAIN_UNITS), &expected, 1e-6);
    });
}

#[test]
fn the_units_of_time_and_of_the_signals_do_not_change_the_response() {
    const METHODS: &[&str] = &["auto", "dopri5", "radau", "bdf"];

    for_random(16, (random_diagram(), select(METHODS)), |(cards, method)| {
        let expected = response(&cards, method, PLAIN_UNITS);
        for time in [1e-9, 1e9] {
            for signal in [1e-9, 1e9] {
                assert_all_near(&response(&cards, method, Units { time, signal }), &expected, 3e-6);
            }
        }
    });
}

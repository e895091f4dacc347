//! `adasim advise` predicts correctly whether a fixed-point iteration will find a steady state.
//!
//! The iterations `ada` and `gauss-seidel` converge only if their *acceleration factors* are well chosen. The advisor
//! reports the spectral radius of one pass with the deck's factors, and searches for the factors that make it least.
//!
//! For random diagrams, three parties must agree: the advisor, the iteration itself, and the independent model in
//! [`super::reference::relaxation`]. For one or two equations there are closed forms as well.

use std::cell::Cell;

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use serde_json::Value;

use super::reference::relaxation::{Iteration, Lag, steady_outputs};
use crate::support::{adasim_json, assert_all_near, assert_near, for_random, items, number, numbers};

/// What `adasim advise` says about a deck.
fn advice_for(deck: &str) -> Value {
    adasim_json("advise", deck, &[]).first_case()["advice"].clone()
}

prop_compose! {
    /// One lag of a diagram that has `count` of them. Three in ten read another lag directly.
    fn random_lag(count: usize)(
        bias in 0.5..2.0,
        weights in vec(-1.5..1.0, count),
        direct_input in option::weighted(0.3, 0..count),
        acceleration_factor in -0.9..0.3,
    ) -> Lag {
        let Some(source) = direct_input else {
            return Lag { bias, weights, direct_input, acceleration_factor };
        };

        // Without a summing block, there is no bias and only one weight.
        let mut single_weight = vec![0.0; weights.len()];
        single_weight[source] = weights[source];
        Lag { bias: 0.0, weights: single_weight, direct_input, acceleration_factor }
    }
}

/// A diagram of one to five lags, with feedback between all of them.
fn random_diagram() -> impl Strategy<Value = Vec<Lag>> {
    (1..=5usize).prop_flat_map(|count| vec(random_lag(count), count))
}

/// The deck of a diagram. Lag `i` has the output `y{i}`, and its summing block is `e{i}`.
fn deck_of(lags: &[Lag], iteration: Iteration) -> String {
    let mut cards =
        vec![format!("start steady {}", iteration.keyword()), "tolerance iterations = 5000, steady = 1e-10".to_owned()];

    for (i, lag) in lags.iter().enumerate() {
        if let Some(source) = lag.direct_input {
            cards.push(format!("y{i} = tf(y{source}, {} / (1 + s))", lag.weights[source]));
        } else {
            let terms: String =
                lag.weights.iter().enumerate().map(|(j, weight)| format!(" + ({weight})*y{j}")).collect();
            cards.push(format!("e{i} = {}{terms}", lag.bias));
            cards.push(format!("y{i} = tf(e{i}, 1 / (1 + s))"));
        }
        cards.push(format!("accel y{i} = {}", lag.acceleration_factor));
        cards.push(format!("init y{i} = 1"));
    }
    cards.join("\n")
}

/// Asserts that the advisor finds the true spectral radius, and draws the right conclusion from it.
fn assert_given_factors_are_judged_correctly(advice: &Value, radius: f64) {
    assert_near(number(&advice["given"]["radius"]), radius, 1e-6);

    let converges = radius < 1.0;
    assert_eq!(advice["given"]["converges"], converges, "the radius is {radius}");

    // Jury's stability test is made on each strongly connected part of the diagram.
    let all_parts_pass = items(&advice["parts"]).iter().all(|part| part["jury"] == true);
    assert_eq!(all_parts_pass, converges, "Jury's test disagrees with a radius of {radius}");
}

/// Asserts that the advised factors have the radius that is claimed for them, and are no worse than the given ones.
fn assert_advised_factors_are_as_claimed(advice: &Value, lags: &[Lag], iteration: Iteration, given_radius: f64) {
    let mut advised_lags = lags.to_vec();
    for (i, lag) in advised_lags.iter_mut().enumerate() {
        lag.acceleration_factor = number(&advice["advised"]["factors"][format!("y{i}")]);
    }

    let claimed_radius = number(&advice["advised"]["radius"]);
    assert_near(claimed_radius, iteration.mean_growth(&advised_lags), 2e-3);
    assert!(
        claimed_radius <= given_radius + 1e-6,
        "the advice raises the radius from {given_radius} to {claimed_radius}"
    );
}

/// Checks the advisor and the iteration against the reference, on random diagrams.
fn assert_predictions_hold(iteration: Iteration) {
    let converging_count = Cell::new(0);
    let diverging_count = Cell::new(0);

    for_random(24, random_diagram(), |lags| {
        let deck = deck_of(&lags, iteration);
        let radius = iteration.spectral_radius(&lags);

        let advice = advice_for(&deck);
        assert_given_factors_are_judged_correctly(&advice, radius);
        assert_advised_factors_are_as_claimed(&advice, &lags, iteration, radius);

        // With a radius close to one, the iteration would need too many passes to show what it does.
        if radius < 0.98 {
            converging_count.set(converging_count.get() + 1);
            let steady = adasim_json("steady", &deck, &[]).succeeds().first_case().steady_state();
            let outputs: Vec<_> = (0..lags.len()).map(|i| steady.value(&format!("y{i}"))).collect();
            assert_all_near(&outputs, &steady_outputs(&lags), 1e-6);
        } else if radius > 1.02 {
            diverging_count.set(diverging_count.get() + 1);
            let last_pass = adasim_json("steady", &deck, &[]).fails().first_case().steady_state();
            assert_eq!(last_pass["converged"], false);
        }
    });

    assert!(converging_count.get() >= 5, "too few of the random diagrams converge to make a fair test");
    assert!(diverging_count.get() >= 5, "too few of the random diagrams diverge to make a fair test");
}

#[test]
fn the_advisor_predicts_whether_the_ada_iteration_converges() {
    assert_predictions_hold(Iteration::Ada);
}

#[test]
fn the_advisor_predicts_whether_gauss_seidel_converges() {
    assert_predictions_hold(Iteration::GaussSeidel);
}

#[test]
fn the_advice_for_one_equation_is_the_closed_form() {
    for_random(16, (-0.9..30.0f64, -0.99..0.5f64), |(gain, factor)| {
        let advice = advice_for(&format!(
            "
            e = 1 - y
            y = tf(e, {gain} / (1 + s))
            accel y = {factor}"
        ));

        // Each pass multiplies the error by this root of the characteristic polynomial.
        let root = 1.0 - (1.0 + factor) * (1.0 + gain);
        assert_all_near(&numbers(&advice["parts"][0]["polynomial"]), &[1.0, -root], 1e-10);

        // The root is 1 and -1 at the ends of this range, and zero for the best factor.
        let converging_factors = [-1.0, (1.0 - gain) / (1.0 + gain)];
        let best_factor = -gain / (1.0 + gain);
        assert_all_near(&numbers(&advice["bounds"]["y"]), &converging_factors, 1e-8);
        assert_near(number(&advice["advised"]["factors"]["y"]), best_factor, 1e-4);
    });
}

/// The deck of two lags that are updated together, since each reads a summing block.
///
/// Their steady state solves `c y1 + mutual y2 = 1` and `b y2 - y1 = 0`. So `c` and `b` are each one plus the gain of
/// a lag's own loop, and `mutual` is the gain of the loop through both.
fn coupled_pair(c: f64, b: f64, mutual: f64) -> String {
    format!(
        "
        e1 = 1 + (1 - ({c}))*y1 - ({mutual})*y2
        e2 = y1 + (1 - ({b}))*y2
        y1 = tf(e1, 1 / (1 + s))
        y2 = tf(e2, 1 / (1 + s))"
    )
}

#[test]
fn the_characteristic_polynomial_of_two_equations_is_the_closed_form() {
    let gains = (-3.0..3.0, -3.0..3.0, 0.5..5.0);
    // Each of these is one plus an acceleration factor: the fraction of the way to its target that an output moves.
    let relaxations = (0.1..1.5f64, 0.1..1.5f64);

    for_random(16, (gains, relaxations), |((c, b, mutual), (h1, h2))| {
        let model = coupled_pair(c, b, mutual);
        let factor1 = h1 - 1.0;
        let factor2 = h2 - 1.0;
        let advice = advice_for(&format!(
            "{model}
            accel y1 = {factor1}
            accel y2 = {factor2}"
        ));

        // A pass multiplies the errors by the matrix with the rows (1 - c h1, -mutual h1) and (h2, 1 - b h2).
        let trace = 2.0 - c * h1 - b * h2;
        let determinant = (1.0 - c * h1) * (1.0 - b * h2) + mutual * h1 * h2;
        assert_all_near(&numbers(&advice["parts"][0]["polynomial"]), &[1.0, -trace, determinant], 1e-10);
        assert_eq!(advice["possible"], true);
    });
}

/// Asserts that the advisor proves that no factors converge. The loop's *type* is its number of free integrations.
#[track_caller]
fn assert_proved_hopeless(deck: &str, loop_type: u32) {
    let advice = advice_for(deck);
    assert_eq!(advice["possible"], false);
    assert_eq!(advice["type"], loop_type);
}

/// Positive feedback with a gain of one turns the lag into `y' = 1`.
#[test]
fn no_factor_can_help_a_loop_that_is_an_integrator() {
    let deck = "
        e = 1 + y
        y = tf(e, 1 / (1 + s))";
    assert_proved_hopeless(deck, 1);
}

/// The determinant of the steady-state equations is `b c + mutual`, which is zero here.
#[test]
fn no_factors_can_help_a_pair_whose_equations_are_singular() {
    assert_proved_hopeless(&coupled_pair(2.0, 3.0, -6.0), 1);
}

/// There is a steady state. But the trace of a pass is 2 for all factors, so its spectral radius is at least one.
#[test]
fn no_factors_can_help_a_pair_whose_own_loop_gains_are_minus_one() {
    assert_proved_hopeless(&coupled_pair(0.0, 0.0, 2.0), 0);
}

//! The advisor, the iteration itself and an independent model of the pass must agree.

use std::cell::Cell;

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use serde_json::Value;

use super::algebra::{Complex, dot, solve, spectral_radius};
use super::answers::{answer, assert_all_near, first_case, number, numbers};
use super::random::for_random;
use crate::support::{assert_near, on_deck};

/// A lag whose target is `bias + weights . outputs`.
#[derive(Clone, Debug)]
struct Lag {
    bias: f64,
    weights: Vec<f64>,
    /// The one lag that it reads directly, where no summing block stands between.
    direct: Option<usize>,
    factor: f64,
}

fn diagrams() -> impl Strategy<Value = Vec<Lag>> {
    (1..=5usize).prop_flat_map(|n| {
        let parts = (0.5..2.0, vec(-1.5..1.0, n), option::weighted(0.3, 0..n), -0.9..0.3);
        let lag = parts.prop_map(|(bias, mut weights, direct, factor)| {
            let Some(source) = direct else { return Lag { bias, weights, direct, factor } };
            let gain = weights[source];
            weights.fill(0.0);
            weights[source] = gain;
            Lag { bias: 0.0, weights, direct, factor }
        });
        vec(lag, n)
    })
}

fn deck(lags: &[Lag], method: &str) -> String {
    let mut deck = format!("start steady {method}\ntolerance iterations = 5000, steady = 1e-10\n");
    for (i, lag) in lags.iter().enumerate() {
        deck += &match lag.direct {
            Some(j) => format!("y{i} = tf(y{j}, {} / (1 + s))\n", lag.weights[j]),
            None => {
                let terms: String = lag.weights.iter().enumerate().map(|(j, w)| format!(" + ({w})*y{j}")).collect();
                format!("e{i} = {}{terms}\ny{i} = tf(e{i}, 1 / (1 + s))\n", lag.bias)
            }
        };
        deck += &format!("accel y{i} = {}\ninit y{i} = 1\n", lag.factor);
    }
    deck
}

/// The errors of the outputs after one pass.
fn pass(lags: &[Lag], method: &str, before: &[f64]) -> Vec<f64> {
    let mut now = before.to_vec();
    for turn in 0..lags.len() {
        let i = if method == "ada" { lags.len() - 1 - turn } else { turn };
        let is_stale = method == "ada" && lags[i].direct.is_none();
        let target = dot(&lags[i].weights, if is_stale { before } else { &now });
        now[i] = target + lags[i].factor * (target - now[i]);
    }
    now
}

fn radius(lags: &[Lag], method: &str) -> f64 {
    let unit = |i| (0..lags.len()).map(|j| f64::from(i == j)).collect::<Vec<_>>();
    spectral_radius((0..lags.len()).map(|i| pass(lags, method, &unit(i))).collect())
}

/// The radius by power iteration. It is coarser, but bears the multiple roots that the best factors make.
fn growth(lags: &[Lag], method: &str) -> f64 {
    let mut errors: Vec<f64> = (1..=lags.len()).map(|i| (i as f64).sin()).collect();
    let mut logarithm = 0.0;
    for count in 0..3000 {
        errors = pass(lags, method, &errors);
        let norm = dot(&errors, &errors).sqrt();
        if norm == 0.0 {
            return 0.0;
        }
        errors.iter_mut().for_each(|error| *error /= norm);
        if count >= 1000 {
            logarithm += norm.ln() / 2000.0;
        }
    }
    logarithm.exp()
}

fn balance(lags: &[Lag]) -> Vec<f64> {
    let row = |(i, lag): (usize, &Lag)| {
        let left = lag.weights.iter().enumerate().map(|(j, weight)| f64::from(i == j) - weight);
        left.chain([lag.bias]).map(|entry| Complex(entry, 0.0)).collect()
    };
    solve(lags.iter().enumerate().map(row).collect()).iter().map(|value| value.0).collect()
}

fn outputs(values: &Value, count: usize) -> Vec<f64> {
    (0..count).map(|i| number(&values[format!("y{i}")])).collect()
}

fn advice(deck: &str) -> Value {
    first_case(&on_deck("advise", deck, &[]))["advice"].take()
}

fn assert_verdicts_agree(method: &str) {
    let (converging, diverging) = (Cell::new(0), Cell::new(0));
    for_random(24, diagrams(), |lags| {
        let (deck, expected) = (deck(&lags, method), radius(&lags, method));
        let advice = advice(&deck);
        assert_near(number(&advice["given"]["radius"]), expected, 1e-6);
        assert_eq!(advice["given"]["converges"], expected < 1.0);
        assert_eq!(advice["parts"].as_array().unwrap().iter().all(|part| part["jury"] == true), expected < 1.0);

        let mut advised = lags.clone();
        let factors = outputs(&advice["advised"]["factors"], lags.len());
        advised.iter_mut().zip(factors).for_each(|(lag, factor)| lag.factor = factor);
        assert_near(number(&advice["advised"]["radius"]), growth(&advised, method), 2e-3);
        assert!(number(&advice["advised"]["radius"]) <= expected + 1e-6);

        if expected < 0.98 {
            converging.set(converging.get() + 1);
            let case = answer("steady", &deck, &[]);
            assert_all_near(&outputs(&case["steady"]["values"], lags.len()), &balance(&lags), 1e-6);
        } else if expected > 1.02 {
            diverging.set(diverging.get() + 1);
            assert_eq!(first_case(&on_deck("steady", &deck, &[]).exits(1))["steady"]["converged"], false);
        }
    });
    assert!(converging.get() >= 5 && diverging.get() >= 5, "too few of one kind: {converging:?}, {diverging:?}");
}

#[test]
fn verdicts_agree_for_ada() {
    assert_verdicts_agree("ada");
}

#[test]
fn verdicts_agree_for_gauss_seidel() {
    assert_verdicts_agree("gauss-seidel");
}

#[test]
fn closed_form_for_one_equation() {
    for_random(16, (-0.9..30.0f64, -0.99..0.5f64), |(gain, factor)| {
        let advice = advice(&format!("e = 1 - y\ny = tf(e, {gain} / (1 + s))\naccel y = {factor}"));
        let root = 1.0 - (1.0 + factor) * (1.0 + gain);
        assert_all_near(&numbers(&advice["parts"][0]["polynomial"]), &[1.0, -root], 1e-10);
        assert_all_near(&numbers(&advice["bounds"]["y"]), &[-1.0, (1.0 - gain) / (1.0 + gain)], 1e-8);
        assert_near(number(&advice["advised"]["factors"]["y"]), -gain / (1.0 + gain), 1e-4);
    });
}

/// Two equations that are updated together, with `c` and `b` one plus their own loop gains.
fn pair(c: f64, b: f64, mutual: f64) -> String {
    format!(
        "e1 = 1 + (1 - ({c}))*y1 - ({mutual})*y2\ne2 = y1 + (1 - ({b}))*y2
        y1 = tf(e1, 1 / (1 + s))\ny2 = tf(e2, 1 / (1 + s))\n"
    )
}

#[test]
fn closed_form_for_two_equations() {
    for_random(16, (-3.0..3.0, -3.0..3.0, 0.5..5.0, 0.1..1.5f64, 0.1..1.5f64), |(c, b, mutual, h1, h2)| {
        let advice = advice(&format!("{}accel y1 = {}\naccel y2 = {}", pair(c, b, mutual), h1 - 1.0, h2 - 1.0));
        let a = b * c + mutual;
        let expected = [1.0, b * h2 + c * h1 - 2.0, a * h1 * h2 - c * h1 - b * h2 + 1.0];
        assert_all_near(&numbers(&advice["parts"][0]["polynomial"]), &expected, 1e-10);
        assert_eq!(advice["possible"], true);
    });
}

#[test]
fn hopeless_loops_are_proved_so() {
    let one = "e = 1 + y\ny = tf(e, 1 / (1 + s))".to_owned();
    for (deck, free_integrations) in [(one, 1), (pair(2.0, 3.0, -6.0), 1), (pair(0.0, 0.0, 2.0), 0)] {
        let advice = advice(&deck);
        assert_eq!(advice["possible"], false, "{deck}");
        assert_eq!(advice["type"], free_integrations, "{deck}");
    }
}

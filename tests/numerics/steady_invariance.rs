//! A steady state, or the solution of `solve` cards, does not depend on units, on the order of the cards, or on what
//! else the deck holds.
//!
//! The cards of each random model are written in the pure numbers `x0`, `x1`, ... The deck makes those from unknowns
//! `big0`, `big1`, ... that each have a unit of their own.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::answers::{answer, column, number, run};
use super::random::for_random;
use crate::support::assert_near;

const UNKNOWNS: usize = 5;
const METHODS: [&str; 4] = ["auto", "newton", "homotopy", "settle"];

/// Parts that nothing reads: huge, slow, fast, many, with a total, and with a loop.
const BYSTANDERS: &[&str] = &[
    "huge' = 1e15 - huge",
    "slow' = 1e-12*(2 - slow^3)\ninit slow = 1",
    "fast' = 1e12*(1e-9 - fast)",
    "rod[0] = 1\nrod[251] = 0\nfor i = 1 to 250\nrod[i]' = rod[i-1] - 2*rod[i] + rod[i+1]\nend",
    "left' = 1e6*(right - left)\nright' = 1e6*(left - right)\ninit left = 1e9",
    "solve ratio: ratio + ratio^3 = 1e20*load\nload' = 3 - load",
];

#[derive(Clone, Debug)]
enum Equation {
    Rate(String),
    /// An expression that a `solve` card makes zero.
    Zero(String),
}

/// The equation and the first guess of each unknown.
#[derive(Clone, Debug)]
struct Model(Vec<(Equation, f64)>);

/// One way to write a model down.
#[derive(Clone, Debug)]
struct Writing {
    unknown_units: Vec<f64>,
    equation_units: Vec<f64>,
    time_unit: f64,
    order: Vec<usize>,
    bystander: &'static str,
}

impl Writing {
    fn plain() -> Self {
        let ones = vec![1.0; UNKNOWNS];
        let order = (0..UNKNOWNS).collect();
        Self { unknown_units: ones.clone(), equation_units: ones, time_unit: 1.0, order, bystander: "" }
    }

    fn deck(&self, model: &Model) -> String {
        let mut deck = format!("{}\n", self.bystander);
        for &i in &self.order {
            let unit = self.unknown_units[i];
            let (equation, guess) = &model.0[i];
            deck += &match equation {
                Equation::Rate(rate) => format!("big{i}' = {:e}*({rate})\n", unit / self.time_unit),
                Equation::Zero(residual) => format!("solve big{i}: {:e}*({residual}) = 0\n", self.equation_units[i]),
            };
            deck += &format!("x{i} = big{i}/{unit:e}\ninit big{i} = {:e}\n", guess * unit);
        }
        deck
    }
}

fn writings() -> impl Strategy<Value = Writing> {
    let unit = || prop_oneof![Just(-12.0), Just(12.0), -12.0..12.0].prop_map(|decades| 10f64.powf(decades));
    let order = Just((0..UNKNOWNS).collect::<Vec<_>>()).prop_shuffle();
    (vec(unit(), UNKNOWNS), vec(unit(), UNKNOWNS), unit(), order, select(BYSTANDERS)).prop_map(
        |(unknown_units, equation_units, time_unit, order, bystander)| Writing {
            unknown_units,
            equation_units,
            time_unit,
            order,
            bystander,
        },
    )
}

/// Monotone curves of `X` through zero.
const CURVES: &[&str] = &["X + X^3", "sinh(2*X)", "X + 0.01*(exp(8*X) - 1)", "X + 3*atan(4*X)"];

/// Each unknown pulls itself back more strongly than the others push it, so there is one root, and it is stable.
fn feedback(is_algebraic: impl Strategy<Value = bool>) -> impl Strategy<Value = Model> {
    let guess = prop_oneof![Just(0.0), -2.0..2.0];
    let unknown = (select(CURVES), 0..UNKNOWNS, -0.9..0.9f64, -4.0..4.0f64, guess, is_algebraic);
    vec(unknown, UNKNOWNS).prop_map(|unknowns| {
        let equations =
            unknowns.into_iter().enumerate().map(|(i, (curve, other, gain, drive, guess, is_algebraic))| {
                let text = format!("{drive} + ({gain})*sin(x{other}) - ({})", curve.replace('X', &format!("x{i}")));
                (if is_algebraic { Equation::Zero(text) } else { Equation::Rate(text) }, guess)
            });
        Model(equations.collect())
    })
}

/// The reactions `x0 + x1 <-> x2`, `x2 <-> x3` and `x3 -> x1 + x4`, and `x4 -> x0`.
/// They keep `x1 + x2 + x3` and `x0 + x2 + x3 + x4`.
fn reactions() -> impl Strategy<Value = Model> {
    (vec(0.1..10.0f64, 6), 0.5..3.0f64, 0.5..3.0f64).prop_map(|(k, substrate, enzyme)| {
        let binds = format!("({}*x0*x1 - {}*x2)", k[0], k[1]);
        let turns = format!("({}*x2 - {}*x3)", k[2], k[3]);
        let parts = format!("{}*x3", k[4]);
        let returns = format!("{}*x4", k[5]);
        Model(vec![
            (Equation::Rate(format!("{returns} - {binds}")), substrate),
            (Equation::Rate(format!("{parts} - {binds}")), enzyme),
            (Equation::Rate(format!("{binds} - {turns}")), 0.0),
            (Equation::Rate(format!("{turns} - {parts}")), 0.0),
            (Equation::Rate(format!("{parts} - {returns}")), 0.0),
        ])
    })
}

/// Species that compete weakly. The first is absent, and could invade.
fn competitors() -> impl Strategy<Value = Model> {
    vec((1..UNKNOWNS, 0.0..0.3f64, 0.8..1.5f64), UNKNOWNS).prop_map(|species| {
        let equations = species.into_iter().enumerate().map(|(i, (rival, harm, guess))| {
            let rate = format!("x{i}*(1 - x{i} - {harm}*x{rival} - 0.1*x0)");
            (Equation::Rate(rate), if i == 0 { 0.0 } else { guess })
        });
        Model(equations.collect())
    })
}

struct Steady {
    values: Vec<f64>,
    stable: Option<bool>,
}

#[track_caller]
fn steady(model: &Model, writing: &Writing, method: &str) -> Steady {
    let found = &answer("steady", &writing.deck(model), &["--steady", method])["steady"];
    let values = (0..UNKNOWNS).map(|i| number(&found["values"][format!("x{i}")])).collect();
    Steady { values, stable: found["stable"].as_bool() }
}

#[track_caller]
fn assert_same_digits(found: &[f64], expected: &[f64]) {
    for (found, expected) in found.iter().zip(expected) {
        assert_near(*found, *expected, 1e-7 * expected.abs());
    }
}

/// Gives the values, on which every method agrees.
#[track_caller]
fn assert_invariant(model: &Model, writing: &Writing) -> Vec<f64> {
    let expected = steady(model, &Writing::plain(), "auto");
    for method in METHODS {
        let found = steady(model, writing, method);
        assert_same_digits(&found.values, &expected.values);
        assert_eq!(found.stable, expected.stable, "{method}\n{}", writing.deck(model));
    }
    expected.values
}

#[test]
fn nonlinear_feedback_with_algebraic_loops() {
    for_random(10, (feedback(prop::bool::weighted(0.3)), writings()), |(model, writing)| {
        assert_invariant(&model, &writing);
    });
}

#[test]
fn reactions_keep_their_totals() {
    for_random(8, (reactions(), writings()), |(model, writing)| {
        let x = assert_invariant(&model, &writing);
        assert_same_digits(&[x[0] + x[2] + x[3] + x[4], x[1] + x[2] + x[3]], &[model.0[0].1, model.0[1].1]);
    });
}

#[test]
fn an_absent_species_stays_absent() {
    for_random(100, (competitors(), writings()), |(model, writing)| {
        assert_eq!(assert_invariant(&model, &writing)[0], 0.0);
    });
}

#[test]
fn solve_cards() {
    let solution = |model: &Model, writing: &Writing| {
        let case = run(&format!("{}time 0 to 1e-20 every 1e-20\nprint x0, x1, x2, x3, x4", writing.deck(model)));
        (0..UNKNOWNS).map(|i| column(&case, &format!("x{i}"))[0]).collect::<Vec<_>>()
    };
    for_random(30, (feedback(Just(true)), writings()), |(model, writing)| {
        assert_same_digits(&solution(&model, &writing), &solution(&model, &Writing::plain()));
    });
}

//! To five digits, a transient does not depend on units, on the origin of time, on the order of the cards, or on what
//! else the deck holds.
//!
//! Each random model is at rest until the input `u` comes on. Its cards are written in the pure numbers `x0`, `x1`, ...
//! and the time unit `tu`. The deck makes those from unknowns `big0`, `big1`, ... that each have a unit of their own.
//! The runs are not checked by finer ones, which would hide a fault of the first.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::answers::{column, first_case};
use super::random::for_random;
use crate::support::on_deck;

const UNKNOWNS: usize = 4;
const ROWS: usize = 8;
const CASES: u32 = 40;

/// Parts that nothing reads: huge, tiny, stiff, many, with a total, with a loop, and with a switch.
const BYSTANDERS: &[&str] = &[
    "",
    "huge' = (1e15 - huge)/tu\ninit huge = 3e15",
    "tiny' = (1e-15*u - tiny)/tu",
    "fast' = 1e9*(1e6*u - fast)/tu",
    "rod[0] = 1e9*u\nrod[251] = 0\nfor i = 1 to 250\nrod[i]' = (rod[i-1] - 2*rod[i] + rod[i+1])/tu\nend",
    "left' = 1e6*(right - left)/tu\nright' = 1e6*(left - right)/tu\ninit left = 1e9",
    "solve ratio: ratio + ratio^3 = 1e20*load\nload' = (3 - load)/tu\ninit load = 1",
    "level' = (2e9*u - min(level, 1e9))/tu",
];

#[derive(Clone, Debug)]
enum Equation {
    Rate(String),
    /// An expression that a `solve` card makes zero.
    Zero(String),
}

#[derive(Clone, Debug)]
struct Model {
    equations: Vec<Equation>,
    /// Further cards, in which `UNIT` is that of `big0`.
    cards: &'static str,
}

#[derive(Clone, Copy, Debug)]
enum Origin {
    /// The run and the input start at zero. It holds the time unit, as does `Delayed`.
    Zero(f64),
    /// Both start at a Unix time, in seconds.
    Epoch,
    /// The input comes a million time units into the run.
    Delayed(f64),
}

/// One way to write a model down.
#[derive(Clone, Debug)]
struct Writing {
    unknown_units: Vec<f64>,
    equation_units: Vec<f64>,
    origin: Origin,
    order: Vec<usize>,
    bystander: &'static str,
}

impl Writing {
    fn plain() -> Self {
        let ones = vec![1.0; UNKNOWNS];
        let order = (0..UNKNOWNS).collect();
        Self { unknown_units: ones.clone(), equation_units: ones, origin: Origin::Zero(1.0), order, bystander: "" }
    }

    fn deck(&self, model: &Model) -> String {
        let (time_unit, onset, first_rows) = match self.origin {
            Origin::Zero(unit) => (unit, "0", "0"),
            Origin::Epoch => (1.0, "1.7e9", "1.7e9"),
            Origin::Delayed(unit) => (unit, "1e6*tu", "0 to t0 every t0"),
        };
        let mut deck = format!("param tu = {time_unit:e}, t0 = {onset}\n{}\n", self.bystander);
        deck += "u = step(t0 + 0.25*tu) - 1.5*step(t0 + 2.75*tu)\n";
        deck += &format!("time {first_rows} to t0 + {ROWS}*tu every tu\nprint x0, x1, x2, x3\n");
        for &i in &self.order {
            let unit = self.unknown_units[i];
            deck += &match &model.equations[i] {
                Equation::Rate(rate) => format!("big{i}' = {unit:e}/tu*({rate})\n"),
                Equation::Zero(residual) => format!("solve big{i}: {:e}*({residual}) = 0\n", self.equation_units[i]),
            };
            deck += &format!("x{i} = big{i}/{unit:e}\n");
        }
        deck + &model.cards.replace("UNIT", &format!("{:e}", self.unknown_units[0]))
    }
}

fn writings() -> impl Strategy<Value = Writing> {
    let unit = || prop_oneof![Just(-12.0), Just(12.0), -12.0..12.0].prop_map(|decades| 10f64.powf(decades));
    let origin = prop_oneof![unit().prop_map(Origin::Zero), Just(Origin::Epoch), unit().prop_map(Origin::Delayed)];
    let order = Just((0..UNKNOWNS).collect::<Vec<_>>()).prop_shuffle();
    (vec(unit(), UNKNOWNS), vec(unit(), UNKNOWNS), origin, order, select(BYSTANDERS)).prop_map(
        |(unknown_units, equation_units, origin, order, bystander)| Writing {
            unknown_units,
            equation_units,
            origin,
            order,
            bystander,
        },
    )
}

/// Smooth monotone curves of `X` through zero.
const CURVES: &[&str] = &["X", "X + X^3", "sinh(2*X)", "X + 0.01*(exp(8*X) - 1)", "X + 3*atan(4*X)"];
/// Curves with corners, and dry friction.
const SWITCHING_CURVES: &[&str] = &[
    "X + 2*max(X - 0.2, 0)",
    "X + deadzone(X, -0.1, 0.3)",
    "limit(3*X, -0.4, 0.6) + 0.2*X",
    "X + 0.2*sign(X)",
    "if(X > 0, 2*X, 0.5*X)",
];

/// Each unknown is driven by the one before it, and pulls itself back more strongly than a second one pushes it.
fn feedback(curves: &'static [&str], algebraic_share: f64) -> impl Strategy<Value = Vec<Equation>> {
    let speed = prop_oneof![3 => 0.5..3.0, 1 => Just(1e5)];
    let unknown = (select(curves), 0..UNKNOWNS, -0.3..0.3f64, 0.8..2.0f64, speed, 0.0..1.0);
    vec(unknown, UNKNOWNS).prop_map(move |unknowns| {
        let equations = unknowns.into_iter().enumerate().map(|(i, (curve, other, gain, drive, speed, lot))| {
            let input = if i == 0 { "u".into() } else { format!("tanh(x{})", i - 1) };
            let text = format!("{drive}*{input} + ({gain})*sin(x{other}) - ({})", curve.replace('X', &format!("x{i}")));
            if lot < algebraic_share { Equation::Zero(text) } else { Equation::Rate(format!("{speed}*({text})")) }
        });
        equations.collect()
    })
}

/// The last rows of each unknown.
#[track_caller]
fn response(model: &Model, writing: &Writing) -> Vec<Vec<f64>> {
    let deck = writing.deck(model);
    let outcome = on_deck("run", &deck, &["--no-check"]);
    assert_eq!(outcome.status, Some(0), "{deck}\n{}", outcome.stderr);
    let case = first_case(&outcome);
    let last_rows = |mut rows: Vec<f64>| rows.split_off(rows.len() - ROWS);
    (0..UNKNOWNS).map(|i| last_rows(column(&case, &format!("x{i}")))).collect()
}

#[track_caller]
fn assert_invariant(model: &Model, writing: &Writing) {
    for (found, expected) in response(model, writing).iter().zip(response(model, &Writing::plain())) {
        let near_zero = 0.05 * expected.iter().fold(0.0f64, |peak, value| peak.max(value.abs()));
        let agrees = |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-5 * expected.abs().max(near_zero);
        let deck = writing.deck(model);
        assert!(found.iter().zip(&expected).all(agrees), "found {found:?}, expected {expected:?} for\n{deck}");
    }
}

fn assert_all_invariant(cases: u32, equations: impl Strategy<Value = Vec<Equation>>, cards: &'static str) {
    for_random(cases, (equations, writings()), |(equations, writing)| {
        assert_invariant(&Model { equations, cards }, &writing);
    });
}

#[test]
fn differential_equations() {
    assert_all_invariant(CASES, feedback(CURVES, 0.0), "");
}

#[test]
fn equations_with_algebraic_loops() {
    assert_all_invariant(CASES, feedback(CURVES, 0.5), "");
}

#[test]
fn corners_and_dry_friction() {
    assert_all_invariant(CASES, feedback(SWITCHING_CURVES, 0.0), "");
}

#[test]
fn states_that_events_set() {
    let with_slow_first_state = feedback(CURVES, 0.3).prop_map(|mut equations| {
        equations[0] = Equation::Rate("u - 0.3*x0 - 0.1*x3".into());
        equations
    });
    assert_all_invariant(CASES, with_slow_first_state, "when x0 > 0.6: big0 = -0.1*UNIT\n");
}

//! A steady state, or the solution of `solve` cards, does not depend on how its model is written down.
//!
//! These are property tests. Each draws a random [`Model`] and a random [`Presentation`] of it: units that span 24
//! decades, an order of the cards, and an unrelated part in the same deck. The answer must agree to seven digits with
//! that of the plain presentation. [`super::random_models`] explains how the units are applied.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::random_models::{Equation, permutation, unit};
use crate::support::{assert_near_relative, for_random, run, steady_state};

/// The number of unknowns in every model. They are named `x0` to `x4`.
const UNKNOWN_COUNT: usize = 5;

/// The relative difference that is allowed between two presentations.
const SEVEN_DIGITS: f64 = 1e-7;

/// Parts that can be added to a deck, and that nothing in the model reads. Each could mislead a solver that measured
/// all equations together, or that chose its algorithm by the whole deck.
const UNRELATED_PARTS: &[&str] = &[
    // A huge state.
    "huge' = 1e15 - huge",
    // A slow state.
    "slow' = 1e-12*(2 - slow^3)
     init slow = 1",
    // A fast and tiny state.
    "fast' = 1e12*(1e-9 - fast)",
    // Many states.
    "rod[0] = 1
     rod[251] = 0
     for i = 1 to 250
       rod[i]' = rod[i-1] - 2*rod[i] + rod[i+1]
     end",
    // A conserved total.
    "left' = 1e6*(right - left)
     right' = 1e6*(left - right)
     init left = 1e9",
    // An algebraic equation.
    "solve ratio: ratio + ratio^3 = 1e20*load
     load' = 3 - load",
];

/// One dimensionless unknown of a model.
#[derive(Clone, Debug)]
struct Unknown {
    /// The equation that determines it.
    equation: Equation,
    /// Its first guess, which also sets any total that the model conserves.
    initial_value: f64,
}

impl Unknown {
    /// A state with this derivative.
    fn state(rate: String, initial_value: f64) -> Self {
        Self { equation: Equation::Differential(rate), initial_value }
    }
}

/// The unknowns `x0`, `x1`, ... in that order.
type Model = Vec<Unknown>;

/// One way to write a model down as a deck. Nothing in it should change the dimensionless answer.
#[derive(Clone, Debug)]
struct Presentation {
    /// The unit of each unknown.
    unknown_units: Vec<f64>,
    /// The factor by which each algebraic equation is multiplied.
    equation_units: Vec<f64>,
    /// The factor by which all the differential equations are slowed down.
    time_unit: f64,
    /// The order in which the unknowns get their cards.
    order: Vec<usize>,
    /// One of [`UNRELATED_PARTS`], or nothing.
    unrelated_part: &'static str,
}

impl Presentation {
    /// The model as it is: all units are one, the cards are in order, and nothing is added.
    fn plain() -> Self {
        Self {
            unknown_units: vec![1.0; UNKNOWN_COUNT],
            equation_units: vec![1.0; UNKNOWN_COUNT],
            time_unit: 1.0,
            order: Vec::from_iter(0..UNKNOWN_COUNT),
            unrelated_part: "",
        }
    }

    /// The cards of a model in this presentation.
    fn deck(&self, model: &Model) -> String {
        let mut cards = vec![self.unrelated_part.to_owned()];
        for &i in &self.order {
            let unit = self.unknown_units[i];
            cards.push(match &model[i].equation {
                Equation::Differential(rate) => format!("big{i}' = {:e}*({rate})", unit / self.time_unit),
                Equation::Algebraic(residual) => format!("solve big{i}: {:e}*({residual}) = 0", self.equation_units[i]),
            });
            cards.push(format!("x{i} = big{i}/{unit:e}"));
            cards.push(format!("init big{i} = {:e}", model[i].initial_value * unit));
        }
        cards.join("\n")
    }
}

prop_compose! {
    /// A presentation in which every choice is random.
    fn random_presentation()(
        unknown_units in vec(unit(), UNKNOWN_COUNT),
        equation_units in vec(unit(), UNKNOWN_COUNT),
        time_unit in unit(),
        order in permutation(UNKNOWN_COUNT),
        unrelated_part in select(UNRELATED_PARTS),
    ) -> Presentation {
        Presentation { unknown_units, equation_units, time_unit, order, unrelated_part }
    }
}

/// Increasing functions of `X` that pass through zero, with a slope of at least one.
const RESTORING_CURVES: &[&str] = &["X + X^3", "sinh(2*X)", "X + 0.01*(exp(8*X) - 1)", "X + 3*atan(4*X)"];

/// A model of nonlinear feedback. `is_algebraic` draws for each unknown whether it is solved for, or is a state.
///
/// Each unknown pulls itself back more strongly than another pushes it, so there is just one root, and it is stable.
fn feedback_model(is_algebraic: impl Strategy<Value = bool>) -> impl Strategy<Value = Model> {
    let curve = select(RESTORING_CURVES);
    let coupling = (0..UNKNOWN_COUNT, -0.9..0.9f64);
    let bias = -4.0..4.0f64;
    let initial_value = prop_oneof![Just(0.0), -2.0..2.0];

    vec((curve, coupling, bias, initial_value, is_algebraic), UNKNOWN_COUNT).prop_map(|draws| {
        let mut model = Model::new();
        for (i, (curve, (other, gain), bias, initial_value, is_algebraic)) in draws.into_iter().enumerate() {
            let restoring = curve.replace('X', &format!("x{i}"));
            let balance = format!("{bias} + ({gain})*sin(x{other}) - ({restoring})");
            let equation = if is_algebraic { Equation::Algebraic(balance) } else { Equation::Differential(balance) };
            model.push(Unknown { equation, initial_value });
        }
        model
    })
}

prop_compose! {
    /// An enzyme reaction with the rate constants `k`. The substrate `x0` and the enzyme `x1` bind as `x2`, which turns
    /// into `x3`. That releases the enzyme and the product `x4`, and the product turns back into substrate.
    fn enzyme_model()(k in vec(0.1..10.0f64, 6), substrate in 0.5..3.0, enzyme in 0.5..3.0) -> Model {
        let binding = format!("({}*x0*x1 - {}*x2)", k[0], k[1]);
        let conversion = format!("({}*x2 - {}*x3)", k[2], k[3]);
        let release = format!("{}*x3", k[4]);
        let recycling = format!("{}*x4", k[5]);
        vec![
            Unknown::state(format!("{recycling} - {binding}"), substrate),
            Unknown::state(format!("{release} - {binding}"), enzyme),
            Unknown::state(format!("{binding} - {conversion}"), 0.0),
            Unknown::state(format!("{conversion} - {release}"), 0.0),
            Unknown::state(format!("{release} - {recycling}"), 0.0),
        ]
    }
}

/// Species that grow logistically and compete weakly. `x0` is absent, but the least trace of it would grow.
fn competition_model() -> impl Strategy<Value = Model> {
    let rival = 1..UNKNOWN_COUNT;
    let harm_from_rival = 0.0..0.3f64;
    let population = 0.8..1.5f64;

    vec((rival, harm_from_rival, population), UNKNOWN_COUNT).prop_map(|draws| {
        let mut model = Model::new();
        for (i, (rival, harm, population)) in draws.into_iter().enumerate() {
            model.push(Unknown::state(format!("x{i}*(1 - x{i} - {harm}*x{rival} - 0.1*x0)"), population));
        }
        model[0].initial_value = 0.0;
        model
    })
}

/// The names `x0`, `x1`, ... in order.
fn unknown_names() -> impl Iterator<Item = String> {
    (0..UNKNOWN_COUNT).map(|i| format!("x{i}"))
}

/// Asserts that each direct method gives the steady state and the stability of the plain presentation.
///
/// The result is the steady values of `x0`, `x1`, ...
#[track_caller]
fn assert_same_steady_state(model: &Model, presentation: &Presentation) -> Vec<f64> {
    let expected = steady_state(&Presentation::plain().deck(model), "auto");

    for method in ["auto", "newton", "homotopy", "settle"] {
        let found = steady_state(&presentation.deck(model), method);
        for name in unknown_names() {
            assert_near_relative(found.value(&name), expected.value(&name), SEVEN_DIGITS);
        }
        assert_eq!(found["stable"], expected["stable"], "{method} judges the stability differently");
    }

    unknown_names().map(|name| expected.value(&name)).collect()
}

#[test]
fn nonlinear_feedback_with_algebraic_loops_has_the_same_steady_state_in_any_presentation() {
    let model = feedback_model(prop::bool::weighted(0.3));
    for_random(10, (model, random_presentation()), |(model, presentation)| {
        assert_same_steady_state(&model, &presentation);
    });
}

#[test]
fn an_enzyme_reaction_keeps_its_totals_in_any_presentation() {
    for_random(8, (enzyme_model(), random_presentation()), |(model, presentation)| {
        let x = assert_same_steady_state(&model, &presentation);

        let substrate_in_all_forms = x[0] + x[2] + x[3] + x[4];
        let enzyme_in_all_forms = x[1] + x[2] + x[3];
        assert_near_relative(substrate_in_all_forms, model[0].initial_value, SEVEN_DIGITS);
        assert_near_relative(enzyme_in_all_forms, model[1].initial_value, SEVEN_DIGITS);
    });
}

#[test]
fn an_absent_species_stays_exactly_absent_in_any_presentation() {
    for_random(100, (competition_model(), random_presentation()), |(model, presentation)| {
        let populations = assert_same_steady_state(&model, &presentation);
        assert_eq!(populations[0], 0.0);
    });
}

#[test]
fn solve_cards_have_the_same_solution_in_any_presentation() {
    // Only the first row matters, so the run is as short as can be.
    let solve = |model: &Model, presentation: &Presentation| {
        let cards = presentation.deck(model);
        run(&format!(
            "
            {cards}
            time 0 to 1e-20 every 1e-20
            print x0, x1, x2, x3, x4"
        ))
    };

    let all_algebraic = feedback_model(Just(true));
    for_random(30, (all_algebraic, random_presentation()), |(model, presentation)| {
        let expected = solve(&model, &Presentation::plain());
        let found = solve(&model, &presentation);
        for name in unknown_names() {
            assert_near_relative(found.column(&name)[0], expected.column(&name)[0], SEVEN_DIGITS);
        }
    });
}

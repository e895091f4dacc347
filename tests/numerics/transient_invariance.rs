//! To five digits, a transient does not depend on how its model is written down.
//!
//! These are property tests. Each draws a random [`Model`] and a random [`Presentation`] of it: units that span 24
//! decades, an origin of time, an order of the cards, and an unrelated part in the same deck. The rows must agree with
//! those of the plain presentation. [`super::random_models`] explains how the units are applied.
//!
//! Every model is at rest until its input `u` comes on, shortly after the time `t0`. The parameter `tu` is the unit of
//! time. The runs are made with `--no-check`, since a check by a finer run would cover up a fault of the first.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::random_models::{Equation, permutation, unit};
use super::reference::linear_algebra::max_norm;
use crate::support::{for_random, run_with};

/// The number of unknowns in every model. They are named `x0` to `x3`.
const UNKNOWN_COUNT: usize = 4;

/// The number of rows that are compared. They come one unit of time apart, after `t0`.
const ROW_COUNT: usize = 8;

/// The number of random models in each test.
const CASES: u32 = 40;

/// Parts that can be added to a deck, and that nothing in the model reads. Each could mislead an integrator that
/// measured the errors of all states together, or that chose its method by the whole deck.
const UNRELATED_PARTS: &[&str] = &[
    "",
    // A huge state.
    "huge' = (1e15 - huge)/tu
     init huge = 3e15",
    // A tiny state.
    "tiny' = (1e-15*u - tiny)/tu",
    // A stiff state.
    "fast' = 1e9*(1e6*u - fast)/tu",
    // Many states.
    "rod[0] = 1e9*u
     rod[251] = 0
     for i = 1 to 250
       rod[i]' = (rod[i-1] - 2*rod[i] + rod[i+1])/tu
     end",
    // A conserved total.
    "left' = 1e6*(right - left)/tu
     right' = 1e6*(left - right)/tu
     init left = 1e9",
    // An algebraic equation.
    "solve ratio: ratio + ratio^3 = 1e20*load
     load' = (3 - load)/tu
     init load = 1",
    // A switch.
    "level' = (2e9*u - min(level, 1e9))/tu",
];

/// A model in dimensionless unknowns.
#[derive(Clone, Debug)]
struct Model {
    /// The equations of `x0`, `x1`, ... in that order.
    equations: Vec<Equation>,
    /// Any `when` cards. In them, `UNIT` stands for the unit of the first unknown.
    event_cards: &'static str,
}

/// Where the action lies on the time axis, and in what unit.
#[derive(Clone, Copy, Debug)]
enum Clock {
    /// Both the run and the action start at zero.
    FromZero { time_unit: f64 },
    /// Both start at a Unix time, and the unit is a second.
    UnixTime,
    /// The run starts at zero, and the action a million units of time later.
    AfterLongRest { time_unit: f64 },
}

impl Clock {
    /// The `param` card that defines `tu` and `t0`.
    fn param_card(self) -> String {
        match self {
            Self::FromZero { time_unit } => format!("param tu = {time_unit:e}, t0 = 0"),
            Self::UnixTime => "param tu = 1e0, t0 = 1.7e9".to_owned(),
            Self::AfterLongRest { time_unit } => format!("param tu = {time_unit:e}, t0 = 1e6*tu"),
        }
    }

    /// The `time` card, whose last [`ROW_COUNT`] rows are at the same stages of the action for every clock.
    fn time_card(self) -> String {
        let up_to_t0 = match self {
            Self::FromZero { .. } => "0",
            Self::UnixTime => "1.7e9",
            Self::AfterLongRest { .. } => "0 to t0 every t0",
        };
        format!("time {up_to_t0} to t0 + {ROW_COUNT}*tu every tu")
    }
}

/// One way to write a model down as a deck. Nothing in it should change the dimensionless response.
#[derive(Clone, Debug)]
struct Presentation {
    /// The unit of each unknown.
    unknown_units: Vec<f64>,
    /// The factor by which each algebraic equation is multiplied.
    equation_units: Vec<f64>,
    /// The origin and the unit of time.
    clock: Clock,
    /// The order in which the unknowns get their cards.
    order: Vec<usize>,
    /// One of [`UNRELATED_PARTS`].
    unrelated_part: &'static str,
}

impl Presentation {
    /// The model as it is: all units are one, time starts at zero, the cards are in order, and nothing is added.
    fn plain() -> Self {
        Self {
            unknown_units: vec![1.0; UNKNOWN_COUNT],
            equation_units: vec![1.0; UNKNOWN_COUNT],
            clock: Clock::FromZero { time_unit: 1.0 },
            order: Vec::from_iter(0..UNKNOWN_COUNT),
            unrelated_part: "",
        }
    }

    /// The deck of a model in this presentation.
    fn deck(&self, model: &Model) -> String {
        let mut cards = vec![
            self.clock.param_card(),
            self.unrelated_part.to_owned(),
            "u = step(t0 + 0.25*tu) - 1.5*step(t0 + 2.75*tu)".to_owned(),
            self.clock.time_card(),
            "print x0, x1, x2, x3".to_owned(),
        ];

        for &i in &self.order {
            let unit = self.unknown_units[i];
            cards.push(match &model.equations[i] {
                Equation::Differential(rate) => format!("big{i}' = {unit:e}/tu*({rate})"),
                Equation::Algebraic(residual) => format!("solve big{i}: {:e}*({residual}) = 0", self.equation_units[i]),
            });
            cards.push(format!("x{i} = big{i}/{unit:e}"));
        }

        cards.push(model.event_cards.replace("UNIT", &format!("{:e}", self.unknown_units[0])));
        cards.join("\n")
    }
}

/// Each kind of clock is drawn a third of the time.
fn random_clock() -> impl Strategy<Value = Clock> {
    prop_oneof![
        unit().prop_map(|time_unit| Clock::FromZero { time_unit }),
        Just(Clock::UnixTime),
        unit().prop_map(|time_unit| Clock::AfterLongRest { time_unit }),
    ]
}

prop_compose! {
    /// A presentation in which every choice is random.
    fn random_presentation()(
        unknown_units in vec(unit(), UNKNOWN_COUNT),
        equation_units in vec(unit(), UNKNOWN_COUNT),
        clock in random_clock(),
        order in permutation(UNKNOWN_COUNT),
        unrelated_part in select(UNRELATED_PARTS),
    ) -> Presentation {
        Presentation { unknown_units, equation_units, clock, order, unrelated_part }
    }
}

/// Smooth increasing functions of `X` that pass through zero.
const SMOOTH_CURVES: &[&str] = &["X", "X + X^3", "sinh(2*X)", "X + 0.01*(exp(8*X) - 1)", "X + 3*atan(4*X)"];

/// Increasing functions of `X` with corners, and one with the jump of dry friction.
const SWITCHING_CURVES: &[&str] = &[
    "X + 2*max(X - 0.2, 0)",
    "X + deadzone(X, -0.1, 0.3)",
    "limit(3*X, -0.4, 0.6) + 0.2*X",
    "X + 0.2*sign(X)",
    "if(X > 0, 2*X, 0.5*X)",
];

/// One stage of a chain. It is driven by the stage before it, pushed weakly by any stage, and pulled back by a curve.
#[derive(Clone, Debug)]
struct Stage {
    /// The restoring function of the stage's own unknown `X`.
    curve: &'static str,
    /// The stage that pushes this one.
    coupled_stage: usize,
    /// The strength of that push.
    coupling_gain: f64,
    /// The gain from the stage before.
    input_gain: f64,
    /// The factor on the derivative, if the unknown is a state. A large one makes the model stiff.
    speed: f64,
    /// Whether the unknown is solved for instead of being a state.
    is_algebraic: bool,
}

impl Stage {
    /// The stage's equation, if it is the one with the unknown `x{index}`.
    fn equation(&self, index: usize) -> Equation {
        let Self { curve, coupled_stage, coupling_gain, input_gain, speed, is_algebraic } = self;
        let input = if index == 0 { "u".to_owned() } else { format!("tanh(x{})", index - 1) };
        let restoring = curve.replace('X', &format!("x{index}"));
        let balance = format!("{input_gain}*{input} + ({coupling_gain})*sin(x{coupled_stage}) - ({restoring})");

        if *is_algebraic {
            Equation::Algebraic(balance)
        } else {
            Equation::Differential(format!("{speed}*({balance})"))
        }
    }
}

prop_compose! {
    /// A stage with one of these curves. It is algebraic with the given probability, and a quarter of states are stiff.
    fn random_stage(curves: &'static [&'static str], algebraic_probability: f64)(
        curve in select(curves),
        coupled_stage in 0..UNKNOWN_COUNT,
        coupling_gain in -0.3..0.3,
        input_gain in 0.8..2.0,
        speed in prop_oneof![3 => 0.5..3.0, 1 => Just(1e5)],
        draw in 0.0..1.0,
    ) -> Stage {
        Stage { curve, coupled_stage, coupling_gain, input_gain, speed, is_algebraic: draw < algebraic_probability }
    }
}

/// A chain of random stages, without events.
fn random_chain(curves: &'static [&str], algebraic_probability: f64) -> impl Strategy<Value = Model> {
    vec(random_stage(curves, algebraic_probability), UNKNOWN_COUNT).prop_map(|stages| {
        let equations = stages.iter().enumerate().map(|(index, stage)| stage.equation(index)).collect();
        Model { equations, event_cards: "" }
    })
}

/// For each unknown, its values in the last [`ROW_COUNT`] rows.
#[track_caller]
fn response(model: &Model, presentation: &Presentation) -> Vec<Vec<f64>> {
    let case = run_with(&presentation.deck(model), &["--no-check"]);

    let mut columns = Vec::new();
    for i in 0..UNKNOWN_COUNT {
        let column = case.column(&format!("x{i}"));
        columns.push(column[column.len() - ROW_COUNT..].to_vec());
    }
    columns
}

/// Asserts that two columns agree to five digits.
///
/// As in adasim's own check of a run, a value near zero is measured against a twentieth of its column's peak.
#[track_caller]
fn assert_five_digits_agree(found: &[f64], expected: &[f64]) {
    let smallest_scale = 0.05 * max_norm(expected);
    for (found_value, expected_value) in found.iter().zip(expected) {
        let tolerance = 1e-5 * expected_value.abs().max(smallest_scale);
        assert!((found_value - expected_value).abs() <= tolerance, "found {found:?}, expected {expected:?}");
    }
}

/// Asserts that random models have the same response in random presentations as in the plain one.
fn assert_presentation_does_not_matter(models: impl Strategy<Value = Model>) {
    for_random(CASES, (models, random_presentation()), |(model, presentation)| {
        let expected = response(&model, &Presentation::plain());
        let found = response(&model, &presentation);
        for (found, expected) in found.iter().zip(&expected) {
            assert_five_digits_agree(found, expected);
        }
    });
}

#[test]
fn smooth_differential_equations_have_the_same_response_in_any_presentation() {
    assert_presentation_does_not_matter(random_chain(SMOOTH_CURVES, 0.0));
}

#[test]
fn equations_with_algebraic_loops_have_the_same_response_in_any_presentation() {
    assert_presentation_does_not_matter(random_chain(SMOOTH_CURVES, 0.5));
}

#[test]
fn corners_and_dry_friction_have_the_same_response_in_any_presentation() {
    assert_presentation_does_not_matter(random_chain(SWITCHING_CURVES, 0.0));
}

#[test]
fn a_state_that_events_reset_has_the_same_response_in_any_presentation() {
    let with_resets = random_chain(SMOOTH_CURVES, 0.3).prop_map(|mut model| {
        // The first unknown must be a state, and a slow one, so that it reaches its threshold only a few times.
        model.equations[0] = Equation::Differential("u - 0.3*x0 - 0.1*x3".to_owned());
        model.event_cards = "when x0 > 0.6: big0 = -0.1*UNIT";
        model
    });
    assert_presentation_does_not_matter(with_resets);
}

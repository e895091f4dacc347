//! `adasim steady` finds a point at which no state changes, and says whether it is stable and unique.
//!
//! `docs/steady.md` describes the methods: `newton`, `homotopy`, `settle` (which integrates until nothing moves), the
//! fixed-point iterations `ada` and `gauss-seidel`, and `auto`, which tries the first three in turn. These tests cover
//! the ordinary uses. Models with extreme scales, or with several parts, are in `steady_extremes`.

use std::f64::consts::PI;

use crate::support::{adasim_json, assert_all_near, assert_near, items, number, run, steady_state};

#[test]
fn every_method_finds_the_same_steady_state() {
    let deck = "
        x' = exp(-y) - x
        y' = x - y
        tolerance steady = 1e-12, iterations = 200";
    // The solution of x = exp(-x) is the omega constant, the value of Lambert's W function at 1.
    let omega = 0.5671432904097838;

    for method in ["auto", "newton", "homotopy", "settle", "ada", "gauss-seidel"] {
        let steady = steady_state(deck, method);
        assert_near(steady.value("x"), omega, 1e-11);
        assert_eq!(steady["stable"], true);
    }
}

/// The steady states are -1, 0 and 1. The guess is nearest to 0, which is unstable.
const BISTABLE: &str = "
    x' = x - x^3
    init x = 0.1";

#[test]
fn newton_finds_the_nearest_steady_state_even_if_it_is_unstable() {
    let steady = steady_state(BISTABLE, "newton");
    assert_near(steady.value("x"), 0.0, 1e-10);
    assert_eq!(steady["stable"], false);
}

#[test]
fn settle_finds_the_steady_state_that_the_model_really_reaches() {
    let steady = steady_state(BISTABLE, "settle");
    assert_near(steady.value("x"), 1.0, 1e-10);
    assert_eq!(steady["stable"], true);
}

/// Plain Newton iteration on an arctangent diverges from so far out.
#[test]
fn homotopy_converges_from_a_far_guess() {
    let deck = "
        x' = -atan(x - 3)
        init x = 100";
    assert_near(steady_state(deck, "homotopy").value("x"), 3.0, 1e-10);
}

#[test]
fn a_rate_that_is_tiny_but_never_zero_is_not_taken_for_a_steady_state() {
    for method in ["auto", "newton", "homotopy", "settle"] {
        adasim_json("steady", "x' = 1e-20*(1 + x^2)", &["--steady", method]).fails();
    }
}

#[test]
fn a_nonlinear_reaction_keeps_its_total_and_is_marked_as_not_unique() {
    let deck = "
        a' = -2*a^2 + 2*b
        b' = a^2 - b
        init a = 3";
    let steady = steady_state(deck, "auto");

    // Every point with b = a^2 is steady. The reaction conserves a + 2 b, which starts at 3.
    assert_near(steady.value("a"), 1.0, 1e-9);
    assert_near(steady.value("b"), 1.0, 1e-9);
    assert_eq!(steady["unique"], false);
}

/// The gain round the positive feedback loop is exactly one, so the two lags together act as an integrator.
#[test]
fn a_loop_that_hides_an_integrator_has_no_steady_state_and_is_named() {
    let deck = "
        e = 1 + back
        forth = tf(e, 2 / (1 + s))
        back = tf(forth, 0.5 / (1 + s))";
    adasim_json("steady", deck, &[]).fails().complains("type 1").complains("`forth`").complains("`back`");
}

/// The card `trim p: EQUATION` adjusts the parameter `p` until the equation holds in the steady state.
#[test]
fn a_trimmed_parameter_keeps_its_value_in_the_transient() {
    let deck = "
        param inflow = 1
        h' = inflow - 0.5*sqrt(h)
        init h = 1
        trim inflow: h = 9
        start steady
        time 0 to 20 every 5";
    let case = run(deck);

    assert_near(case.steady_state().value("inflow"), 0.5 * f64::sqrt(9.0), 1e-10);
    case.assert_follows("h", 1e-8, |_| 9.0);
}

#[test]
fn a_trimmed_parameter_reaches_the_initial_values() {
    // A vessel is filled at a pressure of 10, and joined to an empty one of unit volume.
    let deck = "
        param volume = 1
        flow = a/volume - b
        a' = -flow
        b' = flow
        init a = 10*volume
        trim volume: b = 8";
    let steady = adasim_json("steady", deck, &[]).succeeds().first_case().steady_state();

    // The amount of gas is conserved, so 10 volume = 8 (volume + 1).
    assert_near(steady.value("volume"), 4.0, 1e-8);
}

#[test]
fn a_step_at_the_start_comes_after_the_steady_state_and_disturbs_it() {
    let deck = "
        y = lag(2 + step(0), 1)
        start steady
        time 0 to 3 every 0.5";
    run(deck).assert_follows("y", 1e-7, |t| 3.0 - (-t).exp());
}

/// The steady states that `adasim steady --all` lists, in its order.
struct Equilibria {
    /// The value of the state `x` in each.
    x: Vec<f64>,
    /// Whether each is stable.
    stable: Vec<bool>,
}

/// All the steady states within the deck's `bounds`. adasim must prove that there is no other.
#[track_caller]
fn all_equilibria(deck: &str) -> Equilibria {
    let case = adasim_json("steady", deck, &["--all"]).succeeds().first_case();
    assert_eq!(case["complete"], true, "the list is not proved to be complete");

    let list = items(&case["equilibria"]);
    Equilibria {
        x: list.iter().map(|equilibrium| number(&equilibrium["values"]["x"])).collect(),
        stable: list.iter().map(|equilibrium| equilibrium["stable"].as_bool().unwrap()).collect(),
    }
}

#[test]
fn all_rest_positions_of_a_damped_pendulum_are_listed_with_their_stability() {
    let deck = "
        x'' = -sin(x) - 0.1*x'
        bounds x in -7 to 7";
    let equilibria = all_equilibria(deck);

    // The pendulum hangs down at even multiples of pi, and is balanced upright at odd ones.
    assert_all_near(&equilibria.x, &[-2.0 * PI, -PI, 0.0, PI, 2.0 * PI], 1e-10);
    assert_eq!(equilibria.stable, [true, false, true, false, true]);
}

/// A deck whose steady states are the solutions of `x^2 = square`.
fn square_root_deck(square: &str) -> String {
    format!(
        "
        x' = y - x^2
        y' = {square} - y
        bounds x in -1 to 2, y in -1 to 1"
    )
}

#[test]
fn two_steady_states_that_are_very_close_are_told_apart() {
    assert_all_near(&all_equilibria(&square_root_deck("1e-10")).x, &[-1e-5, 1e-5], 1e-12);
}

#[test]
fn a_near_miss_is_proved_to_have_no_steady_state() {
    let found = all_equilibria(&square_root_deck("-1e-10")).x;
    assert!(found.is_empty(), "found {found:?}, where there is no steady state");
}

//! Steady states are right in models with extreme scales, conserved totals, or parts that need different methods.
//!
//! Amounts and rates here differ by up to twenty decades, and each state must still get its own digits. A model that
//! conserves a total has a whole family of steady states, and the right one has the total of the initial values.

use crate::support::{SteadyState, adasim_json, assert_near, assert_near_relative, steady_state};

/// Asserts the steady value of one signal to eight significant digits. An expected zero must be met exactly.
#[track_caller]
fn assert_value(steady: &SteadyState, signal: &str, expected: f64) {
    assert_near_relative(steady.value(signal), expected, 1e-8);
}

/// The reaction `a + b <-> c`, whose equilibrium has `a b = dissociation c`. It conserves `a + c` and `b + c`.
fn binding_reaction(dissociation: &str, initial_values: &str) -> String {
    format!(
        "
        flow = a*b - {dissociation}*c
        a' = -flow
        b' = -flow
        c' = flow
        init {initial_values}"
    )
}

#[test]
fn two_reactants_that_almost_vanish_keep_their_digits() {
    for method in ["auto", "newton", "homotopy", "settle"] {
        let steady = steady_state(&binding_reaction("1e-40", "a = 1, b = 1"), method);
        assert_value(&steady, "a", 1e-20);
        assert_value(&steady, "b", 1e-20);
        assert_value(&steady, "c", 1.0);
    }
}

#[test]
fn a_reactant_that_almost_vanishes_keeps_its_digits_beside_one_in_excess() {
    for method in ["auto", "newton", "homotopy", "settle"] {
        let steady = steady_state(&binding_reaction("1e-20", "a = 1, b = 2"), method);
        assert_value(&steady, "a", 1e-20);
        assert_value(&steady, "b", 1.0);
        assert_value(&steady, "c", 1.0);
    }
}

#[test]
fn capacitors_of_very_unequal_sizes_share_their_charge() {
    let deck = "
        capacitor c1 a 0: 1e-12
        capacitor c2 b 0: 1
        capacitor c3 c 0: 3
        resistor r1 a b: 1
        resistor r2 b c: 1e3
        init across(c2) = 1, across(c3) = 3
        v = node(a)";

    // A total charge of 1 + 9 spreads over a total capacitance of 4.
    assert_near(steady_state(deck, "auto").value("v"), 2.5, 1e-8);
}

#[test]
fn an_insulated_plate_of_3600_cells_keeps_its_heat() {
    // Each cell beyond the edge copies its neighbour, so that no heat flows out.
    let deck = "
        param n = 60
        for i = 1 to n
          u[i,0] = u[i,1]
          u[i,n+1] = u[i,n]
          u[0,i] = u[1,i]
          u[n+1,i] = u[n,i]
          for j = 1 to n
            u[i,j]' = u[i-1,j] + u[i+1,j] + u[i,j-1] + u[i,j+1] - 4*u[i,j]
            init u[i,j] = i
          end
        end";
    let steady = steady_state(deck, "auto");

    // The plate ends at the mean of its initial temperatures, which run from 1 to 60.
    assert_value(&steady, "u[1,1]", 30.5);
    assert_eq!(steady["unique"], false);
}

/// Once `y` is zero, any `x` is steady. Only the way there decides which.
#[test]
fn a_steady_state_that_depends_on_the_path_is_the_one_that_the_model_reaches() {
    let deck = "
        x' = -x*y
        y' = -y
        init x = 1, y = 2";

    // ln(x) falls by the integral of y, which is 2.
    assert_near(steady_state(deck, "auto").value("x"), f64::exp(-2.0), 1e-5);
}

/// The reaction of `a` and `b` conserves a total, so `auto` lets it settle. If `x` settled with it, that would go to 1.
#[test]
fn a_part_that_must_settle_leaves_an_independent_part_to_newton() {
    let deck = "
        x' = x - x^3
        a' = 2*b - 2*a^2
        b' = a^2 - b
        init x = 0.1, a = 3";
    let steady = steady_state(deck, "auto");

    assert_value(&steady, "x", 0.0);
    assert_value(&steady, "a", 1.0);
}

#[test]
fn a_part_can_settle_beside_an_independent_part_that_would_ring_for_ever() {
    let deck = "
        x'' = 1e6*(1 - x)
        a' = 2*b - 2*a^2
        b' = a^2 - b
        init a = -1, b = 2";
    let steady = steady_state(deck, "auto");

    // With a + 2 b = 3 and b = a^2, `a` is 1 or -1.5. The first is the one that the reaction reaches.
    assert_value(&steady, "x", 1.0);
    assert_value(&steady, "a", 1.0);
}

#[test]
fn settle_waits_for_a_part_that_is_far_slower_than_the_others() {
    let deck = "
        x' = 1e-12*(x - x^3)
        y' = 1e12*(1e-9 - y)
        z' = 1e9 - z
        init x = 0.1";
    let steady = steady_state(deck, "settle");

    assert_value(&steady, "x", 1.0);
    assert_value(&steady, "y", 1e-9);
    assert_value(&steady, "z", 1e9);
}

/// The model starts just above its unstable steady state at 1, and at first hardly moves.
#[test]
fn settle_does_not_stop_beside_an_unstable_steady_state() {
    let deck = "
        x' = 1e-6*y*(y - 1)*(2 - y)
        y' = x - y
        init x = 1.00001, y = 1.00001";
    assert_value(&steady_state(deck, "settle"), "x", 2.0);
}

#[test]
fn a_slow_mode_decides_stability_beside_one_that_is_eighteen_decades_faster() {
    // Three lags form a positive feedback loop, which is stable exactly if its gain is below one.
    for (gain, is_stable) in [(0.9, true), (1.1, false)] {
        let deck = format!(
            "
            a' = 1e-9*({gain}*c - a + 1)
            b' = 1e9*(a - b)
            c' = 1e3*(b - c)"
        );
        assert_eq!(steady_state(&deck, "auto")["stable"], is_stable);
    }
}

#[test]
fn a_pendulum_hangs_straight_down_in_any_unit_of_time() {
    for time_unit in [1e-12, 1.0, 1e12] {
        let deck = format!(
            "
            param tu = {time_unit:e}
            x'' = -pull*x - x'/tu
            y'' = -pull*y - y'/tu - 9.81/tu^2
            solve pull: x^2 + y^2 = 1
            init x = 0.6, y = -0.8"
        );
        let steady = steady_state(&deck, "newton");

        // The rod bears just the weight.
        assert_value(&steady, "y", -1.0);
        assert_value(&steady, "pull", 9.81 / (time_unit * time_unit));
        assert_eq!(steady["stable"], true);
        assert_eq!(steady["unique"], true);
    }
}

/// Two pairs of tanks each mix quickly, and a slow flow joins the pairs. The rounding of the fast flows blurs it.
fn slowly_joined_tanks(rate: f64) -> String {
    format!(
        "
        flow = {rate:e}*(3*b - c)
        a' = b - a
        b' = a - b - flow
        c' = flow + d - c
        d' = c - d
        init a = 8"
    )
}

#[test]
fn a_flow_nine_decades_slower_than_its_neighbours_gets_five_digits() {
    let outcome = adasim_json("steady", &slowly_joined_tanks(1e-9), &[]).succeeds().has_no_complaint();

    // At rest a = b and c = d = 3 b, and the total is 8.
    assert_near(outcome.first_case().steady_state().value("d"), 3.0, 1e-5);
}

#[test]
fn a_flow_twelve_decades_slower_than_its_neighbours_gets_a_warning() {
    adasim_json("steady", &slowly_joined_tanks(1e-12), &[]).succeeds().complains("under five digits");
}

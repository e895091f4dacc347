//! A run is accurate and quick close to a point at which its equations are singular.
//!
//! The models here come near a pole, pass a *removable singularity* (a point where a smooth function reads 0/0), or
//! take the square root of a value that reaches zero, where the slope is infinite. A careless step would land on the
//! wrong side and give a NaN, and an overcautious solver would stall.

use std::f64::consts::{LN_2, PI};

use crate::support::{Folder, assert_all_near, assert_near, run};

/// The power 1.5 of a negative `c` would not be a number.
#[test]
fn a_decay_ends_at_zero_and_not_below() {
    let deck = "
        c' = -40*c
        init c = 1
        time 0 to 24 every 1
        measure effect = integral(c^1.5/(1 + c^1.5))";

    // The integrand is exp(-60 t) / (1 + exp(-60 t)).
    assert_near(run(deck).measure("effect"), LN_2 / 60.0, 1e-9);
}

/// Michaelis-Menten kinetics. `c` falls at a rate of one until it is almost zero, and there is a pole at `c = -k`.
const SATURATING_RATE: &str = "
    param k = 1e-9
    c' = -c/(k + c)
    init c = 1
    time 0 to 3 every 0.75
    measure left = final(c)";

#[test]
fn a_saturating_rate_stops_short_of_its_pole() {
    run(SATURATING_RATE).assert_follows("c", 1e-7, |t| (1.0 - t).max(0.0));
}

#[test]
fn a_saturating_rate_stops_short_of_its_pole_in_a_sweep() {
    let table = Folder::with_deck(SATURATING_RATE).sweep("k = 1e-9, 1e-10", &[]).succeeds().csv();
    assert_all_near(&table.column("left"), &[0.0, 0.0], 1e-12);
}

#[test]
fn a_removable_singularity_costs_no_steps() {
    let deck = "
        v' = 1
        init v = -40.1
        area' = v/(1 - exp(-v))
        time 0 to 80.1 every 80.1";
    let case = run(deck);

    // The integrand is max(v, 0) + |v| / (exp(|v|) - 1). The first term gives 40^2/2, and the second pi^2/6 each side.
    assert_near(case.final_value("area"), 800.0 + PI.powi(2) / 3.0, 1e-5);
    case.assert_fewer_steps_than(500);
}

/// The rate tends to a half at `p = 0`. But near there `p/tanh(p) - 1` is all rounding, so the rate changes sign often.
#[test]
fn the_rounding_beside_a_removable_singularity_is_not_listed_as_a_steady_state() {
    let deck = "
        p' = 3*(p/tanh(p) - 1)/p^2 - 0.5
        bounds p in 0 to 10";

    // The search cannot decide the region near zero, and must say so.
    let listing = Folder::with_deck(deck).on_model("steady", &["--all"]).succeeds().prints("MAY NOT BE WHOLE").stdout;

    // The only true root is near 4.7, so any number with a negative exponent is a false one.
    assert!(!listing.contains("E-0"), "a false steady state is listed:\n{listing}");
}

#[test]
fn a_tank_empties_and_stays_empty() {
    let deck = "
        h' = -sqrt(max(h, 0))
        init h = 1
        time 0 to 4 every 0.5";

    // By Torricelli's law, the root of the level falls at a constant rate.
    run(deck).assert_follows("h", 1e-7, |t| (1.0 - t / 2.0).max(0.0).powi(2));
}

/// The surface of a spherical tank shrinks to nothing at the bottom, so the level falls ever faster.
#[test]
fn a_round_tank_empties_at_an_infinite_rate_and_the_run_stops_there() {
    let deck = "
        h' = -0.1*sqrt(h)/(2*h - h^2)
        init h = 1
        stop when h <= 0
        time 0 to 20 every 20";

    // The time to empty is the integral of 10 sqrt(h) (2 - h) from 0 to 1.
    assert_near(run(deck).final_value("t"), 28.0 / 3.0, 1e-6);
}

#[test]
fn an_empty_tank_can_be_filled_gently() {
    // The inflow is chosen to make the level t^4.
    let deck = "
        h' = 4*t^3 + 2*t^2 - 2*sqrt(h)
        time 0 to 2 every 0.5";
    run(deck).assert_follows("h", 1e-6, |t| t.powi(4));
}

#[test]
fn tanks_that_are_joined_by_orifices_come_level_and_stay_so() {
    let deck = "
        p = sign(a - b)*sqrt(abs(a - b))
        q = sign(b - c)*sqrt(abs(b - c))
        a' = -p
        b' = (p - q)/2
        c' = q/3
        init a = 6
        time 0 to 1000 every 500";
    let case = run(deck);

    // A volume of 6 spreads over tanks with the areas 1, 2 and 3.
    for level in ["a", "b", "c"] {
        assert_near(case.final_value(level), 1.0, 1e-7);
    }
    case.assert_fewer_steps_than(2000);
}

#[test]
fn the_flow_through_an_orifice_can_reverse() {
    let deck = "
        p' = 1e3*sin(10*t) - 1e6*sign(p)*sqrt(abs(p))
        time 0 to 2 every 0.5";

    // The pressure settles so fast that the orifice passes just what flows in.
    run(deck).assert_follows("p", 1e-12, |t| {
        let inflow = (10.0 * t).sin();
        1e-6 * inflow * inflow.abs()
    });
}

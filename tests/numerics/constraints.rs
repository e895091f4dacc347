//! Algebraic equations are solved along with the differential ones, up to index 3.
//!
//! The card `solve z: LEFT = RIGHT` chooses `z` so that the equation holds at all times, which makes the model a
//! differential-algebraic system. Its *index* is the number of times that the equation must be differentiated to give
//! `z'`. Where an equation has several roots, the run must stay on the *branch* that it started on.

use std::f64::consts::{FRAC_PI_6, PI};

use super::convergence::assert_order;
use crate::support::{adasim_json, assert_near, run};

/// The exact solution is `x = 1 / (1 + t)` and `z = x^2`.
const INDEX_ONE: &str = "
    x' = -z
    solve z: z + z^3 = x^2 + x^6
    init x = 1
    time 0 to 2 every 0.5";

/// `z` does not appear in its own equation. The exact solution is `x = y = sin t` and `z = cos t + sin t`.
const INDEX_TWO: &str = "
    x' = z - x
    y' = z - y
    solve z: x = sin(t)
    init z = 1
    time 0 to 2 every 0.5";

/// The classic problem of index 3: a mass on a rod of length 1, let go level with its pivot under unit gravity.
const PENDULUM: &str = "
    x'' = -pull*x
    y'' = -pull*y - 1
    solve pull: x^2 + y^2 = 1
    init x = 1, y = 0
    print x, y, x', y', pull";

/// The methods that accept any model with `solve` cards.
const GENERAL_METHODS: [&str; 10] = [
    "auto",
    "dopri5",
    "dop853",
    "radau",
    "bdf",
    "rk4 step 0.01",
    "milne step 0.01",
    "hamming step 0.01",
    "lawson step 0.01",
    "differentiate step 0.01",
];

#[test]
fn every_general_method_solves_a_problem_of_index_one() {
    for method in GENERAL_METHODS {
        let case = run(&format!("{INDEX_ONE}\nmethod {method}"));
        case.assert_follows("z", 1e-6, |t| (1.0 + t).powi(-2));
    }
}

#[test]
fn every_general_method_solves_a_problem_of_index_two() {
    for method in GENERAL_METHODS {
        let case = run(&format!("{INDEX_TWO}\nmethod {method}"));
        let error = case.max_error("z", |t| t.cos() + t.sin()) + case.max_error("y", f64::sin);
        assert!(error < 1e-6, "{method} is off by {error:e}");
    }
}

#[test]
fn differentiate_and_milne_keep_their_fourth_order_with_a_constraint() {
    for method in ["differentiate", "milne"] {
        assert_order(method, 4.0, 1.0 / 128.0, |step| {
            let case = run(&format!("{INDEX_ONE}\nmethod {method} step {step}"));
            case.max_error("x", |t| 1.0 / (1.0 + t))
        });
    }
}

#[test]
fn broyden_has_second_order_and_ends_its_steps_on_the_constraint() {
    assert_order("broyden", 2.0, 0.025, |step| {
        let case = run(&format!("{INDEX_TWO}\nmethod broyden step {step}"));
        case.assert_follows("x", 1e-9, f64::sin);

        let z_at_time_1 = case.column("z")[2];
        (z_at_time_1 - f64::cos(1.0) - f64::sin(1.0)).abs()
    });
}

/// The period of [`PENDULUM`] is the elliptic integral `4 K(1/2)`, or `2 pi` over the arithmetic-geometric mean of 1
/// and `sqrt(1/2)`.
fn exact_pendulum_period() -> f64 {
    let mut arithmetic = 1.0;
    let mut geometric = f64::sqrt(0.5);
    // Each round doubles the number of correct digits.
    for _round in 0..6 {
        let product = arithmetic * geometric;
        arithmetic = (arithmetic + geometric) / 2.0;
        geometric = product.sqrt();
    }
    2.0 * PI / arithmetic
}

#[test]
fn a_pendulum_has_its_exact_period_with_every_method() {
    for method in GENERAL_METHODS.into_iter().chain(["broyden step 0.002"]) {
        let case = run(&format!(
            "{PENDULUM}
            method {method}
            time 0 to 7 every 7
            measure back = last(x < 0)"
        ));

        // The mass swings back past its lowest point after three quarters of a period.
        let period = case.measure("back") / 0.75;
        assert_near(period, exact_pendulum_period(), 1e-5);
    }
}

#[test]
fn a_pendulum_does_not_drift_off_its_constraint_in_fifty_periods() {
    let case = run(&format!("{PENDULUM}\ntime 0 to 370 every 3.7"));
    let [x, y, vx, vy, pull] = ["x", "y", "x'", "y'", "pull"].map(|signal| case.column(signal));

    // The rows are interpolated, so they meet the constraint only to the tolerance of one step.
    for row in 0..=100 {
        let length = x[row].hypot(y[row]);
        let radial_speed = x[row] * vx[row] + y[row] * vy[row];
        let energy = (vx[row] * vx[row] + vy[row] * vy[row]) / 2.0 + y[row];
        assert_near(length, 1.0, 1e-7);
        assert_near(radial_speed, 0.0, 1e-7);
        assert_near(energy, 0.0, 1e-5);

        // The rod bears -y of the weight, and the centripetal force v^2 = -2 y.
        assert_near(pull[row], -3.0 * y[row], 2e-5);
    }
}

#[test]
fn an_initial_value_reaches_a_factor_of_a_product_that_is_differentiated() {
    // A tank of growing volume `v` holds a concentration `c`.
    let deck = "
        v' = 1
        solve c: (v*c)' = 2 - c
        init v = 1, c = 5
        time 0 to 1 every 0.5";

    // With v = 1 + t, the equation is (1 + t) c' = 2 (1 - c).
    run(deck).assert_follows("c", 1e-7, |t| 1.0 + 4.0 / (1.0 + t).powi(2));
}

#[test]
fn an_unknown_stays_on_its_branch_through_a_jump() {
    let deck = "
        solve d: sin(d) = 0.99 - 1.5*step(1)
        time 0 to 3 every 1.5";

    // The slope is small before the jump, so a full Newton step would land far from the principal branch.
    run(deck).assert_follows("d", 1e-9, |t| if t < 1.0 { f64::asin(0.99) } else { f64::asin(-0.51) });
}

#[test]
fn an_unknown_stays_on_a_branch_that_moves_far_between_two_rows() {
    for print_interval in [50, 25] {
        let deck = format!(
            "
            solve z: sin(z - 10*t) = 0
            time 0 to 100 every {print_interval}"
        );
        // The other roots are multiples of pi away.
        run(&deck).assert_follows("z", 1e-6, |t| 10.0 * t);
    }
}

#[test]
fn an_unknown_stays_on_its_branch_where_another_comes_close() {
    let deck = "
        solve z: sin(z) = 0.999*sin(t)
        time 0 to 20 every 5";
    run(deck).assert_follows("z", 1e-8, |t| (0.999 * t.sin()).asin());
}

#[test]
fn a_schmitt_trigger_flips_at_the_end_of_its_branch() {
    let deck = "
        u = 4*sin(t)
        o = limit(10*(0.5*o - u), -5, 5)
        init o = 5
        time 0 to 6 every 0.25";

    // The output flips where 10 (2.5 - u) falls below 5, which is at u = 2, and flips back at u = -2.
    let low_phase = FRAC_PI_6..7.0 * FRAC_PI_6;
    run(deck).assert_follows("o", 1e-9, |t| if low_phase.contains(&t) { -5.0 } else { 5.0 });
}

/// The two solutions `x = 0` and `x = 1 - t` meet at t = 1. After that there is none to jump to.
#[test]
fn a_loop_whose_solution_ends_at_a_corner_fails() {
    let deck = "
        x = max(0, 2*x + t - 1)
        time 0 to 2 every 0.5";
    adasim_json("run", deck, &[]).fails().complains("at t = 1");
}

#[test]
fn initial_values_off_the_constraint_are_refused() {
    let too_far_from_the_pivot = PENDULUM.replace("y = 0", "y = 0.5");
    let deck = format!("{too_far_from_the_pivot}\ntime 0 to 1 every 1");
    adasim_json("run", &deck, &[]).refuses().complains("`pull`");
}

#[test]
fn an_unknown_that_no_equation_determines_is_refused_by_name() {
    let deck = "
        x' = -x
        solve ghost: t = 1";
    adasim_json("check", deck, &[]).refuses().complains("nothing determines `ghost`");
}

#[test]
fn a_surplus_equation_is_refused_by_name() {
    let deck = "
        x' = p
        y' = q + w
        solve p: x = t
        solve q: y = t
        solve w: x = 2*t";
    adasim_json("check", deck, &[]).refuses().complains("`w` is one too many");
}

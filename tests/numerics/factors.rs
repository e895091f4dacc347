//! A transfer function of high order stays accurate if it is written in factors.
//!
//! Multiplying out `(1 + s)^60` would give coefficients whose rounding errors move the poles far away. So adasim keeps
//! the factors, and builds a cascade of small sections from them. These tests check that the cascade has the right
//! response, and still behaves as one block towards initial values, resets, steady states and sweeps.

use super::reference::linear_algebra::max_norm;
use crate::support::{Folder, adasim_json, assert_all_near, assert_near, run};

/// The exact step response of `1 / (1 + s)^order`, which is the Erlang distribution function:
/// one minus the sum of `exp(-t) t^k / k!` over all `k` below the order.
fn erlang(order: u32, t: f64) -> f64 {
    let mut response = 1.0;
    let mut term = (-t).exp();
    for k in 1..=order {
        response -= term;
        term *= t / f64::from(k);
    }
    response
}

#[test]
fn a_hundred_equal_lags_are_accurate_at_any_time_scale() {
    for rate in [1.0, 1e12, 1e-12] {
        let deck = format!(
            "
            param w = {rate:e}
            y = tf(step(0), (w / (s + w))^100)
            time 0 to 200/w every 10/w"
        );
        run(&deck).assert_follows("y", 2e-6, |t| erlang(100, rate * t));
    }
}

#[test]
fn a_sum_of_factored_terms_is_accurate() {
    let deck = "
        y = tf(step(0), 1/(1 + s)^60 - 2/(1 + 0.5*s)^40)
        time 0 to 120 every 5";
    run(deck).assert_follows("y", 2e-6, |t| erlang(60, t) - 2.0 * erlang(40, 2.0 * t));
}

#[test]
fn a_closed_loop_written_as_one_ratio_is_accurate() {
    let deck = "
        y = tf(step(0), (0.5/(1 + s)^60) / (1 + 0.5/(1 + s)^60))
        time 0 to 300 every 20";

    // G / (1 + G) is the series G - G^2 + G^3 - ..., with a term for each trip round the loop.
    let term = |trips: u32, t: f64| -f64::powi(-0.5, trips as i32) * erlang(60 * trips, t);
    run(deck).assert_follows("y", 2e-6, |t| (1..=10).map(|trips| term(trips, t)).sum());
}

#[test]
fn a_product_of_twenty_resonances_agrees_with_twenty_blocks_in_series() {
    let mut sections = Vec::new();
    let mut separate_blocks = String::new();
    for k in 1..=20 {
        let section = format!("(1 + 0.1*s) / (s^2 + 0.02*s + 1 + 0.05*{k})");
        separate_blocks += &format!("x[{k}] = tf(x[{k} - 1], {section})\n");
        sections.push(section);
    }
    let product = sections.join(" * ");

    let case = run(&format!(
        "
        x[0] = step(0)
        y = tf(x[0], {product})
        {separate_blocks}
        time 0 to 300 every 30"
    ));

    let expected = case.column("x[20]");
    assert_all_near(&case.column("y"), &expected, 1e-5 * max_norm(&expected));
}

#[test]
fn a_sampled_block_with_repeated_poles_near_one_is_accurate() {
    let deck = "
        y = ztf(step(0), (1e-4 / (z - 0.9999))^4, 1e-4)
        time 0 to 2 every 2";

    // The step response is the negative binomial distribution function. This value of it is from SciPy.
    assert_near(run(deck).final_value("y"), 0.14286752, 1e-8);
}

#[test]
fn a_sampled_closed_loop_of_high_order_starts_in_its_steady_state() {
    let open_loop = "0.5 * (1e-3 / (z - 0.999))^8";
    let deck = format!(
        "
        y = ztf(3, ({open_loop}) / (1 + {open_loop}), 1)
        start steady
        time 0 to 1000 every 500"
    );

    // At z = 1 the open loop has a gain of a half, so the closed loop passes a third of its input.
    run(&deck).assert_follows("y", 1e-8, |_| 1.0);
}

/// An initial value or a reset sets the block's output or one of its derivatives, and not the state of some section.
#[test]
fn initial_values_and_resets_of_a_cascade_refer_to_its_output() {
    let deck = "
        resting = tf(0, 3 / (1 + s)^60)
        moving = tf(t + 60, 1 / (1 + s)^60)
        leading = tf(0, (1 + s)^2 * (1 + 2*s) / (1 + s)^62)
        reset = tf(0, 1 / (1 + s)^60)
        init resting = 2, moving' = 1, leading = 2
        when t > 10: reset = 2
        time 0 to 100 every 20";
    let case = run(deck);

    // A block that rests at 2 and has no input falls like a step response turned upside down.
    let fall_from_2 = |order: u32, t: f64| 2.0 - 2.0 * erlang(order, t);
    case.assert_follows("resting", 2e-6, |t| fall_from_2(60, t));
    case.assert_follows("reset", 2e-6, |t| if t < 10.0 { 0.0 } else { fall_from_2(60, t - 10.0) });

    // Sixty unit lags delay a ramp by 60, so this one starts on its particular solution.
    case.assert_follows("moving", 1e-5, |t| t);

    // This ratio is 2 / (1 + s)^59 - 1 / (1 + s)^60.
    case.assert_follows("leading", 2e-6, |t| 2.0 * fall_from_2(59, t) - fall_from_2(60, t));
}

#[test]
fn a_steady_state_iteration_leaves_every_section_at_rest() {
    for method in ["ada", "gauss-seidel"] {
        let deck = format!(
            "
            e = 1 - y
            y = tf(e, 2 * (1 + 3*s) / (1 + s)^60)
            accel y = -0.6
            start steady {method}
            time 0 to 60 every 10"
        );
        // The steady state solves y = 2 (1 - y). A section that was not at rest would soon move the output.
        run(&deck).assert_follows("y", 1e-5, |_| 2.0 / 3.0);
    }
}

#[test]
fn a_cascade_is_listed_as_one_equation_of_its_true_order() {
    // With tau = 0, the last factor adds no state.
    let deck = "
        param tau = 0
        y = tf(1, 1 / ((1 + s)^60 * (1 + tau*s)))
        time 0 to 1 every 1";
    let case = adasim_json("check", deck, &[]).succeeds().first_case();

    assert_eq!(case["model"]["states"], 60);
    assert_eq!(case["model"]["integrators"], serde_json::json!({"y": 60}));
}

#[test]
fn a_short_cascade_prints_the_derivatives_of_its_output() {
    let deck = "
        y = tf(0, 1 / (s^2 + 0.002*s + 1)^4)
        init y''''''' = 5040
        time 0 to 1e-3 every 1e-3";

    // The seventh derivative starts at 7!, so at first y is close to t^7, and its sixth derivative to 7! t.
    assert_near(run(deck).final_value("y''''''"), 5040.0 * 1e-3, 1e-4);
}

#[test]
fn a_sweep_reaches_the_coefficients_of_the_factors() {
    let deck = "
        param tau = 1
        y = tf(step(0), 1 / (1 + tau*s)^60 + 1 / (1 + s)^30)
        time 0 to 60 every 60
        measure m = final(y)
        sweep tau = 0.9, 1.1";
    let table = Folder::with_deck(deck).on_model("sweep", &[]).succeeds().csv();

    let taus = [0.9, 1.1];
    let exact = taus.map(|tau| erlang(60, 60.0 / tau) + erlang(30, 60.0));
    assert_eq!(table.column("tau"), taus);
    assert_all_near(&table.column("m"), &exact, 2e-6);
}

#[test]
fn an_ill_conditioned_polynomial_gets_a_warning_if_the_run_is_long_enough_to_suffer() {
    let run_for = |samples: u32| {
        // The denominator is (z - 0.9999)^4, multiplied out.
        let deck = format!(
            "
            y = ztf(step(0), 1e-16 / (z^4 - 3.9996*z^3 + 5.99880006*z^2 - 3.998800119996*z + 0.9996000599960001), 1)
            time 0 to {samples} every {samples}"
        );
        adasim_json("run", &deck, &[]).succeeds()
    };

    run_for(20_000).complains("ill-conditioned");
    run_for(20).has_no_complaint();
}

//! Ratios of high order keep their factors. The references are exact, or the same system built of small blocks.

use super::answers::{answer, assert_all_near, assert_follows, column, last, number, run};
use crate::support::{Folder, assert_near, on_deck};

/// The step response of `1 / (1 + s)^order`, which is the Erlang distribution function.
fn erlang(order: u32, t: f64) -> f64 {
    let mut term = (-t).exp();
    let mut rest = 1.0;
    for k in 1..=order {
        rest -= term;
        term *= t / f64::from(k);
    }
    rest
}

#[test]
fn a_hundred_equal_lags_at_any_time_scale() {
    for rate in [1.0, 1e12, 1e-12] {
        let case = run(&format!("param w = {rate:e}\ny = tf(step(0), (w / (s + w))^100)\ntime 0 to 200/w every 10/w"));
        assert_follows(&case, "y", 2e-6, |t| erlang(100, rate * t));
    }
}

#[test]
fn a_sum_of_factored_terms() {
    let case = run("y = tf(step(0), 1/(1 + s)^60 - 2/(1 + 0.5*s)^40)\ntime 0 to 120 every 5");
    assert_follows(&case, "y", 2e-6, |t| erlang(60, t) - 2.0 * erlang(40, 2.0 * t));
}

#[test]
fn a_closed_loop() {
    let case = run("y = tf(step(0), (0.5/(1 + s)^60) / (1 + 0.5/(1 + s)^60))\ntime 0 to 300 every 20");
    let echoes = |t| (1..=10).map(|turn: u32| -(-0.5f64).powi(turn as i32) * erlang(60 * turn, t)).sum();
    assert_follows(&case, "y", 2e-6, echoes);
}

#[test]
fn many_resonances_with_zeros() {
    let section = |k: u32| format!("(1 + 0.1*s) / (s^2 + 0.02*s + 1 + 0.05*{k})");
    let whole: Vec<_> = (1..=20).map(section).collect();
    let apart: String = (1..=20).map(|k| format!("x[{k}] = tf(x[{k} - 1], {})\n", section(k))).collect();
    let deck = format!("x[0] = step(0)\ny = tf(x[0], {})\n{apart}time 0 to 300 every 30", whole.join(" * "));
    let case = run(&deck);
    let expected = column(&case, "x[20]");
    let peak = expected.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
    assert_all_near(&column(&case, "y"), &expected, 1e-5 * peak);
}

#[test]
fn sampled_poles_near_one() {
    // The negative binomial distribution function, from SciPy.
    let case = run("y = ztf(step(0), (1e-4 / (z - 0.9999))^4, 1e-4)\ntime 0 to 2 every 2");
    assert_near(last(&case, "y"), 0.14286752, 1e-8);
}

#[test]
fn a_sampled_loop_starts_steady() {
    let open = "0.5 * (1e-3 / (z - 0.999))^8";
    let case = run(&format!("y = ztf(3, ({open}) / (1 + {open}), 1)\nstart steady\ntime 0 to 1000 every 500"));
    assert_follows(&case, "y", 1e-8, |_| 1.0);
}

#[test]
fn initial_values_and_resets_keep_their_meaning() {
    let case = run("
        resting = tf(0, 3 / (1 + s)^60)
        moving = tf(t + 60, 1 / (1 + s)^60)
        leading = tf(0, (1 + s)^2 * (1 + 2*s) / (1 + s)^62)
        reset = tf(0, 1 / (1 + s)^60)
        init resting = 2, moving' = 1, leading = 2
        when t > 10: reset = 2
        time 0 to 100 every 20");
    assert_follows(&case, "resting", 2e-6, |t| 2.0 - 2.0 * erlang(60, t));
    assert_follows(&case, "moving", 1e-5, |t| t);
    assert_follows(&case, "leading", 2e-6, |t| 2.0 + 2.0 * erlang(60, t) - 4.0 * erlang(59, t));
    assert_follows(&case, "reset", 2e-6, |t| if t < 10.0 { 0.0 } else { 2.0 - 2.0 * erlang(60, t - 10.0) });
}

#[test]
fn a_relaxation_leaves_every_section_at_rest() {
    for method in ["ada", "gauss-seidel"] {
        let model = "e = 1 - y\ny = tf(e, 2 * (1 + 3*s) / (1 + s)^60)\naccel y = -0.6";
        let case = run(&format!("{model}\nstart steady {method}\ntime 0 to 60 every 10"));
        assert_follows(&case, "y", 1e-5, |_| 2.0 / 3.0);
    }
}

#[test]
fn a_cascade_is_one_equation_of_its_order() {
    let deck = "param tau = 0\ny = tf(1, 1 / ((1 + s)^60 * (1 + tau*s)))\ntime 0 to 1 every 1";
    let case = answer("check", deck, &[]);
    assert_eq!(number(&case["model"]["states"]), 60.0);
    assert_eq!(case["model"]["integrators"], serde_json::json!({"y": 60}));
}

#[test]
fn a_short_cascade_lists_its_derivatives() {
    // With these initial values, `y = t^7` solves the equation for a while, to the order of its next term.
    let case = run("y = tf(0, 1 / (s^2 + 0.002*s + 1)^4)\ninit y''''''' = 5040\ntime 0 to 1e-3 every 1e-3");
    assert_near(last(&case, "y''''''"), 5040.0 * 1e-3, 1e-4);
}

#[test]
fn swept_coefficients() {
    let deck = "param tau = 1
        y = tf(step(0), 1 / (1 + tau*s)^60 + 1 / (1 + s)^30)
        time 0 to 60 every 60
        measure m = final(y)
        sweep tau = 0.9, 1.1";
    let rows = Folder::with_deck(deck).adasim(&["sweep", "model.deck"]).exits(0).stdout;
    assert_eq!(rows.lines().count(), 3);
    for row in rows.lines().skip(1) {
        let cells: Vec<f64> = row.split(',').take(2).map(|cell| cell.parse().unwrap()).collect();
        assert_near(cells[1], erlang(60, 60.0 / cells[0]) + erlang(30, 60.0), 2e-6);
    }
}

#[test]
fn an_ill_conditioned_polynomial_gets_a_warning() {
    let expanded = "1e-16 / (z^4 - 3.9996*z^3 + 5.99880006*z^2 - 3.998800119996*z + 0.9996000599960001)";
    let deck = |samples| format!("y = ztf(step(0), {expanded}, 1)\ntime 0 to {samples} every {samples}");
    on_deck("run", &deck(20_000), &[]).exits(0).complains("ill-conditioned");
    assert_eq!(on_deck("run", &deck(20), &[]).exits(0).stderr, "");
}

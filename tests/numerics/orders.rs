//! The order of each method of integration.

use super::answers::{answer, assert_follows, assert_order, column, distance, error, last, number, run};
use crate::support::on_deck;

/// `x = 2 + sin t` is nonlinear. It is fed by the linear `w = cos t`, and feeds the linear `v = sin t`.
const MIXED: &str = "
    w' = -2*w + 2*cos(t) - sin(t)
    x' = -x + 2 + sin(t) + w + 0.2*((2 + sin(t))^2 - x^2)
    v' = -v + x - 2 + cos(t)
    init w = 1, x = 2
    time 0 to 2 every 2";

const FORCED_LAG: &str = "w' = -2*w + 2*cos(t) - sin(t)\ninit w = 1\ntime 0 to 2 every 2";

const OSCILLATOR: &str = "x'' = -x\ninit x = 1\ntime 0 to 40 every 40\nprint x, x'";

fn assert_fixed_step_order(method: &str, order: f64) {
    assert_order(method, order, 1.0 / 128.0, |step| {
        let case = run(&format!("{MIXED}\nmethod {method} step {step}"));
        error(&case, "x", |t| 2.0 + t.sin()) + error(&case, "v", f64::sin) + error(&case, "w", f64::cos)
    });
}

/// The error at the end of `OSCILLATOR`, and the number of steps.
fn oscillator(method: &str, tolerance: &str) -> (f64, f64) {
    let case = run(&format!("{OSCILLATOR}\nmethod {method}\ntolerance {tolerance}"));
    let error = (last(&case, "x") - 40f64.cos()).hypot(last(&case, "x'") + 40f64.sin());
    (error, number(&case["stats"]["steps"]))
}

#[test]
fn fourth_order_methods() {
    for method in ["rk4", "milne", "hamming", "split", "lawson"] {
        assert_fixed_step_order(method, 4.0);
    }
}

#[test]
fn second_order_methods() {
    for method in ["split-mean", "split-coupled"] {
        assert_fixed_step_order(method, 2.0);
    }
}

#[test]
fn linear_has_fourth_order_in_its_input() {
    assert_order("linear", 4.0, 0.125, |step| {
        error(&run(&format!("{FORCED_LAG}\nmethod linear step {step}")), "w", f64::cos)
    });
}

#[test]
fn linear_has_the_order_of_its_series() {
    for order in 3..=6 {
        let method = format!("linear order {order}");
        assert_order(&method, order.into(), 0.125, |step| oscillator(&format!("{method} step {step}"), "rel = 1e-8").0);
    }
}

#[test]
fn linear_is_exact_for_a_parabola_with_steps_far_longer_than_the_lag() {
    let case = run("x' = -1000*(x - t^2)\nmethod linear step 0.5\ntime 0 to 2 every 0.5");
    assert_follows(&case, "x", 1e-12, |t| t * t - 2e-3 * t + 2e-6 * (1.0 - (-1000.0 * t).exp()));
}

#[test]
fn linear_refuses_a_nonlinear_equation() {
    on_deck("run", MIXED, &["--method", "linear", "--step", "0.1"]).exits(2).complains("`x");
}

/// With a tolerance this loose, `maxstep` sets the steps.
#[test]
fn adaptive_runge_kutta_methods() {
    for (method, order, step) in [("dopri5", 5.0, 0.25), ("dop853", 8.0, 0.5), ("radau", 5.0, 0.25)] {
        assert_order(method, order, step, |step| {
            oscillator(method, &format!("rel = 0.1, abs = 1, maxstep = {step}")).0
        });
    }
}

/// `bdf` chooses its order by the tolerance, so forced steps would not show it.
#[test]
fn bdf_error_falls_with_the_fifth_power_of_the_steps() {
    let (coarse, few) = oscillator("bdf", "rel = 1e-6, abs = 1e-6");
    let (fine, many) = oscillator("bdf", "rel = 1e-10, abs = 1e-10");
    let order = (coarse / fine).ln() / (many / few).ln();
    assert!((order - 5.0).abs() < 0.5, "order {order}");
}

#[test]
fn auto_turns_implicit_and_back() {
    // x = cos t whatever the rate, which is stiff only from 5 to 10.
    let work = |method: &str, end: u32, count: &str| {
        let deck = format!(
            "rate = 1 + 1e4*pulse(5, 5)\nx' = -rate*(x - cos(t)) - sin(t)\ny'' = -y\ninit x = 1, y = 1
            time 0 to {end} every 1"
        );
        let case = answer("run", &deck, &["--method", method]);
        assert_follows(&case, "x", 1e-6, f64::cos);
        number(&case["stats"][count])
    };
    let steps_in_tail = |method| work(method, 200, "steps") - work(method, 50, "steps");
    assert!(10.0 * work("auto", 10, "steps") < work("dop853", 10, "steps"));
    assert!(steps_in_tail("auto") < 1.2 * steps_in_tail("dop853"));
    assert!(2.0 * steps_in_tail("auto") < steps_in_tail("radau"));
}

#[test]
fn stiff_methods_solve_robertsons_kinetics() {
    // From SciPy's `solve_ivp` with Radau and rtol = 1e-12.
    let expected = [0.7158270687194055, 0.9185534764557768, 0.28416374574583];
    let deck = "
        a' = -0.04*a + 1e4*b*c
        b' = 0.04*a - 1e4*b*c - 3e7*b^2
        c' = 3e7*b^2
        init a = 1
        time 0 to 40 every 40";
    for method in ["auto", "radau", "bdf"] {
        let case = answer("run", deck, &["--method", method]);
        let found = [last(&case, "a"), 1e5 * last(&case, "b"), last(&case, "c")];
        assert!(distance(&found, &expected) < 1e-6, "{method}: {found:?}");
    }
}

#[test]
fn error_estimate_counts_the_digits_that_hold() {
    for step in ["1", "0.5", "0.25"] {
        let deck = "x' = -x\ninit x = 1\ntime 0 to 2 every 2";
        let case = answer("run", deck, &["--method", "rk4", "--step", step, "--error-estimate"]);
        let right = -(column(&case, "x")[1] * 2f64.exp() - 1.0).abs().log10();
        let claimed = number(&case["digits"]["x"]);
        assert!(claimed <= right && right < claimed + 2.0, "step {step}: {claimed} digits claimed, {right} right");
    }
}

#[test]
fn error_estimate_trusts_no_digit_of_long_chaos() {
    let lorenz = "x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8/3*z\ninit x = 1\ntime 0 to 100 every 10";
    assert_eq!(answer("run", lorenz, &["--error-estimate"])["digits"]["x"], 0);
}

#[test]
fn a_long_chain_of_masses_keeps_to_its_normal_mode_between_steps() {
    let deck = "
        param n = 301, wave = 100*pi/(n + 1)
        x[0] = 0
        x[n+1] = 0
        for i = 1 to n
          x[i]'' = x[i-1] - 2*x[i] + x[i+1]
          init x[i] = sin(wave*i)
        end
        time 0 to 20 every 0.1
        print x[7], x[300]";
    let wave = 100.0 * std::f64::consts::PI / 302.0;
    for (method, mass) in [("auto", 7), ("auto", 300), ("dopri5", 7)] {
        let case = answer("run", deck, &["--method", method]);
        let exact = |t: &f64| (wave * f64::from(mass)).sin() * (2.0 * (0.5 * wave).sin() * t).cos();
        let expected: Vec<_> = column(&case, "t").iter().map(exact).collect();
        assert!(distance(&column(&case, &format!("x[{mass}]")), &expected) < 1e-6, "{method}, mass {mass}");
    }
}

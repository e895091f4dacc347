//! Roots with exact values, and equations that only seem to have one, for `solve` cards and steady states alike.

use serde_json::Value;

use super::answers::{answer, last, number, run};
use crate::support::{assert_near, on_deck};

#[track_caller]
fn assert_digits(found: f64, expected: f64) {
    assert_near(found, expected, 1e-8 * expected.abs());
}

#[track_caller]
fn steady(deck: &str, method: &str) -> Value {
    answer("steady", deck, &["--steady", method])["steady"].take()
}

#[track_caller]
fn assert_values(found: &Value, expected: &[(&str, f64)]) {
    for &(name, value) in expected {
        assert_digits(number(&found["values"][name]), value);
    }
}

#[test]
fn poles_jumps_and_fading_tails_are_no_roots() {
    for (residual, guess) in [
        ("1/(x - 1)", "1 + 1e-14"),
        ("(x - 1)/abs(x - 1)", "1 + 1e-14"),
        ("2 + atan(1e15*(x - 1))", "1"),
        ("1 - tanh(x)", "0"),
        ("1 - tanh(x)", "-3"),
        ("1 - x/(1 + x)", "1"),
        ("exp(-x^2)", "0.001"),
    ] {
        on_deck("run", &format!("solve x: {residual} = 0\ninit x = {guess}\ntime 0 to 1 every 1"), &[]).exits(1);
        on_deck("steady", &format!("x' = {residual}\ninit x = {guess}"), &["--steady", "newton"]).exits(1);
    }
}

#[test]
fn a_step_along_a_null_vector_finds_no_root() {
    let deck = "solve x: 0.1*x + 0.3*y + 1e-40*sin(x) = 1\nsolve y: 0.3*x + 0.9*y = 2\ntime 0 to 1 every 1";
    on_deck("run", deck, &[]).exits(1).complains("singular");
}

#[test]
fn awkward_roots_are_found_from_far_guesses() {
    for (residual, guess, root) in [
        ("exp(x) - 2", 600.0, 2f64.ln()),
        ("exp(x) - 2", -600.0, 2f64.ln()),
        ("x^2 - 1e-24", 0.0, 1e-12),
        ("x^2 - 1e24", 0.0, 1e12),
        ("ln(x) + 30", 0.0, f64::exp(-30.0)),
        ("sqrt(x - 5e6) - 3", 0.0, 5e6 + 9.0),
        ("x^3", 5.0, 0.0),
        ("max(3 - x, 0)", 1.0, 3.0),
        ("x + x^3 - 1e-300", 1.0, 1e-300),
    ] {
        let case = run(&format!("solve x: {residual} = 0\ninit x = {guess}\ntime 0 to 1 every 1"));
        assert_digits(last(&case, "x"), root);
    }
}

#[test]
fn the_search_goes_round_a_local_minimum_in_any_units() {
    for unit in [1e-12, 1.0, 1e12] {
        let case = run(&format!(
            "a = p/{unit:e}
            b = q*{unit:e}
            solve p: -13 + a + ((5 - b)*b - 2)*b = 0
            solve q: -29 + a + ((b + 1)*b - 14)*b = 0
            init p = 0.5*{unit:e}, q = -2/{unit:e}
            time 0 to 1 every 1"
        ));
        assert_digits(last(&case, "a"), 5.0);
        assert_digits(last(&case, "b"), 4.0);
    }
}

#[test]
fn all_lists_kinks_but_no_poles_or_jumps() {
    for (rate, roots) in [("1/(x - 1) + 1/(x - 2)", &[1.5][..]), ("(x - 1)/abs(x - 1)", &[]), ("abs(x - 1)", &[1.0])] {
        let case = answer("steady", &format!("x' = {rate}\nbounds x in 0 to 3"), &["--all"]);
        let found = case["equilibria"].as_array().unwrap();
        assert_eq!(found.len(), roots.len(), "{rate}");
        for (state, &root) in found.iter().zip(roots) {
            assert_values(state, &[("x", root)]);
        }
    }
}

#[test]
fn equilibria_span_twenty_decades() {
    let reaction = "a' = -flow\nb' = -flow\nc' = flow";
    for method in ["auto", "newton", "homotopy", "settle"] {
        let found = steady(&format!("flow = a*b - 1e-40*c\n{reaction}\ninit a = 1, b = 1"), method);
        assert_values(&found, &[("a", 1e-20), ("b", 1e-20), ("c", 1.0)]);
        let found = steady(&format!("flow = a*b - 1e-20*c\n{reaction}\ninit a = 1, b = 2"), method);
        assert_values(&found, &[("a", 1e-20), ("b", 1.0), ("c", 1.0)]);
    }
}

#[test]
fn an_insulated_plate_keeps_its_heat() {
    let deck = "param n = 60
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
    let found = steady(deck, "auto");
    assert_values(&found, &[("u[1,1]", 30.5)]);
    assert_eq!(found["unique"], false);
}

#[test]
fn what_one_part_comes_to_depends_on_its_way_there() {
    let found = steady("x' = -x*y\ny' = -y\ninit x = 1, y = 2", "auto");
    assert_near(number(&found["values"]["x"]), f64::exp(-2.0), 1e-5);
}

#[test]
fn a_part_that_must_settle_leaves_another_to_newton() {
    let found = steady("x' = x - x^3\na' = 2*b - 2*a^2\nb' = a^2 - b\ninit x = 0.1, a = 3", "auto");
    assert_values(&found, &[("x", 0.0), ("a", 1.0)]);
}

#[test]
fn a_part_settles_beside_one_that_would_ring_for_ever() {
    let found = steady("x'' = 1e6*(1 - x)\na' = 2*b - 2*a^2\nb' = a^2 - b\ninit a = -1, b = 2", "auto");
    assert_values(&found, &[("x", 1.0), ("a", 1.0)]);
}

#[test]
fn settle_waits_for_slow_parts_and_does_not_rest_on_a_ridge() {
    let found = steady("x' = 1e-12*(x - x^3)\ny' = 1e12*(1e-9 - y)\nz' = 1e9 - z\ninit x = 0.1", "settle");
    assert_values(&found, &[("x", 1.0), ("y", 1e-9), ("z", 1e9)]);
    let found = steady("x' = 1e-6*y*(y - 1)*(2 - y)\ny' = x - y\ninit x = 1.00001, y = 1.00001", "settle");
    assert_values(&found, &[("x", 2.0)]);
}

#[test]
fn a_slow_mode_decides_stability_beside_a_fast_one() {
    for (gain, is_stable) in [(0.9, true), (1.1, false)] {
        let deck = format!("a' = 1e-9*({gain}*c - a + 1)\nb' = 1e9*(a - b)\nc' = 1e3*(b - c)");
        assert_eq!(steady(&deck, "auto")["stable"], is_stable);
    }
}

#[test]
fn a_pendulum_hangs_in_any_unit_of_time() {
    for time in [1e-12, 1.0, 1e12] {
        let deck = format!(
            "param tu = {time:e}
            x'' = -pull*x - x'/tu
            y'' = -pull*y - y'/tu - 9.81/tu^2
            solve pull: x^2 + y^2 = 1
            init x = 0.6, y = -0.8"
        );
        let found = steady(&deck, "newton");
        assert_values(&found, &[("y", -1.0), ("pull", 9.81 / (time * time))]);
        assert_eq!((&found["stable"], &found["unique"]), (&true.into(), &true.into()));
    }
}

#[test]
fn a_slow_flow_between_fast_ones_gets_five_digits_or_a_warning() {
    let deck = |slow: f64| {
        format!("flow = {slow:e}*(3*b - c)\na' = b - a\nb' = a - b - flow\nc' = flow + d - c\nd' = c - d\ninit a = 8")
    };
    let outcome = on_deck("steady", &deck(1e-9), &[]).exits(0);
    assert_eq!(outcome.stderr, "");
    assert_near(number(&outcome.json()["cases"][0]["steady"]["values"]["d"]), 3.0, 1e-5);
    on_deck("steady", &deck(1e-12), &[]).exits(0).complains("under five digits");
}

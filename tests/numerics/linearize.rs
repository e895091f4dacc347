//! Linear models and margins with closed forms.

use std::f64::consts::FRAC_PI_2;

use serde_json::Value;

use super::answers::{answer, assert_all_near, number, numbers};

fn linear(deck: &str) -> Value {
    answer("linearize", deck, &["--input", "u", "--output", "y"])["linear"].take()
}

fn entries(rows: &Value) -> Vec<f64> {
    rows.as_array().unwrap().iter().flat_map(numbers).collect()
}

#[track_caller]
fn assert_margin(linear: &Value, name: &str, value: f64, frequency: f64) {
    let margin = &linear["responses"][0][name];
    assert_all_near(&[number(&margin["value"]), number(&margin["frequency"])], &[value, frequency], 1e-6);
}

#[test]
fn matrices_at_a_nonlinear_steady_state() {
    // The steady state is x = 2.
    let model = linear("param u = 4\nx' = u^2/2 - x^3\ny = x*u\ninit x = 1\nstart steady");
    for (matrix, expected) in [("A", -12.0), ("B", 4.0), ("C", 4.0), ("D", 2.0)] {
        assert_all_near(&entries(&model[matrix]), &[expected], 1e-10);
    }
}

#[test]
fn eigenvalues_of_a_closed_loop() {
    // The loop's polynomial is (s + 3)(s^2 + 2s + 5).
    let model = linear("u = 0\ny = tf(u - y, 15 / (s^3 + 5*s^2 + 11*s))");
    let mut found = entries(&model["eigenvalues"]);
    if found[3] > found[5] {
        found.swap(3, 5);
    }
    assert_all_near(&found, &[-3.0, 0.0, -1.0, -2.0, -1.0, 2.0], 1e-10);
}

#[test]
fn margins_of_three_equal_lags() {
    let model = linear("u = 0\ny = tf(u, 4 / (1 + s)^3)");
    let crossover = (16f64.cbrt() - 1.0).sqrt();
    assert_margin(&model, "gain_margin_db", 20.0 * 2f64.log10(), 3f64.sqrt());
    assert_margin(&model, "phase_margin_degrees", 180.0 - 3.0 * crossover.atan().to_degrees(), crossover);
}

#[test]
fn margins_hold_a_delay_exactly() {
    let model = linear("u = 0\ny = tf(delay(u, 1), 0.5 / s)");
    assert_margin(&model, "gain_margin_db", 20.0 * (FRAC_PI_2 / 0.5).log10(), FRAC_PI_2);
    assert_margin(&model, "phase_margin_degrees", 90.0 - 0.5f64.to_degrees(), 0.5);
}

//! `adasim linearize` gives the right state-space matrices, eigenvalues and stability margins.
//!
//! The command linearises a model at the start of its run, as `x' = A x + B u` and `y = C x + D u`. Each model here has
//! the input `u` and the output `y`, and is small enough for the results to have closed forms.

use std::f64::consts::FRAC_PI_2;

use serde_json::Value;

use crate::support::{adasim_json, assert_all_near, assert_near, items, number, numbers};

/// The linear model of a deck, from `u` to `y`.
#[track_caller]
fn linearize(deck: &str) -> Value {
    let case = adasim_json("linearize", deck, &["--input", "u", "--output", "y"]).succeeds().first_case();
    case["linear"].clone()
}

/// The rows of a matrix in JSON.
fn rows(matrix: &Value) -> Vec<Vec<f64>> {
    items(matrix).iter().map(numbers).collect()
}

/// Asserts the size of a margin, and the angular frequency at which it is taken.
#[track_caller]
fn assert_margin(linear: &Value, name: &str, value: f64, frequency: f64) {
    let margin = &linear["responses"][0][name];
    assert_near(number(&margin["value"]), value, 1e-6);
    assert_near(number(&margin["frequency"]), frequency, 1e-6);
}

#[test]
fn the_matrices_are_the_partial_derivatives_at_the_steady_state() {
    let deck = "
        param u = 4
        x' = u^2/2 - x^3
        y = x*u
        init x = 1
        start steady";
    let linear = linearize(deck);

    // The steady state is x = 2. There A = -3 x^2, B = u, C = u and D = x.
    for (matrix, entry) in [("A", -12.0), ("B", 4.0), ("C", 4.0), ("D", 2.0)] {
        assert_all_near(&rows(&linear[matrix]).concat(), &[entry], 1e-10);
    }
}

#[test]
fn the_eigenvalues_of_a_closed_loop_are_the_roots_of_its_characteristic_polynomial() {
    let deck = "
        u = 0
        y = tf(u - y, 15 / (s^3 + 5*s^2 + 11*s))";

    // Each eigenvalue is a real and an imaginary part. The two of a conjugate pair may come in either order.
    let mut eigenvalues = rows(&linearize(deck)["eigenvalues"]);
    eigenvalues[1..].sort_by(|a, b| a[1].total_cmp(&b[1]));

    // The polynomial s^3 + 5 s^2 + 11 s + 15 is (s + 3) (s^2 + 2 s + 5).
    let roots = [[-3.0, 0.0], [-1.0, -2.0], [-1.0, 2.0]];
    assert_all_near(&eigenvalues.concat(), &roots.concat(), 1e-10);
}

#[test]
fn the_margins_of_three_equal_lags_are_exact() {
    let deck = "
        u = 0
        y = tf(u, 4 / (1 + s)^3)";
    let linear = linearize(deck);

    // At w = sqrt(3), each lag turns the phase by 60 degrees and halves the gain, which leaves a gain of 4/8.
    assert_margin(&linear, "gain_margin_db", 20.0 * f64::log10(2.0), f64::sqrt(3.0));

    // The gain is one where (1 + w^2)^3 = 16.
    let crossover = (f64::cbrt(16.0) - 1.0).sqrt();
    assert_margin(&linear, "phase_margin_degrees", 180.0 - 3.0 * crossover.atan().to_degrees(), crossover);
}

#[test]
fn the_margins_include_a_delay_exactly() {
    let deck = "
        u = 0
        y = tf(delay(u, 1), 0.5 / s)";
    let linear = linearize(deck);

    // At the frequency w, the gain is 0.5/w and the phase lag is pi/2 + w radians.
    assert_margin(&linear, "gain_margin_db", 20.0 * (FRAC_PI_2 / 0.5).log10(), FRAC_PI_2);
    assert_margin(&linear, "phase_margin_degrees", 90.0 - f64::to_degrees(0.5), 0.5);
}

#[test]
fn a_delay_that_is_negative_at_the_operating_point_is_an_error() {
    let deck = "
        param u = 0
        w = tf(u, 1/(1 + s))
        q' = 0
        init q = -1
        y = delay(w, q)";

    adasim_json("linearize", deck, &["--input", "u", "--output", "y"]).fails().complains("`y` has a delay of -1");
}

//! A `table` card defines a function by points, and each kind of table interpolates them as it should.
//!
//! The points of each test are taken from a function that the kind of table can represent exactly. The table must then
//! give that function back between the points too.

use crate::support::{assert_near, run};

#[test]
fn a_linear_table_joins_its_points_and_holds_its_end_values() {
    let deck = "
        table f = (1, 2), (2, 4), (4, 0)
        y = f(t)
        area' = y
        time 0 to 5 every 0.5";
    let case = run(deck);

    case.assert_follows("y", 1e-12, |t| match t {
        ..1.0 => 2.0,
        ..2.0 => 2.0 * t,
        ..4.0 => 8.0 - 2.0 * t,
        _ => 0.0,
    });
    // The areas are those of a rectangle, a trapezoid and a triangle.
    assert_near(case.final_value("area"), 2.0 + 3.0 + 4.0, 1e-9);
}

#[test]
fn a_cubic_spline_gives_back_a_cubic() {
    let deck = "
        table f = (0, 0), (1, -1), (1.5, 0.375), (3, 21), (4, 56) cubic
        y = f(t)
        time 0 to 4 every 0.2";
    run(deck).assert_follows("y", 1e-11, |t| t.powi(3) - 2.0 * t);
}

#[test]
fn a_polynomial_table_is_the_least_squares_fit() {
    let deck = "
        table f = (0, 2), (1, -2), (2, 11), (3, 6), (4, 18) polynomial 2
        y = f(t)
        time 0 to 4 every 0.2";

    // The values are 1 + t^2 plus the residuals (1, -4, 6, -4, 1), which are orthogonal to every parabola.
    run(deck).assert_follows("y", 1e-11, |t| 1.0 + t * t);
}

#[test]
fn a_table_of_two_inputs_is_bilinear() {
    let deck = "
        table f = (0, 0, 1), (0, 2, 7), (1, 0, 3), (1, 2, 11), (3, 0, 7), (3, 2, 19)
        y = f(t, 2 - t/2)
        time 0 to 3 every 0.2";

    let bilinear = |a: f64, b: f64| 1.0 + 2.0 * a + 3.0 * b + a * b;
    run(deck).assert_follows("y", 1e-12, |t| bilinear(t, 2.0 - t / 2.0));
}

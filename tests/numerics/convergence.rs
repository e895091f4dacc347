//! Measures the order of an integration method by experiment.
//!
//! The error of a method of order `p` is proportional to `h^p` once the step `h` is small. Halving the step then
//! divides the error by `2^p`, so the binary logarithm of that ratio estimates the order.

/// How far the estimate may be from the true order. It is below a half, so that only one whole order fits.
const ORDER_TOLERANCE: f64 = 0.35;

/// Asserts that a method has this order, from its errors with `step` and with half of that.
///
/// `error_with_step` runs the method with the step that it is given. `method` is only for the failure message.
#[track_caller]
pub fn assert_order(method: &str, order: f64, step: f64, error_with_step: impl Fn(f64) -> f64) {
    let coarse_error = error_with_step(step);
    let fine_error = error_with_step(step / 2.0);

    let found = (coarse_error / fine_error).log2();
    assert!(
        (found - order).abs() < ORDER_TOLERANCE,
        "{method} has order {found}, not {order}: its errors are {coarse_error:e} and {fine_error:e}"
    );
}

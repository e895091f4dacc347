//! Where a function is sampled to make a polynomial piece, and the weights that turn the samples into coefficients.
//!
//! The samples lie at Chebyshev points, where interpolation is well conditioned. They also give the function's highest
//! Chebyshev coefficients, which say how much of it the polynomial misses.

use std::sync::LazyLock;

/// How many samples make a piece.
pub const SAMPLES: usize = 9;
/// The degree of the polynomial through them.
pub(super) const DEGREE: usize = SAMPLES - 1;
/// The binomial coefficients of that degree, which scale the Bernstein basis.
pub(super) const BINOMIALS: [f64; SAMPLES] = [1.0, 8.0, 28.0, 56.0, 70.0, 56.0, 28.0, 8.0, 1.0];

/// The row of [`WEIGHTS`] that gives the Chebyshev coefficient of degree seven,
pub(super) const SEVENTH_ROW: usize = SAMPLES;
/// and the row that gives that of degree eight.
pub(super) const EIGHTH_ROW: usize = SAMPLES + 1;
/// The weight of the seventh coefficient in the roughness. It counts at all because an odd function has no eighth.
const SEVENTH_WEIGHT: f64 = 0.03;

/// Where the samples lie between 0 and 1: the Chebyshev-Lobatto points `(1 - cos(iπ/8)) / 2`.
pub const NODES: [f64; SAMPLES] = {
    let [a, b, c] = [0.038_060_233_744_356_624, 0.146_446_609_406_726_24, 0.308_658_283_817_455_1];
    [0.0, a, b, c, 0.5, 1.0 - c, 1.0 - b, 1.0 - a, 1.0]
};

/// A matrix with a column for each sample. Its first rows give the Bernstein coefficients, and its last two the
/// Chebyshev coefficients that [`roughness`] takes.
pub static WEIGHTS: LazyLock<[[f64; SAMPLES]; SAMPLES + 2]> = LazyLock::new(|| {
    let mut weights = [[0.0; SAMPLES]; SAMPLES + 2];
    for (sample, node) in NODES.into_iter().enumerate() {
        let lagrange = lagrange_polynomial(node);
        for row in 0..SAMPLES {
            weights[row][sample] = lagrange[row] / BINOMIALS[row];
        }

        // These are the last two rows of the discrete cosine transform, in which the end points count half.
        let sign = if sample % 2 == 0 { 1.0 } else { -1.0 };
        let share = if sample == 0 || sample == DEGREE { 0.5 } else { 1.0 };
        let alternating = sign * share / DEGREE as f64;
        weights[SEVENTH_ROW][sample] = 2.0 * alternating * (1.0 - 2.0 * node);
        weights[EIGHTH_ROW][sample] = alternating;
    }
    weights
});

/// The polynomial that is 1 at this node and 0 at the others, as the coefficients of `t^i (1 - t)^(DEGREE - i)`.
fn lagrange_polynomial(node: f64) -> [f64; SAMPLES] {
    let mut product = [0.0; SAMPLES];
    product[0] = 1.0;
    for other in NODES.into_iter().filter(|&other| other != node) {
        // Multiply by `(t - other) / (node - other)`, where `t - other = (1 - other) t - other (1 - t)`.
        product = std::array::from_fn(|i| {
            let lower = if i > 0 { product[i - 1] } else { 0.0 };
            ((1.0 - other) * lower - other * product[i]) / (node - other)
        });
    }
    product
}

/// An estimate of what the polynomial misses, from its Chebyshev coefficients of degree seven and eight.
#[inline(always)]
pub fn roughness(seventh: f64, eighth: f64) -> f64 {
    SEVENTH_WEIGHT * seventh.abs() + eighth.abs()
}

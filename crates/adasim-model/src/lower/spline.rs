//! Polynomial pieces through the points of a table, or one polynomial near them.
//!
//! This is plain arithmetic on numbers, and knows nothing of the graph. A cubic spline is found as its slope at each
//! knot, from a tridiagonal system. Each piece is then the Hermite cubic with the values and slopes at its two ends.

use adasim_solve::Lu;
use adasim_solve::dense::{Matrix, least_squares};

/// How the points are joined.
#[derive(Clone, Copy, PartialEq)]
pub enum Interpolation {
    /// By straight lines.
    Linear,
    /// The not-a-knot spline, which gives any cubic back exactly. Through three points it is their parabola.
    Cubic,
}

/// For each power, its coefficient on every piece: before the first knot, between each two, and after the last.
/// A piece is a polynomial in the distance from the knot on its left. The two outer pieces are constant.
pub fn pieces(knots: &[f64], values: &[f64], interpolation: Interpolation) -> Vec<Vec<f64>> {
    let widths: Vec<_> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
    // A repeated knot is a jump, and its piece has no width.
    let secant = |i: usize| if widths[i] > 0.0 { (values[i + 1] - values[i]) / widths[i] } else { 0.0 };
    let secants: Vec<_> = (0..widths.len()).map(secant).collect();

    let on_inner_pieces = |coefficient: &dyn Fn(usize) -> f64| {
        let inner = (0..widths.len()).map(coefficient);
        [0.0].into_iter().chain(inner).chain([0.0]).collect()
    };
    let constants = [&values[..1], values].concat();
    if interpolation == Interpolation::Linear || knots.len() < 3 {
        return vec![constants, on_inner_pieces(&|i| secants[i])];
    }

    let slopes = spline_slopes(&widths, &secants);
    let square = |i: usize| (3.0 * secants[i] - 2.0 * slopes[i] - slopes[i + 1]) / widths[i];
    let cube = |i: usize| (slopes[i] + slopes[i + 1] - 2.0 * secants[i]) / (widths[i] * widths[i]);
    vec![constants, on_inner_pieces(&|i| slopes[i]), on_inner_pieces(&square), on_inner_pieces(&cube)]
}

/// One end of a spline, seen from the outside inwards.
struct End {
    /// The outermost knot.
    knot: usize,
    /// Its neighbour.
    next_knot: usize,
    /// The interval between those two.
    interval: usize,
    /// The interval after that.
    next_interval: usize,
}

/// The slope at each knot, from the width and the secant slope of each interval.
fn spline_slopes(widths: &[f64], secants: &[f64]) -> Vec<f64> {
    let last = widths.len();
    let mut positions = Vec::new();
    let mut entries = Vec::new();
    let mut right_side = vec![0.0; last + 1];

    // At an inner knot, the second derivative is continuous.
    for i in 1..last {
        positions.extend([(i, i - 1), (i, i), (i, i + 1)]);
        entries.extend([widths[i], 2.0 * (widths[i - 1] + widths[i]), widths[i - 1]]);
        right_side[i] = 3.0 * (widths[i] * secants[i - 1] + widths[i - 1] * secants[i]);
    }

    let left = End { knot: 0, next_knot: 1, interval: 0, next_interval: 1 };
    let right = End { knot: last, next_knot: last - 1, interval: last - 1, next_interval: last - 2 };
    for End { knot, next_knot, interval, next_interval } in [left, right] {
        positions.extend([(knot, knot), (knot, next_knot)]);
        if widths.len() == 2 {
            // On a parabola, the secant is the mean of the slopes at its ends.
            entries.extend([1.0, 1.0]);
            right_side[knot] = 2.0 * secants[interval];
        } else {
            // Not a knot: the third derivative too is continuous at the next knot.
            let a = widths[interval];
            let b = widths[next_interval];
            entries.extend([b, a + b]);
            right_side[knot] = ((3.0 * a + 2.0 * b) * b * secants[interval] + a * a * secants[next_interval]) / (a + b);
        }
    }

    let mut lu = Lu::new(last + 1, &positions);
    lu.factor(&entries);
    let mut slopes = right_side;
    lu.solve(&mut slopes);
    slopes
}

/// The least-squares polynomial of this total degree in one or two inputs that lie in -1..1, if the points fix one.
/// Entry `[i][j]` multiplies the first input to the power `i` and the second to the power `j`.
pub fn fit(inputs: &[Vec<f64>], values: &[f64], degree: usize) -> Option<Vec<Vec<f64>>> {
    let second_degree = |i: usize| if inputs.len() == 2 { degree - i } else { 0 };
    let mut powers = Vec::new();
    for i in 0..=degree {
        powers.extend((0..=second_degree(i)).map(|j| [i as i32, j as i32]));
    }
    if powers.len() > values.len() {
        return None;
    }

    let monomial = |(point, term): (usize, usize)| {
        inputs.iter().zip(powers[term]).map(|(column, power)| column[point].powi(power)).product()
    };
    let vandermonde = Matrix::from_shape_fn((values.len(), powers.len()), monomial);
    let mut solution = least_squares(&vandermonde, values)?.into_iter();
    Some((0..=degree).map(|i| solution.by_ref().take(second_degree(i) + 1).collect()).collect())
}

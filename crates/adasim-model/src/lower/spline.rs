//! Polynomial pieces through, or near, the points of a table.

use adasim_solve::Lu;
use adasim_solve::dense::{Matrix, least_squares};

/// For each power, its coefficient on every piece: before the first knot, between each two, and after the last.
/// A piece is a polynomial in the distance from the knot on its left.
pub fn pieces(knots: &[f64], values: &[f64], cubic: bool) -> Vec<Vec<f64>> {
    let widths: Vec<_> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let chord = |i: usize| if widths[i] > 0.0 { (values[i + 1] - values[i]) / widths[i] } else { 0.0 };
    let chords: Vec<_> = (0..widths.len()).map(chord).collect();
    let inner = |coefficient: &dyn Fn(usize) -> f64| {
        [0.0].into_iter().chain((0..widths.len()).map(coefficient)).chain([0.0]).collect()
    };
    let constants = [&values[..1], values].concat();
    if !cubic || knots.len() < 3 {
        return vec![constants, inner(&|i| chords[i])];
    }
    let slopes = spline_slopes(&widths, &chords);
    let square = |i: usize| (3.0 * chords[i] - 2.0 * slopes[i] - slopes[i + 1]) / widths[i];
    let cube = |i: usize| (slopes[i] + slopes[i + 1] - 2.0 * chords[i]) / (widths[i] * widths[i]);
    vec![constants, inner(&|i| slopes[i]), inner(&square), inner(&cube)]
}

/// The not-a-knot spline, which gives any cubic back exactly. Through three points it is their parabola.
fn spline_slopes(widths: &[f64], chords: &[f64]) -> Vec<f64> {
    let last = widths.len();
    let (mut entries, mut values, mut slopes) = (Vec::new(), Vec::new(), vec![0.0; last + 1]);
    for i in 1..last {
        entries.extend([(i, i - 1), (i, i), (i, i + 1)]);
        values.extend([widths[i], 2.0 * (widths[i - 1] + widths[i]), widths[i - 1]]);
        slopes[i] = 3.0 * (widths[i] * chords[i - 1] + widths[i - 1] * chords[i]);
    }
    for (end, next, near, far) in [(0, 1, 0, 1), (last, last - 1, last - 1, last - 2)] {
        let (a, b) = (widths[near], widths[far]);
        entries.extend([(end, end), (end, next)]);
        values.extend(if last == 2 { [1.0, 1.0] } else { [b, a + b] });
        let smooth_third_derivative = ((3.0 * a + 2.0 * b) * b * chords[near] + a * a * chords[far]) / (a + b);
        slopes[end] = if last == 2 { 2.0 * chords[near] } else { smooth_third_derivative };
    }
    let mut lu = Lu::new(last + 1, &entries);
    lu.factor(&values);
    lu.solve(&mut slopes);
    slopes
}

/// The least-squares polynomial of this total degree in one or two inputs that lie in -1..1.
/// Entry `[i][j]` multiplies the first input to the power `i` and the second to the power `j`.
pub fn fit(inputs: &[Vec<f64>], values: &[f64], degree: usize) -> Option<Vec<Vec<f64>>> {
    let second_degree = |i: usize| if inputs.len() == 2 { degree - i } else { 0 };
    let powers: Vec<_> = (0..=degree).flat_map(|i| (0..=second_degree(i)).map(move |j| [i as i32, j as i32])).collect();
    if powers.len() > values.len() {
        return None;
    }
    let term = |(row, column): (usize, usize)| {
        inputs.iter().zip(powers[column]).map(|(x, power)| x[row].powi(power)).product()
    };
    let mut solution = least_squares(&Matrix::from_shape_fn((values.len(), powers.len()), term), values)?.into_iter();
    Some((0..=degree).map(|i| solution.by_ref().take(second_degree(i) + 1).collect()).collect())
}

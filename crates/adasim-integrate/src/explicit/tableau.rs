//! The coefficients of an embedded explicit Runge-Kutta method, and how its step size follows its error.
//!
//! Stage `i` is evaluated at the time `t + times[i-1] h` and the states `x + h sum(weights[i-1][j] k[j])`, where `k[j]`
//! are the rates of the earlier stages. The step's result is itself a stage, whose rates serve as the first of the next
//! step ("first same as last").

use adasim_solve::simd::greater;

/// A Butcher tableau. Stage 0 is the start of the step, and has no row.
pub struct Tableau {
    /// The order of the method.
    pub order: u32,
    /// The stage that is the step's result. Any after it serve the dense output. Stiffness detection, which only
    /// `auto` uses, also needs the stage before it to lie at the end of the step.
    pub last_stage: usize,
    /// The nodes: where in the step each stage lies.
    pub times: &'static [f64],
    /// For each stage, the weights of the rates of the stages before it.
    pub weights: &'static [&'static [f64]],
    /// The weights of one error estimate, or of two to be blended as in DOP853. Each is the difference between the
    /// method's weights and the embedded method's, with an entry for every stage up to and including `last_stage`.
    pub errors: &'static [&'static [f64]],
    /// The weights of the rows that the dense output adds to Hermite's cubic. With none, it is that cubic.
    pub dense: &'static [&'static [f64]],
    /// What part of the last dense row is held to the tolerance; see [`super::Stages::fill`]. Zero turns that test off.
    pub dense_check: f64,
}

/// A sum that is less than this part of its terms is zero but for the rounding of the published coefficients.
const CANCELLED: f64 = 1e-14;

impl Tableau {
    /// The product of a row of weights and the tableau's matrix. An entry that the order conditions make zero is
    /// exactly zero.
    pub fn through_stages(&self, row: &[f64]) -> Vec<f64> {
        let entry = |stage: usize| {
            let terms =
                row[1..].iter().zip(self.weights).filter_map(|(weight, later)| Some(weight * later.get(stage)?));
            let sum: f64 = terms.clone().sum();
            let size: f64 = terms.map(f64::abs).sum();
            if sum.abs() > CANCELLED * size { sum } else { 0.0 }
        };
        (0..row.len()).map(entry).collect()
    }
}

/// What to multiply a step by, given the square of its error: `0.9 / error^(1 / order)`, from 0.1 to 10.
///
/// Sweeps work it out for every lane at every step, so it is made of operations that vectorise. It need be right only
/// to a few parts in a thousand.
#[inline(always)]
pub fn growth(order: f64, square: f64) -> f64 {
    /// A quarter of the logarithm of the safety factor 0.9.
    const SAFETY: f64 = -0.02634;
    /// A quarter of the logarithms of 0.1 and 10, adjusted for the series below.
    const LEAST: f64 = -0.57;
    const MOST: f64 = 0.58;

    // Work out a quarter of the factor's logarithm, clamp it, take its exponential by a series, and square twice.
    let quarter = rough_log2(square) * (-std::f64::consts::LN_2 / (8.0 * order)) + SAFETY;
    let quarter = -greater(-greater(quarter, LEAST), -MOST);
    let fourth_root = 1.0 + quarter * (1.0 + quarter * (0.5 + quarter * (1.0 / 6.0)));
    (fourth_root * fourth_root) * (fourth_root * fourth_root)
}

/// The binary logarithm to within 0.05, which is large for NaN. It uses that the bits of a double, read as a whole
/// number, are nearly linear in its logarithm.
#[inline(always)]
fn rough_log2(value: f64) -> f64 {
    /// A whole number that is added to the bits of this one becomes a double of that much more.
    const WHOLE: f64 = (1u64 << 52) as f64;
    /// The upper half of a double has 20 bits of its fraction.
    const PER_OCTAVE: f64 = (1u64 << 20) as f64;
    /// The bias of the exponent, less half of the largest error.
    const BIAS: f64 = 1022.957;

    let upper_half = f64::from_bits(WHOLE.to_bits() + (value.to_bits() >> 32)) - WHOLE;
    upper_half / PER_OCTAVE - BIAS
}

#[cfg(test)]
mod tests {
    use super::growth;

    #[test]
    fn growth_follows_its_formula_and_shrinks_after_a_fault() {
        for (order, error) in [5.0, 8.0].into_iter().flat_map(|order| (-120..120).map(move |i| (order, 1.3f64.powi(i))))
        {
            let exact = (0.9 / error.powf(1.0 / order)).clamp(0.1, 10.0);
            let allowed = if (0.5..2.0).contains(&exact) { 0.004 } else { 0.03 };
            assert!((growth(order, error * error) / exact - 1.0).abs() < allowed, "{order} {error}");
        }
        assert!([f64::NAN, -f64::NAN, f64::INFINITY].into_iter().all(|fault| growth(8.0, fault) < 0.11));
        assert!(growth(8.0, 0.0) > 9.0);
    }
}

//! The coefficients of an explicit Runge-Kutta method, and how its step follows its error.

use crate::tolerance::greater;

pub struct Tableau {
    pub order: u32,
    /// The stage that is the step's result. Any after it serve the dense output.
    pub last_stage: usize,
    /// Both from stage 1 on.
    pub times: &'static [f64],
    pub weights: &'static [&'static [f64]],
    /// One estimate, or two to be blended as in DOP853.
    pub errors: &'static [&'static [f64]],
    pub dense: &'static [&'static [f64]],
    /// What part of the last dense row is held to the tolerance; see [`super::explicit::Stages::fill`].
    pub dense_check: f64,
}

impl Tableau {
    /// A row of weights times the tableau's matrix. What the conditions of order make zero is exactly zero.
    pub fn through_stages(&self, row: &[f64]) -> Vec<f64> {
        let entry = |stage: usize| {
            let terms = row[1..].iter().zip(self.weights).filter_map(|(weight, own)| Some(weight * own.get(stage)?));
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + f64::abs(term)));
            if f64::abs(sum) > 1e-14 * size { sum } else { 0.0 }
        };
        (0..row.len()).map(entry).collect()
    }
}

/// What to multiply a step by, given the square of its error: `0.9 / error^(1 / order)`, from 0.1 to 10.
///
/// It need be right only to a few parts in a thousand near 1, so the bits of a number can serve as its logarithm.
/// Those of NaN are the largest.
#[inline(always)]
pub fn growth(order: f64, square: f64) -> f64 {
    const WHOLE: f64 = (1u64 << 52) as f64;
    let log2 = (f64::from_bits(WHOLE.to_bits() + (square.to_bits() >> 32)) - WHOLE) / 1_048_576.0 - 1022.957;
    let quarter = log2 * (-std::f64::consts::LN_2 / (8.0 * order)) - 0.02634;
    let quarter = -greater(-greater(quarter, -0.57), -0.58);
    let root = 1.0 + quarter * (1.0 + quarter * (0.5 + quarter * (1.0 / 6.0)));
    (root * root) * (root * root)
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

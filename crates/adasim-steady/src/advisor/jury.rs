//! Jury's test: whether all roots of a polynomial lie inside the unit circle, without finding them.

#[derive(Debug, Clone)]
pub struct Jury {
    /// The first is the polynomial, highest power first. Each other is the one above, less its reverse times its last
    /// entry, scaled to start with 1.
    pub rows: Vec<Vec<f64>>,
    /// Each condition, its left side, and whether it holds. They end with the first row that fails.
    pub conditions: Vec<(String, f64, bool)>,
}

impl Jury {
    /// The polynomial starts with 1.
    pub fn new(polynomial: Vec<f64>) -> Self {
        const ROUNDING: f64 = 1e-13;
        let at = |sign: f64| polynomial.iter().zip(0..).map(|(coefficient, k)| coefficient * sign.powi(k)).sum::<f64>();
        let ends = [("P(1) > 0", at(1.0)), ("(-1)^N P(-1) > 0", at(-1.0))];
        let mut conditions: Vec<_> =
            ends.into_iter().map(|(text, value)| (text.to_owned(), value, value > ROUNDING)).collect();
        let mut rows = vec![polynomial];
        while let [first @ .., last] = &rows[rows.len() - 1][..] {
            let holds = last.abs() < 1.0 - ROUNDING;
            conditions.push((format!("|LAST OF ROW {}| < 1", rows.len()), last.abs(), holds));
            // The conditions at 1 and -1 stand for the last row.
            if !holds || first.len() <= 2 {
                break;
            }
            let reverse = rows[rows.len() - 1].iter().rev();
            rows.push(
                first
                    .iter()
                    .zip(reverse)
                    .map(|(own, opposite)| (own - last * opposite) / (1.0 - last * last))
                    .collect(),
            );
        }
        Self { rows, conditions }
    }

    pub fn passes(&self) -> bool {
        self.conditions.iter().all(|condition| condition.2)
    }
}

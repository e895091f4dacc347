//! Jury's stability test (Jury 1964): whether all roots of a polynomial lie inside the unit circle.
//!
//! The test does not find the roots. It checks the sign of the polynomial at 1 and at -1, and builds a table in which
//! each row is a polynomial of one degree less. The last entry of every row must be less than one in magnitude. The
//! advisor prints the table for the characteristic polynomial of a relaxation, to show which condition fails.

/// A condition must hold by more than this margin, so that a root on the circle does not pass by rounding.
const ROUNDING: f64 = 1e-13;

/// Jury's table for one polynomial, and the conditions that are read from it.
#[derive(Debug, Clone)]
pub struct Jury {
    /// The first row is the polynomial, highest power first. Each other row is the one above, less its reverse times
    /// its last entry, and scaled to start with 1.
    pub rows: Vec<Vec<f64>>,
    /// The conditions at 1 and -1, and then one for each row. They end with the first row that fails.
    pub conditions: Vec<JuryCondition>,
}

/// One inequality of Jury's test.
#[derive(Debug, Clone)]
pub struct JuryCondition {
    /// The inequality as a listing prints it, such as `P(1) > 0`.
    pub text: String,
    /// The value of its left side.
    pub value: f64,
    /// Whether it holds by more than rounding.
    pub holds: bool,
}

impl Jury {
    /// Builds the table. The coefficients come highest power first, and the first must be 1.
    pub fn new(polynomial: Vec<f64>) -> Self {
        let mut conditions = Vec::new();
        for (text, sign) in [("P(1) > 0", 1.0f64), ("(-1)^N P(-1) > 0", -1.0)] {
            let value: f64 = polynomial.iter().zip(0..).map(|(coefficient, k)| coefficient * sign.powi(k)).sum();
            conditions.push(JuryCondition { text: text.to_owned(), value, holds: value > ROUNDING });
        }

        let mut rows = vec![polynomial];
        while let Some(row) = rows.last()
            && let Some(last) = row.last()
        {
            let holds = last.abs() < 1.0 - ROUNDING;
            let text = format!("|LAST OF ROW {}| < 1", rows.len());
            conditions.push(JuryCondition { text, value: last.abs(), holds });

            // The table ends at a quadratic, since the conditions at 1 and -1 stand for the row after it.
            let degree = row.len() - 1;
            if !holds || degree <= 2 {
                break;
            }
            rows.push(next_row(row));
        }
        Self { rows, conditions }
    }

    /// Whether every condition holds, so that all roots lie inside the unit circle.
    pub fn passes(&self) -> bool {
        self.conditions.iter().all(|condition| condition.holds)
    }
}

/// The row below `row`, which is one entry shorter.
fn next_row(row: &[f64]) -> Vec<f64> {
    let degree = row.len() - 1;
    let last = row[degree];
    (0..degree).map(|k| (row[k] - last * row[degree - k]) / (1.0 - last * last)).collect()
}

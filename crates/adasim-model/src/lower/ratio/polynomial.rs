//! Polynomials in `s` or `z` whose coefficients are expressions of parameters, and their values in the complex plane.
//!
//! A polynomial is kept twice over. Its coefficients as nodes of the graph are what a block is built from. Its
//! *nominal* coefficients, which are their values with the deck's own parameters, are what decisions are made on. Those
//! are [`Wide`] numbers, so they stay true where the graph's floats overflow or underflow, and can show that they have.

use super::wide::Wide;
use crate::graph::{Graph, Id};
use adasim_solve::Complex64;

/// Coefficients within this size and its reciprocal leave room in a float for the signals that they multiply.
const LARGEST_COEFFICIENT: f64 = 1e250;
/// Stands for the infinite condition number at a root, and keeps sums of condition numbers finite.
const WORST_CONDITION: f64 = 1e100;

/// A polynomial with real coefficients, which come lowest power first.
#[derive(Clone)]
pub struct Polynomial {
    /// The nodes of its coefficients.
    pub coefficients: Vec<Id>,
    /// Their values with the deck's own parameters. The last is not zero, unless it is the only one.
    pub nominal: Vec<Wide>,
}

/// A polynomial at one point. A condition number is the size of the terms that are summed, over the size of the
/// value. Times the machine epsilon, it bounds the relative error that rounding makes.
#[derive(Clone, Copy, Default)]
pub struct Evaluation {
    /// The value of the polynomial.
    pub value: Wide,
    /// That of its derivative.
    pub slope: Wide,
    /// The condition number if it is worked out in the factors and sums that the deck gave.
    pub condition_as_written: f64,
    /// A bound on the condition number if it is first multiplied out.
    pub condition_expanded: f64,
}

/// The coefficients of the product of two polynomials.
pub fn convolve(graph: &mut Graph, left: &[Id], right: &[Id]) -> Vec<Id> {
    let mut product = vec![Id::ZERO; left.len() + right.len() - 1];
    for (i, &a) in left.iter().enumerate() {
        for (j, &b) in right.iter().enumerate() {
            product[i + j] = graph.add_product(product[i + j], a, b);
        }
    }
    product
}

impl Polynomial {
    /// The polynomial with these coefficients, which must be fixed.
    pub fn new(graph: &Graph, coefficients: Vec<Id>) -> Self {
        let nominal = coefficients.iter().map(|&coefficient| Wide::new(graph.nominal(coefficient))).collect();
        Self { coefficients, nominal }.trimmed()
    }

    /// Drops the zeros at the top of each list, but for the constant term.
    fn trimmed(mut self) -> Self {
        while let [_, .., Id::ZERO] = self.coefficients[..] {
            self.coefficients.pop();
        }
        while matches!(self.nominal[..], [_, .., highest] if highest.is_zero()) {
            self.nominal.pop();
        }
        self
    }

    /// The product, multiplied out.
    pub fn times(&self, other: &Self, graph: &mut Graph) -> Self {
        let mut nominal = vec![Wide::default(); self.nominal.len() + other.nominal.len() - 1];
        for (i, &a) in self.nominal.iter().enumerate() {
            for (j, &b) in other.nominal.iter().enumerate() {
                nominal[i + j] = nominal[i + j] + a * b;
            }
        }
        Self { coefficients: convolve(graph, &self.coefficients, &other.coefficients), nominal }.trimmed()
    }

    /// The sum, power by power.
    pub fn plus(mut self, other: &Self, graph: &mut Graph) -> Self {
        self.coefficients.resize(self.coefficients.len().max(other.coefficients.len()), Id::ZERO);
        for (sum, &term) in self.coefficients.iter_mut().zip(&other.coefficients) {
            *sum = graph.add(*sum, term);
        }

        self.nominal.resize(self.nominal.len().max(other.nominal.len()), Wide::default());
        for (sum, &term) in self.nominal.iter_mut().zip(&other.nominal) {
            *sum = *sum + term;
        }
        self.trimmed()
    }

    /// Its degree with the deck's own parameters.
    pub fn degree(&self) -> usize {
        self.nominal.len() - 1
    }

    /// The highest degree that other values of the parameters could give it.
    pub fn highest_degree(&self) -> usize {
        self.degree().max(self.coefficients.len() - 1)
    }

    /// Whether it is zero everywhere, with the deck's own parameters.
    pub fn is_zero(&self) -> bool {
        self.degree() == 0 && self.nominal[0].is_zero()
    }

    /// Whether all its nominal coefficients are finite.
    pub fn is_finite(&self) -> bool {
        self.nominal.iter().all(|coefficient| coefficient.is_finite())
    }

    /// How many of its roots are zero.
    pub fn lowest_power(&self) -> usize {
        self.nominal.iter().position(|coefficient| !coefficient.is_zero()).unwrap_or(0)
    }

    /// Whether it has a single term, such as `3 s^2`.
    pub fn is_monomial(&self) -> bool {
        self.lowest_power() == self.degree()
    }

    /// Whether the graph's coefficients are true, and have neither overflowed nor underflowed.
    pub fn fits_floats(&self, graph: &Graph) -> bool {
        self.nominal.iter().enumerate().all(|(power, nominal)| {
            let as_float = self.coefficients.get(power).map_or(0.0, |&coefficient| graph.nominal(coefficient));
            let is_in_range = nominal.is_zero() || nominal.ln_abs().abs() < LARGEST_COEFFICIENT.ln();
            is_in_range && as_float == nominal.narrow().re
        })
    }

    /// Its nominal value at a point, by Horner's rule.
    pub fn at(&self, point: Complex64) -> Evaluation {
        let point = Wide::new(point);
        let radius = point.abs();
        let mut value = Wide::default();
        let mut slope = Wide::default();
        let mut size = Wide::default();
        for &coefficient in self.nominal.iter().rev() {
            slope = slope * point + value;
            value = value * point + coefficient;
            size = size * radius + coefficient.abs();
        }
        let condition = if size.is_zero() { 1.0 } else { share(size, value) };
        Evaluation { value, slope, condition_as_written: condition, condition_expanded: condition }
    }
}

/// `|part / whole|`, but no more than [`WORST_CONDITION`].
fn share(part: Wide, whole: Wide) -> f64 {
    (part / whole).narrow().norm().min(WORST_CONDITION)
}

impl Evaluation {
    /// Combines the evaluations of factors. Kept apart they are as good as the worst of them, but multiplied out their
    /// condition numbers multiply.
    pub fn product(factors: impl Iterator<Item = Self>) -> Self {
        let one =
            Self { value: Wide::new(1.0), slope: Wide::default(), condition_as_written: 1.0, condition_expanded: 1.0 };
        factors.fold(one, |left, right| Self {
            value: left.value * right.value,
            slope: left.slope * right.value + left.value * right.slope,
            condition_as_written: left.condition_as_written.max(right.condition_as_written),
            condition_expanded: (left.condition_expanded * right.condition_expanded).min(WORST_CONDITION),
        })
    }

    /// Combines the evaluations of two terms. Each brings its error in proportion to its size beside that of the sum.
    pub fn sum(left: Self, right: Self) -> Self {
        let value = left.value + right.value;
        let left_share = share(left.value, value);
        let right_share = share(right.value, value);
        let combine = |of: fn(Self) -> f64| (left_share * of(left) + right_share * of(right)).min(WORST_CONDITION);
        Self {
            value,
            slope: left.slope + right.slope,
            condition_as_written: combine(|term| term.condition_as_written),
            condition_expanded: combine(|term| term.condition_expanded),
        }
    }
}

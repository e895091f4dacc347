//! Sums, products and quotients of ratios of polynomials, which are kept in their factors.
//!
//! A product only joins two lists of factors, and a sum makes one new factor over the least common denominator. Nothing
//! else is multiplied out. So a factor that stands both above and below the line is seen to be the same, and cancels:
//! the closed loop `G / (1 + G)` comes out with the order of `G`, and has no idle states. Factors cancel only if they
//! are written alike. No search is made for common roots.

use super::factors::{FactorId, Factors};
use crate::graph::{Graph, Id};

/// Constant factors that stay apart count against the limit on the order, at this many to a pole.
const CONSTANTS_PER_POLE: usize = 8;

/// A quotient of two products. A factor may stand in a product several times. An empty product is 1, as is the default.
#[derive(Clone, Default)]
pub struct Ratio {
    /// The factors above the line.
    pub numerator: Vec<FactorId>,
    /// The factors below the line.
    pub denominator: Vec<FactorId>,
}

impl Ratio {
    /// `1 / self`.
    pub fn inverse(self) -> Self {
        Self { numerator: self.denominator, denominator: self.numerator }
    }

    /// What counts against the limit on the order: the higher degree of the two sides, for any values of the
    /// parameters.
    pub fn size(&self, factors: &Factors) -> usize {
        let size_of = |product: &[FactorId]| {
            let degree: usize = product.iter().map(|&id| factors[id].polynomial.highest_degree()).sum();
            degree.max(product.len() / CONSTANTS_PER_POLE)
        };
        size_of(&self.numerator).max(size_of(&self.denominator))
    }
}

/// Does arithmetic on ratios.
pub struct Arithmetic<'a> {
    /// The factors that the ratios refer to. New ones are added to it.
    pub factors: &'a mut Factors,
    /// Has the coefficients of those factors.
    pub graph: &'a mut Graph,
}

impl Arithmetic<'_> {
    /// The ratio that is one polynomial. Its coefficients come lowest power first.
    pub fn polynomial(&mut self, coefficients: Vec<Id>) -> Ratio {
        Ratio { numerator: vec![self.factors.plain(self.graph, coefficients)], denominator: vec![] }
    }

    /// `-ratio`.
    pub fn negate(&mut self, ratio: Ratio) -> Ratio {
        let minus_one = self.polynomial(vec![Id::MINUS_ONE]);
        self.multiply(ratio, minus_one)
    }

    /// `left right`, without the factors that cancel.
    pub fn multiply(&mut self, left: Ratio, right: Ratio) -> Ratio {
        let numerator = [left.numerator, right.numerator].concat();
        let denominator = [left.denominator, right.denominator].concat();
        Ratio {
            numerator: self.simplify(&numerator, &denominator),
            denominator: self.simplify(&denominator, &numerator),
        }
    }

    /// `left + right`, over their least common denominator.
    pub fn add(&mut self, left: Ratio, right: Ratio) -> Ratio {
        let missing_on_left = without(&right.denominator, &left.denominator);
        let missing_on_right = without(&left.denominator, &right.denominator);

        let left_term = [left.numerator, missing_on_left.clone()].concat();
        let right_term = [right.numerator, missing_on_right].concat();
        let sum = self.factors.sum(self.graph, [left_term, right_term]);
        let common_denominator = [left.denominator, missing_on_left].concat();

        // The sum may be one of the denominator's factors, which the product then cancels.
        let above = Ratio { numerator: vec![sum], denominator: vec![] };
        let below = Ratio { numerator: vec![], denominator: common_denominator };
        self.multiply(above, below)
    }

    /// One side of a ratio in its simplest form: its constants, and then the factors that `other_side` does not cancel.
    fn simplify(&mut self, side: &[FactorId], other_side: &[FactorId]) -> Vec<FactorId> {
        let is_constant = |&id: &FactorId| self.factors[id].polynomial.highest_degree() == 0;
        let (constants, polynomials): (Vec<_>, Vec<_>) = side.iter().copied().partition(is_constant);

        let mut simplified = self.merge_constants(constants);
        simplified.extend(without(&polynomials, other_side));
        simplified
    }

    /// Multiplies constant factors into one, if that is a plain number that a float can hold.
    ///
    /// Otherwise they stay apart. The gain of a high power may pass the range of a float, until the other factors are
    /// scaled to make up for it.
    fn merge_constants(&mut self, mut constants: Vec<FactorId>) -> Vec<FactorId> {
        let product = self.factors.expand(self.graph, &constants);
        if product.fits_floats(self.graph) && self.graph.as_constant(product.coefficients[0]).is_some() {
            return vec![self.factors.plain(self.graph, product.coefficients)];
        }

        constants.retain(|&id| self.factors[id].polynomial.coefficients != [Id::ONE]);
        constants
    }
}

/// The factors of `product`, less one copy for each time that a factor stands in `removed`.
fn without(product: &[FactorId], removed: &[FactorId]) -> Vec<FactorId> {
    let mut rest = product.to_vec();
    for factor in removed {
        if let Some(place) = rest.iter().position(|other| other == factor) {
            rest.remove(place);
        }
    }
    rest
}

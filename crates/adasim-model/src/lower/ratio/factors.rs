//! The polynomial factors of one ratio, and their values in the complex plane.
//!
//! A ratio refers to its factors by their places in one list, in which no polynomial stands twice. A factor is *plain*
//! if it was written power by power, as `1 + 2*s + s^2` is. One that came from a sum of products, such as
//! `(1 + s)^60 + 2`, remembers those products as its *terms*. It can then be evaluated as it was written, which stays
//! accurate where its expanded coefficients have lost every digit.

use super::polynomial::{Evaluation, Polynomial};
use crate::digraph::reachable;
use crate::graph::{Graph, Id};
use adasim_solve::Complex64;
use rustc_hash::FxHashMap;

/// A place in [`Factors`]. Equal polynomials have one place, so that they cancel.
pub type FactorId = usize;

/// The two products of a sum.
type Terms = [Vec<FactorId>; 2];

/// One polynomial that a ratio multiplies or divides by.
pub struct Factor {
    /// Its expanded form.
    pub polynomial: Polynomial,
    /// The products that it is the sum of. A plain factor has none, since its coefficients are all there is to know.
    pub terms: Option<Terms>,
}

/// What makes two factors the same.
#[derive(PartialEq, Eq, Hash)]
struct FactorKey {
    /// The nodes of the expanded polynomial.
    coefficients: Vec<Id>,
    /// Coefficients that have left the range of a float do not tell factors apart, so only then the terms do.
    terms: Option<Terms>,
}

/// All the factors that have been made in reading one ratio. `factors[id]` gives one.
#[derive(Default)]
pub struct Factors {
    /// The terms of a factor come before it.
    list: Vec<Factor>,
    /// The place of each factor in the list.
    places: FxHashMap<FactorKey, FactorId>,
}

impl std::ops::Index<FactorId> for Factors {
    type Output = Factor;

    fn index(&self, id: FactorId) -> &Factor {
        &self.list[id]
    }
}

impl Factors {
    /// Finds or adds the plain factor with these coefficients, which come lowest power first.
    pub fn plain(&mut self, graph: &Graph, coefficients: Vec<Id>) -> FactorId {
        let key = FactorKey { coefficients: coefficients.clone(), terms: None };
        self.intern(key, Factor { polynomial: Polynomial::new(graph, coefficients), terms: None })
    }

    /// Finds or adds the factor that is the sum of two products.
    pub fn sum(&mut self, graph: &mut Graph, terms: Terms) -> FactorId {
        let left = self.expand(graph, &terms[0]);
        let right = self.expand(graph, &terms[1]);
        let polynomial = left.plus(&right, graph);

        let fits_floats = polynomial.fits_floats(graph);
        let key =
            FactorKey { coefficients: polynomial.coefficients.clone(), terms: (!fits_floats).then(|| terms.clone()) };

        // The terms are worth keeping only if expanding them may have lost something.
        let is_constant = polynomial.highest_degree() == 0;
        let is_plain = fits_floats && (is_constant || terms.iter().all(|term| self.is_plain(term)));
        self.intern(key, Factor { polynomial, terms: (!is_plain).then_some(terms) })
    }

    /// The place of the factor with this key. If there is none yet, `factor` is added.
    fn intern(&mut self, key: FactorKey, factor: Factor) -> FactorId {
        let place = *self.places.entry(key).or_insert(self.list.len());
        if place == self.list.len() {
            self.list.push(factor);
        }
        place
    }

    /// Whether a product can be expanded without adding one coefficient to another.
    pub fn is_plain(&self, product: &[FactorId]) -> bool {
        let sums = product.iter().filter(|&&id| !self[id].polynomial.is_monomial());
        sums.count() <= 1 && product.iter().all(|&id| self[id].terms.is_none())
    }

    /// Multiplies a product out.
    pub fn expand(&self, graph: &mut Graph, product: &[FactorId]) -> Polynomial {
        let one = Polynomial::new(graph, vec![Id::ONE]);
        product.iter().fold(one, |expanded, &id| expanded.times(&self[id].polynomial, graph))
    }

    /// Prepares a product for evaluation, by finding all the factors that it is made from.
    pub fn product<'f>(&'f self, members: &[FactorId]) -> Product<'f> {
        let factors_in_terms = |id: FactorId| self[id].terms.iter().flatten().flatten().copied();
        let is_needed = reachable(self.list.len(), members.iter().copied(), factors_in_terms);
        let needed = (0..self.list.len()).filter(|&id| is_needed[id]).collect();
        Product { factors: self, members: members.to_vec(), needed }
    }
}

/// A product of factors, ready to be evaluated at many points.
pub struct Product<'f> {
    /// The list that its factors are in.
    factors: &'f Factors,
    /// The factors that are multiplied.
    members: Vec<FactorId>,
    /// The members and their terms at any depth, in rising order.
    needed: Vec<FactorId>,
}

impl Product<'_> {
    /// Its nominal value at a point. Each factor is worked out from its terms, if it has any.
    pub fn at(&self, point: Complex64) -> Evaluation {
        let mut values = vec![Evaluation::default(); self.factors.list.len()];
        let multiply = |values: &[Evaluation], ids: &[FactorId]| Evaluation::product(ids.iter().map(|&id| values[id]));
        for &id in &self.needed {
            values[id] = match &self.factors[id].terms {
                Some([left, right]) => Evaluation::sum(multiply(&values, left), multiply(&values, right)),
                None => self.factors[id].polynomial.at(point),
            };
        }
        multiply(&values, &self.members)
    }

    /// The coefficients that it was written with, where they read symbolic parameters.
    pub fn symbolic_coefficients(&self, graph: &Graph) -> Vec<Id> {
        let plain = self.needed.iter().map(|&id| &self.factors[id]).filter(|factor| factor.terms.is_none());
        let coefficients = plain.flat_map(|factor| factor.polynomial.coefficients.iter().copied());
        coefficients.filter(|&coefficient| graph.as_constant(coefficient).is_none()).collect()
    }
}

//! The polynomial factors of one ratio, and their values in the complex plane.
//!
//! A factor that came from a sum of products, such as `(1 + s)^60 + 2`, remembers those products. It can then be
//! evaluated as it was written, which stays accurate where its expanded coefficients have lost every digit.

use super::wide::Wide;
use crate::graph::{Graph, Id};
use adasim_solve::Complex64;
use rustc_hash::FxHashMap;

/// Coefficients within this size and its reciprocal leave room in a float for the signals that they multiply.
const LARGEST_COEFFICIENT: f64 = 1e250;
/// Stands for the infinite condition number at a root, and keeps sums of condition numbers finite.
const WORST_CONDITION: f64 = 1e100;

/// A place in [`Factors`]. Equal polynomials have one place, so that they cancel.
pub type FactorId = usize;

/// The two products of a sum.
type Terms = [Vec<FactorId>; 2];

/// Lowest power first.
#[derive(Clone)]
pub struct Polynomial {
    pub coefficients: Vec<Id>,
    /// With the deck's own parameters. It has no zero at the top, unless it is that alone.
    pub nominal: Vec<Wide>,
}

pub struct Factor {
    pub polynomial: Polynomial,
    /// Nothing if it was written power by power, so that the coefficients are all there is to know.
    pub terms: Option<Terms>,
}

/// The terms of a factor come before it.
#[derive(Default)]
pub struct Factors {
    list: Vec<Factor>,
    /// Coefficients that have left the range of a float do not tell factors apart, so then the terms do.
    places: FxHashMap<(Vec<Id>, Option<Terms>), FactorId>,
}

/// A polynomial at one point. A condition number is the size of the terms that are summed, over the size of the
/// value. Times the machine epsilon, it bounds the relative error that rounding makes.
#[derive(Clone, Copy, Default)]
pub struct Evaluation {
    pub value: Wide,
    pub slope: Wide,
    pub condition_as_written: f64,
    pub condition_expanded: f64,
}

/// The product of two polynomials.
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
    pub fn new(graph: &Graph, coefficients: Vec<Id>) -> Self {
        let nominal = coefficients.iter().map(|&coefficient| Wide::new(graph.nominal(coefficient))).collect();
        Self { coefficients, nominal }.trimmed()
    }

    fn trimmed(mut self) -> Self {
        while self.coefficients.len() > 1 && self.coefficients.pop_if(|top| *top == Id::ZERO).is_some() {}
        while self.nominal.len() > 1 && self.nominal.pop_if(|top| top.is_zero()).is_some() {}
        self
    }

    pub fn times(&self, other: &Self, graph: &mut Graph) -> Self {
        let mut nominal = vec![Wide::default(); self.nominal.len() + other.nominal.len() - 1];
        for (i, &a) in self.nominal.iter().enumerate() {
            for (j, &b) in other.nominal.iter().enumerate() {
                nominal[i + j] = nominal[i + j] + a * b;
            }
        }
        Self { coefficients: convolve(graph, &self.coefficients, &other.coefficients), nominal }.trimmed()
    }

    fn plus(mut self, other: &Self, graph: &mut Graph) -> Self {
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

    /// With the deck's own parameters.
    pub fn degree(&self) -> usize {
        self.nominal.len() - 1
    }

    /// The most that other parameters could make it.
    pub fn highest_degree(&self) -> usize {
        self.degree().max(self.coefficients.len() - 1)
    }

    pub fn is_zero(&self) -> bool {
        self.degree() == 0 && self.nominal[0].is_zero()
    }

    /// How many of its roots are zero.
    pub fn lowest_power(&self) -> usize {
        self.nominal.iter().position(|coefficient| !coefficient.is_zero()).unwrap_or(0)
    }

    pub fn is_monomial(&self) -> bool {
        self.lowest_power() == self.degree()
    }

    /// Whether the graph's coefficients are true, and have neither overflowed nor underflowed.
    pub fn fits_floats(&self, graph: &Graph) -> bool {
        self.nominal.iter().enumerate().all(|(power, nominal)| {
            let held = self.coefficients.get(power).map_or(0.0, |&coefficient| graph.nominal(coefficient));
            let is_in_range = nominal.is_zero() || nominal.ln_abs().abs() < LARGEST_COEFFICIENT.ln();
            is_in_range && held == nominal.narrow().re
        })
    }

    /// By Horner's rule.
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

/// `|part / whole|`.
fn share(part: Wide, whole: Wide) -> f64 {
    (part / whole).narrow().norm().min(WORST_CONDITION)
}

impl Evaluation {
    fn product(factors: impl Iterator<Item = Self>) -> Self {
        let one =
            Self { value: Wide::new(1.0), slope: Wide::default(), condition_as_written: 1.0, condition_expanded: 1.0 };
        factors.fold(one, |left, right| Self {
            value: left.value * right.value,
            slope: left.slope * right.value + left.value * right.slope,
            condition_as_written: left.condition_as_written.max(right.condition_as_written),
            condition_expanded: (left.condition_expanded * right.condition_expanded).min(WORST_CONDITION),
        })
    }

    fn sum(left: Self, right: Self) -> Self {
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

impl std::ops::Index<FactorId> for Factors {
    type Output = Factor;

    fn index(&self, id: FactorId) -> &Factor {
        &self.list[id]
    }
}

impl Factors {
    pub fn plain(&mut self, graph: &Graph, coefficients: Vec<Id>) -> FactorId {
        let key = (coefficients.clone(), None);
        self.intern(key, Factor { polynomial: Polynomial::new(graph, coefficients), terms: None })
    }

    pub fn sum(&mut self, graph: &mut Graph, terms: Terms) -> FactorId {
        let polynomial = self.expand(graph, &terms[0]).plus(&self.expand(graph, &terms[1]), graph);
        let fits_floats = polynomial.fits_floats(graph);
        let key = (polynomial.coefficients.clone(), (!fits_floats).then(|| terms.clone()));

        let is_plain = fits_floats && (polynomial.highest_degree() == 0 || terms.iter().all(|t| self.is_plain(t)));
        self.intern(key, Factor { polynomial, terms: (!is_plain).then_some(terms) })
    }

    fn intern(&mut self, key: (Vec<Id>, Option<Terms>), factor: Factor) -> FactorId {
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

    pub fn expand(&self, graph: &mut Graph, product: &[FactorId]) -> Polynomial {
        let one = Polynomial::new(graph, vec![Id::ONE]);
        product.iter().fold(one, |expanded, &id| expanded.times(&self[id].polynomial, graph))
    }

    /// A product with all that is needed to evaluate it.
    pub fn product<'f>(&'f self, members: &[FactorId]) -> Product<'f> {
        let mut is_needed = vec![false; self.list.len()];
        for &member in members {
            is_needed[member] = true;
        }
        for id in (0..self.list.len()).rev() {
            if is_needed[id] {
                for &part in self[id].terms.iter().flatten().flatten() {
                    is_needed[part] = true;
                }
            }
        }
        let needed = (0..self.list.len()).filter(|&id| is_needed[id]).collect();
        Product { factors: self, members: members.to_vec(), needed }
    }
}

pub struct Product<'f> {
    factors: &'f Factors,
    members: Vec<FactorId>,
    /// The members and their terms at any depth, in rising order.
    needed: Vec<FactorId>,
}

impl Product<'_> {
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

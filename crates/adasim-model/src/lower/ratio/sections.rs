//! Splits a ratio into a cascade of sections, as the second-order sections of a digital filter are made.
//!
//! The factors that the deck gave are kept, with their symbolic coefficients. A long sum is split at its roots. Each
//! zero then joins the poles that it most nearly cancels, and the sections are put in an order in which no partial
//! product amplifies the rounding of another.
//!
//! A sampled cascade is written in the delta operator, `z - 1` (Middleton and Goodwin 1986), in which poles near
//! `z = 1` keep their digits. In both domains, then, a constant signal has the operator at zero.

use super::conditioning::Sample;
use super::factors::{FactorId, Factors, Polynomial, convolve};
use super::roots::{RealFactor, real_factors, roots};
use super::wide::Wide;
use super::{Domain, Ratio, Section};
use crate::graph::{Graph, Id, Input};
use crate::lower::Builder;
use adasim_solve::Complex64;

/// A factor up to this degree is a sound section as it stands.
const LARGEST_WHOLE_FACTOR: usize = 4;
/// Roots are used if their product misses the factor by less than this part. It is two digits past those printed.
const ROOTS_TOLERANCE: f64 = 1e-7;

/// `gain` times the sections. Each has a gain of 1 for a constant signal, unless that is zero or infinite.
pub struct Cascade {
    pub gain: Id,
    /// From the input to the output.
    pub sections: Vec<Section>,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Above,
    Below,
}

/// A factor or a section, with the logarithm of its gain at each sample.
struct Shaped<T> {
    item: T,
    log_gains: Vec<f64>,
}

pub struct Splitter<'s, 'a> {
    builder: &'s mut Builder<'a>,
    factors: &'s Factors,
    domain: Domain,
    samples: &'s [Sample],
    /// The numbers that make up the gain. Only their whole product need be within the range of a float.
    gains: Vec<(Id, Side)>,
}

impl Domain {
    /// The value of a section's operator at this `s` or `z`.
    fn section_operator(self, point: Complex64) -> Complex64 {
        match self {
            Self::Continuous => point,
            Self::Sampled => point - 1.0,
        }
    }
}

impl Cascade {
    /// How far it is from the sampled response, as a part of the greatest gain.
    pub fn error(&self, graph: &Graph, domain: Domain, samples: &[Sample]) -> f64 {
        let polynomials =
            |section: &Section| [&section.above, &section.below].map(|c| Polynomial::new(graph, c.clone()));
        let sections: Vec<_> = self.sections.iter().map(polynomials).collect();

        let mut worst = 0.0f64;
        for sample in samples {
            let point = domain.section_operator(sample.point);
            let mut response = Wide::new(graph.nominal(self.gain));
            for [above, below] in &sections {
                response = response * above.at(point).value / below.at(point).value;
            }
            worst = worst.max(sample.weight * ((response / sample.response).narrow() - 1.0).norm());
        }
        worst
    }
}

impl<'s, 'a> Splitter<'s, 'a> {
    pub fn new(builder: &'s mut Builder<'a>, factors: &'s Factors, domain: Domain, samples: &'s [Sample]) -> Self {
        Self { builder, factors, domain, samples, gains: vec![] }
    }

    /// The ratio must be proper. Nothing if a factor or the gain cannot be held in floats.
    pub fn split(mut self, ratio: &Ratio) -> Option<Cascade> {
        let zeros = self.parts(&ratio.above, Side::Above)?;
        let poles = self.parts(&ratio.below, Side::Below)?;
        let gain = self.gain();

        let graph = self.builder.graph();
        let sections = order(pair(graph, zeros, poles));
        graph.nominal(gain).is_finite().then_some(Cascade { gain, sections })
    }

    /// The normalised factors of one side. What is taken out of them goes to the gain.
    fn parts(&mut self, product: &[FactorId], side: Side) -> Option<Vec<Shaped<Vec<Id>>>> {
        let mut parts = Vec::new();
        for &id in product {
            let polynomials = self.split_at_roots(id, side).or_else(|| self.keep_whole(id))?;
            for mut coefficients in polynomials {
                while coefficients.pop_if(|top| self.builder.draft.is_zero(*top)).is_some() {}
                if coefficients.len() > 1 {
                    parts.push(self.normalise(coefficients, side));
                } else {
                    self.gains.push((coefficients.pop().unwrap_or(Id::ZERO), side));
                }
            }
        }
        Some(parts)
    }

    fn keep_whole(&mut self, id: FactorId) -> Option<Vec<Vec<Id>>> {
        let factor = &self.factors[id];
        let graph = self.builder.graph();
        if factor.terms.is_some() && !factor.polynomial.fits_floats(graph) {
            return None;
        }

        let mut coefficients = factor.polynomial.coefficients.clone();
        if self.domain == Domain::Sampled {
            // The Taylor shift to `z - 1`, by repeated synthetic division.
            for done in 0..coefficients.len() {
                for power in (done..coefficients.len() - 1).rev() {
                    coefficients[power] = graph.add(coefficients[power], coefficients[power + 1]);
                }
            }
        }
        Some(vec![coefficients])
    }

    /// Nothing if the factor is sound as it stands, or if its roots do not give it back.
    fn split_at_roots(&mut self, id: FactorId, side: Side) -> Option<Vec<Vec<Id>>> {
        let factor = &self.factors[id];
        let product = self.factors.product(&[id]);
        let is_long = factor.polynomial.degree() > LARGEST_WHOLE_FACTOR;
        let loses_digits = match self.domain {
            Domain::Continuous => !factor.polynomial.fits_floats(self.builder.graph()),
            Domain::Sampled => factor.polynomial.degree() > 1,
        };
        let symbolic = product.symbolic_coefficients(self.builder.graph());
        let is_worthwhile = match factor.terms {
            Some(_) => (is_long || loses_digits) && self.can_recompile_for(&symbolic),
            None => is_long && symbolic.is_empty(),
        };
        if !is_worthwhile {
            return None;
        }

        let leading = *factor.polynomial.nominal.last()?;
        let mut polynomials = Vec::new();
        for real_factor in real_factors(roots(self.factors, id)) {
            polynomials.push(self.monic(real_factor));
        }
        for sample in self.samples {
            let point = self.domain.section_operator(sample.point);
            let rebuilt = polynomials.iter().fold(leading, |value, factor| value * factor.at(point).value);
            let error = ((rebuilt / product.at(sample.point).value).narrow() - 1.0).norm();
            let weight = if side == Side::Above { sample.weight } else { 1.0 };
            if weight * error > ROOTS_TOLERANCE {
                return None;
            }
        }

        // The roots are numbers, so a study must compile the deck again for other parameters.
        let draft = &mut self.builder.draft;
        for coefficient in symbolic {
            let nominal = draft.model.graph.constant(draft.model.graph.nominal(coefficient));
            let is_unchanged = draft.model.graph.equal(coefficient, nominal);
            draft.decide(is_unchanged);
        }
        let numbers = leading.real_factors().map(|number| vec![draft.model.graph.constant(number)]);
        Some(polynomials.into_iter().map(|polynomial| polynomial.coefficients).chain(numbers).collect())
    }

    /// A study compiles the deck again when it must. `trim` and `linearize` need the parameter to stay symbolic.
    fn can_recompile_for(&mut self, coefficients: &[Id]) -> bool {
        let Builder { walker, draft, options, .. } = &mut *self.builder;
        let mut are_all_varied = true;
        for &coefficient in coefficients {
            walker.inputs(&draft.model.graph, coefficient, false, |input| {
                are_all_varied &= matches!(input, Input::Parameter(index) if (index as usize) < options.varied.len());
            });
        }
        are_all_varied
    }

    fn monic(&mut self, factor: RealFactor) -> Polynomial {
        let numbers = match factor {
            RealFactor::Root(root) => vec![-self.domain.section_operator(root.into()).re, 1.0],
            RealFactor::Pair(root) => {
                let root = self.domain.section_operator(root);
                vec![root.norm_sqr(), -2.0 * root.re, 1.0]
            }
        };
        let graph = self.builder.graph();
        let coefficients = numbers.into_iter().map(|number| graph.constant(number)).collect();
        Polynomial::new(graph, coefficients)
    }

    /// Makes the lowest term 1: at zero frequency, or for a factor that vanishes there, at a typical frequency.
    fn normalise(&mut self, mut coefficients: Vec<Id>, side: Side) -> Shaped<Vec<Id>> {
        let frequency = self.typical_frequency();
        let draft = &mut self.builder.draft;
        let lowest = coefficients.iter().position(|&coefficient| !draft.is_zero(coefficient)).unwrap_or(0);
        coefficients[..lowest].fill(Id::ZERO);

        let graph = &mut draft.model.graph;
        let scale = graph.scale(frequency.powi(lowest as i32), coefficients[lowest]);
        for coefficient in &mut coefficients[lowest..] {
            *coefficient = graph.div(*coefficient, scale);
        }
        self.gains.push((scale, side));

        let polynomial = Polynomial::new(graph, coefficients.clone());
        let sign = if side == Side::Above { 1.0 } else { -1.0 };
        let log_gain =
            |sample: &Sample| sign * polynomial.at(self.domain.section_operator(sample.point)).value.ln_abs();
        Shaped { item: coefficients, log_gains: self.samples.iter().map(log_gain).collect() }
    }

    /// The power of two nearest to that of the sample with the greatest gain.
    fn typical_frequency(&self) -> f64 {
        let peak = self.samples.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
        peak.map_or(1.0, |sample| self.domain.section_operator(sample.point).norm().log2().round().exp2())
    }

    /// Takes a small number whenever the product so far is large, and a large one otherwise.
    fn gain(&mut self) -> Id {
        let graph = self.builder.graph();
        let log_size = |&(number, side): &(Id, Side)| {
            let size = graph.nominal(number).abs().ln();
            if side == Side::Above { size } else { -size }
        };
        self.gains.sort_by(|a, b| log_size(a).total_cmp(&log_size(b)));

        let mut numbers = self.gains.iter();
        let mut gain = Id::ONE;
        loop {
            let next = if graph.nominal(gain).abs() >= 1.0 { numbers.next() } else { numbers.next_back() };
            gain = match next {
                Some(&(number, Side::Above)) => graph.mul(gain, number),
                Some(&(number, Side::Below)) => graph.div(gain, number),
                None => return gain,
            };
        }
    }
}

impl Shaped<Section> {
    /// How many more zeros it can take and still be proper.
    fn room(&self) -> usize {
        self.item.below.len() - self.item.above.len()
    }

    fn absorb(&mut self, graph: &mut Graph, above: &[Id], below: &[Id], log_gains: &[f64]) {
        self.item.above = convolve(graph, &self.item.above, above);
        self.item.below = convolve(graph, &self.item.below, below);
        self.log_gains = added(&self.log_gains, log_gains).collect();
    }
}

fn added<'l>(left: &'l [f64], right: &'l [f64]) -> impl Iterator<Item = f64> + Clone + 'l {
    left.iter().zip(right).map(|(left, right)| left + right)
}

fn highest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

/// The logarithm of the greatest gain over the least.
fn spread(log_gains: impl Iterator<Item = f64> + Clone) -> f64 {
    highest(log_gains.clone()) + highest(log_gains.map(|log_gain| -log_gain))
}

/// The place of the least cost.
fn cheapest(costs: impl Iterator<Item = (usize, f64)>) -> Option<usize> {
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
}

/// Gives each factor above the line to the sections whose response it flattens most. Where one section has too few
/// poles for it, several are joined.
fn pair(graph: &mut Graph, mut zeros: Vec<Shaped<Vec<Id>>>, poles: Vec<Shaped<Vec<Id>>>) -> Vec<Shaped<Section>> {
    let all_pole =
        |Shaped { item, log_gains }| Shaped { item: Section { above: vec![Id::ONE], below: item }, log_gains };
    let mut sections: Vec<_> = poles.into_iter().map(all_pole).collect();

    zeros.sort_by_key(|zero| std::cmp::Reverse(zero.item.len()));
    for zero in zeros {
        let mut joined = Shaped { item: Section { above: zero.item, below: vec![Id::ONE] }, log_gains: zero.log_gains };
        while joined.item.above.len() > joined.item.below.len() {
            let cost = |section: &Shaped<Section>| {
                spread(added(&section.log_gains, &joined.log_gains)) - spread(section.log_gains.iter().copied())
            };
            let candidates = sections.iter().enumerate().filter(|(_, section)| section.room() > 0);
            let Some(place) = cheapest(candidates.map(|(place, section)| (place, cost(section)))) else { break };
            let partner = sections.remove(place);
            joined.absorb(graph, &partner.item.above, &partner.item.below, &partner.log_gains);
        }
        sections.push(joined);
    }
    sections
}

/// Rounding between two sections is in proportion to the peak gain before that point, and is amplified by the peak
/// gain after it. So each next section is the one that makes the product of the two least.
fn order(mut sections: Vec<Shaped<Section>>) -> Vec<Section> {
    let mut before = vec![0.0; sections.first().map_or(0, |section| section.log_gains.len())];
    let whole = sections.iter().fold(before.clone(), |sum, section| added(&sum, &section.log_gains).collect());

    let mut ordered = Vec::new();
    loop {
        let amplification = |section: &Shaped<Section>| {
            let upstream = added(&before, &section.log_gains);
            let downstream = whole.iter().zip(upstream.clone()).map(|(whole, upstream)| whole - upstream);
            highest(upstream) + highest(downstream)
        };
        let Some(place) = cheapest(sections.iter().map(amplification).enumerate()) else { return ordered };
        let next = sections.remove(place);
        before = added(&before, &next.log_gains).collect();
        ordered.push(next.item);
    }
}

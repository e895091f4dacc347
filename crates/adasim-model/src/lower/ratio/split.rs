//! Breaks a transfer function into short factors and one gain, from which a cascade of sections is made.
//!
//! The factors that the deck gave are kept where they are sound, with their symbolic coefficients. A long sum, such as
//! `(1 + s)^60 + 2`, is split at its roots into factors of first and second order. Each factor is then scaled to be 1
//! for a constant signal, so that the signals between the sections keep the size of the input. What the scaling takes
//! out goes into the gain. [`super::arrange`] makes the sections from the scaled factors.

use super::algebra::Ratio;
use super::arrange::{Stage, arrange};
use super::conditioning::Sample;
use super::factors::{FactorId, Factors};
use super::polynomial::Polynomial;
use super::realisation::{Cascade, Domain};
use super::roots::{RealFactor, real_factors, roots};
use super::wide::Wide;
use crate::graph::{Graph, Id, Input};
use crate::lower::Builder;

/// A factor up to this degree is a sound section as it stands.
const LARGEST_WHOLE_FACTOR: usize = 4;
/// Roots are used if their product misses the factor by less than this part. It is two digits past those printed.
const ROOTS_TOLERANCE: f64 = 1e-7;

/// A polynomial in the operator of the sections, lowest power first.
type Coefficients = Vec<Id>;

/// Where a factor stands in the ratio.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    /// Above the line, so that its roots are zeros.
    Numerator,
    /// Below the line, so that its roots are poles.
    Denominator,
}

/// One of the numbers that make up the gain.
#[derive(Clone, Copy)]
struct GainFactor {
    /// An expression of parameters.
    value: Id,
    /// Whether the gain is multiplied or divided by it.
    side: Side,
}

impl GainFactor {
    /// The logarithm of what it multiplies the magnitude of the gain by.
    fn log_size(self, graph: &Graph) -> f64 {
        let log_size = graph.nominal(self.value).abs().ln();
        if self.side == Side::Numerator { log_size } else { -log_size }
    }
}

/// Makes a cascade from one ratio.
pub struct Splitter<'s, 'a> {
    /// Has the graph, and records what the cascade assumes of the parameters.
    builder: &'s mut Builder<'a>,
    /// The factors that the ratio refers to.
    factors: &'s Factors,
    /// Whether the ratio is in `s` or in `z`.
    domain: Domain,
    /// The response of the ratio near its poles.
    samples: &'s [Sample],
    /// What has been taken out of the factors so far. Only the whole product need be within the range of a float.
    gain_factors: Vec<GainFactor>,
}

impl<'s, 'a> Splitter<'s, 'a> {
    pub fn new(builder: &'s mut Builder<'a>, factors: &'s Factors, domain: Domain, samples: &'s [Sample]) -> Self {
        Self { builder, factors, domain, samples, gain_factors: vec![] }
    }

    /// The cascade for a proper ratio. Gives nothing if a factor or the gain cannot be held in floats.
    pub fn split(mut self, ratio: &Ratio) -> Option<Cascade> {
        let zeros = self.stages_of(&ratio.numerator, Side::Numerator)?;
        let poles = self.stages_of(&ratio.denominator, Side::Denominator)?;
        let gain = self.multiply_gain();

        let graph = self.builder.graph();
        let sections = arrange(graph, zeros, poles);
        graph.nominal(gain).is_finite().then_some(Cascade { gain, sections })
    }

    /// The short, scaled factors of one side of the ratio. Constants, and what the scaling takes out, go to the gain.
    fn stages_of(&mut self, product: &[FactorId], side: Side) -> Option<Vec<Stage>> {
        let mut stages = Vec::new();
        for &id in product {
            let pieces = match self.split_at_roots(id, side) {
                Some(pieces) => pieces,
                None => vec![self.keep_whole(id)?],
            };

            for mut coefficients in pieces {
                self.builder.draft.trim_polynomial(&mut coefficients);
                match coefficients[..] {
                    [] => self.gain_factors.push(GainFactor { value: Id::ZERO, side }),
                    [value] => self.gain_factors.push(GainFactor { value, side }),
                    _ => stages.push(self.scaled_stage(coefficients, side)),
                }
            }
        }
        Some(stages)
    }

    /// A factor as it stands, in the operator of the sections. Gives nothing for a sum that floats cannot hold.
    fn keep_whole(&mut self, id: FactorId) -> Option<Coefficients> {
        let factor = &self.factors[id];
        let graph = self.builder.graph();
        if factor.terms.is_some() && !factor.polynomial.fits_floats(graph) {
            return None;
        }

        let mut coefficients = factor.polynomial.coefficients.clone();
        if self.domain == Domain::Sampled {
            // The Taylor shift from `z` to `z - 1`, by repeated synthetic division.
            for done in 0..coefficients.len() {
                for power in (done..coefficients.len() - 1).rev() {
                    coefficients[power] = graph.add(coefficients[power], coefficients[power + 1]);
                }
            }
        }
        Some(coefficients)
    }

    /// A factor as pieces of first and second order, and constants for its leading coefficient.
    ///
    /// Gives nothing if the factor is sound as it stands, or if its roots are not accurate enough to give it back.
    fn split_at_roots(&mut self, id: FactorId, side: Side) -> Option<Vec<Coefficients>> {
        let symbolic = self.factors.product(&[id]).symbolic_coefficients(self.builder.graph());
        if !self.is_worth_splitting(id, &symbolic) {
            return None;
        }

        let leading = *self.factors[id].polynomial.nominal.last()?;
        let pieces: Vec<_> = real_factors(roots(self.factors, id)).into_iter().map(|root| self.monic(root)).collect();
        if !self.pieces_match(id, side, leading, &pieces) {
            return None;
        }

        // The roots are numbers, so a study must compile the deck again for other parameters.
        for coefficient in symbolic {
            self.builder.draft.assume_nominal(coefficient);
        }

        let mut pieces: Vec<_> = pieces.into_iter().map(|piece| piece.coefficients).collect();
        for number in leading.as_product_of_floats() {
            pieces.push(vec![self.builder.graph().constant(number)]);
        }
        Some(pieces)
    }

    /// Whether a factor would gain by being split, and may be. `symbolic` has its coefficients that read parameters.
    fn is_worth_splitting(&mut self, id: FactorId, symbolic: &[Id]) -> bool {
        let factor = &self.factors[id];
        let is_long = factor.polynomial.degree() > LARGEST_WHOLE_FACTOR;

        // One that was written power by power has lost nothing by being expanded, so it is not worth a recompilation.
        if factor.terms.is_none() {
            return is_long && symbolic.is_empty();
        }

        let loses_digits = match self.domain {
            Domain::Continuous => !factor.polynomial.fits_floats(self.builder.graph()),
            Domain::Sampled => factor.polynomial.degree() > 1,
        };
        (is_long || loses_digits) && self.can_recompile_for(symbolic)
    }

    /// Whether the coefficients read only parameters that a study varies. A study compiles the deck again when it must,
    /// but `trim` and `linearize` need their parameters to stay symbolic.
    fn can_recompile_for(&mut self, coefficients: &[Id]) -> bool {
        let Builder { walker, draft, options, .. } = &mut *self.builder;
        let mut are_all_varied = true;
        for &coefficient in coefficients {
            walker.all_inputs(&draft.model.graph, coefficient, |input| {
                are_all_varied &= matches!(input, Input::Parameter(index) if (index as usize) < options.varied.len());
            });
        }
        are_all_varied
    }

    /// Whether `leading` times the pieces agrees with the factor at every sample.
    fn pieces_match(&self, id: FactorId, side: Side, leading: Wide, pieces: &[Polynomial]) -> bool {
        let factor = self.factors.product(&[id]);
        for sample in self.samples {
            let point = self.domain.section_operator(sample.point);
            let rebuilt = pieces.iter().fold(leading, |value, piece| value * piece.at(point).value);
            let error = rebuilt.relative_error(factor.at(sample.point).value);

            let weight = if side == Side::Numerator { sample.weight } else { 1.0 };
            if weight * error > ROOTS_TOLERANCE {
                return false;
            }
        }
        true
    }

    /// The polynomial in the sections' operator that has this root or pair of roots, and a leading coefficient of 1.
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

    /// Scales a factor, and samples its response.
    fn scaled_stage(&mut self, mut coefficients: Coefficients, side: Side) -> Stage {
        let scale = self.normalise(&mut coefficients);
        self.gain_factors.push(GainFactor { value: scale, side });

        let polynomial = Polynomial::new(self.builder.graph(), coefficients.clone());
        let log_size = |sample: &Sample| polynomial.at(self.domain.section_operator(sample.point)).value.ln_abs();
        let log_sizes = self.samples.iter().map(log_size).collect();
        match side {
            Side::Numerator => Stage::of_zeros(coefficients, log_sizes),
            Side::Denominator => Stage::of_poles(coefficients, log_sizes),
        }
    }

    /// Makes the lowest term of a factor 1: at zero frequency, or if it vanishes there, at a typical frequency. Returns
    /// what the factor has been divided by.
    fn normalise(&mut self, coefficients: &mut [Id]) -> Id {
        let frequency = self.typical_frequency();
        let draft = &mut self.builder.draft;
        let lowest = coefficients.iter().position(|&coefficient| !draft.is_zero(coefficient)).unwrap_or(0);
        coefficients[..lowest].fill(Id::ZERO);

        let graph = &mut draft.model.graph;
        let scale = graph.scale(frequency.powi(lowest as i32), coefficients[lowest]);
        for coefficient in &mut coefficients[lowest..] {
            *coefficient = graph.div(*coefficient, scale);
        }
        scale
    }

    /// The frequency of the sample with the greatest gain, rounded to a power of two so that scaling by it is exact.
    fn typical_frequency(&self) -> f64 {
        let Some(peak) = self.samples.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)) else { return 1.0 };
        let frequency = self.domain.section_operator(peak.point).norm();
        frequency.log2().round().exp2()
    }

    /// Multiplies the gain together. So that no partial product leaves the range of a float, it takes the smallest
    /// factor that is left whenever the product so far is large, and the largest otherwise.
    fn multiply_gain(&mut self) -> Id {
        let graph = self.builder.graph();
        self.gain_factors.sort_by(|a, b| a.log_size(graph).total_cmp(&b.log_size(graph)));

        let mut rising = self.gain_factors.iter();
        let mut gain = Id::ONE;
        loop {
            let is_large = graph.nominal(gain).abs() >= 1.0;
            let next = if is_large { rising.next() } else { rising.next_back() };
            let Some(factor) = next else { return gain };

            gain = match factor.side {
                Side::Numerator => graph.mul(gain, factor.value),
                Side::Denominator => graph.div(gain, factor.value),
            };
        }
    }
}

//! Estimates how far the rounding of its coefficients can move the response of a transfer function.
//!
//! A relative change of `e` in the coefficients of a polynomial changes its value by up to `e` times its condition
//! number. That matters on the edge of stability, where the value is the frequency response, and most beside the
//! poles. So the ratio is sampled there. The points scale with the poles, so the unit of time has no bearing.

use super::algebra::Ratio;
use super::factors::{FactorId, Factors};
use super::polynomial::{Evaluation, Polynomial};
use super::realisation::{Cascade, Domain};
use super::roots::roots;
use super::wide::Wide;
use crate::graph::Graph;
use adasim_solve::Complex64;
use std::f64::consts::PI;

/// The points keep this part of their frequency away from the edge of stability, where a pole may lie. It is as if
/// the response were followed for a thousand radians.
const MARGIN: f64 = 1e-3;
/// In radians a sample. A pole at `z = 1` has no frequency of its own, and is followed for a million samples.
const SLOWEST_SAMPLED_POLE: f64 = 1e-6;
/// Poles at `z = 0` shape the response at all frequencies, so this many points are spread round the unit circle.
const POINTS_ON_CIRCLE: usize = 16;

/// The ratio at one point.
pub struct Sample {
    /// The value of `s` or `z`.
    pub point: Complex64,
    /// The value of the ratio there, worked out from the factors that the deck gave.
    pub response: Wide,
    /// The gain here, as a part of the greatest. An error in a numerator matters only where the gain is high.
    pub weight: f64,
}

/// How sensitive a ratio is to rounding, in each of two forms.
pub struct Conditioning {
    /// The points that it was judged at. They also serve to check and to arrange a cascade.
    pub samples: Vec<Sample>,
    /// The worst condition number of the ratio in the factors that the deck gave.
    pub as_written: f64,
    /// The same with those multiplied out.
    pub expanded: f64,
}

impl Conditioning {
    /// Samples a ratio near its poles.
    ///
    /// A run of finite length sees nothing slower than `slowest_rate`, which is by the unit of time or by the sample.
    /// The points keep that much further from the edge of stability. Zero stands for an endless run.
    pub fn new(factors: &Factors, ratio: &Ratio, domain: Domain, slowest_rate: f64) -> Self {
        let points = sample_points(factors, ratio, domain, slowest_rate);
        let numerators = evaluate(factors, &ratio.numerator, &points);
        let denominators = evaluate(factors, &ratio.denominator, &points);

        let response = |index: usize| numerators[index].value / denominators[index].value;
        let log_peak = (0..points.len()).map(|index| response(index).ln_abs()).fold(f64::NEG_INFINITY, f64::max);

        let mut conditioning = Self { samples: vec![], as_written: 1.0, expanded: 1.0 };
        for (index, &point) in points.iter().enumerate() {
            let response = response(index);
            let weight = (response.ln_abs() - log_peak).exp();
            conditioning.add_sample(Sample { point, response, weight }, numerators[index], denominators[index]);
        }
        conditioning
    }

    /// Takes the condition numbers at one point into the worst so far.
    fn add_sample(&mut self, sample: Sample, numerator: Evaluation, denominator: Evaluation) {
        let as_written = denominator.condition_as_written.max(sample.weight * numerator.condition_as_written);
        let expanded = denominator.condition_expanded.max(sample.weight * numerator.condition_expanded);

        self.as_written = self.as_written.max(as_written);
        self.expanded = self.expanded.max(expanded);
        self.samples.push(sample);
    }

    /// A bound on the relative error of the response: that of the cascade if there is one, or else of the direct form.
    pub fn error_bound(&self, graph: &Graph, cascade: Option<&Cascade>, domain: Domain) -> f64 {
        match cascade {
            Some(cascade) => f64::EPSILON * self.as_written + self.mismatch(graph, cascade, domain),
            None => f64::EPSILON * self.expanded,
        }
    }

    /// How far the response of a cascade is from the samples, as a part of the greatest gain.
    fn mismatch(&self, graph: &Graph, cascade: &Cascade, domain: Domain) -> f64 {
        let mut sections = Vec::new();
        for section in &cascade.sections {
            let numerator = Polynomial::new(graph, section.numerator.clone());
            let denominator = Polynomial::new(graph, section.denominator.clone());
            sections.push([numerator, denominator]);
        }

        let mut worst = 0.0f64;
        for sample in &self.samples {
            let point = domain.section_operator(sample.point);
            let mut response = Wide::new(graph.nominal(cascade.gain));
            for [numerator, denominator] in &sections {
                response = response * numerator.at(point).value / denominator.at(point).value;
            }
            worst = worst.max(sample.weight * response.relative_error(sample.response));
        }
        worst
    }
}

/// A product of factors at each of the points.
fn evaluate(factors: &Factors, members: &[FactorId], points: &[Complex64]) -> Vec<Evaluation> {
    let product = factors.product(members);
    points.iter().map(|&point| product.at(point)).collect()
}

/// The values of `s` or `z` to sample at. Each pole gives two: at the frequency of its ringing, and at its corner.
fn sample_points(factors: &Factors, ratio: &Ratio, domain: Domain, slowest_rate: f64) -> Vec<Complex64> {
    let mut distinct_factors = ratio.denominator.clone();
    distinct_factors.sort_unstable();
    distinct_factors.dedup();
    let poles = distinct_factors.into_iter().flat_map(|id| roots(factors, id));

    // The points are chosen in the plane of `s`, which for a sampled ratio is that of `ln z`.
    let mut points = Vec::new();
    for pole in poles.filter(|&pole| pole != Complex64::ZERO) {
        let pole = match domain {
            Domain::Continuous => pole,
            Domain::Sampled if pole.ln().norm() < f64::EPSILON.sqrt() => Complex64::from(-SLOWEST_SAMPLED_POLE),
            Domain::Sampled => pole.ln(),
        };

        // An unstable pole is passed on its right, as far off as a stable one is from the axis.
        let growth = 2.0 * pole.re.max(0.0) + MARGIN * pole.norm();
        points.push(Complex64::new(growth + slowest_rate, pole.im.abs()));
        points.push(Complex64::new(growth + slowest_rate, pole.norm()));
    }

    if domain == Domain::Sampled {
        for step in 0..=POINTS_ON_CIRCLE {
            let angle = PI * step as f64 / POINTS_ON_CIRCLE as f64;
            points.push(Complex64::new(MARGIN + slowest_rate, angle));
        }
        for point in &mut points {
            *point = point.exp();
        }
    }
    points
}

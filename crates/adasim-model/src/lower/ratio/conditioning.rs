//! How far rounding can move the response of a ratio.
//!
//! A relative change of `e` in the coefficients of a polynomial changes its value by up to `e` times its condition
//! number. That matters on the edge of stability, where the value is the frequency response, and most beside the
//! poles. So the ratio is sampled there. The points scale with the poles, so the unit of time has no bearing.

use super::factors::Factors;
use super::roots::roots;
use super::wide::Wide;
use super::{Domain, Ratio};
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
    pub point: Complex64,
    pub response: Wide,
    /// The gain here, as a part of the greatest. An error in a numerator matters only where the gain is high.
    pub weight: f64,
}

pub struct Conditioning {
    pub samples: Vec<Sample>,
    /// The worst condition number of the ratio in the factors that the deck gave.
    pub as_written: f64,
    /// The same with those multiplied out.
    pub expanded: f64,
}

impl Conditioning {
    /// A run of finite length sees nothing slower than `slowest_rate`, which is by the unit of time or by the sample.
    pub fn new(factors: &Factors, ratio: &Ratio, domain: Domain, slowest_rate: f64) -> Self {
        let points = points(factors, ratio, domain, slowest_rate);
        let [above, below] = [&ratio.above, &ratio.below].map(|members| {
            let product = factors.product(members);
            points.iter().map(|&point| product.at(point)).collect::<Vec<_>>()
        });
        let responses: Vec<_> = above.iter().zip(&below).map(|(above, below)| above.value / below.value).collect();
        let peak = responses.iter().map(|response| response.ln_abs()).fold(f64::NEG_INFINITY, f64::max);

        let mut conditioning = Self { samples: vec![], as_written: 1.0, expanded: 1.0 };
        for (index, response) in responses.into_iter().enumerate() {
            let weight = (response.ln_abs() - peak).exp();
            let as_written = below[index].condition_as_written.max(weight * above[index].condition_as_written);
            let expanded = below[index].condition_expanded.max(weight * above[index].condition_expanded);
            conditioning.as_written = conditioning.as_written.max(as_written);
            conditioning.expanded = conditioning.expanded.max(expanded);
            conditioning.samples.push(Sample { point: points[index], response, weight });
        }
        conditioning
    }
}

/// Two for each pole: at the frequency of its ringing, and at its corner frequency.
fn points(factors: &Factors, ratio: &Ratio, domain: Domain, slowest_rate: f64) -> Vec<Complex64> {
    let mut distinct = ratio.below.clone();
    distinct.sort_unstable();
    distinct.dedup();

    let mut points = Vec::new();
    let poles = distinct.into_iter().flat_map(|id| roots(factors, id));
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
        let angles = (0..=POINTS_ON_CIRCLE).map(|turn| PI * turn as f64 / POINTS_ON_CIRCLE as f64);
        points.extend(angles.map(|angle| Complex64::new(MARGIN + slowest_rate, angle)));
        for point in &mut points {
            *point = point.exp();
        }
    }
    points
}

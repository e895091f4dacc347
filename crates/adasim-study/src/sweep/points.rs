//! The points of a sweep: the grid of all combinations of its axes.
//!
//! No list of points is kept. Each is worked out from its number alone, random samples included, so a sweep of any size
//! takes no memory, and a shard or a resumed sweep can begin anywhere. These values are in users' sweep files, so they
//! must not change between releases.

use adasim_model::{Axis, AxisValues, Distribution, Label};
use adasim_solve::random;

/// The powers of ten by which a value is tried for being a short decimal.
const DECIMAL_SCALES: [f64; 7] = [1.0, 1e3, 1e6, 1e9, 1e12, 1e15, 1e18];
/// A decimal counts as short only if its last place is a thousand times the rounding error, or more.
const COARSEST_ROUNDING: f64 = 1e-3;
/// A logarithm and a power make about this many times the rounding error of an interpolation.
const LOGARITHMIC_ROUNDING: f64 = 8.0;

/// A grid of axes. Points are numbered from 0, with the last axis varying fastest.
#[derive(Debug, Clone)]
pub struct Points {
    /// One for each `sweep` card. An axis may move several parameters together.
    pub axes: Vec<Axis>,
}

impl Points {
    pub fn count(&self) -> u64 {
        self.axes.iter().map(|axis| axis.count).product()
    }

    /// The swept parameters, axis by axis. The values of a point are in this order.
    pub fn labels(&self) -> Vec<Label> {
        self.axes.iter().flat_map(|axis| axis.parameters.clone()).collect()
    }

    /// Writes the point with this number into `values`, which has a place for each swept parameter.
    pub fn fill(&self, index: u64, values: &mut [f64]) {
        // The number is read as digits of mixed radix, the last axis first.
        let mut higher_digits = index;
        let mut end = values.len();
        for (axis_number, axis) in self.axes.iter().enumerate().rev() {
            let step = higher_digits % axis.count;
            higher_digits /= axis.count;

            let start = end - axis.parameters.len();
            for (parameter, value) in values[start..end].iter_mut().enumerate() {
                *value = value_on_axis(axis, axis_number, step, parameter);
            }
            end = start;
        }
    }

    /// A point at which no parameter is likely to have a special value. It is a little past the middle of each axis,
    /// since the middle of a symmetric range is zero.
    pub(crate) fn typical(&self) -> Vec<f64> {
        let mut index = 0;
        for axis in &self.axes {
            let step = axis.count / 2 + axis.count / 7;
            index = index * axis.count + step;
        }

        let mut values = vec![0.0; self.labels().len()];
        self.fill(index, &mut values);
        values
    }
}

/// The value that one of the axis's parameters has at this `step` along it.
fn value_on_axis(axis: &Axis, axis_number: usize, step: u64, parameter: usize) -> f64 {
    match &axis.values {
        AxisValues::Columns(columns) => columns[parameter][step as usize],
        &AxisValues::Span { first, .. } if step == 0 => first,
        &AxisValues::Span { last, .. } if step + 1 == axis.count => last,
        &AxisValues::Span { first, last, log } => {
            let fraction = step as f64 / (axis.count - 1) as f64;
            if log { between_logarithmically(first, last, fraction) } else { between(first, last, fraction) }
        }
        AxisValues::Random { draws, seed, latin } => {
            // Each parameter of each axis has a stream of its own.
            let stream = random::mix(*seed, (axis_number as u64) << 32 | parameter as u64);
            let mut probability = random::uniform(stream, step);
            if *latin {
                // A Latin hypercube has one sample in each of `count` strata of equal probability.
                let stratum = random::shuffle(stream, step, axis.count);
                probability = ((stratum as f64 + probability) / axis.count as f64).min(1f64.next_down());
            }
            quantile(draws[parameter], probability)
        }
    }
}

fn between(first: f64, last: f64, fraction: f64) -> f64 {
    let value = first * (1.0 - fraction) + last * fraction;
    without_rounding_error(value, first.abs().max(last.abs()))
}

/// Both ends have the same sign.
fn between_logarithmically(first: f64, last: f64, fraction: f64) -> f64 {
    let exponent = first.abs().log10() * (1.0 - fraction) + last.abs().log10() * fraction;
    let value = 10f64.powf(exponent).copysign(first);
    without_rounding_error(value, LOGARITHMIC_ROUNDING * value.abs())
}

/// The value below which a distribution has this probability.
fn quantile(distribution: Distribution, probability: f64) -> f64 {
    match distribution {
        Distribution::Uniform { low, high } => low + (high - low) * probability,
        Distribution::Normal { mean, deviation } => mean + deviation * random::normal_quantile(probability),
    }
}

/// The short decimal that is within rounding of `value`, if there is one. So a grid in tenths reads 0.3, and not
/// 0.30000000000000004. `magnitude` is the size of the numbers that the value was computed from.
fn without_rounding_error(value: f64, magnitude: f64) -> f64 {
    let rounding = 2.0 * f64::EPSILON * magnitude;
    for scale in DECIMAL_SCALES {
        if rounding * scale < COARSEST_ROUNDING {
            let nearest_whole = (value * scale + 0.5f64.copysign(value)) as i64;
            let decimal = nearest_whole as f64 / scale;
            if (decimal - value).abs() <= rounding {
                return decimal;
            }
        }
    }
    value
}

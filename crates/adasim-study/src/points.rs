//! The points of a sweep. Any one of them can be had from its number alone.

use adasim_model::{Axis, AxisValues, Distribution, Label};
use adasim_solve::random;

/// A grid of axes, the last varying fastest.
#[derive(Debug, Clone)]
pub struct Points {
    pub axes: Vec<Axis>,
}

impl Points {
    pub fn count(&self) -> u64 {
        self.axes.iter().map(|axis| axis.count).product()
    }

    pub fn labels(&self) -> Vec<Label> {
        self.axes.iter().flat_map(|axis| axis.parameters.clone()).collect()
    }

    pub fn fill(&self, mut index: u64, values: &mut [f64]) {
        let mut end = values.len();
        for (place, axis) in self.axes.iter().enumerate().rev() {
            let own = &mut values[end - axis.parameters.len()..end];
            own.iter_mut()
                .enumerate()
                .for_each(|(parameter, value)| *value = along(axis, place, index % axis.count, parameter));
            (index, end) = (index / axis.count, end - own.len());
        }
    }

    /// The middle of each axis, where no parameter is likely to have a special value.
    pub fn typical(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.labels().len()];
        self.fill(
            self.axes.iter().fold(0, |index, axis| index * axis.count + (axis.count / 2 + axis.count / 7)),
            &mut values,
        );
        values
    }
}

/// Takes off the last bit of rounding, so that a grid in tenths reads 0.3 and not 0.30000000000000004.
fn tidy(value: f64, beside: f64) -> f64 {
    let rounding = 2.0 * f64::EPSILON * beside;
    let scales = [1.0, 1e3, 1e6, 1e9, 1e12, 1e15, 1e18].into_iter().filter(|scale| rounding * scale < 1e-3);
    scales
        .map(|scale| ((value * scale + 0.5f64.copysign(value)) as i64) as f64 / scale)
        .find(|near| (near - value).abs() <= rounding)
        .unwrap_or(value)
}

fn along(axis: &Axis, place: usize, index: u64, parameter: usize) -> f64 {
    match &axis.values {
        AxisValues::Columns(columns) => columns[parameter][index as usize],
        &AxisValues::Span { first, .. } if index == 0 => first,
        &AxisValues::Span { last, .. } if index + 1 == axis.count => last,
        &AxisValues::Span { first, last, log } => {
            let part = index as f64 / (axis.count - 1) as f64;
            if log {
                let value = 10f64.powf(first.abs().log10() * (1.0 - part) + last.abs().log10() * part).copysign(first);
                tidy(value, 8.0 * value.abs())
            } else {
                tidy(first * (1.0 - part) + last * part, first.abs().max(last.abs()))
            }
        }
        AxisValues::Random { draws, seed, latin } => {
            let stream = random::mix(*seed, (place as u64) << 32 | parameter as u64);
            let mut part = random::uniform(stream, index);
            if *latin {
                part = ((random::shuffle(stream, index, axis.count) as f64 + part) / axis.count as f64)
                    .min(1f64.next_down());
            }
            match draws[parameter] {
                Distribution::Uniform { low, high } => low + (high - low) * part,
                Distribution::Normal { mean, deviation } => mean + deviation * random::normal_quantile(part),
            }
        }
    }
}

//! Round values along an axis, and their labels.

use super::Scale;

/// Past this many digits in common, labels show the difference from an offset.
const MAX_SHARED_DIGITS: usize = 4;

#[derive(Debug, Default)]
pub struct Ticks {
    pub major: Vec<(f64, String)>,
    pub minor: Vec<f64>,
    /// What the labels leave out, such as `− 1000`.
    offset: Option<String>,
}

impl Ticks {
    /// At most about `count` intervals.
    pub fn new(scale: &Scale, count: usize) -> Self {
        let count = count.max(3);
        if scale.log && scale.high / scale.low >= 10.0 { logarithmic(scale, count) } else { linear(scale, count) }
    }

    /// The axis label, with the offset that the tick labels leave out.
    pub fn caption(&self, label: &str) -> String {
        match &self.offset {
            Some(offset) if label.is_empty() => format!("value {offset}"),
            Some(offset) => format!("{label} {offset}"),
            None => label.to_owned(),
        }
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `rough`, as digit and exponent.
pub fn round_step(rough: f64) -> (i64, i32) {
    let exponent = rough.log10().floor().clamp(-323.0, 308.0) as i32;
    let digit = [1, 2, 5].into_iter().find(|&digit| decimal(digit, exponent) >= rough * (1.0 - 1e-9));
    digit.map_or((1, exponent + 1), |digit| (digit, exponent))
}

/// The float nearest to `digits` times ten to the `exponent`, which a product would miss.
pub fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN)
}

fn linear(scale: &Scale, count: usize) -> Ticks {
    let rough = (scale.high / 2.0 - scale.low / 2.0) / count as f64 * 2.0;
    let angle = [15, 30, 45, 90, 180, 360].into_iter().find(|&angle| angle as f64 >= rough);
    let (digit, exponent) =
        angle.filter(|_| scale.degrees && rough > 10.0).map_or(round_step(rough), |angle| (angle, 0));
    let step = decimal(digit, exponent);
    let (first, last) = ((scale.low / step - 1e-9).ceil() as i64, (scale.high / step + 1e-9).floor() as i64);
    let all: Vec<i64> = (first..=last).take(2 * count).map(|index| index * digit).collect();
    let roundest = all.iter().rev().max_by_key(|&&digits| (1..18).take_while(|&n| digits % 10i64.pow(n) == 0).count());
    let offset = roundest.copied().filter(|_| scale.shared_digits() > MAX_SHARED_DIGITS).unwrap_or(0);

    let largest = all.iter().map(|digits| decimal(digits - offset, exponent).abs()).fold(0.0, f64::max);
    // All labels share one power of ten, so that they can be compared at a glance.
    let power =
        if (1e-3..1e6).contains(&largest) || largest == 0.0 { 0 } else { (largest.log10() + 1e-9).floor() as i32 };
    let label = |digits: i64| {
        let mantissa = format!("{:.*}", (power - exponent).max(0) as usize, decimal(digits, exponent - power));
        match (digits, power) {
            (0, _) => "0".to_owned(),
            (_, 0) => mantissa.replace('-', "−"),
            _ => format!("{mantissa}e{power}").replace('-', "−"),
        }
    };
    let sign = if offset < 0 { '+' } else { '−' };
    Ticks {
        major: all.iter().map(|&at| (decimal(at, exponent), label(at - offset))).collect(),
        minor: Vec::new(),
        offset: (offset != 0).then(|| format!("{sign} {}", number(decimal(offset.abs(), exponent)))),
    }
}

fn logarithmic(scale: &Scale, count: usize) -> Ticks {
    let (low, high) = (scale.low.log10(), scale.high.log10());
    let (digit, exponent) = round_step(((high - low) / count as f64).max(1.0));
    let stride = decimal(digit, exponent) as i32;
    let labels_between = high - low < 2.0;
    let mut ticks = Ticks::default();
    for exponent in low.floor() as i32..=high.ceil() as i32 {
        for digit in 1..=9 {
            let value = decimal(digit, exponent);
            if !(-1e-9..=1.0 + 1e-9).contains(&scale.fraction(value)) {
                continue;
            }
            if (digit == 1 && exponent % stride == 0) || (labels_between && matches!(digit, 2 | 5)) {
                let plain = low >= -4.0 && high < 6.0 || value == 1.0;
                let label = if plain { value.to_string() } else { format!("{value:e}").replace('-', "−") };
                ticks.major.push((value, label));
            } else if stride == 1 && high - low <= 7.0 {
                ticks.minor.push(value);
            }
        }
    }
    ticks
}

/// The shortest text that reads back as `value`, with an exponent if it is far from one.
pub fn number(value: f64) -> String {
    let plain = value == 0.0 || (1e-4..1e7).contains(&value.abs());
    if plain { (value + 0.0).to_string() } else { format!("{value:e}") }.replace('-', "−")
}

pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().ok().filter(|near: &f64| near.is_finite()).unwrap_or(value)
}

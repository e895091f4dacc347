//! Chooses round values along an axis, and their labels.
//!
//! A linear axis has ticks at the multiples of a step, which is 1, 2 or 5 times a power of ten. A logarithmic axis has
//! them at powers of ten, unless it covers less than a decade.
//!
//! Where the range is a small ripple on a large value, labels in full would be long and all alike. They then show the
//! difference from an *offset*, and the axis's label says so, as in `v − 1000000`.

use super::numbers::{Decimal, SLACK, number, with_minus_signs};
use super::scale::Scale;
use std::ops::Range;

/// No axis is asked for fewer intervals than this.
pub const FEWEST_INTERVALS: usize = 3;
/// Past this many digits in common, labels show the difference from an offset.
const MAX_SHARED_DIGITS: usize = 4;
/// If the largest label of a linear axis is of such a magnitude, the labels have no exponent.
const PLAIN_MAGNITUDES: Range<f64> = 1e-3..1e6;
/// The most zeros that are looked for at the end of a number. An `i64` has room for no more than 18.
const MOST_ZEROS: u32 = 17;

/// The steps that an axis of angles prefers,
const ANGLE_STEPS: [i64; 6] = [15, 30, 45, 90, 180, 360];
/// where it needs a step of more degrees than this.
const LONGEST_DECIMAL_ANGLE: f64 = 10.0;

/// A logarithmic axis of fewer decades than this also has labels at 2 and 5 times each power of ten,
const DECADES_FOR_EXTRA_LABELS: f64 = 2.0;
/// and one of no more decades than this has minor ticks.
const DECADES_FOR_MINOR_TICKS: f64 = 7.0;
/// A logarithmic axis that keeps within these powers of ten has labels without an exponent.
const PLAIN_DECADES: Range<f64> = -4.0..6.0;

/// A value that is marked and named on an axis.
#[derive(Debug)]
pub struct Tick {
    /// The value itself, with no offset taken from it.
    pub value: f64,
    /// What is written beside it.
    pub label: String,
}

/// The ticks of one axis, in ascending order.
#[derive(Debug, Default)]
pub struct Ticks {
    /// The ticks that have labels.
    pub major: Vec<Tick>,
    /// The values that have only a faint line of the grid.
    pub minor: Vec<f64>,
    /// What has been done to the values to give the labels, such as `− 1000`.
    offset: Option<String>,
}

impl Ticks {
    /// Ticks that divide a scale into at most about so many intervals.
    pub fn new(scale: &Scale, intervals: usize) -> Self {
        let intervals = intervals.max(FEWEST_INTERVALS);
        let covers_a_decade = scale.log && scale.high / scale.low >= 10.0;
        if covers_a_decade { logarithmic(scale, intervals) } else { linear(scale, intervals) }
    }

    /// The axis's label, followed by the offset if there is one.
    pub fn caption(&self, label: &str) -> String {
        match &self.offset {
            Some(offset) if label.is_empty() => format!("value {offset}"),
            Some(offset) => format!("{label} {offset}"),
            None => label.to_owned(),
        }
    }
}

/// Ticks at the multiples of a round step.
fn linear(scale: &Scale, intervals: usize) -> Ticks {
    let step = linear_step(scale, intervals);
    let first = (scale.low / step.value() - SLACK).ceil() as i64;
    let last = (scale.high / step.value() + SLACK).floor() as i64;
    let values: Vec<Decimal> = (first..=last).take(2 * intervals).map(|multiple| step.times(multiple)).collect();

    // All of these have the exponent of the step, so they can be subtracted by their digits.
    let offset = if scale.shared_digits() > MAX_SHARED_DIGITS { roundest_digits(&values) } else { 0 };
    let shown: Vec<Decimal> = values.iter().map(|value| Decimal { digits: value.digits - offset, ..step }).collect();

    let power = common_power(&shown);
    let tick = |(value, &shown): (&Decimal, &Decimal)| Tick { value: value.value(), label: linear_label(shown, power) };
    Ticks {
        major: values.iter().zip(&shown).map(tick).collect(),
        minor: Vec::new(),
        offset: describe_offset(Decimal { digits: offset, ..step }),
    }
}

/// The shortest round step that divides a scale into no more than so many intervals.
fn linear_step(scale: &Scale, intervals: usize) -> Decimal {
    let rough = scale.length_of_part(intervals as f64);
    if scale.degrees
        && rough > LONGEST_DECIMAL_ANGLE
        && let Some(angle) = ANGLE_STEPS.into_iter().find(|&angle| angle as f64 >= rough)
    {
        return Decimal { digits: angle, exponent: 0 };
    }
    Decimal::round_step(rough)
}

/// The digits of the value that ends in most zeros, and of the first such among equals.
fn roundest_digits(values: &[Decimal]) -> i64 {
    let zeros_at_end = |digits: &i64| (1..=MOST_ZEROS).take_while(|&zeros| digits % 10i64.pow(zeros) == 0).count();
    // Of equals, `max_by_key` gives the last.
    values.iter().rev().map(|value| value.digits).max_by_key(zeros_at_end).unwrap_or(0)
}

/// The exponent that all the labels of an axis are written with, so that they can be compared at a glance.
fn common_power(values: &[Decimal]) -> i32 {
    let largest = values.iter().map(|value| value.value().abs()).fold(0.0, f64::max);
    if largest == 0.0 || PLAIN_MAGNITUDES.contains(&largest) { 0 } else { (largest.log10() + SLACK).floor() as i32 }
}

/// A value written with this exponent, and with as many decimal places as its digits need.
fn linear_label(value: Decimal, power: i32) -> String {
    if value.digits == 0 {
        return "0".to_owned();
    }
    let mantissa = Decimal { exponent: value.exponent - power, ..value }.value();
    let places = (power - value.exponent).max(0) as usize;
    let text = if power == 0 { format!("{mantissa:.places$}") } else { format!("{mantissa:.places$}e{power}") };
    with_minus_signs(&text)
}

/// The subtraction of an offset as text, unless it is zero.
fn describe_offset(offset: Decimal) -> Option<String> {
    if offset.digits == 0 {
        return None;
    }
    let sign = if offset.digits < 0 { '+' } else { '−' };
    Some(format!("{sign} {}", number(offset.value().abs())))
}

/// Ticks at powers of ten, and at their multiples if there are few decades.
fn logarithmic(scale: &Scale, intervals: usize) -> Ticks {
    let low = scale.low.log10();
    let high = scale.high.log10();
    let decades = high - low;
    let decades_per_label = Decimal::round_step((decades / intervals as f64).max(1.0)).value() as i32;
    let has_extra_labels = decades < DECADES_FOR_EXTRA_LABELS;
    let has_minor_ticks = decades_per_label == 1 && decades <= DECADES_FOR_MINOR_TICKS;
    let has_plain_labels = low >= PLAIN_DECADES.start && high < PLAIN_DECADES.end;

    let mut ticks = Ticks::default();
    for exponent in low.floor() as i32..=high.ceil() as i32 {
        for digits in 1..=9 {
            let value = Decimal { digits, exponent }.value();
            let is_in_range = (-SLACK..=1.0 + SLACK).contains(&scale.fraction(value));
            if !is_in_range {
                continue;
            }

            let is_major = match digits {
                1 => exponent % decades_per_label == 0,
                2 | 5 => has_extra_labels,
                _ => false,
            };
            if is_major {
                let label = if has_plain_labels || value == 1.0 { value.to_string() } else { format!("{value:e}") };
                ticks.major.push(Tick { value, label: with_minus_signs(&label) });
            } else if has_minor_ticks {
                ticks.minor.push(value);
            }
        }
    }
    ticks
}

//! A panel of bars that count samples in bins, such as the results of a Monte Carlo sweep.
//!
//! [`Histogram::of`] chooses the bins and counts the samples. A caller that has counts already may fill the fields in.

use super::axis::Axis;
use super::drawable::Drawable;
use super::frame::Frame;
use super::legend::Entry;
use super::markers::{self, Mark};
use super::numbers::Decimal;
use super::scale::{Scale, Scales};
use crate::rect::Rect;
use crate::svg::Svg;

/// Rice's rule takes twice the cube root of the number of samples as the number of bins. This is half as many again,
/// because rounding their width up merges some.
const BINS_PER_CUBE_ROOT: f64 = 3.0;
/// The number of bins that is aimed at is at least this,
const FEWEST_BINS: f64 = 5.0;
/// and at most this.
const MOST_BINS: f64 = 60.0;

/// The y axis reaches at least this count, or its ticks would fall between whole numbers.
const LEAST_TOP_COUNT: u64 = 5;
/// Where a logarithmic y axis starts, so that a count of one has a bar.
const LOG_BASELINE: f64 = 0.5;
/// The y axis is this many times as long as the tallest bar.
const HEADROOM: f64 = 1.08;
/// The margin on each side of the bars, as a share of their range.
const SIDE_MARGIN: f64 = 0.03;

/// The height in pixels of the lowest bar. One sample among a million is often the one that matters.
const LOWEST_BAR: f64 = 2.0;
const BAR_PAINT: &str = r##"fill="#7fb8d8" stroke="#0072b2" stroke-width="0.7""##;

/// Counts in bins that lie side by side.
#[derive(Clone, Debug, Default)]
pub struct Histogram {
    /// The axis of the samples' values.
    pub x: Axis,
    /// The axis of the counts.
    pub y: Axis,
    /// The edges of the bins in ascending order. There is one more of them than of `counts`.
    pub edges: Vec<f64>,
    /// How many samples lie in each bin.
    pub counts: Vec<u64>,
    /// Labelled vertical lines, such as limits.
    pub marks: Vec<Mark>,
}

impl Histogram {
    /// Counts the samples that `x` can show into at most about 60 bins, with round edges on a linear axis.
    pub fn of(x: impl Into<Axis>, samples: &[f64]) -> Self {
        let x = x.into();
        let samples = samples.iter().copied().filter(|&sample| x.can_show(sample));
        let range = Scale::over(&x, samples.clone());

        let sample_count = samples.clone().count() as f64;
        let bins = (BINS_PER_CUBE_ROOT * sample_count.cbrt()).clamp(FEWEST_BINS, MOST_BINS).ceil();
        let edges = if x.log { even_edges(&range, bins) } else { round_edges(&range, bins) };

        // Only the inner edges are searched, so a sample that rounding puts past an outer one is still counted.
        let inner_edges = &edges[1..edges.len() - 1];
        let mut counts = vec![0; edges.len() - 1];
        for sample in samples {
            let bin = inner_edges.partition_point(|&edge| edge <= sample);
            counts[bin] += 1;
        }
        Self { x, y: "count".into(), edges, counts, marks: Vec::new() }
    }
}

/// The edges of so many bins that look equally wide on a scale.
fn even_edges(range: &Scale, bins: f64) -> Vec<f64> {
    (0..=bins as u32).map(|edge| range.value_at(f64::from(edge) / bins)).collect()
}

/// The edges of at most about so many bins that cover a range, at the multiples of a round width.
fn round_edges(range: &Scale, bins: f64) -> Vec<f64> {
    let width = Decimal::round_step(range.length_of_part(bins));
    let first = (range.low / width.value()).floor() as i64;
    let last = (range.high / width.value()).floor() as i64 + 1;
    (first..=last).map(|multiple| width.times(multiple).value().clamp(f64::MIN, f64::MAX)).collect()
}

impl Drawable for Histogram {
    fn x_axis(&self) -> &Axis {
        &self.x
    }

    fn y_axis(&self) -> &Axis {
        &self.y
    }

    fn scales(&self) -> Scales {
        let marked = self.marks.iter().map(|mark| mark.x);
        let x = Scale::over(&self.x, self.edges.iter().copied().chain(marked));

        let baseline = if self.y.log { LOG_BASELINE } else { 0.0 };
        let tallest = self.counts.iter().copied().fold(LEAST_TOP_COUNT, u64::max);
        let bars = Scale { low: baseline, high: tallest as f64, log: self.y.log, degrees: false };

        Scales { x: x.padded(SIDE_MARGIN), y: Scale { high: bars.value_at(HEADROOM), ..bars } }
    }

    fn legend(&self) -> Vec<Entry> {
        Vec::new()
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame) {
        frame.draw_grid(svg);
        if self.counts.iter().all(|&count| count == 0) {
            frame.say_empty(svg);
        }

        for (edges, &count) in self.edges.windows(2).zip(&self.counts) {
            let left = frame.pixel_x(edges[0]);
            let right = frame.pixel_x(edges[1]);
            if count > 0 && left.is_finite() && right.is_finite() && left < right {
                let bottom = frame.area.bottom;
                let top = frame.pixel_y(count as f64).min(bottom - LOWEST_BAR);
                svg.rect(Rect { left, top, right, bottom }, BAR_PAINT);
            }
        }
        markers::draw(svg, frame, &self.marks, &[]);
    }
}

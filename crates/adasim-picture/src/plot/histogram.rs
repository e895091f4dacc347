//! Counts in bins.

use super::layout::Drawable;
use super::legend::Entry;
use super::ticks::{decimal, round_step};
use super::{Axis, Frame, Mark, Scale, markers};
use crate::svg::{Rect, Svg};

#[derive(Clone, Debug, Default)]
pub struct Histogram {
    pub x: Axis,
    pub y: Axis,
    /// Ascending, and one more than `counts`.
    pub edges: Vec<f64>,
    pub counts: Vec<u64>,
    pub marks: Vec<Mark>,
}

impl Histogram {
    /// Counts the samples that `x` can show into at most about 60 bins, with round edges on a linear axis.
    pub fn of(x: impl Into<Axis>, samples: &[f64]) -> Self {
        let x = x.into();
        let samples = samples.iter().copied().filter(|&sample| x.can_show(sample));
        let scale = Scale::over(&x, samples.clone());
        // Rice's rule, with half as many again because rounding the width up merges bins.
        let bins = (3.0 * (samples.clone().count() as f64).cbrt()).clamp(5.0, 60.0).ceil();
        let edges: Vec<f64> = if x.log {
            (0..=bins as u32).map(|edge| scale.value_at(f64::from(edge) / bins)).collect()
        } else {
            let (digit, exponent) = round_step((scale.high / 2.0 - scale.low / 2.0) / bins * 2.0);
            let width = decimal(digit, exponent);
            let multiples = (scale.low / width).floor() as i64..=(scale.high / width).floor() as i64 + 1;
            multiples.map(|multiple| decimal(multiple * digit, exponent).clamp(f64::MIN, f64::MAX)).collect()
        };
        let mut counts = vec![0; edges.len() - 1];
        for sample in samples {
            counts[edges[1..edges.len() - 1].partition_point(|&edge| edge <= sample)] += 1;
        }
        Self { x, y: "count".into(), edges, counts, marks: Vec::new() }
    }
}

impl Drawable for Histogram {
    fn axes(&self) -> [&Axis; 2] {
        [&self.x, &self.y]
    }

    fn scales(&self) -> [Scale; 2] {
        let x = Scale::over(&self.x, self.edges.iter().copied().chain(self.marks.iter().map(|mark| mark.x)));
        // Up to a count of five, ticks would fall between whole numbers.
        let tallest = self.counts.iter().copied().fold(5, u64::max) as f64;
        let y = Scale { low: if self.y.log { 0.5 } else { 0.0 }, high: tallest, log: self.y.log, degrees: false };
        [x.padded(0.03), Scale { high: y.value_at(1.08), ..y }]
    }

    fn legend(&self) -> Vec<Entry> {
        Vec::new()
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame) {
        frame.draw_grid(svg);
        if self.counts.iter().all(|&count| count == 0) {
            frame.say_empty(svg);
        }
        for (edges, &count) in self.edges.windows(2).zip(&self.counts).filter(|bin| *bin.1 > 0) {
            let (left, right, bottom) = (frame.pixel_x(edges[0]), frame.pixel_x(edges[1]), frame.area.bottom);
            if left.is_finite() && right.is_finite() && left < right {
                // One sample among a million is often the one that matters.
                let top = frame.pixel_y(count as f64).min(bottom - 2.0);
                svg.rect(Rect { left, top, right, bottom }, r##"fill="#7fb8d8" stroke="#0072b2" stroke-width="0.7""##);
            }
        }
        markers::draw(svg, frame, &self.marks, &[]);
    }
}

//! Curves and scattered points on x and y axes.

use std::collections::BTreeSet;

use super::layout::Drawable;
use super::legend::Entry;
use super::markers::{self, Mark, Marker, Shape};
use super::{Axis, Frame, Scale};
use crate::Point;
use crate::reduce::{is_finite, simplify, stretches};
use crate::svg::{self, MUTED, Svg, px};

/// The first six are Okabe and Ito's, which colour-blind readers can tell apart.
const PALETTE: [&str; 10] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#3d3d3d", "#7b4fbf", "#8c613c", "#94a516"];

#[derive(Clone, Debug, Default)]
pub struct Plot {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub markers: Vec<Marker>,
    pub marks: Vec<Mark>,
    /// Keeps the origin in view and draws both axes through it.
    pub zero_axes: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Series {
    /// A series with no name is left out of the legend.
    pub name: String,
    pub points: Vec<Point>,
    pub style: Style,
    /// Series with the same number have the same colour. The default is the series' position.
    pub color: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Solid,
    Dashed,
    /// A shape at each point, and no line.
    Scatter(Shape),
}

impl Style {
    pub(crate) fn is_line(self) -> bool {
        !matches!(self, Self::Scatter(_))
    }
}

impl Series {
    pub fn new(name: impl Into<String>, points: Vec<Point>) -> Self {
        Self { name: name.into(), points, ..Self::default() }
    }

    pub fn styled(self, style: Style) -> Self {
        Self { style, ..self }
    }

    /// Whether this is a line that gives one y for each x, from left to right.
    pub(crate) fn is_function(&self) -> bool {
        self.style.is_line() && self.points.iter().map(|point| point.0).filter(|x| x.is_finite()).is_sorted()
    }
}

impl Plot {
    pub fn new(x: impl Into<Axis>, y: impl Into<Axis>, series: Vec<Series>) -> Self {
        Self { x: x.into(), y: y.into(), series, ..Self::default() }
    }

    pub(crate) fn can_show(&self, &(x, y): &Point) -> bool {
        self.x.can_show(x) && self.y.can_show(y)
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        let series = self.series.iter().flat_map(|series| series.points.iter().copied());
        series.chain(self.markers.iter().map(|marker| (marker.x, marker.y)))
    }

    pub(super) fn is_empty(&self) -> bool {
        !self.points().any(|point| self.can_show(&point))
    }

    pub(super) fn y_range(&self) -> Scale {
        let values = self.points().filter(|point| self.can_show(point)).map(|point| point.1);
        Scale::over(&self.y, values.chain(self.zero_axes.then_some(0.0)))
    }

    /// The colour of each series: distinct ones while they last, and else a ramp in order.
    pub(crate) fn colors(&self) -> Vec<String> {
        let numbers = self.series.iter().enumerate().map(|(position, series)| series.color.unwrap_or(position));
        let last = numbers.clone().max().unwrap_or(0);
        let color = |number: usize| match last < PALETTE.len() {
            true => PALETTE[number].to_owned(),
            false => format!("#{:x}", colorous::TURBO.eval_continuous(0.04 + 0.92 * number as f64 / last as f64)),
        };
        numbers.map(color).collect()
    }
}

/// The x scale of plots that share an axis. Time curves fill it; anything else gets a margin.
pub fn x_scale(plots: &[&Plot]) -> Scale {
    let values = plots.iter().flat_map(|plot| {
        let marks = plot.marks.iter().map(|mark| mark.x);
        plot.points().map(|point| point.0).chain(marks).chain(plot.zero_axes.then_some(0.0))
    });
    let scale = Scale::over(&plots[0].x, values);
    let fills =
        |plot: &&Plot| !plot.zero_axes && plot.markers.is_empty() && plot.series.iter().all(Series::is_function);
    if plots.iter().all(fills) { scale } else { scale.padded(0.05) }
}

impl Drawable for Plot {
    fn axes(&self) -> [&Axis; 2] {
        [&self.x, &self.y]
    }

    fn scales(&self) -> [Scale; 2] {
        [x_scale(&[self]), self.y_range().padded(if self.markers.is_empty() { 0.05 } else { 0.09 })]
    }

    fn legend(&self) -> Vec<Entry> {
        if matches!(&self.series[..], [only] if only.name == self.y.label) {
            return Vec::new();
        }
        let named = self.series.iter().zip(self.colors()).filter(|(series, _)| !series.name.is_empty());
        named.map(|(series, color)| Entry { name: series.name.clone(), color, style: Some(series.style) }).collect()
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame) {
        frame.draw_grid(svg);
        if self.zero_axes && self.x.can_show(0.0) {
            frame.vertical_line(svg, 0.0, &svg::stroke(MUTED, 1.0));
        }
        if self.zero_axes && self.y.can_show(0.0) {
            frame.horizontal_line(svg, 0.0, &svg::stroke(MUTED, 1.0));
        }
        if self.is_empty() {
            frame.say_empty(svg);
        }
        for (series, color) in self.series.iter().zip(self.colors()) {
            let pixels: Vec<Point> = self.thin(series, 32_768).into_iter().map(|point| frame.pixel(point)).collect();
            let is_crowded = self.series.len() > PALETTE.len() || (pixels.len() > 8000 && !series.is_function());
            let width = if is_crowded { 1.0 } else { 1.7 };
            svg.raw(r#"<g class="series">"#);
            draw_points(svg, &pixels, series.style, &color, width);
            svg.raw("</g>");
        }
        markers::draw(svg, frame, &self.marks, &self.markers);
    }
}

pub fn draw_points(svg: &mut Svg, pixels: &[Point], style: Style, color: &str, width: f64) {
    if let Style::Scatter(shape) = style {
        let mut taken = BTreeSet::new();
        let distinct = pixels.iter().filter(|at| is_finite(at) && taken.insert((at.0 as i32, at.1 as i32)));
        return shape.draw(svg, distinct.copied(), if pixels.len() > 200 { 2.0 } else { 4.5 }, color);
    }
    let (mut line, mut lone_points) = (String::new(), Vec::new());
    for stretch in stretches(pixels) {
        if stretch.iter().all(|at| *at == stretch[0]) {
            lone_points.push(stretch[0]);
            continue;
        }
        for index in simplify(stretch, 0.1) {
            let (x, y) = stretch[index];
            line += &format!("{}{} {}", if index == 0 { 'M' } else { 'L' }, px(x), px(y));
        }
    }
    let dashes = if style == Style::Dashed { r#" stroke-dasharray="6 4""# } else { "" };
    svg.path(&line, &(svg::stroke(color, width) + dashes));
    Shape::Dot.draw(svg, lone_points.into_iter(), 2.0, color);
}

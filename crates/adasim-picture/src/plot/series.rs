//! A series, which is one curve or one cloud of points in a plot, and how it is drawn once it is in pixels.
//!
//! Nothing is written that could not be seen. A line is simplified to within a tenth of a pixel, and a cloud has at
//! most one shape on each pixel.

use std::collections::BTreeSet;

use super::shape::Shape;
use crate::Point;
use crate::reduce::{is_finite, simplify, stretches};
use crate::svg::{self, Svg, px};

/// How far, in pixels, a line that is drawn may stray from its points.
const LINE_TOLERANCE: f64 = 0.1;
/// The radius of the shapes of a scatter plot.
const SHAPE_RADIUS: f64 = 4.5;
/// The radius where there are many of them, and of the dot that shows a point between two gaps of a line.
const SMALL_RADIUS: f64 = 2.0;
/// More points than this are many.
const MAX_LARGE_SHAPES: usize = 200;

/// Some points, with their name and their look.
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// What the legend calls it. A series with no name is left out of the legend.
    pub name: String,
    /// The points, in the order in which a line joins them.
    pub points: Vec<Point>,
    /// Whether they are joined, and how.
    pub style: Style,
    /// The number of its colour, so that several series can have the same one. The default is the series' position.
    pub color: Option<usize>,
}

/// How the points of a series are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// An unbroken line through them.
    #[default]
    Solid,
    /// A dashed line through them.
    Dashed,
    /// A shape at each point, and no line.
    Scatter(Shape),
}

impl Style {
    /// Whether the points are joined.
    pub(crate) fn is_line(self) -> bool {
        !matches!(self, Self::Scatter(_))
    }
}

impl Series {
    /// A solid line in the next colour.
    pub fn new(name: impl Into<String>, points: Vec<Point>) -> Self {
        Self { name: name.into(), points, ..Self::default() }
    }

    /// This series in another style.
    pub fn styled(self, style: Style) -> Self {
        Self { style, ..self }
    }

    /// Whether this is the graph of a function: a line that never turns back to the left, as a curve against time is.
    pub(crate) fn is_function(&self) -> bool {
        self.style.is_line() && self.points.iter().map(|&(x, _)| x).filter(|x| x.is_finite()).is_sorted()
    }
}

/// Draws points that are in pixels. `width` is that of the line, if the style has one.
pub fn draw_points(svg: &mut Svg, pixels: &[Point], style: Style, color: &str, width: f64) {
    match style {
        Style::Solid => draw_line(svg, pixels, color, &svg::stroke(color, width)),
        Style::Dashed => draw_line(svg, pixels, color, &(svg::stroke(color, width) + r#" stroke-dasharray="6 4""#)),
        Style::Scatter(shape) => draw_scatter(svg, pixels, shape, color),
    }
}

/// Joins points with a line, which is broken at the gaps. A stretch of no length would not show, and so gets a dot.
fn draw_line(svg: &mut Svg, pixels: &[Point], color: &str, paint: &str) {
    let mut path = String::new();
    let mut lone_points = Vec::new();
    for stretch in stretches(pixels) {
        if stretch.iter().all(|&point| point == stretch[0]) {
            lone_points.push(stretch[0]);
            continue;
        }
        for index in simplify(stretch, LINE_TOLERANCE) {
            let command = if index == 0 { 'M' } else { 'L' };
            let (x, y) = stretch[index];
            path += &format!("{command}{} {}", px(x), px(y));
        }
    }

    svg.path(&path, paint);
    Shape::Dot.draw(svg, &lone_points, SMALL_RADIUS, color);
}

/// Draws a shape at the first point on each pixel.
fn draw_scatter(svg: &mut Svg, pixels: &[Point], shape: Shape, color: &str) {
    let mut taken = BTreeSet::new();
    let mut centers = Vec::new();
    for &(x, y) in pixels.iter().filter(|point| is_finite(point)) {
        let is_first_on_pixel = taken.insert((x as i32, y as i32));
        if is_first_on_pixel {
            centers.push((x, y));
        }
    }

    let radius = if pixels.len() > MAX_LARGE_SHAPES { SMALL_RADIUS } else { SHAPE_RADIUS };
    shape.draw(svg, &centers, radius, color);
}

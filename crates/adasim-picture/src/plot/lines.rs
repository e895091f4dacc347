//! The commonest panel: curves and scattered points on x and y axes.
//!
//! This file chooses the plot's ranges, colours and legend. Each series is thinned by `thin.rs`, mapped to pixels by
//! the frame, and drawn by `series.rs`.

use super::axis::Axis;
use super::drawable::Drawable;
use super::frame::Frame;
use super::legend::{Entry, Sample};
use super::markers::{self, Mark, Marker};
use super::scale::{Scale, Scales};
use super::series::{Series, draw_points};
use super::thin::thin;
use crate::Point;
use crate::svg::{self, MUTED, Svg};

/// The colours of up to ten series. The first six are Okabe and Ito's, which colour-blind readers can tell apart.
const PALETTE: [&str; 10] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#3d3d3d", "#7b4fbf", "#8c613c", "#94a516"];
/// More series take their colours from the Turbo ramp. They start this far along it, since its ends are nearly black,
const RAMP_START: f64 = 0.04;
/// and cover this much of it.
const RAMP_LENGTH: f64 = 0.92;

/// The margin on each side of the data, as a share of its range.
const MARGIN: f64 = 0.05;
/// The margin above and below where there are markers, whose labels need room.
const MARGIN_FOR_LABELS: f64 = 0.09;

/// A series is thinned to about this many points.
const POINTS_PER_SERIES: usize = 32_768;
/// The width of a curve, in pixels.
const LINE_WIDTH: f64 = 1.7;
/// The width where lines lie so close that they would run together: those of many series, or of a long orbit.
const THIN_LINE_WIDTH: f64 = 1.0;
/// An orbit of more points than this is long.
const LONG_ORBIT: usize = 8000;

/// A panel of curves and scattered points.
#[derive(Clone, Debug, Default)]
pub struct Plot {
    /// The axis along the bottom.
    pub x: Axis,
    /// The axis up the left side.
    pub y: Axis,
    /// The data. In a picture, later series are drawn over earlier ones.
    pub series: Vec<Series>,
    /// Labelled points.
    pub markers: Vec<Marker>,
    /// Labelled vertical lines.
    pub marks: Vec<Mark>,
    /// Whether to keep the origin in view, and draw both axes through it.
    pub zero_axes: bool,
}

impl Plot {
    /// A plot of some series, with no markers or marks.
    pub fn new(x: impl Into<Axis>, y: impl Into<Axis>, series: Vec<Series>) -> Self {
        Self { x: x.into(), y: y.into(), series, ..Self::default() }
    }

    /// Whether a point has a place on both axes.
    pub(crate) fn can_show(&self, &(x, y): &Point) -> bool {
        self.x.can_show(x) && self.y.can_show(y)
    }

    /// The points of all the series and the markers.
    fn points(&self) -> impl Iterator<Item = Point> {
        let of_series = self.series.iter().flat_map(|series| series.points.iter().copied());
        of_series.chain(self.markers.iter().map(|marker| (marker.x, marker.y)))
    }

    /// The value that each axis must reach whatever the data, if there is one.
    fn required_origin(&self) -> Option<f64> {
        self.zero_axes.then_some(0.0)
    }

    /// Every value that the x axis must reach.
    fn x_values(&self) -> impl Iterator<Item = f64> {
        let of_marks = self.marks.iter().map(|mark| mark.x);
        self.points().map(|(x, _)| x).chain(of_marks).chain(self.required_origin())
    }

    /// The range of y over the points that can be shown, with no margin.
    pub(super) fn y_range(&self) -> Scale {
        let values = self.points().filter(|point| self.can_show(point)).map(|(_, y)| y);
        Scale::over(&self.y, values.chain(self.required_origin()))
    }

    /// Whether the plot has only graphs of functions, which may run right up to the sides of the box.
    fn may_fill_width(&self) -> bool {
        !self.zero_axes && self.markers.is_empty() && self.series.iter().all(Series::is_function)
    }

    /// The colour of each series: from the palette if that has enough, and else in order along a ramp.
    pub(crate) fn colors(&self) -> Vec<String> {
        let numbers = self.series.iter().enumerate().map(|(position, series)| series.color.unwrap_or(position));
        let last = numbers.clone().max().unwrap_or(0);
        if last < PALETTE.len() {
            return numbers.map(|number| PALETTE[number].to_owned()).collect();
        }

        let from_ramp = |number: usize| {
            let along = RAMP_START + RAMP_LENGTH * number as f64 / last as f64;
            format!("#{:x}", colorous::TURBO.eval_continuous(along))
        };
        numbers.map(from_ramp).collect()
    }

    /// Draws the lines x = 0 and y = 0, each if its axis has a zero.
    fn draw_zero_axes(&self, svg: &mut Svg, frame: &Frame) {
        let paint = svg::stroke(MUTED, 1.0);
        if self.x.can_show(0.0) {
            frame.vertical_line(svg, 0.0, &paint);
        }
        if self.y.can_show(0.0) {
            frame.horizontal_line(svg, 0.0, &paint);
        }
    }

    /// Draws one of the plot's series.
    fn draw_series(&self, svg: &mut Svg, frame: &Frame, series: &Series, color: &str) {
        let points = thin(series, &self.x, &self.y, POINTS_PER_SERIES);
        let pixels: Vec<Point> = points.into_iter().map(|point| frame.pixel(point)).collect();

        let is_one_of_many = self.series.len() > PALETTE.len();
        let is_long_orbit = pixels.len() > LONG_ORBIT && !series.is_function();
        let width = if is_one_of_many || is_long_orbit { THIN_LINE_WIDTH } else { LINE_WIDTH };

        svg.raw(r#"<g class="series">"#);
        draw_points(svg, &pixels, series.style, color, width);
        svg.raw("</g>");
    }
}

/// The x scale of one or more plots that share an axis. Curves against time fill it, and anything else gets a margin.
pub fn x_scale(plots: &[&Plot]) -> Scale {
    let range = Scale::over(&plots[0].x, plots.iter().flat_map(|plot| plot.x_values()));
    if plots.iter().all(|plot| plot.may_fill_width()) { range } else { range.padded(MARGIN) }
}

impl Drawable for Plot {
    fn x_axis(&self) -> &Axis {
        &self.x
    }

    fn y_axis(&self) -> &Axis {
        &self.y
    }

    fn scales(&self) -> Scales {
        let y_margin = if self.markers.is_empty() { MARGIN } else { MARGIN_FOR_LABELS };
        Scales { x: x_scale(&[self]), y: self.y_range().padded(y_margin) }
    }

    fn legend(&self) -> Vec<Entry> {
        let is_named_by_axis = matches!(&self.series[..], [only] if only.name == self.y.label);
        if is_named_by_axis {
            return Vec::new();
        }

        let mut entries = Vec::new();
        for (series, color) in self.series.iter().zip(self.colors()) {
            if !series.name.is_empty() {
                entries.push(Entry { name: series.name.clone(), color, sample: Sample::Series(series.style) });
            }
        }
        entries
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame) {
        frame.draw_grid(svg);
        if self.zero_axes {
            self.draw_zero_axes(svg, frame);
        }
        if !self.points().any(|point| self.can_show(&point)) {
            frame.say_empty(svg);
        }

        for (series, color) in self.series.iter().zip(self.colors()) {
            self.draw_series(svg, frame, series, &color);
        }
        markers::draw(svg, frame, &self.marks, &self.markers);
    }
}

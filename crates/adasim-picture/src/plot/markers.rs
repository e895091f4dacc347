//! Labelled points and labelled vertical lines.

use super::Frame;
use crate::reduce::is_finite;
use crate::svg::{self, Anchor, INK, Rect, Svg, TEXT_SIZE, px};
use crate::{Point, font};

/// More labels than this could not be read.
const MAX_LABELS: usize = 60;
const LABEL_HEIGHT: f64 = 16.0;

#[derive(Clone, Debug, Default)]
pub struct Marker {
    pub x: f64,
    pub y: f64,
    /// Left out if other labels take all the room around the point.
    pub label: String,
    pub shape: Shape,
}

impl Marker {
    pub fn new(x: f64, y: f64, label: impl Into<String>, shape: Shape) -> Self {
        Self { x, y, label: label.into(), shape }
    }
}

/// A dashed vertical line, such as a crossover frequency or a limit.
#[derive(Clone, Debug, Default)]
pub struct Mark {
    pub x: f64,
    pub label: String,
}

impl Mark {
    pub fn new(x: f64, label: impl Into<String>) -> Self {
        Self { x, label: label.into() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    #[default]
    Dot,
    Circle,
    Cross,
    Diamond,
    /// For a label on a point that a series already draws.
    Blank,
}

impl Shape {
    fn outline(self, (x, y): Point, r: f64) -> String {
        let (left, middle, side) = (px(x - r), px(y), 2.0 * r);
        match self {
            Self::Dot | Self::Circle => format!("M{left} {middle}a{r} {r} 0 1 0 {side} 0a{r} {r} 0 1 0-{side} 0z"),
            Self::Cross => format!("M{left} {}l{side} {side}m0-{side}l-{side} {side}", px(y - r)),
            Self::Diamond => format!("M{} {middle}l{1} {1} {1}-{1}-{1}-{1}z", px(x - 1.3 * r), px(1.3 * r)),
            Self::Blank => String::new(),
        }
    }

    pub(super) fn draw(self, svg: &mut Svg, pixels: impl Iterator<Item = Point>, radius: f64, color: &str) {
        let hollow = matches!(self, Self::Circle | Self::Cross);
        let paint = if hollow { svg::stroke(color, px(0.4 * radius)) } else { svg::fill(color) };
        svg.path(&pixels.map(|at| self.outline(at, radius)).collect::<String>(), &paint);
    }
}

pub fn draw(svg: &mut Svg, frame: &Frame, marks: &[Mark], markers: &[Marker]) {
    let placed = markers.iter().map(|marker| (marker, frame.pixel((marker.x, marker.y)))).filter(|m| is_finite(&m.1));
    let taken = placed.clone().take(MAX_LABELS).map(|(_, at)| Rect::around(at, 10.0, 10.0)).collect();
    let mut labels = Labels { area: frame.area, taken };

    let marks = marks.iter().filter(|mark| frame.pixel_x(mark.x).is_finite());
    for mark in marks.clone() {
        // A faint line is not taken for the owner of a neighbour's label.
        let color = if mark.label.is_empty() { "#b4bdc7" } else { INK };
        frame.vertical_line(svg, mark.x, &(svg::stroke(color, 1.2) + r#" stroke-dasharray="4 3""#));
    }
    for mark in marks.take(MAX_LABELS) {
        let rows = (0..6).map(|row| frame.area.top + 12.0 + f64::from(row) * (LABEL_HEIGHT + 2.0));
        labels.write(svg, &mark.label, frame.pixel_x(mark.x), 3.0, rows);
    }
    for (marker, at) in placed.clone() {
        // The white rim shows the marker on any colour of a map.
        svg.path(&marker.shape.outline(at, 5.0), &(svg::stroke("#fff", 4.5) + r#" stroke-linecap="round""#));
        marker.shape.draw(svg, [at].into_iter(), 5.0, INK);
    }
    for (marker, (x, y)) in placed.take(MAX_LABELS) {
        labels.write(svg, &marker.label, x, 8.0, [y - 11.0, y + 11.0, y - 27.0, y + 27.0].into_iter());
    }
}

struct Labels {
    area: Rect,
    taken: Vec<Rect>,
}

impl Labels {
    /// Writes `text` beside `x`, at the first of `heights` that has room.
    fn write(&mut self, svg: &mut Svg, text: &str, x: f64, gap: f64, heights: impl Iterator<Item = f64>) {
        let room = (x - self.area.left).max(self.area.right - x) - gap - 7.0;
        let text = font::fit(text, TEXT_SIZE, room);
        let width = font::width(&text, TEXT_SIZE) + 6.0;
        let reach = gap + width / 2.0;
        let mut places =
            heights.flat_map(|y| [x + reach, x - reach].map(|x| Rect::around((x, y), width, LABEL_HEIGHT)));
        let is_free = |place: &Rect| self.area.contains(place) && !self.taken.iter().any(|other| other.overlaps(place));
        if let Some(place) = places.find(is_free).filter(|_| !text.is_empty()) {
            svg.rect(place, r##"rx="3" fill="#fff" fill-opacity="0.85""##);
            svg.text(&text, place.center(), Anchor::Middle, TEXT_SIZE, INK);
            self.taken.push(place);
        }
    }
}

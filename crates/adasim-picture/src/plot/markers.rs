//! Annotations over a panel's data: labelled points (*markers*) and labelled vertical lines (*marks*).
//!
//! Labels are placed greedily. Each has a few places that it may go, and takes the first that lies inside the panel and
//! covers no marker or earlier label. If none is free, it is left out. All lengths are in pixels.

use super::frame::Frame;
use super::shape::Shape;
use crate::rect::Rect;
use crate::reduce::is_finite;
use crate::svg::{self, Anchor, INK, Svg, TEXT_SIZE};
use crate::{Point, font};

/// Only so many marks, and so many markers, get labels. More could not be read.
const MAX_LABELS: usize = 60;
const LABEL_HEIGHT: f64 = 16.0;
/// A label is this much wider than its text,
const LABEL_PADDING: f64 = 6.0;
/// and its text is cut to leave this much of the room that there is.
const LABEL_CLEARANCE: f64 = LABEL_PADDING + 1.0;
/// The data shows faintly through a label.
const LABEL_PAINT: &str = r##"rx="3" fill="#fff" fill-opacity="0.85""##;

const MARKER_RADIUS: f64 = 5.0;
/// The width of the white line behind a marker, which shows it on any colour of a map.
const MARKER_RIM: f64 = 4.5;
/// A marker's label starts this far to the side of its centre,
const MARKER_LABEL_GAP: f64 = 8.0;
/// and tries these offsets in y in turn: just above, just below, and then a row further each way.
const MARKER_LABEL_OFFSETS: [f64; 4] = [-11.0, 11.0, -27.0, 27.0];

const MARK_WIDTH: f64 = 1.2;
/// A mark with no label is faint, so that it is not taken for the owner of a neighbour's.
const UNLABELLED_MARK_COLOR: &str = "#b4bdc7";
/// A mark's label starts this far to its side,
const MARK_LABEL_GAP: f64 = 3.0;
/// and tries this many rows from the top of the panel down.
const MARK_LABEL_ROWS: u32 = 6;
/// From the top of the panel to the middle of the first of those rows,
const FIRST_ROW_DROP: f64 = 12.0;
/// and from each row to the next.
const ROW_PITCH: f64 = LABEL_HEIGHT + 2.0;

/// A point that is picked out, such as an optimum or a design point.
#[derive(Clone, Debug, Default)]
pub struct Marker {
    /// Its value on the x axis.
    pub x: f64,
    /// Its value on the y axis.
    pub y: f64,
    /// The text beside it. It is left out if other labels take all the room around the point.
    pub label: String,
    /// What is drawn at the point.
    pub shape: Shape,
}

impl Marker {
    /// A marker at the point `(x, y)` of the data.
    pub fn new(x: f64, y: f64, label: impl Into<String>, shape: Shape) -> Self {
        Self { x, y, label: label.into(), shape }
    }
}

/// A dashed vertical line, such as a crossover frequency or a limit.
#[derive(Clone, Debug, Default)]
pub struct Mark {
    /// Its value on the x axis.
    pub x: f64,
    /// The text beside its top, which may be empty.
    pub label: String,
}

impl Mark {
    /// A mark at this value on the x axis.
    pub fn new(x: f64, label: impl Into<String>) -> Self {
        Self { x, label: label.into() }
    }
}

/// Draws the marks and the markers that the frame's axes can show, with their labels.
pub fn draw(svg: &mut Svg, frame: &Frame, marks: &[Mark], markers: &[Marker]) {
    let center_of = |marker: &Marker| frame.pixel((marker.x, marker.y));
    let marks: Vec<_> = marks.iter().filter(|mark| frame.pixel_x(mark.x).is_finite()).collect();
    let markers: Vec<_> = markers.iter().filter(|marker| is_finite(&center_of(marker))).collect();

    let mut labels = Labels { area: frame.area, taken: Vec::new() };
    for marker in markers.iter().take(MAX_LABELS) {
        labels.taken.push(Rect::around(center_of(marker), 2.0 * MARKER_RADIUS, 2.0 * MARKER_RADIUS));
    }

    for mark in &marks {
        let color = if mark.label.is_empty() { UNLABELLED_MARK_COLOR } else { INK };
        frame.vertical_line(svg, mark.x, &(svg::stroke(color, MARK_WIDTH) + r#" stroke-dasharray="4 3""#));
    }
    for mark in marks.iter().take(MAX_LABELS) {
        let heights = (0..MARK_LABEL_ROWS).map(|row| frame.area.top + FIRST_ROW_DROP + f64::from(row) * ROW_PITCH);
        labels.write(svg, &mark.label, frame.pixel_x(mark.x), MARK_LABEL_GAP, heights);
    }

    for marker in &markers {
        draw_rimmed_shape(svg, marker.shape, center_of(marker));
    }
    for marker in markers.iter().take(MAX_LABELS) {
        let (x, y) = center_of(marker);
        labels.write(svg, &marker.label, x, MARKER_LABEL_GAP, MARKER_LABEL_OFFSETS.map(|offset| y + offset));
    }
}

/// Draws a marker's shape over its white rim.
fn draw_rimmed_shape(svg: &mut Svg, shape: Shape, center: Point) {
    let rim = svg::stroke("#fff", MARKER_RIM) + r#" stroke-linecap="round""#;
    svg.path(&shape.outline(center, MARKER_RADIUS), &rim);
    shape.draw(svg, &[center], MARKER_RADIUS, INK);
}

/// The room for labels in one panel.
struct Labels {
    /// The box of the panel, which no label may leave.
    area: Rect,
    /// What no label may cover: the markers, and the labels so far.
    taken: Vec<Rect>,
}

impl Labels {
    /// Writes `text` at a distance `gap` to the right or the left of `x`, at the first of `heights` that has room.
    fn write(&mut self, svg: &mut Svg, text: &str, x: f64, gap: f64, heights: impl IntoIterator<Item = f64>) {
        let wider_side = (x - self.area.left).max(self.area.right - x);
        let text = font::fit(text, TEXT_SIZE, wider_side - gap - LABEL_CLEARANCE);
        if text.is_empty() {
            return;
        }

        let width = font::width(&text, TEXT_SIZE) + LABEL_PADDING;
        let to_middle = gap + width / 2.0;
        for y in heights {
            for middle in [x + to_middle, x - to_middle] {
                let place = Rect::around((middle, y), width, LABEL_HEIGHT);
                if self.is_free(&place) {
                    svg.rect(place, LABEL_PAINT);
                    svg.text(&text, place.center(), Anchor::Middle, TEXT_SIZE, INK);
                    self.taken.push(place);
                    return;
                }
            }
        }
    }

    /// Whether a label may go in this place.
    fn is_free(&self, place: &Rect) -> bool {
        self.area.contains(place) && !self.taken.iter().any(|other| other.overlaps(place))
    }
}

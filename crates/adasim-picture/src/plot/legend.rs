//! The legend of a panel, which stands above it so as to hide no data.
//!
//! Each entry is a sample of a line, a shape or a colour, and then a name. The entries run from left to right and wrap
//! into rows, as words do. All lengths are in pixels.

use super::series::{Style, draw_points};
use crate::rect::Rect;
use crate::svg::{self, Anchor, INK, MUTED, Svg, TEXT_SIZE};
use crate::{Point, font};

/// A legend with more entries than this shows only some of them,
const MAX_ENTRIES: usize = 20;
/// namely this many.
const ENTRIES_IN_SELECTION: usize = 10;

const ROW_HEIGHT: f64 = 19.0;
/// The space above the first row.
const SPACE_ABOVE: f64 = 2.0;
/// The space above the first row and below the last, together.
const SPACE_AROUND: f64 = 3.0;
/// The space between two entries of a row.
const ENTRY_GAP: f64 = 16.0;
const SAMPLE_WIDTH: f64 = 22.0;
/// The space between a sample and its name.
const SAMPLE_GAP: f64 = 6.0;
/// The height of a sample that is a patch of colour.
const PATCH_HEIGHT: f64 = 11.0;
/// A sample line is thicker than the curves, so that its colour is easy to see.
const SAMPLE_LINE_WIDTH: f64 = 2.2;

/// One thing that a legend explains.
#[derive(PartialEq)]
pub struct Entry {
    /// What it is called.
    pub name: String,
    /// The colour that it is drawn in.
    pub color: String,
    /// How it is drawn.
    pub sample: Sample,
}

/// What stands before a name in the legend.
#[derive(Clone, Copy, PartialEq)]
pub enum Sample {
    /// A filled rectangle, for an area.
    Patch,
    /// A short line or one shape, for a series of this style.
    Series(Style),
}

/// Draws a legend of the width `room` from this top left corner, and returns its height.
pub fn draw(svg: &mut Svg, entries: &[Entry], (left, top): Point, room: f64) -> f64 {
    if entries.is_empty() {
        return 0.0;
    }

    let mut rows = Rows { left, top, room, next_x: left, count: 1 };
    let shown = selection(entries);
    for entry in &shown {
        let name = font::fit(&entry.name, TEXT_SIZE, room - SAMPLE_WIDTH - SAMPLE_GAP);
        let (x, y) = rows.place(SAMPLE_WIDTH + SAMPLE_GAP + font::width(&name, TEXT_SIZE));
        draw_sample(svg, entry, (x, y));
        svg.text(&name, (x + SAMPLE_WIDTH + SAMPLE_GAP, y), Anchor::Start, TEXT_SIZE, INK);
    }

    if shown.len() < entries.len() {
        let note = format!("({} of {} named)", shown.len(), entries.len());
        svg.text(&note, rows.place(font::width(&note, TEXT_SIZE)), Anchor::Start, TEXT_SIZE, MUTED);
    }
    f64::from(rows.count) * ROW_HEIGHT + SPACE_AROUND
}

/// The entries to show. Many series take their colours from a ramp, so evenly spaced ones explain the rest.
fn selection(entries: &[Entry]) -> Vec<&Entry> {
    if entries.len() <= MAX_ENTRIES {
        return entries.iter().collect();
    }
    let last = entries.len() - 1;
    (0..ENTRIES_IN_SELECTION).map(|index| &entries[index * last / (ENTRIES_IN_SELECTION - 1)]).collect()
}

/// Draws an entry's sample, given the middle of its left side.
fn draw_sample(svg: &mut Svg, entry: &Entry, (x, y): Point) {
    let middle = (x + SAMPLE_WIDTH / 2.0, y);
    match entry.sample {
        Sample::Patch => svg.rect(Rect::around(middle, SAMPLE_WIDTH, PATCH_HEIGHT), &svg::fill(&entry.color)),
        Sample::Series(style) => {
            let points: &[Point] = if style.is_line() { &[(x, y), (x + SAMPLE_WIDTH, y)] } else { &[middle] };
            draw_points(svg, points, style, &entry.color, SAMPLE_LINE_WIDTH);
        }
    }
}

/// Places items from left to right, and starts a new row when one is full.
struct Rows {
    /// Where each row starts.
    left: f64,
    /// The top of the legend.
    top: f64,
    /// The width of a row.
    room: f64,
    /// Where the next item starts, if it fits in the present row.
    next_x: f64,
    /// How many rows have been started.
    count: u32,
}

impl Rows {
    /// Makes room for an item of this width, and returns the middle of its left side.
    fn place(&mut self, width: f64) -> Point {
        let is_row_full = self.next_x > self.left && self.next_x + width > self.left + self.room;
        if is_row_full {
            self.next_x = self.left;
            self.count += 1;
        }

        let x = self.next_x;
        let y = self.top + (f64::from(self.count) - 0.5) * ROW_HEIGHT + SPACE_ABOVE;
        self.next_x += width + ENTRY_GAP;
        (x, y)
    }
}

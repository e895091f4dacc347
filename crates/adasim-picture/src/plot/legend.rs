//! The legend, in rows above the panel, where it hides no data.

use super::Style;
use super::lines::draw_points;
use crate::svg::{self, Anchor, INK, MUTED, Rect, Svg, TEXT_SIZE};
use crate::{Point, font};

const MAX_ENTRIES: usize = 20;
const ROW_HEIGHT: f64 = 19.0;
const SAMPLE_WIDTH: f64 = 22.0;

#[derive(PartialEq)]
pub struct Entry {
    pub name: String,
    pub color: String,
    /// A filled patch if there is none.
    pub style: Option<Style>,
}

/// Returns the height taken.
pub fn draw(svg: &mut Svg, entries: &[Entry], (left, top): Point, room: f64) -> f64 {
    if entries.is_empty() {
        return 0.0;
    }
    let (mut x, mut rows) = (left, 1.0);
    let mut place = |width: f64| {
        if x > left && x + width > left + room {
            (x, rows) = (left, rows + 1.0);
        }
        let at = (x, top + (rows - 0.5) * ROW_HEIGHT + 2.0);
        x += width + 16.0;
        at
    };
    // Many series take their colours from a ramp, so an even sample of them explains the rest.
    let shown = if entries.len() > MAX_ENTRIES { MAX_ENTRIES / 2 } else { entries.len() };
    for index in 0..shown {
        let entry = &entries[index * (entries.len() - 1) / (shown - 1).max(1)];
        let name = font::fit(&entry.name, TEXT_SIZE, room - SAMPLE_WIDTH - 6.0);
        let (x, y) = place(SAMPLE_WIDTH + 6.0 + font::width(&name, TEXT_SIZE));
        let middle = (x + SAMPLE_WIDTH / 2.0, y);
        match entry.style {
            None => svg.rect(Rect::around(middle, SAMPLE_WIDTH, 11.0), &svg::fill(&entry.color)),
            Some(style) => {
                let sample = if style.is_line() { vec![(x, y), (x + SAMPLE_WIDTH, y)] } else { vec![middle] };
                draw_points(svg, &sample, style, &entry.color, 2.2);
            }
        }
        svg.text(&name, (x + SAMPLE_WIDTH + 6.0, y), Anchor::Start, TEXT_SIZE, INK);
    }
    if shown < entries.len() {
        let note = format!("({shown} of {} named)", entries.len());
        svg.text(&note, place(font::width(&note, TEXT_SIZE)), Anchor::Start, TEXT_SIZE, MUTED);
    }
    rows * ROW_HEIGHT + 3.0
}

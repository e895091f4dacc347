//! Draws the whole page of a block diagram: the title, any note, the key, and under those the graph.
//!
//! The boxes are measured first, since the layout needs their sizes, and the page is as wide as the layout turns out.
//! The graph is painted from back to front: the frames of algebraic loops, the boxes, the arrows, and the frames'
//! labels. All lengths are in pixels.

use super::blocks::{BlockKind, LOOP_FILL};
use super::boxes::{self, Caption, DETAIL_SIZE};
use super::layout::{self, Layout, Size};
use super::overview::Overview;
use super::wires::{self, SELF_LOOP_HEIGHT};
use crate::font;
use crate::rect::Rect;
use crate::svg::{ALERT, Anchor, INK, Lettering, MUTED, Svg, TEXT_SIZE};

/// The space to the left of everything, to the right of it and below it.
const MARGIN: f64 = 16.0;
/// The page is at least this wide, so that the key fits on one line.
const MIN_WIDTH: f64 = 580.0;

/// A longer note is cut short.
const MAX_NOTE_LINES: usize = 3;
/// The height that each line of the note takes,
const NOTE_LINE_HEIGHT: f64 = 18.0;
/// and how far down in that its middle lies.
const NOTE_LINE_DROP: f64 = 10.0;

/// The height that the key takes,
const KEY_HEIGHT: f64 = 40.0;
/// and how far down in that its middle lies.
const KEY_DROP: f64 = 13.0;
/// The size of a sample box in the key.
const SAMPLE: Size = Size { width: 20.0, height: 12.0 };
/// The space between a sample and its name.
const SAMPLE_GAP: f64 = 6.0;
/// The space between a name and the next sample.
const ENTRY_GAP: f64 = 16.0;

/// The radius of the corners of a loop's frame,
const FRAME_RADIUS: f64 = 8.0;
/// of a frame around one box whose blocks are in various loops,
const BOX_FRAME_RADIUS: f64 = 6.0;
/// and of the sample in the key.
const SAMPLE_FRAME_RADIUS: f64 = 2.0;
/// A frame around one box is this much wider and higher than the box.
const BOX_FRAME_GROWTH: f64 = 16.0;
/// A frame's label starts this far from its left side,
const LABEL_INDENT: f64 = 8.0;
/// and has its middle this far below its top.
const LABEL_DROP: f64 = 10.0;
/// The label is shortened unless the frame is wider than it by more than this.
const LABEL_CLEARANCE: f64 = 12.0;

/// The SVG document of an overview.
pub fn draw(title: &str, overview: &Overview, lettering: Lettering) -> String {
    let captions: Vec<Caption> = overview.nodes.iter().map(Caption::of).collect();
    let layout = layout::lay_out(overview, &rooms_needed(overview, &captions));
    let width = (layout.width + 2.0 * MARGIN).max(MIN_WIDTH);
    let text_room = width - 2.0 * MARGIN;

    let mut svg = Svg::new(lettering);
    let mut top = svg.heading(title, MARGIN, text_room);

    let note = if overview.nodes.is_empty() { "The model has no blocks." } else { &overview.note };
    for line in font::wrap(note, TEXT_SIZE, text_room, MAX_NOTE_LINES) {
        svg.text(&line, (MARGIN, top + NOTE_LINE_DROP), Anchor::Start, TEXT_SIZE, INK);
        top += NOTE_LINE_HEIGHT;
    }

    draw_key(&mut svg, overview, top + KEY_DROP);
    top += KEY_HEIGHT;

    svg.raw(&format!(r#"<g transform="translate({MARGIN} {top})">"#));
    draw_graph(&mut svg, overview, &captions, &layout);
    svg.raw("</g>");

    let name = if title.is_empty() { "Block diagram" } else { title };
    svg.finish(name, width, top + layout.height + MARGIN)
}

/// The room that the layout must give each box.
fn rooms_needed(overview: &Overview, captions: &[Caption]) -> Vec<Size> {
    let mut rooms: Vec<_> = captions.iter().map(Caption::box_size).collect();
    // An arrow from a box to itself goes over the top. As much is added below, to keep the box centred.
    for edge in overview.edges().filter(|edge| edge.is_self_loop()) {
        rooms[edge.from].height += 2.0 * SELF_LOOP_HEIGHT;
    }
    rooms
}

/// Draws all that the layout has placed.
fn draw_graph(svg: &mut Svg, overview: &Overview, captions: &[Caption], layout: &Layout) {
    let mut outlines = Vec::new();
    for (room, caption) in layout.boxes.iter().zip(captions) {
        outlines.push(Rect::around(room.center(), room.width(), caption.box_size().height));
    }

    draw_loop_frames(svg, overview, layout, &outlines);
    for (index, node) in overview.nodes.iter().enumerate() {
        boxes::draw(svg, node, &captions[index], outlines[index]);
    }

    wires::draw(svg, &layout.routes, &outlines);
    for link in overview.links.iter().filter(|link| link.edge.is_self_loop()) {
        wires::draw_self_loop(svg, link, &outlines[link.edge.from]);
    }

    for (&number, frame) in &layout.loops {
        draw_loop_label(svg, number, frame);
    }
}

/// Frames each algebraic loop, and each merged box that has blocks in loops but belongs to no one loop.
fn draw_loop_frames(svg: &mut Svg, overview: &Overview, layout: &Layout, outlines: &[Rect]) {
    for &frame in layout.loops.values() {
        svg.rect(frame, &loop_paint(FRAME_RADIUS));
    }
    for (node, outline) in overview.nodes.iter().zip(outlines) {
        if node.holds_loop && node.block.algebraic_loop.is_none() {
            let width = outline.width() + BOX_FRAME_GROWTH;
            let height = outline.height() + BOX_FRAME_GROWTH;
            svg.rect(Rect::around(outline.center(), width, height), &loop_paint(BOX_FRAME_RADIUS));
        }
    }
}

/// Writes a loop's number in the top left corner of its frame.
fn draw_loop_label(svg: &mut Svg, number: usize, frame: &Rect) {
    let in_full = format!("algebraic loop {number}");
    let fits = font::width(&in_full, DETAIL_SIZE) + LABEL_CLEARANCE < frame.width();
    let label = if fits { in_full } else { format!("loop {number}") };
    svg.text(&label, (frame.left + LABEL_INDENT, frame.top + LABEL_DROP), Anchor::Start, DETAIL_SIZE, ALERT);
}

/// The paint of a loop's frame, with corners of this radius.
fn loop_paint(radius: f64) -> String {
    format!(r#"rx="{radius}" fill="{LOOP_FILL}" stroke="{ALERT}" stroke-dasharray="5 3""#)
}

/// Draws the key along the height `y`. It explains only what occurs in the picture.
fn draw_key(svg: &mut Svg, overview: &Overview, y: f64) {
    let mut key = Key { x: MARGIN, y };
    for kind in BlockKind::ALL {
        if overview.nodes.iter().any(|node| node.block.kind == kind) {
            let sample = key.add_entry(svg, kind.name());
            boxes::draw_shape(svg, sample, kind);
        }
    }
    if overview.nodes.iter().any(|node| node.holds_loop) {
        let sample = key.add_entry(svg, "algebraic loop");
        svg.rect(sample, &loop_paint(SAMPLE_FRAME_RADIUS));
    }
}

/// The place of the next entry of the key.
struct Key {
    /// Its left end.
    x: f64,
    /// The height of its middle.
    y: f64,
}

impl Key {
    /// Writes an entry's name, and returns the place for its sample.
    fn add_entry(&mut self, svg: &mut Svg, name: &str) -> Rect {
        let sample = Rect::at((self.x, self.y - SAMPLE.height / 2.0), SAMPLE.width, SAMPLE.height);
        svg.text(name, (sample.right + SAMPLE_GAP, self.y), Anchor::Start, DETAIL_SIZE, MUTED);
        self.x += SAMPLE.width + SAMPLE_GAP + ENTRY_GAP + font::width(name, DETAIL_SIZE);
        sample
    }
}

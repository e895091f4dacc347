//! The diagram as SVG: heading, key, loop frames, wires and boxes.

use super::overview::{Node, Overview};
use super::wires::{self, SELF_LOOP_HEIGHT};
use super::{BlockKind, LOOP_FILL, layout};
use crate::svg::{ALERT, Anchor, INK, Lettering, MUTED, Rect, Svg, TEXT_SIZE, px};
use crate::{escape, font};

const MARGIN: f64 = 16.0;
const MIN_WIDTH: f64 = 580.0;
const NAME_SIZE: f64 = 13.0;
const DETAIL_SIZE: f64 = 11.0;
const LINE_HEIGHT: f64 = 14.0;

struct Caption {
    name: String,
    lines: Vec<String>,
}

impl Caption {
    fn of(node: &Node) -> Self {
        let name = font::fit(&node.block.name, NAME_SIZE, if node.count > 1 { 300.0 } else { 200.0 });
        let room = font::width(&name, NAME_SIZE).max(150.0);
        Self { name, lines: font::wrap(&node.block.text, DETAIL_SIZE, room, 3) }
    }

    fn size(&self) -> (f64, f64) {
        let widths = self.lines.iter().map(|line| font::width(line, DETAIL_SIZE));
        let width = widths.fold(font::width(&self.name, NAME_SIZE), f64::max);
        ((width + 22.0).max(56.0).ceil(), 32.0 + LINE_HEIGHT * self.lines.len() as f64)
    }
}

pub fn draw(title: &str, overview: &Overview, lettering: Lettering) -> String {
    let captions: Vec<Caption> = overview.nodes.iter().map(Caption::of).collect();
    let self_loops = overview.links.iter().filter(|link| link.from == link.to);
    let mut room: Vec<_> = captions.iter().map(Caption::size).collect();
    self_loops.clone().for_each(|link| room[link.from].1 += 2.0 * SELF_LOOP_HEIGHT);
    let layout = layout::lay_out(overview, &room);
    let outline = |(room, caption): (&Rect, &Caption)| Rect::around(room.center(), room.width(), caption.size().1);
    let boxes: Vec<Rect> = layout.boxes.iter().zip(&captions).map(outline).collect();

    let mut svg = Svg::new(lettering);
    let width = (layout.width + 2.0 * MARGIN).max(MIN_WIDTH);
    let mut top = svg.heading(title, MARGIN, width - 2.0 * MARGIN);
    let note = if boxes.is_empty() { "The model has no blocks." } else { &overview.note };
    for line in font::wrap(note, TEXT_SIZE, width - 2.0 * MARGIN, 3) {
        svg.text(&line, (MARGIN, top + 10.0), Anchor::Start, TEXT_SIZE, INK);
        top += 18.0;
    }
    draw_key(&mut svg, overview, top + 13.0);
    top += 40.0;

    svg.raw(&format!(r#"<g transform="translate({MARGIN} {top})">"#));
    for frame in layout.loops.values() {
        svg.rect(*frame, &loop_paint(8.0));
    }
    for (node, outline) in overview.nodes.iter().zip(&boxes) {
        if node.holds_loop && node.block.algebraic_loop.is_none() {
            svg.rect(Rect::around(outline.center(), outline.width() + 16.0, outline.height() + 16.0), &loop_paint(6.0));
        }
    }
    for ((node, caption), outline) in overview.nodes.iter().zip(&captions).zip(&boxes) {
        draw_node(&mut svg, node, caption, *outline);
    }
    wires::draw(&mut svg, &layout, &boxes);
    self_loops.for_each(|link| wires::draw_self_loop(&mut svg, &boxes[link.from], link.in_loop));
    for (number, frame) in &layout.loops {
        let full = format!("algebraic loop {number}");
        let label =
            if font::width(&full, DETAIL_SIZE) + 12.0 < frame.width() { full } else { format!("loop {number}") };
        svg.text(&label, (frame.left + 8.0, frame.top + 10.0), Anchor::Start, DETAIL_SIZE, ALERT);
    }
    svg.raw("</g>");
    svg.finish(if title.is_empty() { "Block diagram" } else { title }, width, top + layout.height + MARGIN)
}

fn loop_paint(radius: f64) -> String {
    format!(r#"rx="{radius}" fill="{LOOP_FILL}" stroke="{ALERT}" stroke-dasharray="5 3""#)
}

fn draw_key(svg: &mut Svg, overview: &Overview, y: f64) {
    let mut x = MARGIN;
    let mut entry = |svg: &mut Svg, name: &str| {
        let sample = Rect::at((x, y - 6.0), 20.0, 12.0);
        svg.text(name, (sample.right + 6.0, y), Anchor::Start, DETAIL_SIZE, MUTED);
        x += 42.0 + font::width(name, DETAIL_SIZE);
        sample
    };
    for kind in BlockKind::ALL.into_iter().filter(|&kind| overview.nodes.iter().any(|node| node.block.kind == kind)) {
        let sample = entry(svg, kind.name());
        draw_shape(svg, sample, kind);
    }
    if overview.nodes.iter().any(|node| node.holds_loop) {
        let sample = entry(svg, "algebraic loop");
        svg.rect(sample, &loop_paint(2.0));
    }
}

/// The kinds differ in outline as well as colour, for a page printed in grey.
fn draw_shape(svg: &mut Svg, outline: Rect, kind: BlockKind) {
    let (fill, stroke) = kind.colors();
    let paint = format!(r#"fill="{fill}" stroke="{stroke}""#);
    match kind {
        BlockKind::Source => svg.rect(outline, &format!(r#"rx="{}" {paint}"#, (outline.height() / 2.0).min(13.0))),
        BlockKind::Algebraic => svg.rect(outline, &format!(r#"rx="2" {paint}"#)),
        BlockKind::Dynamic => svg.rect(outline, &format!(r#"rx="2" {paint} stroke-width="2""#)),
        BlockKind::Network => {
            let cut = (outline.height() / 4.0).min(7.0);
            let (x, y) = (px(outline.left + cut), px(outline.top));
            let (across, down) = (px(outline.width() - 2.0 * cut), px(outline.height() - 2.0 * cut));
            let corners = format!("M{x} {y}h{across}l{cut} {cut}v{down}l-{cut} {cut}h-{across}l-{cut}-{cut}v-{down}z");
            svg.path(&corners, &paint);
        }
    }
}

fn draw_node(svg: &mut Svg, node: &Node, caption: &Caption, outline: Rect) {
    let block = &node.block;
    let in_full: String = block.name.chars().chain(": ".chars()).chain(block.text.chars()).take(2000).collect();
    svg.raw(&format!(r#"<g class="block"><title>{}</title>"#, escape::markup(in_full.trim_end_matches(": "))));
    if node.count > 1 {
        let behind = Rect::at((outline.left + 3.0, outline.top + 3.0), outline.width(), outline.height());
        draw_shape(svg, behind, block.kind);
    }
    draw_shape(svg, outline, block.kind);
    let x = outline.center().0;
    svg.text(&caption.name, (x, outline.top + 16.0), Anchor::Middle, NAME_SIZE, INK);
    for (row, line) in caption.lines.iter().enumerate() {
        svg.text(line, (x, outline.top + 32.0 + LINE_HEIGHT * row as f64), Anchor::Middle, DETAIL_SIZE, MUTED);
    }
    svg.raw("</g>");
}

//! Measures and draws one box of a block diagram.
//!
//! A box holds its block's name, and under that a few short lines of its text. The whole text shows as a tooltip. A box
//! that stands for many blocks has a second outline behind it, like a pile of cards. All lengths are in pixels.

use super::blocks::{Block, BlockKind, Colors};
use super::layout::Size;
use super::overview::Node;
use crate::rect::Rect;
use crate::svg::{Anchor, INK, MUTED, Svg, px};
use crate::{escape, font};

/// The size of a block's name.
const NAME_SIZE: f64 = 13.0;
/// The size of the text under it, and of the diagram's other small text.
pub const DETAIL_SIZE: f64 = 11.0;

/// A wider name is cut short.
const MAX_NAME_WIDTH: f64 = 200.0;
/// The same for a box of many blocks, which names two of them.
const MAX_GROUP_NAME_WIDTH: f64 = 300.0;
/// The text is wrapped to this width, or to that of the name if it is wider.
const TEXT_WIDTH: f64 = 150.0;
/// A longer text is cut short.
const MAX_TEXT_LINES: usize = 3;
/// A longer tooltip is cut short.
const MAX_TOOLTIP_CHARS: usize = 2000;

/// A box is this much wider than what it holds,
const PADDING: f64 = 22.0;
/// and at least this wide.
const MIN_WIDTH: f64 = 56.0;
/// The height of a box that has only a name. The middle of the first line of text is also this far down.
const NAME_HEIGHT: f64 = 32.0;
/// The height that each line of text adds.
const LINE_HEIGHT: f64 = 14.0;

/// How far down and to the right the second outline of a box of many blocks lies.
const PILE_OFFSET: f64 = 3.0;
/// The greatest radius of the corners of a source.
const SOURCE_RADIUS: f64 = 13.0;
/// The most that is cut from each corner of a network element.
const CHAMFER: f64 = 7.0;

/// The text in a box, cut and wrapped to fit.
pub struct Caption {
    /// The first line.
    name: String,
    /// The lines under it.
    lines: Vec<String>,
}

impl Caption {
    /// The caption of a node.
    pub fn of(node: &Node) -> Self {
        let room_for_name = if node.count > 1 { MAX_GROUP_NAME_WIDTH } else { MAX_NAME_WIDTH };
        let name = font::fit(&node.block.name, NAME_SIZE, room_for_name);

        let room_for_text = font::width(&name, NAME_SIZE).max(TEXT_WIDTH);
        let lines = font::wrap(&node.block.text, DETAIL_SIZE, room_for_text, MAX_TEXT_LINES);
        Self { name, lines }
    }

    /// The size of a box that holds it.
    pub fn box_size(&self) -> Size {
        let line_widths = self.lines.iter().map(|line| font::width(line, DETAIL_SIZE));
        let widest = line_widths.fold(font::width(&self.name, NAME_SIZE), f64::max);
        let width = (widest + PADDING).max(MIN_WIDTH).ceil();
        let height = NAME_HEIGHT + LINE_HEIGHT * self.lines.len() as f64;
        Size { width, height }
    }
}

/// Draws a node's box with its caption and its tooltip.
pub fn draw(svg: &mut Svg, node: &Node, caption: &Caption, outline: Rect) {
    svg.raw(&format!(r#"<g class="block"><title>{}</title>"#, escape::markup(&tooltip(&node.block))));

    if node.count > 1 {
        let corner = (outline.left + PILE_OFFSET, outline.top + PILE_OFFSET);
        draw_shape(svg, Rect::at(corner, outline.width(), outline.height()), node.block.kind);
    }
    draw_shape(svg, outline, node.block.kind);

    let x = outline.center_x();
    svg.text(&caption.name, (x, outline.top + NAME_HEIGHT / 2.0), Anchor::Middle, NAME_SIZE, INK);
    for (index, line) in caption.lines.iter().enumerate() {
        let y = outline.top + NAME_HEIGHT + LINE_HEIGHT * index as f64;
        svg.text(line, (x, y), Anchor::Middle, DETAIL_SIZE, MUTED);
    }
    svg.raw("</g>");
}

/// A block's name, and its text if it has any.
fn tooltip(block: &Block) -> String {
    const SEPARATOR: &str = ": ";

    let whole = block.name.chars().chain(SEPARATOR.chars()).chain(block.text.chars());
    let start: String = whole.take(MAX_TOOLTIP_CHARS).collect();
    start.trim_end_matches(SEPARATOR).to_owned()
}

/// Draws an empty box of this kind. The kinds differ in outline as well as in colour, for printing in grey.
pub fn draw_shape(svg: &mut Svg, rect: Rect, kind: BlockKind) {
    let Colors { fill, outline } = kind.colors();
    let paint = format!(r#"fill="{fill}" stroke="{outline}""#);
    match kind {
        BlockKind::Source => {
            let radius = (rect.height() / 2.0).min(SOURCE_RADIUS);
            svg.rect(rect, &format!(r#"rx="{radius}" {paint}"#));
        }
        BlockKind::Algebraic => svg.rect(rect, &format!(r#"rx="2" {paint}"#)),
        BlockKind::Dynamic => svg.rect(rect, &format!(r#"rx="2" {paint} stroke-width="2""#)),
        BlockKind::Network => svg.path(&octagon(rect), &paint),
    }
}

/// The path data of a rectangle with its corners cut off, going clockwise from the left end of its top.
fn octagon(rect: Rect) -> String {
    let cut = (rect.height() / 4.0).min(CHAMFER);
    let x = px(rect.left + cut);
    let y = px(rect.top);
    let across = px(rect.width() - 2.0 * cut);
    let down = px(rect.height() - 2.0 * cut);
    format!("M{x} {y}h{across}l{cut} {cut}v{down}l-{cut} {cut}h-{across}l-{cut}-{cut}v-{down}z")
}

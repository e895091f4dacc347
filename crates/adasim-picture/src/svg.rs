//! A small SVG writer, with the colours and the text size that all pictures share.
//!
//! Elements are appended in the order in which they are painted. Each takes its *paint* as a string of attributes, such
//! as [`fill`] and [`stroke`] make. The writer uses no ids and no style sheet, so any number of pictures can share a
//! page. It escapes text, but trusts path data and paints.

use crate::rect::Rect;
use crate::{Point, escape, font};

/// The near black of ordinary text.
pub const INK: &str = "#1f2933";
/// The grey of lesser text and lines.
pub const MUTED: &str = "#52606d";
/// The red that marks algebraic loops.
pub const ALERT: &str = "#c62828";
/// The size of ordinary text.
pub const TEXT_SIZE: f64 = 12.0;

/// The size of a picture's title.
const TITLE_SIZE: f64 = 16.0;
/// The height that each line of the title takes.
const TITLE_LINE_HEIGHT: f64 = 22.0;
/// A longer title is cut short.
const MAX_TITLE_LINES: usize = 3;
/// The space above the title.
const TOP_MARGIN: f64 = 10.0;
/// How far the baseline lies below the middle of a line of text, in units of its size: about half a capital.
const MIDDLE_TO_BASELINE: f64 = 0.35;

/// Which part of a text lies at its position.
#[derive(Clone, Copy)]
pub enum Anchor {
    /// Its left end.
    Start,
    /// Its middle.
    Middle,
    /// Its right end.
    End,
    /// The middle of a text that is turned to read from bottom to top.
    Upright,
}

impl Anchor {
    /// The value of SVG's `text-anchor`.
    fn keyword(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Middle | Self::Upright => "middle",
            Self::End => "end",
        }
    }

    /// The share of the text's width that comes before its position.
    fn share_before(self) -> f64 {
        match self {
            Self::Start => 0.0,
            Self::Middle | Self::Upright => 0.5,
            Self::End => 1.0,
        }
    }
}

/// Rounds a coordinate to a tenth of a pixel, which keeps files short.
pub fn px(value: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (value * 10.0).round() / 10.0 + 0.0
}

/// The paint of a solid shape.
pub fn fill(color: &str) -> String {
    format!(r#"fill="{color}""#)
}

/// The paint of a line, or of a hollow shape.
pub fn stroke(color: &str, width: f64) -> String {
    format!(r#"fill="none" stroke="{color}" stroke-width="{width}""#)
}

/// How a picture holds its text.
#[derive(Clone, Copy)]
pub enum Lettering {
    /// As `<text>` elements, which a reader can select and search.
    Text,
    /// As paths in the embedded font, for the rasteriser.
    Outlines,
}

/// A picture in the making. Its size is not needed until [`Self::finish`].
pub struct Svg {
    /// The elements so far, one on each line.
    body: String,
    /// How text is written.
    lettering: Lettering,
}

impl Svg {
    /// An empty picture.
    pub fn new(lettering: Lettering) -> Self {
        Self { body: String::new(), lettering }
    }

    /// Appends markup just as it is.
    pub fn raw(&mut self, markup: &str) {
        self.body.push_str(markup);
        self.body.push('\n');
    }

    /// Draws a path from its data, unless that is empty.
    pub fn path(&mut self, data: &str, paint: &str) {
        if !data.is_empty() {
            self.raw(&format!(r#"<path d="{data}" {paint}/>"#));
        }
    }

    /// Draws a straight line between two points.
    pub fn line(&mut self, (from_x, from_y): Point, (to_x, to_y): Point, paint: &str) {
        self.path(&format!("M{} {}L{} {}", px(from_x), px(from_y), px(to_x), px(to_y)), paint);
    }

    /// Draws a rectangle.
    pub fn rect(&mut self, rect: Rect, paint: &str) {
        let [x, y, width, height] = [rect.left, rect.top, rect.width(), rect.height()].map(px);
        self.raw(&format!(r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" {paint}/>"#));
    }

    /// Writes one line of text. The position is half way up its letters, and where `anchor` says along them.
    pub fn text(&mut self, text: &str, (x, y): Point, anchor: Anchor, size: f64, color: &str) {
        if text.is_empty() {
            return;
        }

        let to_baseline = MIDDLE_TO_BASELINE * size;
        let transform = match anchor {
            Anchor::Upright => format!("translate({} {}) rotate(-90)", px(x + to_baseline), px(y)),
            _ => format!("translate({} {})", px(x), px(y + to_baseline)),
        };

        match self.lettering {
            Lettering::Text => {
                let look = format!(r#"text-anchor="{}" font-size="{size}" fill="{color}""#, anchor.keyword());
                self.raw(&format!(r#"<text transform="{transform}" {look}>{}</text>"#, escape::markup(text)));
            }
            Lettering::Outlines => {
                let start = px(-anchor.share_before() * font::width(text, size));
                let paint = format!(r#"transform="{transform} translate({start})" fill="{color}""#);
                self.path(&font::outline(text, size), &paint);
            }
        }
    }

    /// Writes the title at the top of the picture, wrapped to the width `room`. It returns the y below the title.
    pub fn heading(&mut self, title: &str, left: f64, room: f64) -> f64 {
        let mut top = TOP_MARGIN;
        for line in font::wrap(title, TITLE_SIZE, room, MAX_TITLE_LINES) {
            self.text(&line, (left, top + TITLE_LINE_HEIGHT / 2.0), Anchor::Start, TITLE_SIZE, INK);
            top += TITLE_LINE_HEIGHT;
        }
        top
    }

    /// The whole document, on a white background. `title` is what a screen reader calls the picture.
    pub fn finish(self, title: &str, width: f64, height: f64) -> String {
        let width = width.ceil();
        let height = height.ceil();
        let title = escape::markup(title);
        let family = font::FAMILY;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{title}\" font-family=\"{family}\" \
             stroke-linejoin=\"round\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }
}

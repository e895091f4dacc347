//! A small SVG writer. It uses no ids and no style sheet, so any number of pictures can share a page.

use crate::{Point, escape, font};

pub const INK: &str = "#1f2933";
pub const MUTED: &str = "#52606d";
pub const ALERT: &str = "#c62828";
pub const TEXT_SIZE: f64 = 12.0;
const TITLE_SIZE: f64 = 16.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn at((left, top): Point, width: f64, height: f64) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn around((x, y): Point, width: f64, height: f64) -> Self {
        Self::at((x - width / 2.0, y - height / 2.0), width, height)
    }

    pub fn width(&self) -> f64 {
        self.right - self.left
    }

    pub fn height(&self) -> f64 {
        self.bottom - self.top
    }

    pub fn center(&self) -> Point {
        (self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.left <= other.left && other.right <= self.right && self.top <= other.top && other.bottom <= self.bottom
    }
}

/// Which part of a text lies at its position.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that reads from bottom to top.
    Upright,
}

/// Rounds to a tenth of a pixel.
pub fn px(value: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (value * 10.0).round() / 10.0 + 0.0
}

pub fn fill(color: &str) -> String {
    format!(r#"fill="{color}""#)
}

pub fn stroke(color: &str, width: f64) -> String {
    format!(r#"fill="none" stroke="{color}" stroke-width="{width}""#)
}

#[derive(Clone, Copy)]
pub enum Lettering {
    /// `<text>` elements, which a reader can select and search.
    Text,
    /// Paths in the embedded font, for the rasteriser.
    Outlines,
}

pub struct Svg {
    body: String,
    lettering: Lettering,
}

impl Svg {
    pub fn new(lettering: Lettering) -> Self {
        Self { body: String::new(), lettering }
    }

    pub fn raw(&mut self, markup: &str) {
        self.body.push_str(markup);
        self.body.push('\n');
    }

    pub fn path(&mut self, data: &str, paint: &str) {
        if !data.is_empty() {
            self.raw(&format!(r#"<path d="{data}" {paint}/>"#));
        }
    }

    pub fn line(&mut self, from: Point, to: Point, paint: &str) {
        self.path(&format!("M{} {}L{} {}", px(from.0), px(from.1), px(to.0), px(to.1)), paint);
    }

    pub fn rect(&mut self, rect: Rect, paint: &str) {
        let (x, y, width, height) = (px(rect.left), px(rect.top), px(rect.width()), px(rect.height()));
        self.raw(&format!(r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" {paint}/>"#));
    }

    /// Writes `text` centred on the height of `at`.
    pub fn text(&mut self, text: &str, at: Point, anchor: Anchor, size: f64, color: &str) {
        if text.is_empty() {
            return;
        }
        let to_baseline = 0.35 * size;
        let (x, y, turn) = match anchor {
            Anchor::Upright => (px(at.0 + to_baseline), px(at.1), " rotate(-90)"),
            _ => (px(at.0), px(at.1 + to_baseline), ""),
        };
        let (anchor, share_before) = match anchor {
            Anchor::Start => ("start", 0.0),
            Anchor::Middle | Anchor::Upright => ("middle", 0.5),
            Anchor::End => ("end", 1.0),
        };
        let place = format!("translate({x} {y}){turn}");
        match self.lettering {
            Lettering::Text => self.raw(&format!(
                r#"<text transform="{place}" text-anchor="{anchor}" font-size="{size}" fill="{color}">{}</text>"#,
                escape::markup(text)
            )),
            Lettering::Outlines => {
                let start = px(-share_before * font::width(text, size));
                self.path(
                    &font::outline(text, size),
                    &format!(r#"transform="{place} translate({start})" fill="{color}""#),
                );
            }
        }
    }

    /// Writes the picture's title and returns the height it takes.
    pub fn heading(&mut self, title: &str, left: f64, room: f64) -> f64 {
        let mut height = 10.0;
        for line in font::wrap(title, TITLE_SIZE, room, 3) {
            self.text(&line, (left, height + 11.0), Anchor::Start, TITLE_SIZE, INK);
            height += 22.0;
        }
        height
    }

    pub fn finish(self, title: &str, width: f64, height: f64) -> String {
        let (width, height, title, family) = (width.ceil(), height.ceil(), escape::markup(title), font::FAMILY);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{title}\" font-family=\"{family}\" \
             stroke-linejoin=\"round\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }
}

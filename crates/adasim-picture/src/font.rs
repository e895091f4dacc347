//! The embedded font, and text measured and outlined in it.

use std::sync::LazyLock;

use ttf_parser::{Face, OutlineBuilder};

use crate::escape;

/// Verdana has nearly the widths of DejaVu Sans, so a layout holds in a viewer that has either.
pub const FAMILY: &str = "'DejaVu Sans',Verdana,sans-serif";

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

/// In the font's own units. A viewer takes a missing glyph from another font, most often as a full square.
fn advance(c: char) -> u16 {
    FACE.glyph_index(c).and_then(|glyph| FACE.glyph_hor_advance(glyph)).unwrap_or(FACE.units_per_em())
}

fn advances(text: &str, size: f64) -> impl Iterator<Item = f64> {
    text.chars().map(move |c| f64::from(advance(c)) * size / f64::from(FACE.units_per_em()))
}

pub fn width(text: &str, size: f64) -> f64 {
    advances(text, size).sum()
}

/// `text` on one line, cut with an ellipsis if it is wider than `room`.
pub fn fit(text: &str, size: f64, room: f64) -> String {
    // Combining marks have no width, so the room alone does not bound the length.
    let text = escape::one_line(&text.chars().take(400).collect::<String>());
    if width(&text, size) <= room {
        return text;
    }
    let mut used = size;
    let fitting = advances(&text, size).take_while(|advance| {
        used += advance;
        used <= room
    });
    text.chars().take(fitting.count()).chain(['…']).collect()
}

/// `text` broken at spaces into at most `max_lines` lines that fit `room`.
pub fn wrap(text: &str, size: f64, room: f64, max_lines: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let on_last_line = lines.len() == max_lines;
        match lines.last_mut() {
            Some(line) if on_last_line || width(&format!("{line} {word}"), size) <= room => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| fit(line, size, room)).collect()
}

/// `text` as SVG path data, with its baseline starting at the origin. A missing glyph is an empty box.
pub fn outline(text: &str, size: f64) -> String {
    let mut pen = Pen { path: String::new(), left: 0.0, scale: size as f32 / f32::from(FACE.units_per_em()) };
    for c in text.chars() {
        FACE.outline_glyph(FACE.glyph_index(c).unwrap_or_default(), &mut pen);
        pen.left += f32::from(advance(c));
    }
    pen.path
}

struct Pen {
    path: String,
    left: f32,
    scale: f32,
}

impl Pen {
    fn command(&mut self, letter: char, points: &[(f32, f32)]) {
        self.path.push(letter);
        for (x, y) in points {
            self.path += &format!("{:.2} {:.2} ", (self.left + x) * self.scale, -y * self.scale);
        }
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.command('M', &[(x, y)]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.command('L', &[(x, y)]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.command('Q', &[(x1, y1), (x, y)]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.command('C', &[(x1, y1), (x2, y2), (x, y)]);
    }

    fn close(&mut self) {
        self.command('Z', &[]);
    }
}

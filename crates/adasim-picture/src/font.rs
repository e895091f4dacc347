//! Measures, shortens and outlines text in the embedded font, DejaVu Sans.
//!
//! Layouts are worked out from this font's widths, whatever fonts the machine has. An SVG only names the font, and
//! leaves the drawing to its viewer. For a PNG the letters are turned into paths here. Sizes and widths are in pixels.

use std::sync::LazyLock;

use ttf_parser::{Face, OutlineBuilder};

use crate::escape;

/// The fonts that an SVG asks for. Verdana has nearly the widths of DejaVu Sans, so a layout holds with either.
pub const FAMILY: &str = "'DejaVu Sans',Verdana,sans-serif";

/// The most characters on a line. Combining marks have no width, so the room alone does not bound their number.
const MAX_CHARS: usize = 400;

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

/// How far a character moves the pen, in the font's units.
fn advance(c: char) -> u16 {
    let known = FACE.glyph_index(c).and_then(|glyph| FACE.glyph_hor_advance(glyph));
    // A viewer takes a missing glyph from another font, most often as a full square.
    known.unwrap_or(FACE.units_per_em())
}

/// The width of each character.
fn char_widths(text: &str, size: f64) -> impl Iterator<Item = f64> {
    text.chars().map(move |c| f64::from(advance(c)) * size / f64::from(FACE.units_per_em()))
}

/// The width of a line of text, without kerning.
pub fn width(text: &str, size: f64) -> f64 {
    char_widths(text, size).sum()
}

/// The text on one line, cut short with an ellipsis if it is wider than `room`.
pub fn fit(text: &str, size: f64, room: f64) -> String {
    let start: String = text.chars().take(MAX_CHARS).collect();
    let line = escape::one_line(&start);
    if width(&line, size) <= room {
        return line;
    }

    // The ellipsis is as wide as the font's size.
    let mut used = size;
    let mut shortened = String::new();
    for (c, width) in line.chars().zip(char_widths(&line, size)) {
        used += width;
        if used <= room {
            shortened.push(c);
        } else {
            break;
        }
    }
    shortened.push('…');
    shortened
}

/// The text broken at spaces into at most `max_lines` lines that fit `room`. The last line is cut short if need be.
pub fn wrap(text: &str, size: f64, room: f64, max_lines: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let is_on_last_line = lines.len() == max_lines;
        match lines.last_mut() {
            Some(line) if is_on_last_line || width(&format!("{line} {word}"), size) <= room => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| fit(line, size, room)).collect()
}

/// The text as SVG path data, with its baseline starting at the origin. A missing glyph is an empty box.
pub fn outline(text: &str, size: f64) -> String {
    let mut pen = Pen { path: String::new(), left: 0.0, scale: size as f32 / f32::from(FACE.units_per_em()) };
    for c in text.chars() {
        FACE.outline_glyph(FACE.glyph_index(c).unwrap_or_default(), &mut pen);
        pen.left += f32::from(advance(c));
    }
    pen.path
}

/// Takes the outlines of glyphs from the font parser, and writes them as SVG path data.
struct Pen {
    /// The path so far.
    path: String,
    /// Where the present glyph starts, in the font's units.
    left: f32,
    /// The pixels in one of those units.
    scale: f32,
}

impl Pen {
    /// Appends one command of a path. A font's y axis points up, and SVG's points down.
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

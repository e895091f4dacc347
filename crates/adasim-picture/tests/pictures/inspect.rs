//! Helpers that read a finished picture back, and a name with which to test escaping.

use resvg::tiny_skia::Pixmap;

/// A name with everything that could end a string, an element or a script.
pub const HOSTILE: &str = "a\"b'<i>&lt;</script><!--\\N\0\u{1b}\n\u{ffff}z";
/// That name as a reader should see it: the same, but for the characters that cannot be printed.
pub const HOSTILE_SHOWN: &str = "a\"b'<i>&lt;</script><!--\\N\u{fffd}\u{fffd} \u{fffd}z";

/// The texts of an SVG, with hyphens for minus signs. It must be well formed, and have only finite coordinates.
pub fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).expect("well-formed SVG");
    for attribute in document.descendants().flat_map(|node| node.attributes()) {
        assert!(!attribute.value().contains("NaN") && !attribute.value().contains("inf"), "{attribute:?}");
    }

    let elements = document.descendants().filter(|node| node.has_tag_name("text"));
    elements.map(|node| node.text().unwrap_or_default().replace('−', "-")).collect()
}

/// Asserts that each of `expected` is the whole of some text in an SVG.
#[track_caller]
pub fn assert_shows(svg: &str, expected: &[&str]) {
    let texts = texts(svg);
    for text in expected {
        assert!(texts.iter().any(|shown| shown == text), "{text:?} is not among {texts:?}");
    }
}

/// The pixels of a PNG file.
pub fn decode(png: &[u8]) -> Pixmap {
    Pixmap::decode_png(png).expect("a valid PNG")
}

//! The crate's tests, as one binary so that they link once.

mod diagram;
mod figure;
mod printer;
mod reduce;
mod report;
mod samples;

/// Everything that could end a string, an element or a script.
const HOSTILE: &str = "a\"b'<i>&lt;</script><!--\\N\0\u{1b}\n\u{ffff}z";
const HOSTILE_SHOWN: &str = "a\"b'<i>&lt;</script><!--\\N\u{fffd}\u{fffd} \u{fffd}z";

/// The texts of an SVG, which must be well formed and hold no coordinate that is not a number.
fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).expect("well-formed SVG");
    for attribute in document.descendants().flat_map(|node| node.attributes()) {
        assert!(!attribute.value().contains("NaN") && !attribute.value().contains("inf"), "{attribute:?}");
    }
    let elements = document.descendants().filter(|node| node.has_tag_name("text"));
    elements.map(|node| node.text().unwrap_or_default().replace('−', "-")).collect()
}

#[track_caller]
fn assert_shows(svg: &str, expected: &[&str]) {
    let texts = texts(svg);
    for text in expected {
        assert!(texts.iter().any(|shown| shown == text), "{text:?} is not among {texts:?}");
    }
}

fn decode(png: &[u8]) -> resvg::tiny_skia::Pixmap {
    resvg::tiny_skia::Pixmap::decode_png(png).expect("a valid PNG")
}

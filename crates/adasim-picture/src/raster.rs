//! Renders an SVG picture as a PNG.
//!
//! The renderer is given no fonts, so that the result is the same on every machine. A picture must therefore have its
//! text as outlines: see [`crate::svg::Lettering`].

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Resolvers, Tree};

/// Two pixels to an SVG unit stay sharp on a dense screen and on paper.
const ZOOM: f32 = 2.0;
/// A large picture is zoomed less, so that neither side has more pixels than this,
const MAX_SIDE: f32 = 16_000.0;
/// and the whole no more than this. At four bytes each, they take 128 MB.
const MAX_PIXELS: f32 = 32e6;

/// The reason that a picture could not be rendered.
#[derive(Debug, thiserror::Error)]
#[error("cannot make the PNG: {0}")]
pub struct PngError(String);

/// The bytes of a PNG file that shows this SVG.
pub fn png(svg: &str) -> Result<Vec<u8>, PngError> {
    let tree =
        Tree::from_str(svg, &Options::default(), &Resolvers::default()).map_err(|error| PngError(error.to_string()))?;

    let width = tree.size().width();
    let height = tree.size().height();
    let zoom_for_side = MAX_SIDE / width.max(height);
    let zoom_for_area = (MAX_PIXELS / (width * height)).sqrt();
    let zoom = ZOOM.min(zoom_for_side).min(zoom_for_area);

    let mut pixmap = Pixmap::new((width * zoom) as u32, (height * zoom) as u32)
        .ok_or_else(|| PngError(format!("a picture of {width} by {height} is too large")))?;
    resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(|error| PngError(error.to_string()))
}

//! SVG to PNG, with nothing from the system.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Resolvers, Tree};

/// Two pixels to an SVG unit stay sharp on a dense screen and on paper.
const ZOOM: f32 = 2.0;
const MAX_SIDE: f32 = 16_000.0;
const MAX_PIXELS: f32 = 32e6;

#[derive(Debug, thiserror::Error)]
#[error("cannot make the PNG: {0}")]
pub struct PngError(String);

/// The text in `svg` must be outlines.
pub fn png(svg: &str) -> Result<Vec<u8>, PngError> {
    let tree =
        Tree::from_str(svg, &Options::default(), &Resolvers::default()).map_err(|error| PngError(error.to_string()))?;
    let (width, height) = (tree.size().width(), tree.size().height());
    let zoom = ZOOM.min(MAX_SIDE / width.max(height)).min((MAX_PIXELS / (width * height)).sqrt());
    let mut pixmap = Pixmap::new((width * zoom) as u32, (height * zoom) as u32)
        .ok_or_else(|| PngError(format!("a picture of {width} by {height} is too large")))?;
    resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(|error| PngError(error.to_string()))
}

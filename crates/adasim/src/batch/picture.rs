//! The pictures that `--plot` writes.

use adasim_output::pictures;
use std::io::{self, Write};
use std::path::Path;

/// A file format for a [`Picture`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureFormat {
    /// Scalable vector graphics.
    Svg,
    /// A bitmap.
    Png,
    /// The `dot` language of Graphviz. It can hold only a block diagram.
    Graphviz,
}

impl PictureFormat {
    /// The format that the ending of a file name asks for, if it asks for one.
    pub fn for_path(path: impl AsRef<Path>) -> Option<Self> {
        let ending = path.as_ref().extension()?.to_str()?;
        match ending.to_lowercase().as_str() {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            "dot" | "gv" => Some(Self::Graphviz),
            _ => None,
        }
    }
}

/// Plots of results, or the block diagram of a deck.
pub struct Picture(pub(super) pictures::Picture);

impl Picture {
    /// Writes it in this format. It is an error to write plots for Graphviz.
    pub fn write(&self, format: PictureFormat, mut out: impl Write) -> io::Result<()> {
        let format = match format {
            PictureFormat::Svg => pictures::PictureFormat::Svg,
            PictureFormat::Png => pictures::PictureFormat::Png,
            PictureFormat::Graphviz => pictures::PictureFormat::Graphviz,
        };
        out.write_all(&self.0.bytes(format)?)
    }
}

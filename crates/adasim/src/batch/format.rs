//! The formats in which results are written, and the safe way to put them in a file.

use adasim_output::FORMATS;
use std::path::Path;
use std::{fmt, io};

/// A way to write [`Results`](super::Results): `listing`, which is the default, `csv` or `json`.
#[derive(Clone, Copy)]
pub struct Format(pub(super) &'static adasim_output::Format);

impl Format {
    /// Every format, the default first.
    pub fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().map(Self)
    }

    /// The format that `--format` calls by this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|format| format.name() == name)
    }

    /// The format that the ending of a file name asks for, if it asks for one.
    pub fn for_path(path: impl AsRef<Path>) -> Option<Self> {
        let ending = path.as_ref().extension()?;
        Self::all().find(|format| ending.eq_ignore_ascii_case(format.0.extension))
    }

    /// What `--format` calls it.
    pub fn name(self) -> &'static str {
        self.0.name
    }
}

impl Default for Format {
    fn default() -> Self {
        Self(&FORMATS[0])
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// Gives a file the contents that `fill` writes, as `-o` does. The file is replaced in one step, so a failure or a kill
/// leaves the old one whole.
pub fn replace_file(path: impl AsRef<Path>, fill: impl FnOnce(&mut dyn io::Write) -> io::Result<()>) -> io::Result<()> {
    adasim_output::replace_file(path.as_ref(), fill)
}

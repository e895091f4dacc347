//! The text of every file read, and places in it.
//!
//! Files are numbered in the order in which they are read, so the deck itself is file 0. Offsets count the bytes of the
//! decoded text, not those on the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A place in a file, as an editor shows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    /// The line, counted from 1.
    pub line: usize,
    /// The column in characters, counted from 1.
    pub column: usize,
}

/// A range of bytes in one file.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The number that [`Sources::add`] gave the file.
    pub file: u32,
    pub start: u32,
    /// Just past the last byte.
    pub end: u32,
}

impl Span {
    pub fn new(file: u32, start: usize, end: usize) -> Self {
        Self { file, start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the later of the two ends.
    pub fn to(self, other: Self) -> Self {
        Self { end: other.end.max(self.end), ..self }
    }

    /// The empty span at the end of this one.
    pub fn after(self) -> Self {
        Self { start: self.end, ..self }
    }
}

/// One file, or one card from the command line.
#[derive(Debug, Clone)]
struct SourceFile {
    /// What messages call it.
    path: PathBuf,
    /// Shared, so that a reader can hold it while it adds other files.
    text: Arc<str>,
    /// The card that brought the file in, if any did.
    named_at: Option<Span>,
}

/// All the text of a deck, kept so that messages can quote it.
#[derive(Debug, Default, Clone)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// Gives the number of the new file. `named_at` is the card that brought the file in.
    pub fn add(&mut self, path: &Path, text: String, named_at: Option<Span>) -> u32 {
        self.files.push(SourceFile { path: path.to_owned(), text: text.into(), named_at });
        self.files.len() as u32 - 1
    }

    /// How many files there are.
    pub fn count(&self) -> usize {
        self.files.len()
    }

    pub fn text(&self, file: u32) -> Arc<str> {
        self.files[file as usize].text.clone()
    }

    pub fn path(&self, file: u32) -> &Path {
        &self.files[file as usize].path
    }

    /// The path of every file, the deck's own first.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| file.path.as_path())
    }

    /// The card that brought a file in, if any did.
    pub(crate) fn named_at(&self, file: u32) -> Option<Span> {
        self.files[file as usize].named_at
    }

    /// The text of a span.
    pub(crate) fn excerpt(&self, span: Span) -> &str {
        &self.files[span.file as usize].text[span.start as usize..span.end as usize]
    }

    /// Where a span starts in its file.
    pub fn position(&self, span: Span) -> Position {
        let before = self.excerpt(Span { start: 0, end: span.start, ..span });
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);

        let line = before.matches('\n').count() + 1;
        let column = before[line_start..].chars().count() + 1;
        Position { line, column }
    }
}

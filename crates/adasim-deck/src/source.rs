//! The text of every file read, and places in it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A range of bytes in one file.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: u32, start: usize, end: usize) -> Self {
        Self { file, start: start as u32, end: end as u32 }
    }

    pub fn to(self, other: Self) -> Self {
        Self { end: other.end.max(self.end), ..self }
    }

    pub fn after(self) -> Self {
        Self { start: self.end, ..self }
    }
}

#[derive(Debug, Clone)]
struct SourceFile {
    path: PathBuf,
    text: Arc<str>,
    named_at: Option<Span>,
}

#[derive(Debug, Default, Clone)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// `named_at` is the card that brought the file in.
    pub fn add(&mut self, path: &Path, text: String, named_at: Option<Span>) -> u32 {
        self.files.push(SourceFile { path: path.to_owned(), text: text.into(), named_at });
        self.files.len() as u32 - 1
    }

    pub fn count(&self) -> usize {
        self.files.len()
    }

    pub fn text(&self, file: u32) -> Arc<str> {
        self.files[file as usize].text.clone()
    }

    pub fn path(&self, file: u32) -> &Path {
        &self.files[file as usize].path
    }

    pub fn named_at(&self, file: u32) -> Option<Span> {
        self.files[file as usize].named_at
    }

    pub fn excerpt(&self, span: Span) -> &str {
        &self.files[span.file as usize].text[span.start as usize..span.end as usize]
    }

    /// Line and column, both from 1.
    pub fn position(&self, span: Span) -> (usize, usize) {
        let before = self.excerpt(Span { start: 0, end: span.start, ..span });
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

//! What can go wrong.

use crate::Run;
use adasim_deck::{Diagnostic, Sources};

/// Whose fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The deck cannot be read or is wrong, or an argument is. The command line exits with 2 for these.
    Deck,
    /// The deck is valid but the job failed, as when there is no steady state or the solution blows up.
    Failed,
    /// An [`Interrupt`](crate::Interrupt) ended the job.
    Interrupted,
}

/// It displays as the command line shows it: every fault, each with its card and the likely mend.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.text)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    text: String,
    location: Option<(String, usize, usize)>,
    partial: Option<Run>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: &[Diagnostic], sources: &Sources) -> Self {
        let first = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).filter_map(|error| error.span).min();
        let location = first.map(|span| {
            (sources.path(span.file).display().to_string(), sources.position(span).0, sources.position(span).1)
        });
        Self(Box::new(Details {
            kind,
            text: Diagnostic::render_all(diagnostics, sources).trim_end().to_owned(),
            location,
            partial: None,
        }))
    }

    pub(crate) fn plain(kind: ErrorKind, message: String) -> Self {
        Self::new(kind, &[Diagnostic::error(message)], &Sources::default())
    }

    pub(crate) fn with_partial(mut self, partial: Option<Run>) -> Self {
        self.0.partial = partial;
        self
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file, line and column of the first fault, where it has a card.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        self.0.location.as_ref().map(|(file, line, column)| (file.as_str(), *line, *column))
    }

    /// The rows up to where a run broke down.
    pub fn partial(&self) -> Option<&Run> {
        self.0.partial.as_ref()
    }
}

//! The one error type of the library.
//!
//! Inside adasim a fault is a diagnostic, which only points into the text of a deck. An [`Error`] must make sense
//! without that deck, so its message is rendered when it is made.

use crate::results::Run;
use adasim_deck::{Diagnostic, Position, Sources};
use std::{fmt, io};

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

/// It displays as the command line shows it: every fault, each with its card and the likely mend. If output could not
/// be written, its [`source`](std::error::Error::source) is the [`io::Error`].
#[derive(Debug)]
pub struct Error(Box<Details>);

/// Boxed, so that a `Result` stays small.
#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    /// What is displayed.
    text: String,
    location: Option<Location>,
    partial: Option<Run>,
    cause: Option<WriteFailure>,
}

#[derive(Debug)]
struct Location {
    file: String,
    line: usize,
    column: usize,
}

/// An `io::Error` is not unwind safe, but an [`Error`] must be. This one is only ever read.
type WriteFailure = std::panic::AssertUnwindSafe<io::Error>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: &[Diagnostic], sources: &Sources) -> Self {
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        let location = errors.filter_map(|error| error.span).min().map(|span| {
            let Position { line, column } = sources.position(span);
            Location { file: sources.path(span.file).display().to_string(), line, column }
        });

        let text = Diagnostic::render_all(diagnostics, sources).trim_end().to_owned();
        Self(Box::new(Details { kind, text, location, partial: None, cause: None }))
    }

    /// For a fault that has no card.
    pub(crate) fn plain(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::new(kind, &[Diagnostic::error(message)], &Sources::default())
    }

    /// For a wrong argument, with what to do about it.
    #[cfg(feature = "batch")]
    pub(crate) fn refusal(message: impl Into<String>, hint: &str) -> Self {
        Self::new(ErrorKind::Deck, &[Diagnostic::error(message).hint(hint)], &Sources::default())
    }

    /// For output that cannot be written to the file at `path`, or to a stream if there is no path.
    #[cfg(feature = "batch")]
    pub(crate) fn cannot_write(path: Option<&std::path::Path>, cause: io::Error) -> Self {
        let target = path.map_or("the output".into(), |path| format!("`{}`", path.display()));
        let mut error = Self::plain(ErrorKind::Failed, format!("cannot write {target}: {cause}"));
        error.0.cause = Some(std::panic::AssertUnwindSafe(cause));
        error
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
        let location = self.0.location.as_ref()?;
        Some((&location.file, location.line, location.column))
    }

    /// The rows up to where a run broke down.
    pub fn partial(&self) -> Option<&Run> {
        self.0.partial.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.text)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        let cause: &io::Error = self.0.cause.as_ref()?;
        Some(cause)
    }
}

/// Each warning as the command line shows it.
pub(crate) fn render_each(warnings: &[Diagnostic], sources: &Sources) -> Vec<String> {
    warnings.iter().map(|warning| warning.render(sources).trim_end().to_owned()).collect()
}

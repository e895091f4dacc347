//! What the commands on a [`Deck`](super::Deck) give back.
//!
//! A job that fails still has results, such as the rows up to a blow-up. So a failure is no error here: the caller
//! writes what there is, shows the messages, and then asks whether it failed.

use super::format::Format;
use super::picture::Picture;
use adasim_deck::{Diagnostic, Sources};
use adasim_output::pictures;
use adasim_study::Case;
use std::io::{self, Write};

/// The results of one command, for every case of a deck.
pub struct Results {
    pub(super) cases: Vec<Case>,
    /// The text that the messages quote.
    pub(super) sources: Sources,
}

impl Results {
    /// Writes what the command prints on standard output. It makes many small writes, so `out` is best buffered.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        (format.0.write)(&self.cases, &mut out)
    }

    /// What `--plot` draws, unless there is nothing to draw. Without [`Options::plot`](super::Options::plot), a run has
    /// only the curves of its `plot` cards.
    pub fn picture(&self) -> Option<Picture> {
        pictures::Picture::of(&self.cases).map(Picture)
    }

    /// The warnings and the failures, as the command prints them on standard error. It is empty if there are none.
    pub fn messages(&self) -> String {
        let mut messages = Vec::new();
        for case in &self.cases {
            messages.extend_from_slice(&case.warnings);
            if let Some(failure) = &case.failure {
                let mut error = Diagnostic::clone(&failure.diagnostic);
                if self.cases.len() > 1 {
                    error.message = format!("case {}: {}", case.number, error.message);
                }
                messages.push(error);
            }
        }
        Diagnostic::render_all(&messages, &self.sources)
    }

    /// Whether some case has failed or was interrupted. The command then exits with 1.
    pub fn has_failed(&self) -> bool {
        self.cases.iter().any(|case| case.failure.is_some())
    }
}

/// A run with all that its HTML page shows.
pub struct Report {
    pub(super) results: Results,
}

impl Report {
    /// Writes the page, which needs no other file.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let html = pictures::report(&self.results.cases, &self.results.sources)?;
        out.write_all(html.as_bytes())
    }

    /// The run itself, with its messages.
    pub fn results(&self) -> &Results {
        &self.results
    }
}

/// A deck that has been rewritten in free form.
#[derive(Debug, Clone)]
pub struct Conversion {
    pub(super) text: String,
    pub(super) messages: String,
}

impl Conversion {
    /// The free-form deck.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The warnings about the deck, as the command prints them. It is empty if there are none.
    pub fn messages(&self) -> &str {
        &self.messages
    }
}

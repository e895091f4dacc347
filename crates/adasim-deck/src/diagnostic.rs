//! The one kind of message that users see: what is wrong, where, and the likely mend.
//!
//! Every pass builds a [`Diagnostic`] from spans alone. The text is looked up only when it is shown, in the style of
//! rustc, by `annotate-snippets`.

use crate::wording::closest;
use crate::{Sources, Span, limits};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// Errors are counted among only this many of the latest messages, so that asking after each card stays cheap however
/// many warnings there are.
const RECENT_MESSAGES: usize = 4 * limits::MESSAGES;

/// Whether a fault stops the deck from running. Messages are shown in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

/// One message about a deck.
#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// What is wrong, in lower case and with no full stop.
    pub message: String,
    /// Where it is wrong, if the fault has a place.
    pub span: Option<Span>,
    /// Other places that bear on the fault.
    pub related: Vec<RelatedPlace>,
    /// What to do about it.
    pub hints: Vec<String>,
}

/// A place that helps to explain a fault elsewhere, such as the first of two definitions.
#[derive(Debug, Clone, PartialEq)]
pub struct RelatedPlace {
    /// The text to underline.
    pub span: Span,
    /// What is written beside it.
    pub label: String,
}

/// A place that a message underlines.
struct Mark<'a> {
    span: Span,
    /// `None` for the place of the fault itself.
    label: Option<&'a str>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), span: None, related: vec![], hints: vec![] }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    /// Sets the place of the fault.
    pub fn at(mut self, span: impl Into<Option<Span>>) -> Self {
        self.span = span.into();
        self
    }

    /// Adds another place that bears on the fault.
    pub fn also(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push(RelatedPlace { span, label: label.into() });
        self
    }

    /// Adds a line of help.
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Suggests the known word nearest to `word`, or else gives the `fallback` hint.
    pub fn suggest<'a>(
        self,
        word: &str,
        known: impl IntoIterator<Item = &'a str>,
        fallback: impl Into<String>,
    ) -> Self {
        match closest(word, known) {
            Some(near) => self.hint(format!("did you mean `{near}`?")),
            None => self.hint(fallback),
        }
    }

    /// The error for a word that must be one of a short list.
    pub fn not_among<'a>(what: &str, word: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<_> = known.into_iter().collect();
        let mut error = Self::error(format!("unknown {what} `{word}`"));
        error.hints.extend(closest(word, known.iter().copied()).map(|near| format!("did you mean `{near}`?")));
        error.hint(format!("the choices are: {}", known.join(", ")))
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The message with the lines that it points at, ending in a line feed.
    pub fn render(&self, sources: &Sources) -> String {
        let marks = self.marks(sources);

        // Each file is quoted once, in the order of its first mark.
        let mut files = Vec::new();
        for mark in &marks {
            if !files.iter().any(|(file, _)| *file == mark.span.file) {
                files.push((mark.span.file, sources.text(mark.span.file)));
            }
        }

        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        for (file, text) in &files {
            let annotations = marks.iter().filter(|mark| mark.span.file == *file).map(|mark| {
                let kind = if mark.label.is_none() { AnnotationKind::Primary } else { AnnotationKind::Context };
                kind.span(mark.span.start as usize..mark.span.end as usize).label(mark.label)
            });
            let path = sources.path(*file).display().to_string();
            group = group.element(Snippet::source(&**text).path(path).annotations(annotations));
        }

        let hints = self.hints.iter().map(|hint| Level::HELP.message(hint));
        Renderer::plain().render(&[group.elements(hints)]) + "\n"
    }

    /// The place of the fault, the related places, and the cards by which its file was reached.
    fn marks(&self, sources: &Sources) -> Vec<Mark<'_>> {
        let mut marks = Vec::from_iter(self.span.map(|span| Mark { span, label: None }));
        marks.extend(self.related.iter().map(|place| Mark { span: place.span, label: Some(&place.label) }));

        let mut place = self.span;
        while let Some(card) = place.and_then(|span| sources.named_at(span.file)) {
            marks.push(Mark { span: card, label: Some("the file is read here") });
            place = Some(card);
        }
        marks
    }

    /// Errors first, each kind in the order of the text, a place only once.
    pub fn render_all(diagnostics: &[Self], sources: &Sources) -> String {
        let mut sorted: Vec<_> = diagnostics.iter().collect();
        sorted.sort_by_key(|diagnostic| (diagnostic.severity, diagnostic.span.is_none(), diagnostic.span));
        sorted.dedup_by(|a, b| a.span == b.span && a.message == b.message);

        let first = sorted.iter().take(limits::MESSAGES);
        let mut shown: Vec<_> = first.map(|diagnostic| diagnostic.render(sources)).collect();
        if sorted.len() > limits::MESSAGES {
            shown.push(format!("only the first {} messages are shown\n", limits::MESSAGES));
        }
        shown.join("\n")
    }
}

/// Whether reading on would only find more than can be shown. Warnings never end the reading.
pub(crate) fn has_too_many_errors(diagnostics: &[Diagnostic]) -> bool {
    if diagnostics.len() <= limits::MESSAGES {
        return false;
    }
    let recent = diagnostics.iter().rev().take(RECENT_MESSAGES);
    recent.filter(|diagnostic| diagnostic.is_error()).count() > limits::MESSAGES
}

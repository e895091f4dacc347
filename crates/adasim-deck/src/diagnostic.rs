//! The one kind of message that users see: what is wrong, where, and the likely mend.

use crate::{Sources, Span, limits};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Option<Span>,
    /// Other places that bear on the fault.
    pub related: Vec<(Span, String)>,
    pub hints: Vec<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), span: None, related: vec![], hints: vec![] }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    pub fn at(mut self, span: impl Into<Option<Span>>) -> Self {
        self.span = span.into();
        self
    }

    pub fn also(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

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

    pub fn render(&self, sources: &Sources) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut marks: Vec<_> = self.span.map(|span| (span, None)).into_iter().collect();
        marks.extend(self.related.iter().map(|(span, label)| (*span, Some(label.as_str()))));
        let mut file = self.span.map(|span| span.file);
        while let Some(card) = file.and_then(|file| sources.named_at(file)) {
            marks.push((card, Some("the file is read here")));
            file = Some(card.file);
        }
        let mut files = Vec::new();
        for (span, _) in &marks {
            if !files.iter().any(|(file, _)| *file == span.file) {
                files.push((span.file, sources.text(span.file)));
            }
        }
        let mut group = Group::with_title(level.primary_title(&self.message));
        for (file, text) in &files {
            let annotations = marks.iter().filter(|(span, _)| span.file == *file).map(|&(span, label)| {
                let kind = if label.is_none() { AnnotationKind::Primary } else { AnnotationKind::Context };
                kind.span(span.start as usize..span.end as usize).label(label)
            });
            let path = sources.path(*file).display().to_string();
            group = group.element(Snippet::source(&**text).path(path).annotations(annotations));
        }
        let hints = self.hints.iter().map(|hint| Level::HELP.message(hint));
        Renderer::plain().render(&[group.elements(hints)]) + "\n"
    }

    /// Errors first, each kind in the order of the text, a place only once.
    pub fn render_all(diagnostics: &[Self], sources: &Sources) -> String {
        let mut sorted: Vec<_> = diagnostics.iter().collect();
        sorted.sort_by_key(|d| (d.severity, d.span.is_none(), d.span));
        sorted.dedup_by(|a, b| a.span == b.span && a.message == b.message);
        let mut shown: Vec<_> = sorted.iter().take(limits::MESSAGES).map(|d| d.render(sources)).collect();
        if sorted.len() > limits::MESSAGES {
            shown.push(format!("only the first {} messages are shown\n", limits::MESSAGES));
        }
        shown.join("\n")
    }
}

/// Whether reading on would only find more than can be shown. Warnings never end the reading.
pub(crate) fn has_too_many_errors(diagnostics: &[Diagnostic]) -> bool {
    let recent = diagnostics.iter().rev().take(4 * limits::MESSAGES);
    diagnostics.len() > limits::MESSAGES && recent.filter(|diagnostic| diagnostic.is_error()).count() > limits::MESSAGES
}

/// The known word that `word` is most likely a slip for.
pub fn closest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let length = word.chars().count();
    let allowed = (length + 1) / 3;
    known
        .into_iter()
        .filter(|other| length <= 64 && other.chars().count().abs_diff(length) <= allowed)
        .map(|other| (strsim::osa_distance(&word, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, other)| (distance, !word.starts_with(&other.to_lowercase()), other))
        .map(|(_, other)| other)
}

/// "`a`, `b` and `c`", cut short where the list is long.
pub fn join_names<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 12;
    let mut names = names.into_iter();
    let mut parts: Vec<_> = names.by_ref().take(SHOWN).map(|name| format!("`{}`", name.as_ref())).collect();
    match names.count() {
        0 => {}
        more => parts.push(format!("{more} more")),
    }
    match parts.pop() {
        Some(last) if !parts.is_empty() => format!("{} and {last}", parts.join(", ")),
        last => last.unwrap_or_default(),
    }
}

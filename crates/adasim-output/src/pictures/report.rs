//! Gathers the contents of the HTML report of a run.
//!
//! The page has the block diagram, the plots, a section for each case, the listing and the deck. `adasim-picture` makes
//! the HTML from those.

use super::{curves, diagram};
use crate::listing;
use crate::numbers::{LISTED_DIGITS, Notation, spell_with_digits};
use adasim_deck::Sources;
use adasim_picture::{Diagram, Figure, Report, Status, Table};
use adasim_study::{Case, SteadyState};
use std::io::{self, Write};

/// A listing is cut at about this length, since the page is held in memory.
const MOST_LISTING_BYTES: usize = 64 << 20;
/// The number of the deck itself among its sources.
const DECK_FILE: u32 = 0;

/// The page for these cases, which must be runs with their diagram and their curves.
pub fn report(cases: &[Case], sources: &Sources) -> io::Result<String> {
    let file_name = sources.path(DECK_FILE).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (title, subtitle) = match cases.first() {
        Some(case) if !case.title.is_empty() => (case.title.clone(), file_name),
        _ => (file_name, String::new()),
    };

    // The page has the title, so its pictures do not repeat it.
    let report = Report {
        title,
        subtitle,
        diagram: cases.first().map(|case| Diagram { title: String::new(), ..diagram::diagram(case) }),
        figures: curves::overlaid(cases).into_iter().map(|panel| Figure::new("", panel)).collect(),
        cases: cases.iter().map(section).collect(),
        listing: bounded_listing(cases)?,
        deck: sources.text(DECK_FILE).to_string(),
    };
    Ok(report.html())
}

fn section(case: &Case) -> adasim_picture::Case {
    let model = case.model();
    let name = match case.title.as_str() {
        "" => format!("Case {}", case.number),
        title => format!("Case {}: {title}", case.number),
    };

    // The values of a search that failed are no steady state.
    let steady = case.findings.steady_state().filter(|steady| steady.found.failure.is_none());
    let steady_values = steady.into_iter().flat_map(|steady| steady.values.named(model));

    let measure_names = model.measures.iter().map(|measure| measure.label.name.as_str());
    let measure_values = case.findings.transient().into_iter().flat_map(|transient| transient.measures.iter().copied());

    let (status, message) = status(case, steady);
    adasim_picture::Case {
        name,
        status,
        message,
        steady_state: table("Signal", steady_values),
        measures: table("Measure", measure_names.zip(measure_values)),
        figures: vec![],
    }
}

/// How a case went, with the reason for its failure or else its warnings.
fn status(case: &Case, steady: Option<&SteadyState>) -> (Status, String) {
    if let Some(failure) = &case.failure {
        return (Status::Failed, failure.diagnostic.message.clone());
    }

    let mut warnings: Vec<_> = case.warnings.iter().map(|warning| warning.message.as_str()).collect();
    if steady.and_then(|steady| steady.character?.stable) == Some(false) {
        warnings.push("the steady state is not stable");
    }
    let status = if warnings.is_empty() { Status::Ok } else { Status::Warning };
    (status, warnings.join("; "))
}

/// A table of names and values. `kind` is the title of the names.
fn table<'a>(kind: &str, entries: impl Iterator<Item = (&'a str, f64)>) -> Table {
    let mut rows = Vec::new();
    for (name, value) in entries {
        let text =
            if value.is_nan() { "none".into() } else { spell_with_digits(value, LISTED_DIGITS, Notation::Modern) };
        rows.push(vec![name.to_owned(), text]);
    }
    Table::new(&[kind, "Value"], rows)
}

fn bounded_listing(cases: &[Case]) -> io::Result<String> {
    let mut buffer = BoundedBuffer::default();
    match listing::write(cases, &mut buffer) {
        Ok(()) => {}
        Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
            buffer.bytes.extend(b"\n(The listing goes on; `adasim run` prints all of it.)\n");
        }
        Err(error) => return Err(error),
    }
    Ok(String::from_utf8_lossy(&buffer.bytes).into_owned())
}

/// Refuses to take more once it holds [`MOST_LISTING_BYTES`].
#[derive(Default)]
struct BoundedBuffer {
    bytes: Vec<u8>,
}

impl Write for BoundedBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() >= MOST_LISTING_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

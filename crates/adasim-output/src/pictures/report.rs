//! The one-page report of a run.

use super::{curves, diagram};
use crate::numbers::push_listed;
use adasim_deck::Sources;
use adasim_picture::{Figure, Report, Status, Table};
use adasim_study::Case;
use std::io::{self, Write};

/// More of a listing than this is not held in memory for the page.
const MOST_LISTED: usize = 64 << 20;

struct Capped(Vec<u8>);

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() < MOST_LISTED { self.0.write(bytes) } else { Err(io::ErrorKind::FileTooLarge.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn table<'a>(kind: &str, pairs: impl Iterator<Item = (&'a str, f64)>) -> Table {
    let row = |(name, value): (&str, f64)| {
        let mut text = String::new();
        push_listed(&mut text, value, false);
        vec![name.to_owned(), if value.is_nan() { "none".into() } else { text.trim().to_owned() }]
    };
    Table::new(&[kind, "Value"], pairs.map(row).collect())
}

fn section(case: &Case) -> adasim_picture::Case {
    let (model, steady) = (case.model(), case.steady.as_ref().filter(|steady| steady.found.failure.is_none()));
    let is_unstable = steady.and_then(|steady| steady.character?.stable) == Some(false);
    let warnings = case
        .warnings
        .iter()
        .map(|warning| warning.message.as_str())
        .chain(is_unstable.then_some("the steady state is not stable"));
    let (status, message) = match (&case.failure, warnings.collect::<Vec<_>>().join("; ")) {
        (Some(failure), _) => (Status::Failed, failure.diagnostic.message.clone()),
        (None, warnings) => (if warnings.is_empty() { Status::Ok } else { Status::Warning }, warnings),
    };
    let measures = model
        .measures
        .iter()
        .map(|measure| measure.label.name.as_str())
        .zip(case.transient.iter().flat_map(|run| run.measures.iter().copied()));
    adasim_picture::Case {
        name: if case.title.is_empty() {
            format!("Case {}", case.number)
        } else {
            format!("Case {}: {}", case.number, case.title)
        },
        status,
        message,
        steady_state: table("Signal", steady.into_iter().flat_map(|steady| steady.values.named(model))),
        measures: table("Measure", measures),
        figures: vec![],
    }
}

pub fn report(cases: &[Case], sources: &Sources) -> io::Result<String> {
    let mut listing = Capped(vec![]);
    match crate::listing::write(cases, &mut listing) {
        Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
            listing.0.extend(b"\n(The listing goes on; `adasim run` prints all of it.)\n")
        }
        outcome => outcome?,
    }
    let file = sources.path(0).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (title, panels) =
        (cases.first().map(|case| case.title.clone()).filter(|title| !title.is_empty()), curves::overlaid(cases));
    let report = Report {
        subtitle: if title.is_some() { file.clone() } else { String::new() },
        title: title.unwrap_or(file),
        diagram: cases.first().map(|case| adasim_picture::Diagram { title: String::new(), ..diagram::diagram(case) }),
        figures: panels.into_iter().map(|panel| Figure::new("", panel)).collect(),
        cases: cases.iter().map(section).collect(),
        listing: String::from_utf8_lossy(&listing.0).into_owned(),
        deck: sources.text(0).to_string(),
    };
    Ok(report.html())
}

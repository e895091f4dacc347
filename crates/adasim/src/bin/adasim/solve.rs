//! The commands that read one deck and write one result.
//!
//! All that was computed is written before a failure is reported, so a job that breaks down still leaves its rows.

use crate::arguments::{Convert, Job};
use crate::console::{self, Exit, Outcome};
use crate::job::{Drawing, PictureFile, load_deck};
use crate::progress::watched;
use adasim::Error;
use adasim::batch::{Deck, Format, Options, Results};

/// Carries out a `command` whose results are written in the format that the user has chosen.
pub fn solve(job: &Job, drawing: Drawing, command: impl FnOnce(&Deck) -> Result<Results, Error>) -> Outcome {
    let deck = job.load(&job.options())?;
    let picture_file = job.picture_file(drawing)?;
    let results = watched(|| command(&deck))?;

    let written = console::write(job.out.as_deref(), |out| results.write(format(job), out));
    let concluded = conclude(&results, picture_file);
    written.and(concluded)
}

pub fn report(job: &Job) -> Outcome {
    let deck = job.load(&job.options())?;
    let picture_file = job.picture_file(Drawing::Plots)?;
    let report = watched(|| deck.report())?;

    let written = console::write(job.out.as_deref(), |out| report.write(out));
    let concluded = conclude(report.results(), picture_file);
    written.and(concluded)
}

pub fn convert(arguments: &Convert) -> Outcome {
    let mut options = Options::default();
    options.reverse_accel = arguments.reverse_accel;
    let deck = load_deck(&arguments.deck, &options)?;
    if let Some(out) = &arguments.out {
        deck.check_output_path(out)?;
    }

    let conversion = deck.convert()?;
    console::say(conversion.messages());
    console::write(arguments.out.as_deref(), |out| out.write_all(conversion.text().as_bytes()))
}

/// The format that `--format` names, or else the one that the ending of the output file asks for.
fn format(job: &Job) -> Format {
    let chosen = match &job.format {
        Some(name) => Format::named(name),
        None => job.out.as_ref().and_then(Format::for_path),
    };
    chosen.unwrap_or_default()
}

/// Draws the picture if one is asked for, and shows the messages.
fn conclude(results: &Results, picture_file: Option<PictureFile>) -> Outcome {
    let drawn = match picture_file {
        Some(file) => file.write(results.picture().as_ref()),
        None => Ok(()),
    };
    console::say(&results.messages());

    drawn?;
    if results.has_failed() { Err(Exit::Failed) } else { Ok(()) }
}

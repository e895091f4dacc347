//! The arguments that most commands share, turned into a deck and a place for its picture.
//!
//! The output paths are checked here, before any work is done.

use crate::arguments::Job;
use crate::console::{self, Outcome, STANDARD_STREAM};
use crate::progress;
use adasim::batch::{Check, Deck, Options, Picture, PictureFormat};
use std::path::Path;

/// What a command draws.
#[derive(Clone, Copy, PartialEq)]
pub enum Drawing {
    Plots,
    /// A block diagram, which may also be written for Graphviz.
    Diagram,
}

/// The file that `--plot` names.
pub struct PictureFile<'a> {
    path: &'a Path,
    format: PictureFormat,
}

impl Job {
    /// The options as the library takes them.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.set.clone_from(&self.set);
        options.method.clone_from(&self.method);
        options.step.clone_from(&self.step);
        options.tolerance.clone_from(&self.tolerance);
        options.steady.clone_from(&self.steady);
        options.accel.clone_from(&self.accel);
        options.reverse_accel = self.reverse_accel;
        options.plot = self.plot.is_some();
        options.timing = self.timing;
        options.interrupt = progress::interrupt();

        if self.error_estimate {
            options.check = Check::Always;
        } else if self.no_check {
            options.check = Check::Never;
        }
        options
    }

    /// Reads the deck, and refuses output files that cannot be written or that it reads.
    pub fn load(&self, options: &Options) -> Outcome<Deck> {
        let deck = load_deck(&self.deck, options)?;
        for path in self.out.iter().chain(&self.plot) {
            deck.check_output_path(path)?;
        }
        Ok(deck)
    }

    /// The file for the picture, if one is asked for.
    pub fn picture_file(&self, drawing: Drawing) -> Outcome<Option<PictureFile<'_>>> {
        let Some(path) = &self.plot else { return Ok(None) };
        match PictureFormat::for_path(path) {
            Some(format) if format != PictureFormat::Graphviz || drawing == Drawing::Diagram => {
                Ok(Some(PictureFile { path, format }))
            }
            _ => {
                let message = format!("cannot tell what kind of picture `{}` is", path.display());
                Err(console::refuse(&message, "end the name in .svg or .png, or for `check` also in .dot"))
            }
        }
    }
}

/// Reads the deck at a path, or from standard input.
pub fn load_deck(path: &Path, options: &Options) -> Outcome<Deck> {
    let deck = if path == Path::new(STANDARD_STREAM) {
        Deck::read("<stdin>", std::io::stdin().lock(), options)
    } else {
        Deck::load(path, options)
    };
    deck.map_err(|error| {
        let message = format!("cannot read `{}`: {error}", path.display());
        console::refuse(&message, "give the path of a deck, or - for standard input")
    })
}

impl PictureFile<'_> {
    /// Writes the picture, or warns that there is none.
    pub fn write(&self, picture: Option<&Picture>) -> Outcome {
        let Some(picture) = picture else {
            console::say("warning: there is nothing to draw, so no picture is written\n");
            return Ok(());
        };
        console::write(Some(self.path), |out| picture.write(self.format, out))
    }
}

//! Judges one deck: runs it, compares its listing with the saved one, and saves the new one if that is asked for.
//!
//! A run that fails has a listing like any other, so a failure can be what a test expects. Only a wrong deck cannot pass.

use super::settings::TestSettings;
use crate::batch::deck::Deck;
use crate::batch::format::Format;
use crate::error::ErrorKind;
use adasim_output::snapshot;
use std::path::Path;
use std::{fs, io};

/// How one test ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Status {
    /// The listing agrees with the saved one.
    Passed,
    /// It was new or differed, and has been saved.
    Saved,
    Differs,
    /// There is no saved listing.
    Missing,
    /// The deck cannot be read, or has errors.
    WrongDeck,
    /// The saved listing cannot be read or written.
    FileError,
    /// A saved listing has no deck.
    Orphaned,
    /// The same during an update, which deletes nothing and so only points it out.
    OrphanLeft,
}

impl Status {
    /// What the results call it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Passed => "ok",
            Self::Saved => "saved",
            Self::Differs => "DIFFERS",
            Self::Missing => "MISSING",
            Self::WrongDeck | Self::FileError => "ERROR",
            Self::Orphaned | Self::OrphanLeft => "ORPHANED",
        }
    }

    /// Whose fault it is, if it counts as a failure.
    pub fn fault(self) -> Option<ErrorKind> {
        match self {
            Self::Passed | Self::Saved | Self::OrphanLeft => None,
            Self::Differs | Self::Missing | Self::FileError | Self::Orphaned => Some(ErrorKind::Failed),
            Self::WrongDeck => Some(ErrorKind::Deck),
        }
    }
}

/// The status of one test, with what the user needs to know of it.
#[derive(Debug, Clone)]
pub struct Verdict {
    pub status: Status,
    /// Any number of lines.
    pub details: String,
}

impl Verdict {
    pub fn new(status: Status, details: impl ToString) -> Self {
        Self { status, details: details.to_string() }
    }

    /// Compares the listing of `deck` with the one saved at `path`.
    pub fn of(deck: &Deck, path: &Path, settings: &TestSettings) -> Self {
        let listing = match listing_of(deck) {
            Ok(listing) => listing,
            Err(error) => return Self::new(Status::WrongDeck, error),
        };

        let saved = match read_saved(path) {
            Ok(saved) => saved,
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Self::new(Status::FileError, format!("cannot read `{}`: {error}", path.display()));
            }
            Err(_) if settings.update => return save(path, "", &listing),
            Err(_) => {
                return Self::new(Status::Missing, format!("there is no `{}`; `--update` saves it", path.display()));
            }
        };

        let differences = snapshot::differences(&saved, &listing, settings.rtol);
        if differences.is_empty() {
            Self::new(Status::Passed, "")
        } else if settings.update {
            let (header, _) = snapshot::split_header(&saved);
            save(path, header, &listing)
        } else {
            Self::new(Status::Differs, differences.join("\n"))
        }
    }
}

/// The error is the text to show.
fn listing_of(deck: &Deck) -> Result<String, String> {
    let results = deck.run().map_err(|error| format!("{error}\n"))?;
    let mut bytes = Vec::new();
    results.write(Format::default(), &mut bytes).map_err(|error| error.to_string())?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// An editor or a checkout may have changed the encoding or the line ends, so the file is decoded as a deck is.
fn read_saved(path: &Path) -> io::Result<String> {
    let bytes = fs::read(path)?;
    Ok(adasim_deck::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned()))
}

/// `header` is what insta had put above the old listing. It is kept, so that insta can still read the file.
fn save(path: &Path, header: &str, listing: &str) -> Verdict {
    let write = || {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        adasim_output::replace_file(path, |out| write!(out, "{header}{listing}"))
    };
    if let Err(error) = write() {
        return Verdict::new(Status::FileError, format!("cannot write `{}`: {error}", path.display()));
    }

    // A failure that has just become the expected result is shown, in case it was not meant to be.
    let failures = listing.lines().filter(|line| line.starts_with("CASE") && line.contains("  FAILED: "));
    Verdict::new(Status::Saved, failures.collect::<Vec<_>>().join("\n"))
}

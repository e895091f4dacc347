//! The `.resume` file, which stands beside the file of a sweep until that is complete.
//!
//! It holds a digest of all that decides the rows, so that `--resume` cannot join the rows of two different sweeps. A
//! sweep may be resumed by a later release, so neither the text nor the digest may change.

use crate::batch::deck::Deck;
use crate::error::Error;
use adasim_deck::print_cards;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The constants of the 64-bit hash FNV-1a. The hashers of the standard library may change between its releases.
const FNV_OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const FNV_PRIME: u64 = 0x100_0000_01b3;

/// The marker of one sweep, whether or not it is on the disk.
pub struct Marker {
    path: PathBuf,
    text: String,
}

/// What is on the disk in a marker's place.
pub enum Saved {
    /// The marker of this very sweep.
    Same,
    /// That of another.
    Other,
    /// Nothing, as when the file was complete, or was copied without its marker.
    Missing,
}

impl Marker {
    /// For a sweep of these `points` of `deck` into the file `out`.
    pub fn new(out: &Path, deck: &Deck, points: &Range<u64>) -> Self {
        // The cards are printed again, so that a change in their comments or their spacing does not count.
        let mut description = print_cards(&deck.cards.jobs[0].cards);
        description += &format!("{}..{}{}", points.start, points.end, deck.options.reverse_accel);

        // The sources after the deck itself are the files that it names, and the texts of the options.
        let sources = &deck.cards.sources;
        for file in 1..sources.count() as u32 {
            description += &sources.text(file);
        }

        let mut path = out.as_os_str().to_owned();
        path.push(".resume");
        Self { path: path.into(), text: format!("adasim unfinished sweep, format 1, {:016x}\n", digest(&description)) }
    }

    pub fn saved(&self) -> Saved {
        match fs::read_to_string(&self.path) {
            Ok(text) if text == self.text => Saved::Same,
            Ok(_) => Saved::Other,
            Err(_) => Saved::Missing,
        }
    }

    pub fn write(&self) -> Result<(), Error> {
        adasim_output::replace_file(&self.path, |out| out.write_all(self.text.as_bytes()))
            .map_err(|error| Error::cannot_write(Some(&self.path), error))
    }

    /// A marker that cannot be removed does no harm, since resuming a complete sweep adds nothing.
    pub fn remove(&self) {
        _ = fs::remove_file(&self.path);
    }
}

fn digest(text: &str) -> u64 {
    let mut hash = FNV_OFFSET_BASIS;
    for byte in text.bytes() {
        hash ^= u64::from(byte);
        hash = hash.wrapping_mul(FNV_PRIME);
    }
    hash
}

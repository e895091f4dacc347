//! Turns results into what the user gets: listings, CSV, JSON, sweep files, pictures and the report.
//!
//! Nothing here solves anything, and the same results always give the same bytes. Rows are written as they are read
//! from their store, so a long run is never held in memory as text. `snapshot` goes the other way, and reads a listing
//! in order to compare it with a saved one.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod csv_format;
mod json;
pub mod junit;
mod listing;
mod numbers;
pub mod pictures;
mod replace;
pub mod snapshot;
mod stats;
pub mod sweep_file;

pub use replace::replace_file;

use adasim_study::Case;
use std::io::{self, Write};

/// A way to write the cases of a deck.
pub struct Format {
    /// What `--format` calls it.
    pub name: &'static str,
    /// The ending of a file name that asks for it.
    pub extension: &'static str,
    /// Writes all the cases, as one document.
    pub write: fn(&[Case], &mut dyn Write) -> io::Result<()>,
}

/// Every format. The first is the default. A new one is a file like `csv_format.rs`, and a line here.
pub const FORMATS: &[Format] = &[
    Format { name: "listing", extension: "lst", write: listing::write },
    Format { name: "csv", extension: "csv", write: csv_format::write },
    Format { name: "json", extension: "json", write: json::write },
];

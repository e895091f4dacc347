//! Listings, CSV, JSON, snapshot comparison, pictures and the report.
//!
//! Internal to adasim: only the `adasim` crate is a stable interface.

mod csv_format;
mod json;
mod listing;
mod numbers;
pub mod pictures;
mod replace;
pub mod snapshot;
pub mod sweep_file;

pub use replace::replace_file;

use adasim_study::Case;
use std::io::{self, Write};

pub struct Format {
    pub name: &'static str,
    /// The ending of a file name that asks for it.
    pub extension: &'static str,
    pub write: fn(&[Case], &mut dyn Write) -> io::Result<()>,
}

/// A new format is a file and a line here. The first is the default.
pub const FORMATS: &[Format] = &[
    Format { name: "listing", extension: "lst", write: listing::write },
    Format { name: "csv", extension: "csv", write: csv_format::write },
    Format { name: "json", extension: "json", write: json::write },
];

pub fn listing(cases: &[Case]) -> io::Result<String> {
    let mut bytes = Vec::new();
    listing::write(cases, &mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

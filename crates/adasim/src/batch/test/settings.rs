//! The options of snapshot tests.

use std::path::PathBuf;

/// Where [`test()`](super::test()) finds the saved listings, and how it compares with them.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TestSettings {
    /// The folder of the saved listings, if they are not beside the decks.
    pub golden: Option<PathBuf>,
    /// Listings that are new or differ are saved, and pass.
    pub update: bool,
    /// The relative difference allowed in a number, in place of one unit in its last digit.
    pub rtol: Option<f64>,
}

//! The `test` command, which compares the listings of decks with their saved ones.

use crate::arguments::Test;
use crate::console::{self, Exit, Outcome};
use adasim::batch::{self, TestSettings};

pub fn test(arguments: &Test) -> Outcome {
    let mut settings = TestSettings::default();
    settings.golden.clone_from(&arguments.golden);
    settings.update = arguments.update;
    settings.rtol = arguments.rtol;
    let results = batch::test(&arguments.paths, &settings)?;

    console::write(None, |out| results.write(out))?;
    if let Some(path) = &arguments.junit {
        console::write(Some(path), |out| results.write_junit(out))?;
    }

    match results.fault() {
        Some(kind) => Err(Exit::for_kind(kind)),
        None => Ok(()),
    }
}

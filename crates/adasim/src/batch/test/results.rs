//! The verdicts of a whole run of snapshot tests, for people and for CI systems.

use super::verdict::{Status, Verdict};
use crate::error::ErrorKind;
use adasim_output::junit;
use std::io::{self, Write};

/// How each deck fared, and which saved listings have lost their decks.
#[derive(Debug, Clone)]
pub struct TestResults {
    /// The path of each deck or orphaned listing, with its verdict.
    pub(super) tests: Vec<(String, Verdict)>,
}

impl TestResults {
    /// Writes what the command prints: a line for each test with any details under it, and then the totals.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        for (name, verdict) in &self.tests {
            writeln!(out, "{:8} {name}", verdict.status.word())?;
            for line in verdict.details.lines() {
                writeln!(out, "    {line}")?;
            }
        }

        let passed = self.statuses().filter(|status| matches!(status, Status::Passed | Status::Saved)).count();
        let failed = self.statuses().filter_map(Status::fault).count();
        writeln!(out, "{passed} passed, {failed} failed")
    }

    /// Writes the same as JUnit XML.
    pub fn write_junit(&self, mut out: impl Write) -> io::Result<()> {
        let mut tests = Vec::new();
        for (name, Verdict { status, details }) in &self.tests {
            let fault = status.fault().map(|_| junit::Fault { kind: status.word(), details });
            tests.push(junit::Test { name, fault });
        }
        junit::write(&tests, &mut out)
    }

    /// The worst that happened, if any test failed: [`ErrorKind::Deck`] if a deck is wrong, else [`ErrorKind::Failed`].
    pub fn fault(&self) -> Option<ErrorKind> {
        self.statuses().filter_map(Status::fault).max_by_key(|&kind| kind == ErrorKind::Deck)
    }

    fn statuses(&self) -> impl Iterator<Item = Status> {
        self.tests.iter().map(|(_, verdict)| verdict.status)
    }
}

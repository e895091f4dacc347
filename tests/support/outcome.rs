//! The exit status and the output of a finished command, with assertions on them.
//!
//! Each assertion gives the outcome back, so that several make one sentence:
//! `outcome.refuses().complains("unknown name")`.

use std::process::Output;

use serde_json::Value;

use super::assertions::assert_contains;
use super::case::{Case, items};
use super::csv_table::CsvTable;

/// What a finished command left behind.
#[derive(Debug)]
pub struct Outcome {
    /// The exit status, or `None` if a signal ended the process.
    pub status: Option<i32>,
    /// The standard output, which holds the results.
    pub stdout: String,
    /// The standard error, which holds the errors and the warnings.
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Outcome {
    /// Asserts exit status 0: the job was done, perhaps with warnings.
    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// Asserts exit status 1: the deck was valid, but the job failed.
    #[track_caller]
    pub fn fails(self) -> Self {
        self.exits(1)
    }

    /// Asserts exit status 2: the deck or the command line is wrong.
    #[track_caller]
    pub fn refuses(self) -> Self {
        self.exits(2)
    }

    /// Asserts an exit status, and shows all the output if it is another.
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "wrong exit status after:\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that an error or a warning contains these words.
    #[track_caller]
    pub fn complains(self, words: &str) -> Self {
        assert_contains(&self.stderr, &[words]);
        self
    }

    /// Asserts that there is no error and no warning.
    #[track_caller]
    pub fn has_no_complaint(self) -> Self {
        assert!(self.stderr.is_empty(), "there should be no message, but there is:\n{}", self.stderr);
        self
    }

    /// Asserts that the standard output contains these words.
    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert_contains(&self.stdout, &[words]);
        self
    }

    /// Asserts that the standard output is empty.
    #[track_caller]
    pub fn prints_nothing(self) -> Self {
        assert!(self.stdout.is_empty(), "there should be no output, but there is:\n{}", self.stdout);
        self
    }

    /// The one error or warning that contains `words`, from its heading to its help.
    #[track_caller]
    pub fn message_with(&self, words: &str) -> &str {
        // A blank line separates one message from the next.
        let found: Vec<_> = self.stderr.split("\n\n").filter(|message| message.contains(words)).collect();
        assert_eq!(found.len(), 1, "exactly one message should contain {words:?} in:\n{}", self.stderr);
        found[0]
    }

    /// The standard output, which must be CSV.
    pub fn csv(&self) -> CsvTable {
        CsvTable::parse(&self.stdout)
    }

    /// The standard output, which must be JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_str(&self.stdout) {
            Ok(json) => json,
            Err(error) => panic!("the output is not JSON ({error}):\n{}\n{}", self.stdout, self.stderr),
        }
    }

    /// All the cases in the JSON output.
    #[track_caller]
    pub fn cases(&self) -> Vec<Case> {
        items(&self.json()["cases"]).iter().cloned().map(Case::new).collect()
    }

    /// The first case in the JSON output, which for most decks is the only one.
    #[track_caller]
    pub fn first_case(&self) -> Case {
        Case::new(self.json()["cases"][0].take())
    }
}

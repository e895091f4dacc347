//! Scratch folders for commands to run in, and short ways to run one command on one deck.
//!
//! Every test has folders of its own, so the tests can run in parallel. The deck under test is saved as `model.deck`,
//! which is therefore the name that appears in adasim's messages.

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::case::{Case, SteadyState};
use super::outcome::Outcome;
use super::process::{command_in, finish};
use super::text::unindent;

/// How many characters of a deck are shown if its test fails. Some generated decks are megabytes long.
const SHOWN_DECK_LENGTH: usize = 2000;

/// The root folder of the repository.
pub fn repository() -> PathBuf {
    // The tests belong to the package in `crates/adasim`.
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().to_owned()
}

/// A scratch folder, which is deleted when this value is dropped.
pub struct Folder {
    directory: TempDir,
}

impl Folder {
    /// An empty folder.
    pub fn new() -> Self {
        Self { directory: TempDir::new().unwrap() }
    }

    /// A folder that holds `deck` as `model.deck`.
    pub fn with_deck(deck: &str) -> Self {
        let folder = Self::new();
        folder.write_deck("model.deck", deck);
        folder
    }

    /// The full path of a file in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Saves exactly these bytes, and makes any subfolders that the name needs.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    /// Saves a deck without the indentation that it has in the test's source; see [`unindent`].
    pub fn write_deck(&self, name: &str, deck: &str) {
        let deck = unindent(deck);
        println!("--- {name}\n{:.SHOWN_DECK_LENGTH$}", deck.trim_end());
        self.write(name, deck);
    }

    /// The text of a file, which must exist.
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces every `old` in a file by `new`. There must be at least one.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "no {old:?} in:\n{text}");
        self.write(name, text.replace(old, new));
    }

    /// Prepares `adasim ARGUMENTS`, for a test that must redirect or interrupt it.
    pub fn command(&self, arguments: &[&str]) -> Command {
        command_in(self.directory.path(), arguments)
    }

    /// Runs `adasim ARGUMENTS` to its end.
    #[track_caller]
    pub fn adasim(&self, arguments: &[&str]) -> Outcome {
        finish(self.command(arguments))
    }

    /// Runs `adasim COMMAND model.deck OPTIONS` to its end.
    #[track_caller]
    pub fn on_model(&self, command: &str, options: &[&str]) -> Outcome {
        self.adasim(&[&[command, "model.deck"], options].concat())
    }

    /// Runs `adasim sweep model.deck --vary AXIS OPTIONS` to its end.
    #[track_caller]
    pub fn sweep(&self, axis: &str, options: &[&str]) -> Outcome {
        self.on_model("sweep", &[&["--vary", axis], options].concat())
    }
}

/// Runs `adasim COMMAND model.deck --format json OPTIONS` in a new folder that holds only this deck.
#[track_caller]
pub fn adasim_json(command: &str, deck: &str, options: &[&str]) -> Outcome {
    Folder::with_deck(deck).on_model(command, &[&["--format", "json"], options].concat())
}

/// The results of `adasim run` on a deck. The run must succeed.
#[track_caller]
pub fn run(deck: &str) -> Case {
    run_with(deck, &[])
}

/// The results of `adasim run OPTIONS` on a deck. The run must succeed.
#[track_caller]
pub fn run_with(deck: &str, options: &[&str]) -> Case {
    adasim_json("run", deck, options).succeeds().first_case()
}

/// The steady state that `adasim steady --steady METHOD` must find for a deck.
#[track_caller]
pub fn steady_state(deck: &str, method: &str) -> SteadyState {
    adasim_json("steady", deck, &["--steady", method]).succeeds().first_case().steady_state()
}

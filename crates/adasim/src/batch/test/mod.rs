//! The `test` command: runs decks, and compares their listings with the saved ones.
//!
//! `discover` finds the decks, `run` runs them in parallel, `verdict` judges one, and `results` writes the verdicts out.

mod discover;
mod results;
mod run;
mod settings;
mod verdict;

pub use results::TestResults;
pub use run::test;
pub use settings::TestSettings;

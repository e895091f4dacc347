//! The helpers that all the tests share: they run the `adasim` binary and read what it prints.
//!
//! [`run`] takes the text of a deck and gives its results as a [`Case`], which is all that most numerical tests need.
//! [`adasim_json`] runs any command on a deck, and gives an [`Outcome`] with the exit status and the messages. A test
//! that needs several files or commands makes a [`Folder`].
//!
//! The helpers print each deck and each command line. The test harness shows that text only if the test fails, so an
//! assertion need not repeat it: the last deck and command above the panic are the ones to try by hand.

mod assertions;
mod case;
mod csv_table;
mod folder;
mod outcome;
mod process;
mod random;
mod text;

pub use assertions::{assert_all_near, assert_contains, assert_near, assert_near_relative};
pub use case::{Case, SteadyState, items, number, numbers};
pub use csv_table::CsvTable;
pub use folder::{Folder, adasim_json, repository, run, run_with, steady_state};
pub use outcome::Outcome;
pub use process::{command_in, finish};
pub use random::{for_random, seeded_runner};
pub use text::unindent;

//! Each example deck in `decks/` still prints the listing that is saved for it in `golden/`.
//!
//! A *listing* is the text that `adasim run` prints. The saved ones are insta snapshots, so after a change that is
//! meant to alter one, `cargo insta review` shows the difference and accepts it.

use std::path::Path;

use insta::{Comparator, Snapshot};

use super::repository_files::{ada70_decks, file_name, free_form_decks};
use crate::support::{command_in, finish, repository};

/// Compares listings as `adasim test` does: the text exactly, and the numbers to a unit in their last digit.
///
/// An exact comparison would fail on a processor that rounds differently.
struct ToLastDigit;

impl Comparator for ToLastDigit {
    fn matches(&self, saved: &Snapshot, printed: &Snapshot) -> bool {
        let saved = saved.as_text().unwrap().to_string();
        let printed = printed.as_text().unwrap().to_string();
        adasim_output::snapshot::differences(&saved, &printed, None).is_empty()
    }

    fn dyn_clone(&self) -> Box<dyn Comparator> {
        Box::new(Self)
    }
}

/// What `adasim run` prints for a deck. The exit status is not checked, since one example shows a failure.
fn listing_of(deck: &Path) -> String {
    finish(command_in(deck.parent().unwrap(), &["run", file_name(deck)])).stdout
}

/// Asserts that a listing matches the snapshot that is named after its deck, in this folder of the repository.
fn assert_matches_snapshot(listing: &str, deck: &Path, snapshot_folder: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(repository().join(snapshot_folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_comparator(Box::new(ToLastDigit));

    settings.bind(|| insta::assert_snapshot!(file_name(deck), listing));
}

#[test]
fn the_free_form_decks_print_their_saved_listings() {
    for deck in free_form_decks() {
        assert_matches_snapshot(&listing_of(&deck), &deck, "golden");
    }
}

#[test]
fn the_1972_decks_print_their_saved_listings_in_the_style_of_1972() {
    for deck in ada70_decks() {
        let listing = listing_of(&deck);
        assert_matches_snapshot(&listing, &deck, "golden/ada70");

        // The comparison of numbers does not see how they are spelt.
        let has_blank_for_plus = listing.contains("E 0") && !listing.contains("E+");
        assert!(has_blank_for_plus, "a positive exponent should have a blank for its sign:\n{listing}");
    }
}

#[test]
fn the_test_command_passes_every_example_against_the_same_snapshots() {
    let report = finish(command_in(&repository(), &["test", "decks", "--golden", "golden"])).succeeds().stdout;

    for deck in [free_form_decks(), ada70_decks()].concat() {
        let name = file_name(&deck);
        let has_passed = report.lines().any(|line| line.starts_with("ok ") && line.ends_with(name));
        assert!(has_passed, "{name} was not tested:\n{report}");
    }
}

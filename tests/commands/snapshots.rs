//! `adasim test` gives users regression tests for their own decks.
//!
//! The command runs each deck in a folder, and compares the listing (the text that `adasim run` prints) with one that
//! `--update` saved earlier as `NAME.snap`. The words must be the same, and the numbers the same within a tolerance.
//! Most tests here save a listing, edit it or its deck, and look at the verdict.

use super::models::{BLOW_UP, DECAY};
use crate::support::{Folder, Outcome, assert_contains};

/// The file in which the listing of `model.deck` is saved.
const SAVED: &str = "model.deck.snap";

/// Runs `adasim test . OPTIONS`, which tests every deck in the folder.
fn test(folder: &Folder, options: &[&str]) -> Outcome {
    folder.adasim(&[&["test", "."], options].concat())
}

/// A folder that holds a deck and its saved listing.
fn with_saved_listing(deck: &str) -> Folder {
    let folder = Folder::with_deck(deck);
    test(&folder, &["--update"]).succeeds();
    folder
}

/// The listing that `model.deck` gives as it stands.
fn current_listing(folder: &Folder) -> String {
    folder.on_model("run", &[]).stdout
}

#[test]
fn a_missing_listing_fails_until_update_saves_it() {
    let folder = Folder::with_deck(DECAY);
    test(&folder, &[]).fails().prints("MISSING");
    assert!(!folder.path(SAVED).exists(), "a listing was saved without `--update`");

    test(&folder, &["--update"]).succeeds();
    assert_eq!(folder.read(SAVED), current_listing(&folder));
    test(&folder, &[]).succeeds().prints("1 passed, 0 failed");
}

/// The edited value is `exp(-0.5)`, which is 0.606531.
#[test]
fn the_fifth_digit_may_differ_by_one_unless_the_tolerance_is_tightened() {
    let folder = with_saved_listing(DECAY);
    folder.edit(SAVED, "6.0653E-01", "6.0654E-01");

    test(&folder, &[]).succeeds();
    test(&folder, &["--rtol", "1e-6"]).fails();
}

#[test]
fn the_fourth_digit_may_not_differ_unless_the_tolerance_is_loosened() {
    let folder = with_saved_listing(DECAY);
    folder.edit(SAVED, "6.0653E-01", "6.0663E-01");

    test(&folder, &[]).fails().prints("x at t = 5.0000E-01: saved 6.0663E-01, now 6.0653E-01");
    test(&folder, &["--rtol", "1e-3"]).succeeds();
}

#[test]
fn round_off_about_zero_passes_but_a_small_signal_is_still_compared() {
    let deck = "
        wave = sin(pi*t)
        small = 1e-9*t
        time 0 to 1 every 0.5";
    let folder = with_saved_listing(deck);

    // This changes every digit of `wave` at its zeros, but by nothing beside its peak.
    folder.edit("model.deck", "sin(pi*t)", "sin(pi*t + 1e-15)");
    assert_ne!(current_listing(&folder), folder.read(SAVED));
    test(&folder, &[]).succeeds();

    folder.edit("model.deck", "1e-9", "1.01e-9");
    test(&folder, &[]).fails().prints("small at t = 5.0000E-01");
}

#[test]
fn a_listing_with_another_name_in_it_fails() {
    let folder = with_saved_listing(DECAY);
    folder.edit("model.deck", "last", "end_value");
    test(&folder, &[]).fails().prints("DIFFERS");
}

#[test]
fn a_listing_with_more_rows_fails() {
    let folder = with_saved_listing(DECAY);
    folder.edit("model.deck", "every 0.5", "every 0.25");
    test(&folder, &[]).fails().prints("DIFFERS");
}

#[test]
fn a_listing_checked_out_with_windows_line_ends_passes() {
    let folder = with_saved_listing(DECAY);
    folder.edit(SAVED, "\n", "\r\n");
    test(&folder, &[]).succeeds();
}

/// The snapshot library insta puts such a header on its files, and so on the listings in `golden/`.
#[test]
fn an_insta_header_is_skipped_by_the_comparison_and_kept_by_an_update() {
    let header = "---\nsource: tests/golden.rs\nexpression: listing\n---\n";
    let folder = with_saved_listing(DECAY);
    folder.write(SAVED, format!("{header}{}", folder.read(SAVED)));
    test(&folder, &[]).succeeds();

    folder.edit("model.deck", "k = 1", "k = 2");
    test(&folder, &["--update"]).succeeds();
    assert_eq!(folder.read(SAVED), format!("{header}{}", current_listing(&folder)));
}

#[test]
fn a_listing_without_a_deck_fails_and_update_does_not_delete_it() {
    let folder = with_saved_listing(DECAY);
    folder.write("gone.deck.snap", "kept");
    test(&folder, &[]).fails().prints("ORPHANED");

    test(&folder, &["--update"]).succeeds();
    assert_eq!(folder.read("gone.deck.snap"), "kept");
}

#[test]
fn a_golden_folder_mirrors_the_folder_of_decks_without_the_included_files() {
    let with_include = format!(
        r#"{DECAY}
        include "../lib.deck""#
    );
    let folder = Folder::new();
    folder.write_deck("decks/lib.deck", "y = 2*x");
    folder.write_deck("decks/a/model.deck", &with_include);
    folder.write_deck("decks/b/model.deck", &BLOW_UP.replace("k = 0.5", "k = 3"));

    // The decay ends at exp(-1). A run that fails has a listing too.
    folder.adasim(&["test", "decks", "--golden", "golden", "--update"]).succeeds();
    assert_contains(&folder.read("golden/a/model.deck.snap"), &["3.6788E-01"]);
    assert_contains(&folder.read("golden/b/model.deck.snap"), &["FAILED"]);

    folder.adasim(&["test", "decks", "--golden", "golden"]).succeeds().prints("2 passed, 0 failed");
    folder.adasim(&["test", "decks/a/model.deck", "--golden", "golden"]).succeeds();
}

#[test]
fn a_folder_without_decks_refuses() {
    test(&Folder::new(), &[]).refuses().complains("no decks");
}

#[test]
fn a_wrong_deck_is_refused_and_update_keeps_its_saved_listing() {
    let folder = with_saved_listing(DECAY);
    let saved = folder.read(SAVED);

    folder.edit("model.deck", "-k*x", "-nope*x");
    test(&folder, &["--update"]).refuses().prints("`nope`");
    assert_eq!(folder.read(SAVED), saved);
}

#[test]
fn junit_results_have_a_case_for_each_deck_and_the_difference_of_each_failure() {
    let folder = Folder::with_deck(DECAY);
    folder.write_deck("other.deck", DECAY);
    test(&folder, &["--update"]).succeeds();
    folder.edit(SAVED, "6.0653E-01", "7.0000E-01");

    test(&folder, &["--junit", "results.xml"]).fails();
    let xml = folder.read("results.xml");
    assert_contains(&xml, &[r#"tests="2" failures="1""#]);

    let test_cases: Vec<_> = xml.split("<testcase ").skip(1).collect();
    let [failed, passed] = test_cases[..] else { panic!("there should be two test cases in:\n{xml}") };
    assert_contains(failed, &["model.deck", "<failure", "saved 7.0000E-01"]);
    assert_contains(passed, &["other.deck"]);
    assert!(!passed.contains("<failure"), "the deck that passed has a failure:\n{passed}");
}

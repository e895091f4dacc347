//! The `test` command.

use super::{BLOW_UP, DECAY};
use crate::support::{Folder, Outcome};

const SAVED: &str = "model.deck.snap";

fn test(folder: &Folder, options: &[&str]) -> Outcome {
    folder.adasim(&[&["test", "."], options].concat())
}

fn with_saved_listing(deck: &str) -> Folder {
    let folder = Folder::with_deck(deck);
    test(&folder, &["--update"]).exits(0);
    folder
}

#[track_caller]
fn edit(folder: &Folder, name: &str, old: &str, new: &str) {
    let text = folder.read(name);
    assert!(text.contains(old), "no {old:?} in:\n{text}");
    folder.write(name, text.replace(old, new));
}

#[track_caller]
fn assert_says(outcome: Outcome, words: &str) {
    assert!(outcome.stdout.contains(words), "no {words:?} in:\n{}", outcome.stdout);
}

#[test]
fn a_missing_listing_fails_until_update_saves_it() {
    let folder = Folder::with_deck(DECAY);
    assert_says(test(&folder, &[]).exits(1), "MISSING");
    assert!(!folder.path(SAVED).exists());
    test(&folder, &["--update"]).exits(0);
    assert_eq!(folder.read(SAVED), folder.adasim(&["run", "model.deck"]).stdout);
    assert_says(test(&folder, &[]).exits(0), "1 passed, 0 failed");
}

#[test]
fn the_fifth_digit_may_differ_but_not_the_fourth() {
    // exp(-0.5) is 0.606531.
    let folder = with_saved_listing(DECAY);
    edit(&folder, SAVED, "6.0653E-01", "6.0654E-01");
    test(&folder, &[]).exits(0);
    test(&folder, &["--rtol", "1e-6"]).exits(1);
    edit(&folder, SAVED, "6.0654E-01", "6.0663E-01");
    assert_says(test(&folder, &[]).exits(1), "x at t = 5.0000E-01: saved 6.0663E-01, now 6.0653E-01");
    test(&folder, &["--rtol", "1e-3"]).exits(0);
}

#[test]
fn round_off_about_zero_passes_but_a_small_signal_is_still_compared() {
    let folder = with_saved_listing("wave = sin(pi*t)\nsmall = 1e-9*t\ntime 0 to 1 every 0.5\n");
    edit(&folder, "model.deck", "sin(pi*t)", "sin(pi*t + 1e-15)");
    assert_ne!(folder.adasim(&["run", "model.deck"]).stdout, folder.read(SAVED));
    test(&folder, &[]).exits(0);
    edit(&folder, "model.deck", "1e-9", "1.01e-9");
    assert_says(test(&folder, &[]).exits(1), "small at t = 5.0000E-01");
}

#[test]
fn other_text_or_other_rows_fail() {
    for (old, new) in [("last", "end_value"), ("every 0.5", "every 0.25")] {
        let folder = with_saved_listing(DECAY);
        edit(&folder, "model.deck", old, new);
        assert_says(test(&folder, &[]).exits(1), "DIFFERS");
    }
}

#[test]
fn a_listing_checked_out_with_windows_line_ends_passes() {
    let folder = with_saved_listing(DECAY);
    edit(&folder, SAVED, "\n", "\r\n");
    test(&folder, &[]).exits(0);
}

#[test]
fn an_insta_header_is_skipped_and_kept() {
    let header = "---\nsource: tests/golden.rs\nexpression: listing\n---\n";
    let folder = with_saved_listing(DECAY);
    folder.write(SAVED, header.to_owned() + &folder.read(SAVED));
    test(&folder, &[]).exits(0);
    edit(&folder, "model.deck", "k = 1", "k = 2");
    test(&folder, &["--update"]).exits(0);
    assert_eq!(folder.read(SAVED), header.to_owned() + &folder.adasim(&["run", "model.deck"]).stdout);
}

#[test]
fn an_orphaned_listing_fails_and_update_does_not_delete_it() {
    let folder = with_saved_listing(DECAY);
    folder.write("gone.deck.snap", "kept");
    assert_says(test(&folder, &[]).exits(1), "ORPHANED");
    test(&folder, &["--update"]).exits(0);
    assert_eq!(folder.read("gone.deck.snap"), "kept");
}

#[test]
fn a_golden_folder_mirrors_the_decks_and_includes_are_passed_over() {
    let folder = Folder::new();
    folder.write("decks/lib.deck", "y = 2*x\n");
    folder.write("decks/a/model.deck", format!("{DECAY}include \"../lib.deck\"\n"));
    folder.write("decks/b/model.deck", BLOW_UP.replace("k = 0.5", "k = 3"));
    folder.adasim(&["test", "decks", "--golden", "golden", "--update"]).exits(0);
    assert!(folder.read("golden/a/model.deck.snap").contains("3.6788E-01"));
    assert!(folder.read("golden/b/model.deck.snap").contains("FAILED"));
    assert_says(folder.adasim(&["test", "decks", "--golden", "golden"]).exits(0), "2 passed, 0 failed");
    folder.adasim(&["test", "decks/a/model.deck", "--golden", "golden"]).exits(0);
}

#[test]
fn a_wrong_deck_or_no_deck_is_status_2_and_saves_nothing() {
    test(&Folder::new(), &[]).exits(2).complains("no decks");
    let folder = with_saved_listing(DECAY);
    let saved = folder.read(SAVED);
    edit(&folder, "model.deck", "-k*x", "-nope*x");
    assert_says(test(&folder, &["--update"]).exits(2), "`nope`");
    assert_eq!(folder.read(SAVED), saved);
}

#[test]
fn junit_has_a_case_for_each_deck_and_the_difference_of_each_failure() {
    let folder = Folder::with_deck(DECAY);
    folder.write("other.deck", DECAY);
    test(&folder, &["--update"]).exits(0);
    edit(&folder, SAVED, "6.0653E-01", "7.0000E-01");
    test(&folder, &["--junit", "results.xml"]).exits(1);
    let xml = folder.read("results.xml");
    assert!(xml.contains(r#"tests="2" failures="1""#), "{xml}");
    let [_, failed, passed] = xml.split("<testcase ").collect::<Vec<_>>()[..] else { panic!("{xml}") };
    assert!(failed.contains("model.deck") && failed.contains("<failure") && failed.contains("saved 7.0000E-01"));
    assert!(passed.contains("other.deck") && !passed.contains("<failure"));
}

//! The errors and warnings for a free-form deck say what is wrong, where it is, and what to do about it.
//!
//! Some tests compare whole messages with the insta snapshots in `snapshots/`, which are named after the tests. When a
//! message changes, `cargo insta review` shows the difference.

use insta::assert_snapshot;

use crate::support::{Folder, adasim_json, assert_contains};

/// The deck has four faults. `z` reads the faulty `y`, which must not cause a fifth error as an echo of the second.
#[test]
fn faults_of_syntax_and_of_meaning_come_in_one_pass_without_echoes() {
    let deck = "
        param gain = 2
        x' = -gian*x
        y = (1 +* 2)
        z = sqr(y)
        w = 1
        W = 2
        time 0 to 1 every 1";
    let outcome = adasim_json("run", deck, &[]).refuses().prints_nothing();
    assert_snapshot!(outcome.stderr);
}

/// A valid deck, to which a test adds its mistake.
const DECAY: &str = "
    param gain = 2
    x' = -gain*x
    time 0 to 1 every 1";

#[test]
fn a_misspelt_word_on_a_card_gets_the_nearest_one_as_a_suggestion() {
    for (card, meant) in [("pirnt x", "print"), ("method raddau", "radau"), ("start steady newtn", "newton")] {
        let deck = format!("{DECAY}\n{card}");
        adasim_json("run", &deck, &[]).refuses().complains(&format!("did you mean `{meant}`"));
    }
}

#[test]
fn a_misspelt_parameter_on_the_command_line_gets_the_nearest_one_as_a_suggestion() {
    adasim_json("run", DECAY, &["--set", "gian=3"]).refuses().complains("did you mean `gain`");
}

#[test]
fn a_fault_in_an_included_macro_shows_how_it_was_reached() {
    let deck = r#"
        include "lib.deck"
        q = outer(t)
        time 0 to 1 every 1"#;
    let library = "
        macro inner(u) -> y
          y = u + nope
        end
        macro outer(u) -> y
          y = 2*inner(u)
        end";
    let folder = Folder::with_deck(deck);
    folder.write_deck("lib.deck", library);

    let outcome = folder.on_model("check", &[]).refuses();
    assert_snapshot!(outcome.stderr);
}

#[test]
fn a_missing_file_is_reported_at_the_card_that_names_it() {
    let deck = r#"
        include "lost.deck"
        table f = "lost.csv"
        y = f(t)"#;
    let outcome = adasim_json("check", deck, &[]).refuses();
    assert_contains(outcome.message_with("lost.deck"), &["model.deck:1:9"]);
    assert_contains(outcome.message_with("lost.csv"), &["model.deck:2:11"]);
}

/// Nothing uses `spare`, and `y` is not a state, so it can have no initial value.
#[test]
fn cards_without_effect_get_warnings_and_the_run_goes_on() {
    let deck = "
        param spare = 1, k = 2
        y = k*t
        x' = y
        init y = 3, x = 1
        time 0 to 1 every 1";
    let outcome = adasim_json("run", deck, &[]).succeeds();
    assert_snapshot!(outcome.stderr);
    assert_eq!(outcome.first_case().column("y")[0], 0.0);
}

//! Messages about free-form decks.

use super::{assert_holds, message};
use crate::support::{Folder, on_deck};

#[test]
fn faults_of_syntax_and_of_meaning_come_in_one_pass_without_echoes() {
    let deck = "param gain = 2\nx' = -gian*x\ny = (1 +* 2)\nz = sqr(y)\nw = 1\nW = 2\ntime 0 to 1 every 1\n";
    let outcome = on_deck("run", deck, &[]).exits(2);
    assert_holds(message(&outcome, "`gian`"), &["model.deck:2:7", "x' = -gian*x", "did you mean `gain`?"]);
    assert_holds(message(&outcome, "found `*`"), &["model.deck:3:9"]);
    assert_holds(message(&outcome, "`sqr`"), &["model.deck:4:5", "did you mean `sqrt`?"]);
    assert_holds(message(&outcome, "defined twice"), &["model.deck:6:1", "first defined here", "ignore case"]);
    assert_eq!(outcome.stderr.matches("error:").count(), 4, "{}", outcome.stderr);
    assert_eq!(outcome.stdout, "");
}

#[test]
fn a_misspelt_word_gets_the_nearest_one() {
    let slips = [
        ("pirnt x", &[][..], "print"),
        ("method raddau", &[], "radau"),
        ("start steady newtn", &[], "newton"),
        ("", &["--set", "gian=3"], "gain"),
    ];
    for (card, options, meant) in slips {
        let deck = format!("param gain = 2\nx' = -gain*x\ntime 0 to 1 every 1\n{card}\n");
        on_deck("run", &deck, options).exits(2).complains(&format!("did you mean `{meant}`"));
    }
}

#[test]
fn a_fault_in_an_included_macro_shows_how_it_was_reached() {
    let folder = Folder::with_deck("include \"lib.deck\"\nq = outer(t)\ntime 0 to 1 every 1\n");
    folder.write("lib.deck", "macro inner(u) -> y\n  y = u + nope\nend\nmacro outer(u) -> y\n  y = 2*inner(u)\nend\n");
    let outcome = folder.adasim(&["check", "model.deck"]).exits(2);
    let trail = ["lib.deck:2:11", "y = 2*inner(u)", "q = outer(t)", "in this macro call", "include \"lib.deck\""];
    assert_holds(message(&outcome, "`nope`"), &trail);
}

#[test]
fn a_missing_file_is_reported_at_the_card_that_names_it() {
    let outcome = on_deck("check", "include \"lost.deck\"\ntable f = \"lost.csv\"\ny = f(t)\n", &[]).exits(2);
    assert_holds(message(&outcome, "lost.deck"), &["model.deck:1:9"]);
    assert_holds(message(&outcome, "lost.csv"), &["model.deck:2:11"]);
}

#[test]
fn cards_without_effect_get_warnings_and_the_run_goes_on() {
    let deck = "param spare = 1, k = 2\ny = k*t\nx' = y\ninit y = 3, x = 1\ntime 0 to 1 every 1\n";
    let outcome = on_deck("run", deck, &[]).exits(0);
    assert_holds(message(&outcome, "`spare`"), &["warning:", "never used", "model.deck:1:7"]);
    assert_holds(message(&outcome, "`init`"), &["warning:", "no effect", "model.deck:4:6"]);
    assert_eq!(outcome.stderr.matches("warning:").count(), 2, "{}", outcome.stderr);
    assert_eq!(outcome.json()["cases"][0]["table"]["y"][0], 0.0);
}

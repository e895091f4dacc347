//! Decks as editors and word processors save them.

use super::{assert_holds, number, run_job, saved_forms};
use crate::support::{Folder, assert_near};

const DECK: &str = "title Café\nparam é = 2\nx' = -é*x  # 20 °C\ninit x = 3\ntime 0 to 1 every 1\n";

#[track_caller]
fn assert_decays(form: &str, bytes: impl AsRef<[u8]>) {
    let outcome = run_job(bytes, &[]);
    assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""), "{form}");
    let case = &outcome.json()["cases"][0];
    assert_eq!(case["title"], "Café", "{form}");
    assert_near(number(&case["table"]["x"][1]), 3.0 * (-2.0f64).exp(), 1e-7);
}

#[test]
fn any_encoding_and_line_end_is_read() {
    for (form, bytes) in saved_forms(DECK) {
        assert_decays(form, bytes);
    }
}

#[test]
fn tabs_case_and_typography_change_nothing() {
    let changes = [
        (" = ", "\t=\t"),
        (" = ", "\u{a0}=\u{2009}"),
        ("-", "\u{2212}"),
        ("-", "\u{2013}"),
        ("'", "\u{2032}"),
        ("'", "\u{2019}"),
        ("*", "×"),
        ("é*x", "É*X"),
        ("init x", "INIT X"),
        ("time 0 to 1 every", "  Time 0 TO 1 Every"),
    ];
    for (plain, other) in changes {
        assert_decays(other, DECK.replace(plain, other));
    }
}

#[test]
fn windows_1252_punctuation_is_not_taken_for_latin_1() {
    assert_decays("dash and quote", b"title Caf\xe9\r\nx\x92 = \x962*x\r\ninit x = 3\r\ntime 0 to 1 every 1\r\n");
}

#[test]
fn a_fault_has_the_same_line_and_column_in_every_encoding() {
    for (_, bytes) in saved_forms(&DECK.replace("*x", "*nope")) {
        assert_holds(&run_job(bytes, &[]).exits(2).stderr, &["job.ada:3:9", "x' = -é*nope"]);
    }
}

#[test]
fn an_include_may_have_another_encoding_than_its_deck() {
    let folder = Folder::with_deck("include \"parts/gain.deck\"\ny = é*t\ntime 0 to 1 every 1\n");
    for (form, bytes) in saved_forms("param é = 7\n") {
        folder.write("parts/gain.deck", bytes);
        let results = folder.adasim(&["run", "model.deck", "--format", "json"]).exits(0).json();
        assert_eq!(results["cases"][0]["table"]["y"][1], 7.0, "{form}");
    }
}

#[test]
fn a_file_that_is_not_text_is_refused() {
    run_job(b"PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0[Content_Types].xml", &[]).exits(2).complains("not a text file");
}

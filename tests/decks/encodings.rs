//! A free-form deck is read correctly whichever editor or word processor saved it.
//!
//! The encoding and the line ends may vary, and a word processor may have replaced blanks, dashes and apostrophes by
//! their typographic forms.

use super::ada70_job::run_job;
use super::file_encodings::in_every_encoding;
use crate::support::{Folder, assert_contains, assert_near};

/// A decay with characters beyond ASCII in its title, in a name and in a comment. The solution is `3 exp(-2 t)`.
const ACCENTED_DECAY: &str = "\
title Café
param é = 2
x' = -é*x  # 20 °C
init x = 3
time 0 to 1 every 1
";

/// Asserts that a file has the title and the solution of [`ACCENTED_DECAY`], and gives no warning.
#[track_caller]
fn assert_runs_as_the_decay(contents: impl AsRef<[u8]>) {
    let case = run_job(contents, &[]).succeeds().has_no_complaint().first_case();
    assert_eq!(case["title"], "Café");
    assert_near(case.column("x")[1], 3.0 * f64::exp(-2.0), 1e-7);
}

#[test]
fn any_encoding_and_any_line_end_is_read() {
    for file in in_every_encoding(ACCENTED_DECAY) {
        println!("encoding: {}", file.description);
        assert_runs_as_the_decay(file.bytes);
    }
}

#[test]
fn tabs_capitals_and_typographic_characters_change_nothing() {
    let replacements = [
        (" = ", "\t=\t"),
        (" = ", "\u{a0}=\u{2009}"), // A no-break space and a thin space.
        ("-", "\u{2212}"),          // A minus sign.
        ("-", "\u{2013}"),          // An en dash.
        ("'", "\u{2032}"),          // A prime.
        ("'", "\u{2019}"),          // A closing quotation mark.
        ("*", "×"),
        ("é*x", "É*X"),
        ("init x", "INIT X"),
        ("time 0 to 1 every", "  Time 0 TO 1 Every"),
    ];
    for (plain, variant) in replacements {
        assert_contains(ACCENTED_DECAY, &[plain]);
        assert_runs_as_the_decay(ACCENTED_DECAY.replace(plain, variant));
    }
}

/// In Windows-1252, byte 0x92 is a closing quotation mark and 0x96 is an en dash. In Latin-1, both are control codes.
#[test]
fn windows_1252_punctuation_is_not_taken_for_latin_1() {
    let deck = b"\
        title Caf\xe9\r\n\
        x\x92 = \x962*x\r\n\
        init x = 3\r\n\
        time 0 to 1 every 1\r\n";
    assert_runs_as_the_decay(deck);
}

#[test]
fn a_fault_has_the_same_line_and_column_in_every_encoding() {
    for file in in_every_encoding(&ACCENTED_DECAY.replace("*x", "*nope")) {
        println!("encoding: {}", file.description);
        run_job(file.bytes, &[]).refuses().complains("job.ada:3:9").complains("x' = -é*nope");
    }
}

#[test]
fn an_included_file_may_have_another_encoding_than_its_deck() {
    let deck = r#"
        include "parts/gain.deck"
        y = é*t
        time 0 to 1 every 1"#;
    let folder = Folder::with_deck(deck);

    for file in in_every_encoding("param é = 7\n") {
        println!("encoding: {}", file.description);
        folder.write("parts/gain.deck", file.bytes);
        let case = folder.on_model("run", &["--format", "json"]).succeeds().first_case();
        assert_eq!(case.column("y")[1], 7.0);
    }
}

#[test]
fn a_file_that_is_not_text_refuses() {
    let start_of_a_word_document = b"PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0[Content_Types].xml";
    run_job(start_of_a_word_document, &[]).refuses().complains("not a text file");
}

//! Text that a user wrote stays plain text in every output format.
//!
//! Titles, column headings and file names go into JSON, CSV, SVG, HTML and XML. Each of those gives some characters a
//! meaning, so these tests use a title that is full of such characters.

use super::models::DECAY;
use crate::support::{Folder, adasim_json, assert_contains};

/// It starts like a spreadsheet formula, and goes on with the special characters of CSV, JSON, HTML and XML.
const AWKWARD_TITLE: &str = r#"=R&D, "hot" <mine>\n</script> ]]> é"#;

/// The title as it must be written between the quotes of a card, where a quote is doubled.
fn title_for_a_card() -> String {
    AWKWARD_TITLE.replace('"', r#""""#)
}

/// A deck of two cases with the awkward title. The headings of its columns hold a sign, a comma and a `<`.
fn awkward_deck() -> String {
    let title = title_for_a_card();
    format!(
        r#"
        title "{title}"
        {DECAY}
        print -x, max(x, 2), x < 1
        case "{title}": k = 2"#
    )
}

/// Asserts that some XML or HTML holds the awkward title, and that none of the user's text in it is unescaped.
#[track_caller]
fn assert_escaped(markup: &str) {
    // A character may be escaped by its number or by its name.
    let with_named_entities = markup.replace("&#38;", "&amp;").replace("&#60;", "&lt;").replace("&#62;", "&gt;");
    assert_contains(&with_named_entities, &["=R&amp;D, ", "&lt;mine&gt;"]);

    for raw in ["R&D", "<mine>", "</script> ]]", "]]> é", "x < 1"] {
        assert!(!markup.contains(raw), "{raw:?} is not escaped");
    }
}

/// An HTML page without the text of its scripts, which is not markup.
///
/// As in a browser, a script ends at the first `</script`. So if the title broke out of one, the rest of it is kept.
fn without_scripts(page: &str) -> String {
    let mut pieces = page.split("<script");
    let mut markup = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (_script, after_script) = piece.split_once("</script").unwrap();
        markup += after_script;
    }
    markup
}

#[test]
fn json_gives_titles_back_exactly() {
    let cases = adasim_json("run", &awkward_deck(), &[]).succeeds().cases();
    assert_eq!(cases[0]["title"], AWKWARD_TITLE);
    assert_eq!(cases[1]["title"], AWKWARD_TITLE);
}

/// A spreadsheet would take the heading `-x` for a formula, so it gets an apostrophe in front.
#[test]
fn csv_quotes_commas_and_disarms_formulas_but_not_negative_numbers() {
    let table = Folder::with_deck(&awkward_deck()).on_model("run", &["--format", "csv"]).succeeds().csv();

    let first_row = &table.rows[0];
    assert_eq!(first_row["'-x"], "-1.0");
    assert_eq!(first_row["max(x, 2)"], "2.0");
    assert_eq!(first_row["x < 1"], "0.0");
}

#[test]
fn a_plot_escapes_markup() {
    let folder = Folder::with_deck(&awkward_deck());
    folder.on_model("run", &["--plot", "run.svg"]).succeeds();
    assert_escaped(&folder.read("run.svg"));
}

#[test]
fn a_report_escapes_markup() {
    let folder = Folder::with_deck(&awkward_deck());
    folder.on_model("report", &["-o", "report.html"]).succeeds();
    assert_escaped(&without_scripts(&folder.read("report.html")));
}

#[test]
fn junit_results_escape_file_names_and_differences() {
    const CONTROL_CHARACTER: char = '\u{1b}';
    let folder = Folder::new();
    folder.write_deck("R&D.deck", DECAY);
    folder.adasim(&["test", ".", "--update"]).succeeds();

    // The new title is a difference from the saved listing, so the results quote it.
    let title = title_for_a_card();
    let retitled = format!(
        r#"
        title "{title}{CONTROL_CHARACTER}"
        {DECAY}"#
    );
    folder.write_deck("R&D.deck", &retitled);
    folder.adasim(&["test", ".", "--junit", "results.xml"]).fails();

    let xml = folder.read("results.xml");
    assert_escaped(&xml);
    assert!(xml.contains(";D.deck"), "the escaped file name is missing from:\n{xml}");
    assert!(!xml.contains(CONTROL_CHARACTER), "XML cannot hold control characters");
}

/// The CSV of a deck with several cases has a column that numbers them, which usually has the heading `case`.
#[test]
fn a_signal_named_case_keeps_its_own_column() {
    let deck = "
        param k = 5
        case = k
        time 0 to 1 every 1
        case other: k = 7";
    let table = Folder::with_deck(deck).on_model("run", &["--format", "csv"]).succeeds().csv();

    let last_row = &table.rows[3];
    assert_eq!(last_row["case number"], "2");
    assert_eq!(last_row["case"], "7.0");
}

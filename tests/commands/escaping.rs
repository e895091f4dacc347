//! What a user wrote stays text in every format.

use super::{DECAY, rows};
use crate::support::{Folder, on_deck};

const TITLE: &str = r#"=R&D, "hot" <mine>\n</script> ]]> é"#;

fn titled() -> String {
    let quoted = TITLE.replace('"', "\"\"");
    format!("title \"{quoted}\"\n{DECAY}print -x, max(x, 2), x < 1\ncase \"{quoted}\": k = 2\n")
}

#[track_caller]
fn assert_escaped(markup: &str) {
    let named = markup.replace("&#38;", "&amp;").replace("&#60;", "&lt;").replace("&#62;", "&gt;");
    assert!(named.contains("=R&amp;D, ") && named.contains("&lt;mine&gt;"), "the title is lost");
    for raw in ["R&D", "<mine>", "</script> ]]", "]]> é", "x < 1"] {
        assert!(!markup.contains(raw), "{raw:?} is not escaped");
    }
}

#[test]
fn json_gives_titles_back_exactly() {
    let cases = &on_deck("run", &titled(), &[]).exits(0).json()["cases"];
    assert_eq!([&cases[0]["title"], &cases[1]["title"]], [TITLE; 2]);
}

#[test]
fn csv_quotes_commas_and_disarms_formulas_but_not_negative_numbers() {
    let rows = rows(&Folder::with_deck(&titled()).adasim(&["run", "model.deck", "--format", "csv"]).exits(0).stdout);
    assert_eq!([&rows[0]["'-x"], &rows[0]["max(x, 2)"], &rows[0]["x < 1"]], ["-1.0", "2.0", "0.0"]);
}

#[test]
fn pictures_and_reports_escape_markup() {
    let folder = Folder::with_deck(&titled());
    folder.adasim(&["run", "model.deck", "--plot", "run.svg"]).exits(0);
    assert_escaped(&folder.read("run.svg"));
    folder.adasim(&["report", "model.deck", "-o", "report.html"]).exits(0);
    // A script's text is not markup. It ends at the first `</script`, so a title that broke out would show below.
    let page = folder.read("report.html");
    let mut pieces = page.split("<script");
    let head = pieces.next().unwrap().to_owned();
    assert_escaped(&pieces.fold(head, |markup, piece| markup + piece.split_once("</script").unwrap().1));
}

#[test]
fn junit_escapes_file_names_and_differences() {
    let folder = Folder::new();
    folder.write("R&D.deck", DECAY);
    folder.adasim(&["test", ".", "--update"]).exits(0);
    folder.write("R&D.deck", format!("title \"{}\u{1b}\"\n{DECAY}", TITLE.replace('"', "\"\"")));
    folder.adasim(&["test", ".", "--junit", "results.xml"]).exits(1);
    let xml = folder.read("results.xml");
    assert_escaped(&xml);
    assert!(xml.contains(";D.deck"), "{xml}");
    assert!(!xml.contains('\u{1b}'), "XML cannot hold control characters");
}

#[test]
fn a_signal_named_case_keeps_its_own_column() {
    let folder = Folder::with_deck("param k = 5\ncase = k\ntime 0 to 1 every 1\ncase other: k = 7");
    let rows = rows(&folder.adasim(&["run", "model.deck", "--format", "csv"]).exits(0).stdout);
    assert_eq!([&rows[3]["case number"], &rows[3]["case"]], ["2", "7.0"]);
}

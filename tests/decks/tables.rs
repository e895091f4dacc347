//! A `table` card reads its points from a file, in any of the layouts that spreadsheets and data loggers write.
//!
//! The reader finds the separator, the decimal mark and the headings by itself. Where it cannot be sure of a number, it
//! refuses the file and does not guess.

use super::file_encodings::in_every_encoding;
use crate::support::{Folder, Outcome, assert_all_near};

/// Runs a deck that looks up t = 0, 1 and 2 in a table file. `options` go at the end of the `table` card.
fn look_up_in(contents: impl AsRef<[u8]>, options: &str) -> Outcome {
    let folder = Folder::with_deck(&format!(
        r#"
        table f = "curve.csv" {options}
        y = f(t)
        time 0 to 2 every 1"#
    ));

    println!("--- curve.csv\n{}", String::from_utf8_lossy(contents.as_ref()));
    folder.write("curve.csv", contents);
    folder.on_model("run", &["--format", "json"])
}

/// Asserts that a file is read as the points (0, -1.5), (0.5, 2.25) and (2, 0.75), joined by straight lines.
#[track_caller]
fn assert_holds_the_curve(contents: impl AsRef<[u8]>, options: &str) {
    let case = look_up_in(contents, options).succeeds().first_case();
    assert_all_near(&case.column("y"), &[-1.5, 1.75, 0.75], 1e-12);
}

#[test]
fn columns_may_be_separated_by_commas_tabs_or_blanks() {
    assert_holds_the_curve("0,-1.5\n0.5,2.25\n2,0.75\n", "");
    assert_holds_the_curve("x\ty\n0\t-1.5\n0.5\t2.25\n2\t0.75\n", "");
    assert_holds_the_curve("  0.0  -1.5E+00\n  0.5   2.25E+00\n  2.0   7.5E-01\n", "");
}

#[test]
fn headings_a_preamble_and_empty_rows_are_skipped() {
    assert_holds_the_curve("x,y\n0,-1.5\n0.5,2.25\n2,0.75\n,\n\n", "");
    assert_holds_the_curve("Valve test 3, May 2019\n\nlift (mm),flow (l/s)\n0,-1.5\n0.5,2.25\n2,0.75\n", "");
}

#[test]
fn cells_may_be_quoted() {
    let contents = r#""x","y"
"0","-1.5"
"0.5","2.25"
"2","0.75"
"#;
    assert_holds_the_curve(contents, "");
}

#[test]
fn the_decimal_mark_may_be_a_comma_where_semicolons_or_tabs_separate_the_columns() {
    assert_holds_the_curve("Hub;Fluss\n0;-1,5\n0,5;2,25\n2;0,75\n", "");
    assert_holds_the_curve("0;-1,5\n0,5;2,25\n2;0,75\n", "");
    assert_holds_the_curve("x\ty\n0\t-1,5\n0,5\t2,25\n2\t0,75\n", "");
}

#[test]
fn a_no_break_space_and_a_typographic_minus_sign_are_read() {
    assert_holds_the_curve("0,\u{a0}\u{2212}1.5\n0.5, 2.25\n2, 0.75\n", "");
}

#[test]
fn the_points_may_come_in_descending_order() {
    assert_holds_the_curve("2,0.75\n0.5,2.25\n0,-1.5\n", "");
}

/// A German file with the curve's input in its third column, and the output in its second.
const THREE_COLUMNS: &str = "\
Prüfstand
Nr;Größe;Zeit
1;-1,5;0
2;2,25;0,5
3;0,75;2
";

#[test]
fn columns_are_found_by_their_headings_in_any_encoding() {
    for file in in_every_encoding(THREE_COLUMNS) {
        println!("encoding: {}", file.description);
        assert_holds_the_curve(file.bytes, "columns zeit, Größe");
    }
}

#[test]
fn columns_are_found_by_their_numbers() {
    assert_holds_the_curve(THREE_COLUMNS, "columns 3, 2");
}

#[test]
fn a_bad_row_is_refused_and_never_dropped() {
    for bad_row in ["0.5,n/a", "0.5,", "0.5,2.2.5"] {
        let contents = format!("x,y\n0,-1.5\n{bad_row}\n2,0.75\n");
        look_up_in(contents, "").refuses().complains("curve.csv:3");
    }
}

/// `1,500` could be one and a half, or fifteen hundred.
#[test]
fn a_comma_that_could_separate_thousands_refuses() {
    look_up_in("x\ty\n0\t1,500\n2\t2,250\n", "").refuses().complains("curve.csv");
}

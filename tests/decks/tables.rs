//! Table files as spreadsheets and loggers save them.

use super::{number, saved_forms};
use crate::support::{Folder, Outcome, assert_near};

fn look_up(file: impl AsRef<[u8]>, options: &str) -> Outcome {
    let folder = Folder::with_deck(&format!("table f = \"curve.csv\" {options}\ny = f(t)\ntime 0 to 2 every 1\n"));
    folder.write("curve.csv", file);
    folder.adasim(&["run", "model.deck", "--format", "json"])
}

/// The curve through (0, -1.5), (0.5, 2.25) and (2, 0.75).
#[track_caller]
fn assert_is_the_curve(form: &str, outcome: Outcome) {
    assert_eq!(outcome.status, Some(0), "{form}\n{}", outcome.stderr);
    let column = &outcome.json()["cases"][0]["table"]["y"];
    for (row, expected) in [-1.5, 1.75, 0.75].into_iter().enumerate() {
        assert_near(number(&column[row]), expected, 1e-12);
    }
}

#[test]
fn every_layout_gives_the_same_curve() {
    let layouts = [
        "0,-1.5\n0.5,2.25\n2,0.75\n",
        "x,y\n0,-1.5\n0.5,2.25\n2,0.75\n,\n\n",
        "Valve test 3, May 2019\n\nlift (mm),flow (l/s)\n0,-1.5\n0.5,2.25\n2,0.75\n",
        "\"x\",\"y\"\n\"0\",\"-1.5\"\n\"0.5\",\"2.25\"\n\"2\",\"0.75\"\n",
        "x\ty\n0\t-1.5\n0.5\t2.25\n2\t0.75\n",
        "  0.0  -1.5E+00\n  0.5   2.25E+00\n  2.0   7.5E-01\n",
        "Hub;Fluss\n0;-1,5\n0,5;2,25\n2;0,75\n",
        "0;-1,5\n0,5;2,25\n2;0,75\n",
        "x\ty\n0\t-1,5\n0,5\t2,25\n2\t0,75\n",
        "0,\u{a0}\u{2212}1.5\n0.5, 2.25\n2, 0.75\n",
        "2,0.75\n0.5,2.25\n0,-1.5\n",
    ];
    for layout in layouts {
        assert_is_the_curve(layout, look_up(layout, ""));
    }
}

#[test]
fn columns_are_found_by_heading_in_any_encoding_or_by_number() {
    let file = "Prüfstand\nNr;Größe;Zeit\n1;-1,5;0\n2;2,25;0,5\n3;0,75;2\n";
    for (form, bytes) in saved_forms(file) {
        assert_is_the_curve(form, look_up(bytes, "columns zeit, Größe"));
    }
    assert_is_the_curve("by number", look_up(file, "columns 3, 2"));
}

#[test]
fn a_bad_row_is_never_dropped_in_silence() {
    for row in ["0.5,n/a", "0.5,", "0.5,2.2.5"] {
        look_up(format!("x,y\n0,-1.5\n{row}\n2,0.75\n"), "").exits(2).complains("curve.csv:3");
    }
}

#[test]
fn a_comma_that_could_part_thousands_is_refused() {
    look_up("x\ty\n0\t1,500\n2\t2,250\n", "").exits(2).complains("curve.csv");
}

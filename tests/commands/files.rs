//! The commands take care of the user's files, and behave like other Unix tools in a pipeline.
//!
//! No input and no earlier result is lost by accident. A reader that stops early is no error, but a full disk is one.

use std::fs::File;

use super::background::{ENDLESS_AXIS, Running};
use super::models::{BLOW_UP, DECAY};
use crate::support::{CsvTable, Folder, assert_near, finish, unindent};

#[test]
fn a_sweep_replaces_a_file_only_when_told_to() {
    let folder = Folder::with_deck(DECAY);

    for precious in ["a week of results\n", "no line end"] {
        folder.write("out.csv", precious);
        folder.sweep("k = 1, 2", &["-o", "out.csv"]).refuses().complains("--overwrite");
        folder.sweep("k = 1, 2", &["-o", "out.csv", "--resume"]).refuses();
        // Even `--overwrite` spares the file if the sweep cannot start, as here with an unknown parameter.
        folder.sweep("nope = 1, 2", &["-o", "out.csv", "--overwrite"]).refuses();
        assert_eq!(folder.read("out.csv"), precious);
    }

    folder.sweep("k = 1, 2", &["-o", "out.csv", "--overwrite"]).succeeds();
    assert_eq!(CsvTable::parse(&folder.read("out.csv")).column("k"), [1.0, 2.0]);
}

#[test]
fn a_wrong_deck_leaves_the_old_output_file_as_it_is() {
    let deck = "
        y = nope
        time 0 to 1 every 1";
    let folder = Folder::with_deck(deck);
    folder.write("old.txt", "yesterday");

    for command in ["run", "report"] {
        folder.on_model(command, &["-o", "old.txt"]).refuses();
        assert_eq!(folder.read("old.txt"), "yesterday");
    }
}

#[test]
fn no_command_writes_over_a_file_that_it_reads() {
    let deck = unindent(&format!(
        r#"{DECAY}
        include "lib.deck"
        table f = "f.csv"
        y = f(t)"#
    ));
    let inputs = [("model.deck", deck.as_str()), ("lib.deck", "z = t\n"), ("f.csv", "0,0\n1,1\n")];
    let folder = Folder::new();
    for (name, contents) in inputs {
        folder.write(name, contents);
    }

    for (name, contents) in inputs {
        // The path is spelt differently, so that comparing the names is not enough.
        let output = format!("./{name}");
        for command in ["run", "convert", "report"] {
            folder.on_model(command, &["-o", &output]).refuses().complains("would be lost");
        }
        folder.sweep("k = 1, 2", &["-o", &output, "--overwrite"]).refuses().complains("would be lost");
        assert_eq!(folder.read(name), contents, "{name} has changed");
    }
}

#[test]
fn a_failed_run_still_writes_its_rows_in_the_format_of_the_file_extension() {
    let folder = Folder::with_deck(BLOW_UP);
    folder.on_model("run", &["--set", "k=1.6", "-o", "out.csv"]).fails().prints_nothing();

    // The exact solution is 1 / (1 - 1.6 t), which blows up at t = 0.625.
    let table = CsvTable::parse(&folder.read("out.csv"));
    assert_eq!(table.column("t")[..3], [0.0, 0.25, 0.5]);
    assert_near(table.column("x")[2], 5.0, 1e-5);
}

#[test]
fn a_deck_may_come_from_standard_input() {
    let folder = Folder::with_deck(DECAY);
    let mut command = folder.command(&["run", "-", "--format", "csv"]);
    command.stdin(File::open(folder.path("model.deck")).unwrap());

    let table = finish(command).succeeds().csv();
    assert_near(table.column("x")[2], f64::exp(-1.0), 1e-7);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    // 50,000 rows are far more than a pipe holds, so the writer is sure to meet the closed end.
    let folder = Folder::with_deck(&DECAY.replace("every 0.5", "every 2e-5"));
    folder.write_deck("short.deck", DECAY);
    let command_lines: [&[&str]; 4] = [
        &["run", "model.deck"],
        &["run", "model.deck", "--format", "csv"],
        &["run", "model.deck", "--format", "json"],
        &["sweep", "short.deck", "--vary", ENDLESS_AXIS],
    ];

    for arguments in command_lines {
        let mut running = Running::start(folder.command(arguments));
        running.head(10);
        running.finish().succeeds().has_no_complaint();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let folder = Folder::with_deck(DECAY);
    let command_lines: [&[&str]; 6] = [
        &["run", "model.deck"],
        &["run", "model.deck", "--format", "json"],
        &["sweep", "model.deck", "--vary", "k = 1, 2"],
        &["sweep", "model.deck", "--vary", ENDLESS_AXIS],
        &["convert", "model.deck"],
        &["completions", "bash"],
    ];

    for arguments in command_lines {
        // Every write to this device fails as it would on a full disk.
        let full_disk = File::options().write(true).open("/dev/full").unwrap();
        let output = folder.command(arguments).stdout(full_disk).output().unwrap();
        crate::support::Outcome::from(output).fails().complains("No space left");
    }
}

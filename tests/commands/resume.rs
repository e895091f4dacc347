//! `adasim sweep --resume` continues a sweep that was cut short.
//!
//! The finished file must have the very bytes of a sweep that was never disturbed. A file that came from a different
//! sweep must be refused and left as it is.

use super::background::{
    ENDLESS_AXIS, POLL_INTERVAL, Running, assert_output_begins_the_endless_sweep, output_size, start_endless_sweep,
};
use super::models::{BLOW_UP, DECAY};
use crate::support::Folder;

#[test]
fn a_killed_sweep_resumes_where_it_stopped() {
    let folder = Folder::with_deck(DECAY);
    start_endless_sweep(&folder, &[]).kill();
    start_endless_sweep(&folder, &["--resume"]).kill();
    assert_output_begins_the_endless_sweep(&folder);
}

/// Sweeps into `file`, and then asserts that `--resume` restores that file wherever it is cut off.
fn assert_resumes_from_any_cut(file: &str, options: &[&str]) {
    // The first point blows up. The sweep therefore fails, even if it is resumed from after that point.
    let axis = "k = 1.03 to -2 points 70";
    let folder = Folder::with_deck(BLOW_UP);
    let options = [&["-o", file], options].concat();
    folder.sweep(axis, &options).fails();
    let whole = folder.read(file);

    let in_the_first_line = 3;
    let in_the_reason_for_a_failure = whole.find("without bound").unwrap();
    let before_a_line_end = whole[..whole.len() / 2].rfind('\n').unwrap();
    let cuts = [
        0,
        in_the_first_line,
        in_the_reason_for_a_failure,
        before_a_line_end - 9,
        before_a_line_end,
        before_a_line_end + 1,
        whole.len() - 1,
        whole.len(),
    ];

    let resume = [&options[..], &["--resume"]].concat();
    for cut in cuts {
        folder.write(file, &whole[..cut]);
        folder.sweep(axis, &resume).fails();

        assert_eq!(folder.read(file), whole, "the file was cut after {cut} bytes");
        assert!(!folder.path(&format!("{file}.resume")).exists(), "a finished sweep should remove its `.resume` file");
    }
}

#[test]
fn a_csv_file_cut_at_any_place_is_made_whole() {
    assert_resumes_from_any_cut("out.csv", &[]);
}

#[test]
fn a_json_lines_file_cut_at_any_place_is_made_whole() {
    assert_resumes_from_any_cut("out.jsonl", &[]);
}

#[test]
fn a_file_of_trajectories_cut_at_any_place_is_made_whole() {
    assert_resumes_from_any_cut("rows.csv", &["--trajectories"]);
}

#[test]
fn resume_refuses_the_file_of_another_deck_grid_or_shard() {
    let folder = Folder::with_deck(DECAY);
    let original_axis = "k = 1 to 2 points 20";
    folder.sweep(original_axis, &["-o", "out.csv"]).succeeds();
    let first_part = folder.read("out.csv")[..400].to_owned();
    folder.write("out.csv", &first_part);

    let assert_refused = |axis: &str, options: &[&str]| {
        let options = [&["-o", "out.csv", "--resume"], options].concat();
        folder.sweep(axis, &options).refuses().complains("another deck");
        assert_eq!(folder.read("out.csv"), first_part, "the file has changed");
    };

    assert_refused("k = 1 to 3 points 20", &[]);
    assert_refused("x0 = 1 to 2 points 20", &[]);
    assert_refused(original_axis, &["--shard", "2/2"]);
    assert_refused(original_axis, &["--set", "x0=2"]);

    folder.edit("model.deck", "-k*x", "-1.001*k*x");
    assert_refused(original_axis, &[]);
}

#[test]
fn resume_refuses_a_change_to_the_deck_that_the_rows_so_far_do_not_show() {
    let folder = Folder::with_deck(DECAY);
    start_endless_sweep(&folder, &[]).kill();
    let before = folder.read("out.csv");

    // The rows so far all have `k` near zero, where this changes nothing.
    folder.edit("model.deck", "-k*x", "-min(k, 0.9)*x");

    // A sweep that wrongly resumed would never end, so the file is watched while the command runs.
    let command = folder.command(&["sweep", "model.deck", "--vary", ENDLESS_AXIS, "-o", "out.csv", "--resume"]);
    let mut running = Running::start(command);
    while !running.has_ended() {
        assert!(output_size(&folder) <= before.len() as u64, "the sweep has resumed");
        std::thread::sleep(POLL_INTERVAL);
    }

    running.finish().refuses().complains("out.csv");
    assert!(folder.read("out.csv") == before, "the file has changed");
}

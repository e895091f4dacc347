//! Ctrl-C stops a command, but keeps what it has computed so far.
//!
//! Each test starts far more work than could finish, waits until that is under way, and then interrupts it.

use std::process::Command;

use super::background::{Running, assert_output_begins_the_endless_sweep, start_endless_sweep};
use super::models::DECAY;
use crate::support::{Folder, Outcome};

/// Sends SIGINT, as Ctrl-C does, and asserts that the command then fails and says why.
#[track_caller]
fn interrupt(mut running: Running) -> Outcome {
    let kill = Command::new("kill").args(["-INT", &running.process_id().to_string()]).status().unwrap();
    assert!(kill.success(), "the signal could not be sent");

    running.finish().fails().complains("interrupted")
}

#[test]
fn an_interrupted_sweep_leaves_whole_rows_and_can_be_resumed() {
    let folder = Folder::with_deck(DECAY);

    interrupt(start_endless_sweep(&folder, &[])).complains("--resume");
    // A row ends with its status and, for a point that succeeded, an empty reason.
    assert!(folder.read("out.csv").ends_with(",ok,\n"), "the last row is cut short");

    interrupt(start_endless_sweep(&folder, &["--resume"]));
    assert_output_begins_the_endless_sweep(&folder);
}

/// A run writes nothing until it ends, so this test reads its progress from Linux's `/proc`.
#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_run_writes_the_rows_that_it_has() {
    /// The field of `/proc/PID/stat` that counts the clock ticks spent in user mode.
    const USER_TICKS: usize = 14;
    /// The field that has a bit for each signal with a handler.
    const CAUGHT_SIGNALS: usize = 34;
    const SIGINT_BIT: u64 = 0b10;

    // The first three rows come at once, and the others far later.
    let deck = "
        x'' = -x
        init x = 1
        time 0 to 2 every 1 to 1e8 every 1e7";
    let folder = Folder::with_deck(deck);
    let mut running = Running::start(folder.command(&["run", "model.deck", "--format", "json"]));

    // Wait until the command is ready for the signal, and then until it has computed for a while.
    let process_id = running.process_id();
    running.wait_until(|| stat_field(process_id, CAUGHT_SIGNALS) & SIGINT_BIT != 0);
    let ticks_before = stat_field(process_id, USER_TICKS);
    running.wait_until(|| stat_field(process_id, USER_TICKS) >= ticks_before + 10);

    let case = interrupt(running).first_case();
    assert_eq!(case["status"], "failed");
    let exact = [0.0, 1.0, 2.0].map(f64::cos);
    crate::support::assert_all_near(&case.column("x")[..3], &exact, 1e-6);
}

/// A numeric field of `/proc/PID/stat`. The fields are counted from 1, as in proc(5).
#[cfg(target_os = "linux")]
fn stat_field(process_id: u32, field: usize) -> u64 {
    let stat = std::fs::read_to_string(format!("/proc/{process_id}/stat")).unwrap();

    // The second field is the program's name in brackets, and may itself hold spaces.
    let (_, from_third_field) = stat.rsplit_once(") ").unwrap();
    from_third_field.split(' ').nth(field - 3).unwrap().parse().unwrap()
}

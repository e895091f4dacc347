//! Ctrl-C keeps what was computed.

use std::process::Command;

use super::{DECAY, Running, assert_begins_the_endless_sweep, sweep_under_way};
use crate::support::{Folder, Outcome};

fn interrupt(mut running: Running) -> Outcome {
    assert!(Command::new("kill").args(["-INT", &running.0.id().to_string()]).status().unwrap().success());
    running.finish().exits(1).complains("interrupted")
}

#[test]
fn an_interrupted_sweep_leaves_whole_rows_and_can_go_on() {
    let folder = Folder::with_deck(DECAY);
    interrupt(sweep_under_way(&folder, &[])).complains("--resume");
    assert!(folder.read("out.csv").ends_with(",ok,\n"));
    interrupt(sweep_under_way(&folder, &["--resume"]));
    assert_begins_the_endless_sweep(&folder);
}

/// A run writes nothing until it ends, so its progress is read from `/proc`.
#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_run_writes_its_rows() {
    let folder = Folder::with_deck("x'' = -x\ninit x = 1\ntime 0 to 2 every 1 to 1e8 every 1e7\n");
    let mut running = Running::start(folder.command(&["run", "model.deck", "--format", "json"]));
    let stat = format!("/proc/{}/stat", running.0.id());
    // The fields are counted from 1, as in proc(5), and the name in brackets is the second.
    let field = |number: usize| -> u64 {
        let text = std::fs::read_to_string(&stat).unwrap();
        text.rsplit_once(") ").unwrap().1.split(' ').nth(number - 3).unwrap().parse().unwrap()
    };
    let (user_ticks, caught_signals, sigint) = (14, 34, 2);
    running.wait_until(|| field(caught_signals) & sigint != 0);
    let before = field(user_ticks);
    running.wait_until(|| field(user_ticks) >= before + 10);

    let case = &interrupt(running).json()["cases"][0];
    assert_eq!(case["status"], "failed");
    for time in [0, 1, 2] {
        crate::support::assert_near(case["table"]["x"][time].as_f64().unwrap(), (time as f64).cos(), 1e-6);
    }
}

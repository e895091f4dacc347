//! A sweep that is cut short goes on to the file of an unbroken one.

use super::{BLOW_UP, DECAY, ENDLESS, assert_begins_the_endless_sweep, sweep, sweep_under_way};
use crate::support::Folder;

#[test]
fn a_killed_sweep_goes_on_where_it_was() {
    let folder = Folder::with_deck(DECAY);
    drop(sweep_under_way(&folder, &[]));
    drop(sweep_under_way(&folder, &["--resume"]));
    assert_begins_the_endless_sweep(&folder);
}

#[test]
fn a_file_cut_at_any_place_is_made_whole() {
    let folder = Folder::with_deck(BLOW_UP);
    for (name, options) in [("out.csv", &[][..]), ("out.jsonl", &[]), ("rows.csv", &["--trajectories"])] {
        let run = |more: &[&str]| sweep(&folder, "k = 1.03 to -2 points 70", &[&["-o", name], options, more].concat());
        run(&[]).exits(1);
        let whole = folder.read(name);
        let in_a_reason = whole.find("without bound").unwrap();
        let end_of_a_row = whole[..whole.len() / 2].rfind('\n').unwrap();
        for cut in [0, 3, in_a_reason, end_of_a_row - 9, end_of_a_row, end_of_a_row + 1, whole.len() - 1, whole.len()] {
            folder.write(name, &whole[..cut]);
            // A failure counts even where it is in the part that was kept.
            run(&["--resume"]).exits(1);
            assert_eq!(folder.read(name), whole, "{name} cut at {cut}");
            assert!(!folder.path(&format!("{name}.resume")).exists());
        }
    }
}

#[test]
fn resume_refuses_the_file_of_another_deck_grid_or_shard() {
    let folder = Folder::with_deck(DECAY);
    let axis = "k = 1 to 2 points 20";
    sweep(&folder, axis, &["-o", "out.csv"]).exits(0);
    let half = folder.read("out.csv")[..400].to_owned();
    folder.write("out.csv", &half);
    let refuses = |axis, options: &[&str]| {
        sweep(&folder, axis, &[&["-o", "out.csv", "--resume"], options].concat()).exits(2).complains("another deck");
        assert_eq!(folder.read("out.csv"), half);
    };
    refuses("k = 1 to 3 points 20", &[]);
    refuses("x0 = 1 to 2 points 20", &[]);
    refuses(axis, &["--shard", "2/2"]);
    refuses(axis, &["--set", "x0=2"]);
    folder.write("model.deck", DECAY.replace("-k*x", "-1.001*k*x"));
    refuses(axis, &[]);
}

#[test]
fn resume_refuses_a_change_that_the_rows_so_far_do_not_show() {
    let folder = Folder::with_deck(DECAY);
    drop(sweep_under_way(&folder, &[]));
    let before = folder.read("out.csv");
    folder.write("model.deck", DECAY.replace("-k*x", "-min(k, 0.9)*x"));
    let command = folder.command(&["sweep", "model.deck", "--vary", ENDLESS, "-o", "out.csv", "--resume"]);
    let mut running = super::Running::start(command);
    while running.0.try_wait().unwrap().is_none() {
        assert!(std::fs::metadata(folder.path("out.csv")).unwrap().len() <= before.len() as u64, "it goes on");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    running.finish().exits(2).complains("out.csv");
    assert!(folder.read("out.csv") == before);
}

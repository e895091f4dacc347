//! Starts the `adasim` binary that Cargo built for the tests, and waits for it with a deadline.
//!
//! The deadline turns a command that hangs into a test that fails.

use std::path::Path;
use std::process::{Command, Output};
use std::time::Duration;

use tempfile::NamedTempFile;
use wait_timeout::ChildExt;

use super::outcome::Outcome;

/// Many times what the slowest command takes on a busy machine. Work that has turned quadratic takes far longer.
const DEADLINE: Duration = Duration::from_secs(120);

/// Prepares `adasim ARGUMENTS`, with `folder` as its working directory.
pub fn command_in(folder: &Path, arguments: &[&str]) -> Command {
    println!("$ adasim {}", arguments.join(" "));

    let mut command = Command::new(env!("CARGO_BIN_EXE_adasim"));
    command.current_dir(folder).args(arguments);
    command
}

/// Runs a command to its end, and fails the test if that takes longer than [`DEADLINE`].
#[track_caller]
pub fn finish(command: Command) -> Outcome {
    let description = format!("{command:?}");
    match finish_within(command, DEADLINE) {
        Some(outcome) => outcome,
        None => panic!("{description} has not ended within {DEADLINE:?}"),
    }
}

/// Runs a command to its end. If the deadline comes first, this kills the command and gives `None`.
fn finish_within(mut command: Command, deadline: Duration) -> Option<Outcome> {
    // Unlike pipes, files never fill up, so the command cannot be left waiting for a reader.
    let stdout = NamedTempFile::new().unwrap();
    let stderr = NamedTempFile::new().unwrap();
    command.stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());

    let mut child = command.spawn().unwrap();
    let Some(status) = child.wait_timeout(deadline).unwrap() else {
        child.kill().unwrap();
        child.wait().unwrap();
        return None;
    };

    let output = Output { status, stdout: std::fs::read(stdout).unwrap(), stderr: std::fs::read(stderr).unwrap() };
    Some(output.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Folder;

    #[test]
    fn a_command_that_outlasts_its_deadline_is_ended() {
        let millions_of_periods = "
            x'' = -x
            init x = 1
            time 0 to 1e8 every 1e8";
        let folder = Folder::with_deck(millions_of_periods);

        let outcome = finish_within(folder.command(&["run", "model.deck"]), Duration::from_millis(50));
        assert!(outcome.is_none(), "the command ended by itself: {outcome:?}");
    }
}

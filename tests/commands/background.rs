//! Runs a command in the background, so that a test can interrupt it, kill it or close its pipe.
//!
//! No test relies on how long something takes. The command is given far more work than it could finish, and the test
//! waits until it sees the progress that it needs.

use std::io::{Read, read_to_string};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::{Folder, Outcome};

/// A sweep axis with so many points that no test sees its end.
pub const ENDLESS_AXIS: &str = "k = 0 to 1 points 1e11";

/// The pause between two looks at a running command.
pub const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// A running command whose output goes into pipes. Dropping this kills the command, so that it cannot outlive its test.
pub struct Running {
    child: Child,
}

impl Running {
    /// Starts the command and returns at once.
    pub fn start(mut command: Command) -> Self {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        Self { child: command.spawn().unwrap() }
    }

    /// The operating system's number for the process.
    #[cfg(unix)]
    pub fn process_id(&self) -> u32 {
        self.child.id()
    }

    /// Whether the command has exited. This does not wait.
    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Reads the first `length` bytes of the standard output and then closes the pipe, as the Unix `head` does.
    pub fn head(&mut self, length: usize) -> Vec<u8> {
        let mut pipe = self.child.stdout.take().unwrap();
        let mut bytes = vec![0; length];
        pipe.read_exact(&mut bytes).unwrap();
        bytes
    }

    /// Waits until `condition` holds, and fails the test if the command ends first.
    #[track_caller]
    pub fn wait_until(&mut self, condition: impl Fn() -> bool) {
        while !condition() {
            assert!(!self.has_ended(), "the command ended early: {:?}", self.finish());
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    /// Waits for the command to end. The outcome has no standard output if [`Self::head`] has closed that pipe.
    pub fn finish(&mut self) -> Outcome {
        let stdout = match self.child.stdout.take() {
            Some(pipe) => read_to_string(pipe).unwrap(),
            None => String::new(),
        };
        let stderr = read_to_string(self.child.stderr.take().unwrap()).unwrap();
        let status = self.child.wait().unwrap().code();
        Outcome { status, stdout, stderr }
    }

    /// Ends the command without giving it a chance to tidy up, as a crash would.
    pub fn kill(self) {
        drop(self);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // An error here means only that the command has ended already.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The size in bytes of `out.csv`, or zero while there is no such file.
pub fn output_size(folder: &Folder) -> u64 {
    std::fs::metadata(folder.path("out.csv")).map_or(0, |metadata| metadata.len())
}

/// Starts an endless sweep of `model.deck` into `out.csv`, and waits until it has added some rows to that file.
pub fn start_endless_sweep(folder: &Folder, options: &[&str]) -> Running {
    /// Enough for a few dozen rows.
    const BYTES_TO_WAIT_FOR: u64 = 2000;

    let size_before = output_size(folder);
    let arguments =
        [&["sweep", "model.deck", "--vary", ENDLESS_AXIS, "--jobs", "2", "-o", "out.csv"], options].concat();
    let mut sweep = Running::start(folder.command(&arguments));
    sweep.wait_until(|| output_size(folder) > size_before + BYTES_TO_WAIT_FOR);
    sweep
}

/// Asserts that `out.csv` holds exactly the bytes with which an endless sweep begins if nothing disturbs it.
#[track_caller]
pub fn assert_output_begins_the_endless_sweep(folder: &Folder) {
    let file = folder.read("out.csv");

    let mut undisturbed = Running::start(folder.command(&["sweep", "model.deck", "--vary", ENDLESS_AXIS]));
    let expected = undisturbed.head(file.len());
    assert!(file.as_bytes() == expected, "the file is not the start of an undisturbed sweep");
}

//! What the commands do with files, signals and bad input.

mod escaping;
mod files;
mod help;
#[cfg(unix)]
mod interrupts;
mod long_times;
mod pictures;
mod resume;
mod snapshots;
mod sweep_axes;
mod sweep_points;

use std::collections::BTreeMap;
use std::process::{Child, Command, Stdio};

use crate::support::{Folder, Outcome};

/// `last` is `x0 exp(-k)`.
const DECAY: &str = "param k = 1, x0 = 1\nx' = -k*x\ninit x = x0\ntime 0 to 1 every 0.5\nmeasure last = final(x)\n";

/// `last` is `1 / (1 - k)`, and for `k > 1` the solution blows up first.
const BLOW_UP: &str = "param k = 0.5\nx' = k*x^2\ninit x = 1\ntime 0 to 1 every 0.25\nmeasure last = final(x)\n";

/// An axis that no test waits to see the end of.
const ENDLESS: &str = "k = 0 to 1 points 1e11";

fn sweep(folder: &Folder, axis: &str, options: &[&str]) -> Outcome {
    folder.adasim(&[&["sweep", "model.deck", "--vary", axis], options].concat())
}

type Row = BTreeMap<String, String>;

fn rows(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn column(rows: &[Row], heading: &str) -> Vec<f64> {
    rows.iter().map(|row| row[heading].parse().unwrap_or_else(|_| panic!("no {heading} in {row:?}"))).collect()
}

/// A process that does not outlive its test.
struct Running(Child);

impl Running {
    fn start(mut command: Command) -> Self {
        Self(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// The first bytes that it prints. The pipe is closed after them.
    fn head(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        std::io::Read::read_exact(&mut self.0.stdout.take().unwrap(), &mut bytes).unwrap();
        bytes
    }

    #[track_caller]
    fn wait_until(&mut self, condition: impl Fn() -> bool) {
        while !condition() {
            assert!(self.0.try_wait().unwrap().is_none(), "it ended early: {:?}", self.finish());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
    }

    fn finish(&mut self) -> Outcome {
        let stdout = self.0.stdout.take().map_or(Ok(String::new()), std::io::read_to_string).unwrap();
        let stderr = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        Outcome { status: self.0.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Starts an endless sweep into `out.csv`, and waits until that has grown by some rows.
fn sweep_under_way(folder: &Folder, options: &[&str]) -> Running {
    let length = || std::fs::metadata(folder.path("out.csv")).map_or(0, |file| file.len());
    let before = length();
    let arguments = [&["sweep", "model.deck", "--vary", ENDLESS, "--jobs", "2", "-o", "out.csv"], options].concat();
    let mut running = Running::start(folder.command(&arguments));
    running.wait_until(|| length() > before + 2000);
    running
}

/// What `out.csv` holds is what an unbroken endless sweep begins with.
#[track_caller]
fn assert_begins_the_endless_sweep(folder: &Folder) {
    let file = folder.read("out.csv");
    let unbroken = Running::start(folder.command(&["sweep", "model.deck", "--vary", ENDLESS])).head(file.len());
    assert!(file.as_bytes() == unbroken, "the file is not the start of an unbroken sweep");
}

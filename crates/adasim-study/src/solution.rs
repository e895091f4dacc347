//! One run of a transient, and all that is kept of it.
//!
//! A runner is used again for the next run, so its results are copied out. They include what the check needs in order
//! to compare this run with another.

use crate::curves::Traces;
use crate::recorder::Recorder;
use crate::rows::Rows;
use adasim_deck::Diagnostic;
use adasim_eval::Point;
use adasim_transient::{Failure, Runner, Stats};

/// A run, as far as it got.
pub(crate) struct Solution {
    pub rows: Rows,
    /// The curves of each plot, if any were recorded.
    pub traces: Vec<Traces>,
    /// The counts of steps, evaluations and events.
    pub stats: Stats,
    /// How often the run reported to its recorder, which is a measure of its work.
    pub polls: u64,
    /// The results at the end, or why the run did not get there.
    pub ending: Result<Ending, Failure>,
}

/// What only a run that came to its end has.
pub(crate) struct Ending {
    /// The time and the states at the end.
    pub point: Point,
    /// A value for each measure, which is NaN if it never happened.
    pub measures: Vec<f64>,
    /// What each probe found. A probe takes one number from a run, such as a maximum, and measures are made of those.
    pub results: Vec<f64>,
    /// The greatest magnitude of each state.
    pub peaks: Vec<f64>,
    /// The same for each state that held nothing but rounding errors, and zero for the others.
    pub noise: Vec<f64>,
    /// Roughly the greatest magnitude of each printed signal. Only the finer runs of a check find it.
    pub signal_peaks: Vec<f64>,
    /// What the run itself found doubtful.
    pub warnings: Vec<Diagnostic>,
    /// A warning that the model magnifies errors which every run makes alike, so that their agreement proves nothing.
    /// Only the finer runs of a check look for this.
    pub hidden_growth: Option<Diagnostic>,
    /// There is such growth, or a sign of it that calls for a still finer run.
    pub has_suspect_growth: bool,
}

impl Solution {
    /// Runs from `start`, with `recorder` as the observer.
    pub fn of(runner: &mut Runner, start: &Point, mut recorder: Recorder) -> Self {
        let outcome = runner.run(start, &mut recorder);
        let ending = match recorder.error {
            Some(error) => Err(rows_error(&error)),
            None => outcome.map(|()| Ending {
                point: runner.last_point().clone(),
                measures: runner.measures().to_vec(),
                results: runner.results().to_vec(),
                peaks: runner.peaks().to_vec(),
                noise: runner.noise(),
                signal_peaks: runner.signal_peaks().to_vec(),
                warnings: runner.warnings().collect(),
                hidden_growth: runner.hidden_growth(),
                has_suspect_growth: runner.has_suspect_growth(),
            }),
        };

        let traces = recorder.curves.map(|curves| curves.finish()).unwrap_or_default();
        Self { rows: recorder.rows, traces, stats: runner.stats(), polls: recorder.polls, ending }
    }
}

/// The failure for an error in storing the rows or reading them back.
pub(crate) fn rows_error(error: &std::io::Error) -> Failure {
    let message = format!("cannot keep the rows in a temporary file: {error}");
    Diagnostic::error(message).hint("free some space, or set TMPDIR").into()
}

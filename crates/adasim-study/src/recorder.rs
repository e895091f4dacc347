//! Observes a run: takes its rows and curves as they come, reports its progress, and tells it when to stop.

use crate::curves::Collector;
use crate::rows::Rows;
use crate::watch::Progress;
use adasim_model::Model;
use adasim_transient::Observer;

/// The observer of a run whose results are to be printed.
pub(crate) struct Recorder<'a> {
    pub rows: Rows,
    /// Present if anything is to be drawn.
    pub curves: Option<Collector>,
    /// Why a row could not be stored. It ends the run.
    pub error: Option<std::io::Error>,
    /// How often the run has asked whether to go on. That is about once a step, so it measures the work done.
    pub polls: u64,
    /// If there is a limit, the run is stopped after this many polls.
    pub most_polls: Option<u64>,
    progress: Progress<'a>,
}

impl<'a> Recorder<'a> {
    pub fn new(model: &Model, curves: Option<Collector>, progress: Progress<'a>) -> Self {
        Self { rows: Rows::new(model.printed.len()), curves, error: None, polls: 0, most_polls: None, progress }
    }
}

impl Observer for Recorder<'_> {
    fn row(&mut self, t: f64, values: &[f64]) {
        if let Err(error) = self.rows.push(t, values) {
            self.error = Some(error);
        }
    }

    fn draws(&self) -> bool {
        self.curves.is_some()
    }

    fn curve(&mut self, t: f64, values: &[f64]) {
        if let Some(curves) = &mut self.curves {
            curves.push(t, values);
        }
    }

    fn should_continue(&mut self, fraction_done: f64) -> bool {
        self.progress.report(fraction_done);
        self.polls += 1;

        let is_over_limit = self.most_polls.is_some_and(|most| self.polls > most);
        !self.progress.watch.is_interrupted() && self.error.is_none() && !is_over_limit
    }
}

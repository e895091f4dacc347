//! Takes the rows and curves of a run as it goes, and reports its progress.

use crate::curves::Collector;
use crate::{Rows, Watch};
use adasim_model::Model;
use adasim_transient::Observer;

/// The part of a whole job that one piece of work makes up.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a> {
    pub watch: &'a Watch,
    pub before: f64,
    pub share: f64,
}

impl<'a> Progress<'a> {
    /// For work whose progress is reported by someone else.
    pub fn silent(watch: &'a Watch) -> Self {
        Self { watch, before: 0.0, share: 0.0 }
    }

    pub fn halves(self) -> [Self; 2] {
        let share = 0.5 * self.share;
        [self.before, self.before + share].map(|before| Self { before, share, ..self })
    }
}

pub(crate) struct Recorder<'a> {
    pub rows: Rows,
    pub curves: Option<Collector>,
    pub error: Option<std::io::Error>,
    pub polls: u64,
    /// The run is interrupted after this many polls.
    pub most_polls: u64,
    progress: Progress<'a>,
}

impl<'a> Recorder<'a> {
    pub fn new(model: &Model, curves: Option<Collector>, progress: Progress<'a>) -> Self {
        Self { rows: Rows::new(model.printed.len()), curves, error: None, polls: 0, most_polls: u64::MAX, progress }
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

    fn goes_on(&mut self, done: f64) -> bool {
        let Progress { watch, before, share } = self.progress;
        if share > 0.0 {
            watch.set_done(before + share * done);
        }
        self.polls += 1;
        watch.goes_on() && self.error.is_none() && self.polls <= self.most_polls
    }
}

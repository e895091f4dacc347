//! Takes the rows and curves of a run as it goes, and reports its progress.

use crate::curves::Collector;
use crate::{Rows, Watch};
use adasim_transient::Observer;

#[derive(Clone, Copy)]
pub(crate) struct Progress<'a> {
    pub watch: &'a Watch,
    pub before: f64,
    pub share: f64,
}

pub(crate) struct Recorder<'a> {
    pub rows: Rows,
    pub curves: Option<Collector>,
    pub progress: Progress<'a>,
    pub error: Option<std::io::Error>,
}

impl Observer for Recorder<'_> {
    fn row(&mut self, t: f64, values: &[f64]) {
        if let Err(error) = self.rows.push(t, values) {
            self.error = Some(error);
        }
    }

    fn curve(&mut self, t: f64, values: &[f64]) {
        self.curves.iter_mut().for_each(|curves| curves.push(t, values));
    }

    fn goes_on(&mut self, done: f64) -> bool {
        let Progress { watch, before, share } = self.progress;
        watch.set_done(before + share * done);
        watch.goes_on() && self.error.is_none()
    }
}

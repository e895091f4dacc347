//! What a long job shares with whoever waits for it: a request to stop, and the progress so far.
//!
//! Both are atomic values that the job polls or sets between steps, so a signal handler or another thread may use them.

use adasim_transient::Observer;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// The link between a job and its caller.
#[derive(Debug, Default)]
pub struct Watch {
    /// Shared, so that a signal handler can own it too.
    is_interrupted: Arc<AtomicBool>,
    /// The bits of the fraction that is done, since there is no atomic `f64`.
    fraction_done: AtomicU64,
}

impl Watch {
    /// A watch whose job ends when someone sets `flag`.
    pub fn interrupted_by(flag: Arc<AtomicBool>) -> Self {
        Self { is_interrupted: flag, ..Self::default() }
    }

    /// Asks the job to end at its next step, and to keep its results so far.
    pub fn interrupt(&self) {
        self.is_interrupted.store(true, Relaxed);
    }

    /// Whether the job has been asked to end.
    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted.load(Relaxed)
    }

    /// How much of the job is done, from 0 to 1.
    pub fn fraction_done(&self) -> f64 {
        f64::from_bits(self.fraction_done.load(Relaxed))
    }

    pub(crate) fn set_fraction_done(&self, fraction: f64) {
        self.fraction_done.store(fraction.to_bits(), Relaxed);
    }
}

/// The stretch of a whole job's progress that one piece of work covers.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a> {
    pub watch: &'a Watch,
    /// The fraction of the job that is done when this piece begins.
    start: f64,
    /// The fraction of the job that this piece makes up.
    share: f64,
}

impl<'a> Progress<'a> {
    /// For the piece of this index, among `count` equal ones.
    pub fn part(watch: &'a Watch, index: usize, count: usize) -> Self {
        Self { watch, start: index as f64 / count as f64, share: 1.0 / count as f64 }
    }

    /// For work whose progress is reported by someone else.
    pub fn silent(watch: &'a Watch) -> Self {
        Self { watch, start: 0.0, share: 0.0 }
    }

    /// The first half of this piece, and the second.
    pub fn halves(self) -> [Self; 2] {
        let share = 0.5 * self.share;
        [self.start, self.start + share].map(|start| Self { start, share, ..self })
    }

    /// Says that this fraction of the piece is done.
    pub fn report(&self, fraction: f64) {
        if self.share > 0.0 {
            self.watch.set_fraction_done(self.start + self.share * fraction);
        }
    }
}

/// Observes a run without recording anything, only so that the user can stop it.
pub(crate) struct Interruptible<'a>(pub &'a Watch);

impl Observer for Interruptible<'_> {
    fn should_continue(&mut self, _fraction_done: f64) -> bool {
        !self.0.is_interrupted()
    }
}

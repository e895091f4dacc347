//! Stopping work from another thread, and following its progress.

use adasim_study::Watch;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Ends the work of a [`Model`](crate::Model) or a deck from another thread. Clones share one switch.
#[derive(Debug, Clone, Default)]
pub struct Interrupt(Arc<Watch>);

impl Interrupt {
    /// An interrupt that is triggered by setting `flag`, which a signal handler may safely do.
    pub fn from_flag(flag: Arc<AtomicBool>) -> Self {
        Self(Arc::new(Watch::interrupted_by(flag)))
    }

    /// Ends the work under way, and all later work that has this interrupt.
    pub fn trigger(&self) {
        self.0.interrupt();
    }

    /// How far the latest run or sweep with this interrupt has got, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.0.fraction_done()
    }

    pub(crate) fn watch(&self) -> &Watch {
        &self.0
    }
}

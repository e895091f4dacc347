//! What a long job shares with whoever waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

#[derive(Debug, Default)]
pub struct Watch {
    is_interrupted: Arc<AtomicBool>,
    done: AtomicU64,
}

impl Watch {
    pub fn interrupted_by(flag: Arc<AtomicBool>) -> Self {
        Self { is_interrupted: flag, ..Self::default() }
    }

    pub fn interrupt(&self) {
        self.is_interrupted.store(true, Relaxed);
    }

    pub fn goes_on(&self) -> bool {
        !self.is_interrupted.load(Relaxed)
    }

    /// From 0 to 1.
    pub fn done(&self) -> f64 {
        f64::from_bits(self.done.load(Relaxed))
    }

    pub(crate) fn set_done(&self, done: f64) {
        self.done.store(done.to_bits(), Relaxed);
    }
}

//! Runs a tape by the interpreter at first, and as machine code once that has been seen to pay.

use crate::kernel::Job;
use crate::native::{Native, cost_of_compiling};
use crate::tape::Tape;

/// A little more than the start of a run takes.
const HASTY: usize = 8;

pub struct Engine {
    native: Option<Native>,
    /// Runs that are left until the interpreter has spent what compiling would cost.
    patience: usize,
}

impl Engine {
    pub fn new(tape: &Tape, lanes: usize) -> Self {
        let work = tape.work() * lanes.div_ceil(16);
        Self { native: None, patience: cost_of_compiling(tape.length()).checked_div(work).unwrap_or(usize::MAX) }
    }

    /// For a tape that is known to be run hundreds of times if it is run a few.
    pub fn hasten(&mut self) {
        self.patience = self.patience.min(HASTY);
    }

    /// For any stretch but the set-up.
    #[inline(always)]
    pub fn run<const L: usize>(&mut self, job: Job<L>) {
        match &mut self.native {
            Some(native) => native.run_tape(job),
            None => self.interpret(job),
        }
    }

    #[inline(never)]
    fn interpret<const L: usize>(&mut self, job: Job<L>) {
        if self.patience == 0 {
            (self.native, self.patience) = (Native::of(job.tape, L, job.simd), usize::MAX);
        }
        self.patience -= 1;
        job.carry_out();
    }

    #[cfg(test)]
    pub fn with(native: Option<Native>) -> Self {
        Self { native, patience: usize::MAX }
    }
}

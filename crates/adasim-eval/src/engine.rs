//! Runs a tape by the interpreter at first, and as machine code once that has been seen to pay.
//!
//! Nobody knows beforehand how often a tape will run. So it is compiled when the interpreter has spent as much time on
//! it as compiling would take, which at worst doubles the cost. Both ways give the same bits, so the moment of the
//! change shows in no result.

use crate::kernel::Job;
use crate::native::{Native, cost_of_compiling};
use crate::tape::Tape;

/// A few more evaluations than it takes to start a simulation.
const FEW_EVALUATIONS: usize = 8;
/// Arithmetic on this many lanes takes the interpreter as long as one dispatch does.
const LANES_PER_DISPATCH: usize = 16;
/// A count of evaluations that is never used up.
const NEVER: usize = usize::MAX;

/// One evaluator's way of running its tape.
pub struct Engine {
    /// The machine code, once there is any.
    native: Option<Native>,
    /// The evaluations that are left until the interpreter has spent what compiling would cost.
    evaluations_until_compiling: usize,
}

impl Engine {
    /// An engine for a tape whose slots each hold `lanes` numbers.
    pub fn new(tape: &Tape, lanes: usize) -> Self {
        let cost_of_interpreting = tape.work() * lanes.div_ceil(LANES_PER_DISPATCH);
        let break_even = cost_of_compiling(tape.length()).checked_div(cost_of_interpreting);
        Self { native: None, evaluations_until_compiling: break_even.unwrap_or(NEVER) }
    }

    /// An engine that keeps to the given machine code, or to the interpreter if there is none.
    #[cfg(test)]
    pub fn fixed(native: Option<Native>) -> Self {
        Self { native, evaluations_until_compiling: NEVER }
    }

    /// Brings compiling forward, for a tape that will be run hundreds of times if it is run a few.
    pub fn compile_soon(&mut self) {
        self.evaluations_until_compiling = self.evaluations_until_compiling.min(FEW_EVALUATIONS);
    }

    /// Runs any stretch of the tape but the set-up, which has no machine code.
    #[inline(always)]
    pub fn run<const L: usize>(&mut self, job: Job<L>) {
        match &mut self.native {
            Some(native) => native.run_tape(job),
            None => self.interpret(job),
        }
    }

    /// Interprets the job, and compiles the tape for the next one if the time has come.
    #[inline(never)]
    fn interpret<const L: usize>(&mut self, job: Job<L>) {
        if self.evaluations_until_compiling == 0 {
            self.native = Native::of(job.tape, L, job.simd);
            // If that has failed, it is not tried again.
            self.evaluations_until_compiling = NEVER;
        }
        self.evaluations_until_compiling -= 1;
        job.interpret();
    }
}

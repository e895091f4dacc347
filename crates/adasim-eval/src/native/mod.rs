//! Tapes as machine code, on x86-64 with AVX2 or AVX-512.
//!
//! A routine gives the same bits as the interpreter, so it can take over in the middle of a simulation, once that has
//! shown that compiling will pay. Elementary functions, tables and delays stay with the interpreter.
//!
//! The passes are these, in order:
//!
//! | File | Its job |
//! | --- | --- |
//! | `statement.rs`, `script.rs` | Say what a routine is to do, as statements on places in buffers. |
//! | `group.rs` | Joins statements into loops and straight stretches. |
//! | `liveness.rs` | Numbers the values of each group, and finds where each is read next. |
//! | `generate.rs` | Makes the code of a group. `registers.rs` allocates, and `select.rs` chooses instructions. |
//! | `x86/` | Gives the instructions' bytes. |
//! | `assemble.rs` | Runs these passes, and makes the [`Routine`] of `routine.rs`. |
//!
//! This file runs a routine. That is `unsafe`, and is done because no interpreter can keep values in registers from one
//! operation to the next, which is most of its cost.

mod assemble;
mod generate;
mod group;
mod liveness;
mod registers;
mod routine;
mod script;
mod select;
mod statement;
mod x86;

pub(crate) use routine::Routine;
pub use script::Script;
pub use statement::Place;

use crate::kernel::Job;
use crate::simd::{Aligned, Simd};
use crate::tape::Tape;
use assemble::build_routine;
use routine::Part;
use statement::{CONSTANTS, FIRST_EXTRA, OUTPUTS, SLOTS, SPILLS};
use std::sync::Arc;
use x86::MOST_BUFFERS;

/// What it costs to get executable memory from the system, in instructions that the interpreter runs in that time.
const COST_OF_MAPPING: usize = 1500;
/// What it costs to compile one statement, in the same units.
const COST_PER_STATEMENT: usize = 25;

/// The cost of compiling a script of this many statements, in instructions that the interpreter runs in the same time.
pub fn cost_of_compiling(statements: usize) -> usize {
    COST_OF_MAPPING + COST_PER_STATEMENT * statements
}

/// A routine of machine code, with the memory that one user of it needs.
pub struct Native {
    /// The code, which other threads may be running too.
    routine: Arc<Routine>,
    /// Room for the values that do not fit in the registers, of the size that the routine asks for.
    spills: Aligned,
}

impl Native {
    /// Compiles a script. It gives `None` where there can be no machine code, and the interpreter must do the work.
    pub fn new(script: Script, simd: Simd) -> Option<Self> {
        build_routine(script, simd).map(|routine| Self::using(routine.into()))
    }

    /// The machine code of a whole tape. It is compiled once, and all evaluators of the tape share it.
    pub(crate) fn of(tape: &Tape, lanes: usize, simd: Simd) -> Option<Self> {
        let compile = || build_routine(Script::of(tape, lanes), simd).map(Arc::new);
        tape.routine.get_or_init(compile).clone().map(Self::using)
    }

    /// Gives a routine its room for spills.
    fn using(routine: Arc<Routine>) -> Self {
        Self { spills: Aligned::zeros(routine.sizes[SPILLS as usize]), routine }
    }

    /// As [`Self::run`], for the routine of a whole tape.
    ///
    /// A stretch that is one function is called directly, since a short one takes less time than the general way in.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub(crate) fn run_tape<const L: usize>(&mut self, job: Job<L>) {
        let &[Part::Call(offset)] = self.routine.parts_for(&job.range) else { return self.run(job, &mut []) };

        self.check_sizes(job.slots, job.outputs, &[]);
        let mut buffers = [std::ptr::null_mut(); FIRST_EXTRA as usize];
        self.point_at(&mut buffers, job.slots, job.outputs);
        // SAFETY: the offset is one of the routine's parts. It has no extra buffers, and the others have been checked.
        unsafe { call(&self.routine, offset, &buffers) }
    }

    /// Runs the parts of the routine that stand for the job. `extra` holds the buffers that the script declared.
    #[allow(unsafe_code)]
    #[inline(never)]
    pub(crate) fn run<const L: usize>(&mut self, job: Job<L>, extra: &mut [&mut [f64]]) {
        let Job { tape, range, slots, outputs, lines, simd } = job;
        self.check_sizes(slots, outputs, extra);

        let mut buffers = [std::ptr::null_mut(); MOST_BUFFERS];
        self.point_at(&mut buffers, slots, outputs);
        for (start, buffer) in buffers[FIRST_EXTRA as usize..].iter_mut().zip(extra) {
            *start = buffer.as_mut_ptr();
        }

        for part in self.routine.parts_for(&range) {
            match part {
                Part::Call(offset) => {
                    // The interpreter may have borrowed these two since, which ends the use of earlier pointers.
                    buffers[SLOTS as usize] = slots.as_mut_ptr();
                    buffers[OUTPUTS as usize] = outputs.as_mut_ptr();
                    // SAFETY: the offset is one of the routine's parts, and the buffers have been checked.
                    unsafe { call(&self.routine, *offset, &buffers) }
                }
                Part::Interpret { stretch, first_output } => {
                    let outputs = &mut outputs[first_output * L..];
                    Job::<L> { tape, range: stretch.clone(), slots, outputs, lines, simd }.interpret_calls();
                }
            }
        }
    }

    /// Panics unless these are all the buffers that the caller must give, and each is large enough.
    #[inline(always)]
    fn check_sizes(&self, slots: &[f64], outputs: &[f64], extra: &[&mut [f64]]) {
        let (sizes, extra_sizes) = self.routine.sizes.split_at(FIRST_EXTRA as usize);
        assert!(slots.len() >= sizes[SLOTS as usize] && outputs.len() >= sizes[OUTPUTS as usize]);
        assert!(extra.len() == extra_sizes.len());
        assert!(extra.iter().zip(extra_sizes).all(|(buffer, &size)| buffer.len() >= size));
    }

    /// Sets the addresses of the buffers that every routine has.
    #[inline(always)]
    fn point_at(&mut self, buffers: &mut [*mut f64], slots: &mut [f64], outputs: &mut [f64]) {
        buffers[SLOTS as usize] = slots.as_mut_ptr();
        buffers[OUTPUTS as usize] = outputs.as_mut_ptr();
        buffers[CONSTANTS as usize] = self.routine.constants.as_ptr().cast_mut();
        buffers[SPILLS as usize] = self.spills.as_mut_ptr();
    }
}

/// Calls one function of a routine.
///
/// # Safety
///
/// `offset` must be that of a [`Part::Call`] of the routine. For each of the routine's sizes, `buffers` must point at
/// so many numbers. They may be read, and but for the constants written, and nothing else may use them meanwhile.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
#[inline(always)]
unsafe fn call(routine: &Routine, offset: usize, buffers: &[*mut f64]) {
    type Function = unsafe extern "sysv64" fn(*const *mut f64);
    let start = routine.code[offset..].as_ptr();
    // SAFETY: a function of this convention starts there, in an executable mapping that the routine keeps alive. It was
    // made only after `Simd` had found that the processor has its instructions. It keeps within the sizes: its places
    // in the constants were checked by `build_routine`, its spills counted by `generate`, and its other places checked
    // by `liveness::analyse`.
    unsafe { std::mem::transmute::<*const u8, Function>(start)(buffers.as_ptr()) }
}

/// Stands in for the call on processors that have no routines.
///
/// # Safety
///
/// It is never reached.
#[cfg(not(target_arch = "x86_64"))]
#[allow(unsafe_code)]
unsafe fn call(_: &Routine, _: usize, _: &[*mut f64]) {
    unreachable!("only x86-64 has routines");
}

//! Tapes as machine code, on x86-64 with AVX2 or AVX-512.
//!
//! A routine gives the same bits as the interpreter, so it can take over in the middle of a run, once the run has
//! shown that compiling will pay. Elementary functions, tables and delays stay with the interpreter.

mod generate;
mod group;
mod script;
pub(crate) mod x86;

pub use script::{Place, Script};

use crate::kernel::Job;
use crate::simd::{Aligned, Simd};
use crate::tape::Tape;
use memmap2::{Mmap, MmapMut};
use script::{Action, CONSTANTS, FIRST_EXTRA, OUTPUTS, SLOTS, SPILLS};
use std::ops::Range;
use std::sync::Arc;
use x86::{Assembler, MOST_BUFFERS, Width};

/// Keeps every address and jump within 32 bits.
const MOST_NUMBERS: usize = 1 << 27;
const MOST_LINES: usize = 1 << 22;

/// The cost of compiling a script of this many lines, in instructions that the interpreter runs in the same time.
pub fn cost_of_compiling(lines: usize) -> usize {
    1500 + 25 * lines
}

#[derive(Debug)]
enum Part {
    /// A function at this offset of the code.
    Call(usize),
    /// A stretch of the tape, and the place of its first output.
    Interpret(Range<usize>, usize),
}

#[derive(Debug)]
pub(crate) struct Routine {
    code: Mmap,
    parts: Vec<Part>,
    /// For each instruction of the tape up to its last entry, the part at the next entry from there on.
    entries: Vec<u32>,
    constants: Vec<f64>,
    /// The numbers that each buffer must hold.
    sizes: Vec<usize>,
}

impl Routine {
    /// Nothing on another processor, for a huge script, or where the system does not let a program make code.
    fn new(script: Script, simd: Simd) -> Option<Self> {
        let Script { lanes, mut lines, constants, mut wanted, .. } = script;
        let (vector, mut sizes) =
            (Width::from(simd.x86_vectors()?), wanted.iter().map(|own| own.len() * lanes).collect::<Vec<_>>());
        if lines.len() > MOST_LINES || sizes.iter().any(|&size| size > MOST_NUMBERS) {
            return None;
        }
        assert!(sizes.len() <= MOST_BUFFERS);
        let mut groups = Vec::new();
        for members in group::cut(&mut lines).into_iter().rev().map(|range| &lines[range]) {
            let first = &members[0];
            if !first.is_native() {
                group::mark(&mut wanted, first, first.result, false);
                first.operands().iter().for_each(|&operand| group::mark(&mut wanted, first, operand, true));
            }
            groups.push((first.action, first.is_native().then(|| group::follow(members, &mut wanted))));
        }
        let mut assembler = Assembler { code: Vec::with_capacity(24 * lines.len() + 64), width: Width::One };
        let (mut parts, mut entries, mut is_open) = (Vec::new(), Vec::new(), false);
        for (action, group) in groups.into_iter().rev() {
            match (std::mem::replace(&mut is_open, group.is_some()), is_open) {
                (false, true) => {
                    parts.push(Part::Call(assembler.code.len()));
                    assembler.enter(sizes.len());
                }
                (true, false) => assembler.leave(sizes.len()),
                _ => {}
            }
            let is_entry = entries.last() == Some(&(parts.len() as u32));
            match (action, group, parts.last_mut()) {
                (_, Some(group), _) => {
                    let spills = generate::generate(&mut assembler, &group, lanes, vector);
                    sizes[SPILLS as usize] = sizes[SPILLS as usize].max(spills);
                }
                (Action::Interpret(at, first), _, Some(Part::Interpret(stretch, own)))
                    if (stretch.end, *own) == (at as usize, first as usize) && !is_entry =>
                {
                    stretch.end += 1;
                }
                (Action::Interpret(at, first), ..) => {
                    parts.push(Part::Interpret(at as usize..at as usize + 1, first as usize))
                }
                (Action::Entry(at), ..) => entries.resize(at as usize + 1, parts.len() as u32),
                _ => {}
            }
        }
        if is_open {
            assembler.leave(sizes.len());
        }
        let mut code = MmapMut::map_anon(assembler.code.len().max(1)).ok()?;
        code[..assembler.code.len()].copy_from_slice(&assembler.code);
        Some(Self { code: code.make_exec().ok()?, parts, entries, constants, sizes })
    }

    /// The parts that stand for a stretch of a tape; for a script without entries, all.
    #[inline(always)]
    fn parts_for(&self, stretch: &Range<usize>) -> &[Part] {
        let part = |instruction: usize| self.entries.get(instruction).map_or(self.parts.len(), |&part| part as usize);
        if self.entries.is_empty() { &self.parts } else { &self.parts[part(stretch.start)..part(stretch.end)] }
    }
}

/// A routine, with the room that one user of it needs.
pub struct Native {
    routine: Arc<Routine>,
    spills: Aligned,
}

impl Native {
    /// Nothing if the interpreter must do.
    pub fn new(script: Script, simd: Simd) -> Option<Self> {
        Routine::new(script, simd).map(|routine| Self::using(routine.into()))
    }

    /// All evaluators of a tape share its routine.
    pub(crate) fn of(tape: &Tape, lanes: usize, simd: Simd) -> Option<Self> {
        let compile = || Routine::new(Script::of(tape, lanes), simd).map(Arc::new);
        tape.routine.get_or_init(compile).clone().map(Self::using)
    }

    fn using(routine: Arc<Routine>) -> Self {
        Self { spills: Aligned::zeros(routine.sizes[SPILLS as usize]), routine }
    }

    /// As [`Self::run`] for the routine of a whole tape. A short stretch takes less time than the long way in.
    #[inline(always)]
    pub(crate) fn run_tape<const L: usize>(&mut self, job: Job<L>) {
        let routine @ Routine { code, constants, sizes, .. } = &*self.routine;
        let &[Part::Call(offset)] = routine.parts_for(&job.range) else { return self.run(job, &mut []) };
        assert!(sizes.len() == FIRST_EXTRA as usize);
        assert!(job.slots.len() >= sizes[SLOTS as usize] && job.outputs.len() >= sizes[OUTPUTS as usize]);
        let constants = constants.as_ptr().cast_mut();
        call(
            code[offset..].as_ptr(),
            &[job.slots.as_mut_ptr(), job.outputs.as_mut_ptr(), constants, self.spills.as_mut_ptr()],
        );
    }

    /// Does what the job would. `extra` holds the buffers that the script declared.
    #[inline(never)]
    pub(crate) fn run<const L: usize>(&mut self, job: Job<L>, extra: &mut [&mut [f64]]) {
        let (routine, Job { tape, range, slots, outputs, lines, simd }) = (&*self.routine, job);
        let (own, others) = routine.sizes.split_at(FIRST_EXTRA as usize);
        assert!(slots.len() >= own[SLOTS as usize] && outputs.len() >= own[OUTPUTS as usize]);
        assert!(extra.len() == others.len() && extra.iter().zip(others).all(|(buffer, &size)| buffer.len() >= size));
        let mut buffers = [std::ptr::null_mut(); MOST_BUFFERS];
        buffers[CONSTANTS as usize] = routine.constants.as_ptr().cast_mut();
        buffers[SPILLS as usize] = self.spills.as_mut_ptr();
        buffers[FIRST_EXTRA as usize..].iter_mut().zip(extra).for_each(|(start, buffer)| *start = buffer.as_mut_ptr());
        for part in routine.parts_for(&range) {
            match part {
                Part::Call(offset) => {
                    (buffers[SLOTS as usize], buffers[OUTPUTS as usize]) = (slots.as_mut_ptr(), outputs.as_mut_ptr());
                    call(routine.code[*offset..].as_ptr(), &buffers);
                }
                Part::Interpret(stretch, first) => {
                    let outputs = &mut outputs[first * L..];
                    Job::<L> { tape, range: stretch.clone(), slots, outputs, lines, simd }.carry_out_calls();
                }
            }
        }
    }
}

/// No interpreter can keep values in registers from one operation to the next, and that is most of its cost.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
#[inline(always)]
fn call(start: *const u8, buffers: &[*mut f64]) {
    // SAFETY: `start` is a function of this convention in a live executable mapping, made for instructions that the
    // processor has. `group::follow` checked each place against the size of its buffer, and `Native::run` the buffers
    // against those sizes. Constants are only read, and the other buffers are borrowed exclusively.
    unsafe { std::mem::transmute::<*const u8, extern "sysv64" fn(*const *mut f64)>(start)(buffers.as_ptr()) }
}

#[cfg(not(target_arch = "x86_64"))]
fn call(_: *const u8, _: &[*mut f64]) {
    unreachable!("only x86-64 has routines");
}

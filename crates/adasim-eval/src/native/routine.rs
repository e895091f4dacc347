//! A compiled routine: functions of machine code, and between them the stretches of the tape that are interpreted.
//!
//! The machine code calls nothing. Where a tape has an elementary function, a table or a delay, one function ends, the
//! interpreter does that instruction, and the next function goes on. A routine is the list of these parts.

use memmap2::Mmap;
use std::ops::Range;

/// What a routine does in one go.
#[derive(Debug)]
pub enum Part {
    /// Calls the function at this offset of the code.
    Call(usize),
    /// Has the interpreter run some instructions.
    Interpret {
        /// The indices of the instructions in the tape.
        stretch: Range<usize>,
        /// Where the tape's first output lies in the buffer of outputs.
        first_output: usize,
    },
}

/// The result of compiling a script.
///
/// No function of it touches a buffer beyond its size in [`Self::sizes`], or writes to the constants. The safety of
/// calling it rests on that, so only `assemble.rs` makes one.
#[derive(Debug)]
pub struct Routine {
    /// The functions, one after another in executable memory.
    pub(super) code: Mmap,
    /// What to do, in order.
    pub(super) parts: Vec<Part>,
    /// For each instruction of the tape up to its last entry point, the part at the first entry point from there on.
    pub(super) entries: Vec<u32>,
    /// The contents of the buffer of constants.
    pub(super) constants: Vec<f64>,
    /// How many numbers each buffer must hold.
    pub(super) sizes: Vec<usize>,
}

impl Routine {
    /// The parts that stand for a stretch of the tape. A script without entry points is always run whole.
    #[inline(always)]
    pub(super) fn parts_for(&self, stretch: &Range<usize>) -> &[Part] {
        if self.entries.is_empty() {
            return &self.parts;
        }
        let part_at =
            |instruction: usize| self.entries.get(instruction).map_or(self.parts.len(), |&part| part as usize);
        &self.parts[part_at(stretch.start)..part_at(stretch.end)]
    }
}

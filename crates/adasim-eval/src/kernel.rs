//! The interpreter's loop: it goes through a stretch of a tape, and finds the operands of each instruction.
//!
//! The operands and the result of an instruction make a [`Shape`], to which `operations.rs` then applies the operation.
//! There are two shapes. A [`Block`] is one slot for each operand, which is a single number or one for each lane. A
//! [`Run`] is many consecutive slots.
//!
//! The file uses raw pointers, because a bounds check on every operand costs about as much as the operation, and keeps
//! the loops from being vectorised. [`Tape::is_in_bounds`] has checked them all once instead.
#![allow(unsafe_code)]

use crate::history::DelayLine;
use crate::instruction::{Instruction, Op, TIME_SLOT, VECTOR_WIDTH};
use crate::operations::{Shape, operate, scalar_binary, scalar_unary};
use crate::simd::{Kernel, Simd};
use crate::tape::Tape;
use adasim_model::graph::op;
use std::ops::Range;

/// A stretch of a tape, with the buffers to run it on. Each slot and each output holds `L` numbers, one for each lane.
pub struct Job<'a, const L: usize> {
    /// The tape.
    pub tape: &'a Tape,
    /// The indices of the instructions to run.
    pub range: Range<usize>,
    /// The inputs and the intermediate results.
    pub slots: &'a mut [f64],
    /// Where the tape's outputs go.
    pub outputs: &'a mut [f64],
    /// The histories of the delayed signals.
    pub lines: &'a [DelayLine],
    /// The instruction set to use.
    pub simd: Simd,
}

impl<const L: usize> Job<'_, L> {
    /// Runs the instructions. A tape of single numbers has no use for vectors, and so skips the choice among them.
    #[inline(never)]
    pub fn interpret(self) {
        if L > 1 || self.tape.has_runs { self.simd.run(self) } else { self.execute::<false>() }
    }

    /// As [`Self::interpret`], for the functions, tables and delays that machine code leaves out.
    ///
    /// Such a stretch is often one instruction on single numbers, whose cost the way into the loop would double.
    #[inline(always)]
    pub fn interpret_calls(self) {
        let &[instruction @ Instruction { run: 1, operands: [a, b, _], .. }] = &self.tape.code[self.range.clone()]
        else {
            return self.interpret();
        };
        if L > 1 {
            return self.interpret();
        }
        let a = self.slots[a as usize];
        let b = self.slots[b as usize];

        let mut value = 0.0;
        match instruction.op {
            Op::Unary(op) => value = scalar_unary(op, a),
            Op::Binary(op) => value = scalar_binary(op, a, b),
            _ => {
                let block = Block::<1> { operands: [&a, &b, &self.slots[TIME_SLOT]], result: &mut value };
                read_table(&instruction, block, self.tape, self.lines);
            }
        }

        let results = if instruction.is_output { self.outputs } else { self.slots };
        results[instruction.result as usize] = value;
    }

    /// The loop itself. Without `RUNS` it has no code for runs, and the tape must have none.
    #[inline(always)]
    fn execute<const RUNS: bool>(self) {
        let Self { tape, range, slots, outputs, lines, simd } = self;
        let code = &tape.code[range];

        // With `Tape::is_in_bounds`, this makes every pointer below valid.
        assert!(slots.len() >= tape.slots * L && outputs.len() >= tape.outputs * L && (RUNS || !tape.has_runs));
        let slots = slots.as_mut_ptr();
        let outputs = outputs.as_mut_ptr();

        for instruction in code {
            let at = |slot: u32| slots.wrapping_add(slot as usize * L).cast_const();
            let [a, b, c] = instruction.operands;
            let results = if instruction.is_output { outputs } else { slots };
            let result = results.wrapping_add(instruction.result as usize * L);

            if RUNS && instruction.run > 1 {
                operate_on_run(instruction, [at(a), at(b), at(c)], result, simd);
            } else if instruction.op.names_a_table() {
                let block = Block::<L> { operands: [at(a), at(b), at(TIME_SLOT as u32)], result };
                read_table(instruction, block, tape, lines);
            } else {
                operate(instruction.op, Block::<L> { operands: [at(a), at(b), at(c)], result }, simd);
            }
        }
    }
}

impl<const L: usize> Kernel for Job<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        // Only tapes for single values have runs.
        if L == 1 { self.execute::<true>() } else { self.execute::<false>() }
    }
}

/// Does an instruction that is a run. The pointers are those that [`Job::execute`] has made from its slots.
#[inline(always)]
fn operate_on_run(instruction: &Instruction, mut operands: [*const f64; 3], result: *mut f64, simd: Simd) {
    // A shared operand is broadcast to a local vector, which every block of the run then reads.
    let mut strides = [1; 3];
    let mut broadcasts = [[0.0; VECTOR_WIDTH]; 3];
    for (position, broadcast) in broadcasts.iter_mut().enumerate() {
        if instruction.is_shared(position) {
            let [value] = *Block::<1> { operands, result }.read(position);
            *broadcast = [value; VECTOR_WIDTH];
            operands[position] = broadcast.as_ptr();
            strides[position] = 0;
        }
    }

    let run = Run { first: Block { operands, result }, strides, length: instruction.run as usize };
    operate(instruction.op, run, simd);
}

/// Does an instruction that reads a table or a delay line. The block's third operand must be the time.
#[inline(never)]
fn read_table<const L: usize>(instruction: &Instruction, block: Block<L>, tape: &Tape, lines: &[DelayLine]) {
    let table = instruction.operands[2] as usize;
    match instruction.op {
        Op::Locate => block.map(|x, _, _| op::locate(&tape.arrays[table], x)),
        Op::Lookup => block.map(|index, _, _| op::lookup(&tape.arrays[table], index)),
        Op::Past(order) => block.map(|time, stretch, _| lines[table].value(time, stretch, order)),
        _ => block.map(|time, _, now| lines[table].stretch(time, now)),
    }
}

/// `L` consecutive numbers at each of four pointers, which stay valid for as long as the block is used.
///
/// Blocks are made only in this file: from slots that [`Tape::is_in_bounds`] has checked, in buffers whose lengths
/// [`Job::execute`] has checked against the tape; from parts of such blocks; and from references to local values.
struct Block<const L: usize> {
    /// Where the operands are read.
    operands: [*const f64; 3],
    /// Where the results are written. It may be the same as an operand.
    result: *mut f64,
}

impl<const L: usize> Block<L> {
    /// The numbers of the operand at this position.
    #[inline(always)]
    fn read(&self, position: usize) -> &[f64; L] {
        // SAFETY: the pointer is valid, as the type says. No block writes while such a reference is alive.
        unsafe { &*self.operands[position].cast() }
    }

    /// Stores the results.
    #[inline(always)]
    fn write(&self, values: [f64; L]) {
        // SAFETY: the pointer is valid for writing. The values are copies, so an operand may be overwritten.
        unsafe { self.result.cast::<[f64; L]>().write(values) }
    }

    /// The results of [`Shape::map`], not yet stored.
    #[inline(always)]
    fn apply(&self, function: &impl Fn(f64, f64, f64) -> f64) -> [f64; L] {
        let a = self.read(0);
        let b = self.read(1);
        let c = self.read(2);

        let mut values = [0.0; L];
        for lane in 0..L {
            values[lane] = function(a[lane], b[lane], c[lane]);
        }
        values
    }

    /// The results of [`Shape::map_with_fallback`], not yet stored.
    #[inline(always)]
    fn apply_with_fallback(&self, fast: &impl Fn(f64, f64) -> f64, fallback: &impl Fn(f64, f64) -> f64) -> [f64; L] {
        let a = self.read(0);
        let b = self.read(1);

        // This loop must have no branch, so the fallback comes after it.
        let mut values = [0.0; L];
        let mut has_nan = false;
        for lane in 0..L {
            values[lane] = fast(a[lane], b[lane]);
            has_nan |= values[lane].is_nan();
        }
        if has_nan {
            replace_nans(&mut values, a, b, fallback);
        }
        values
    }
}

/// Works the values that are NaN out again from their operands, by the fallback.
#[cold]
#[inline(never)]
fn replace_nans(values: &mut [f64], a: &[f64], b: &[f64], fallback: &dyn Fn(f64, f64) -> f64) {
    for (value, (&a, &b)) in values.iter_mut().zip(a.iter().zip(b)) {
        if value.is_nan() {
            *value = fallback(a, b);
        }
    }
}

impl<const L: usize> Shape for Block<L> {
    const IS_VECTOR: bool = L > 1;

    #[inline(always)]
    fn map(&self, function: impl Fn(f64, f64, f64) -> f64) {
        if L <= VECTOR_WIDTH {
            self.write(self.apply(&function));
            return;
        }

        // A wide block is done a vector at a time, so that the results need not wait in memory to be stored.
        for offset in (0..L / VECTOR_WIDTH).map(|vector| vector * VECTOR_WIDTH) {
            let [a, b, c] = self.operands;
            let operands = [a.wrapping_add(offset), b.wrapping_add(offset), c.wrapping_add(offset)];
            let vector = Block::<VECTOR_WIDTH> { operands, result: self.result.wrapping_add(offset) };
            vector.write(vector.apply(&function));
        }
    }

    #[inline(always)]
    fn map_with_fallback(&self, fast: impl Fn(f64, f64) -> f64, fallback: impl Fn(f64, f64) -> f64) {
        self.write(self.apply_with_fallback(&fast, &fallback));
    }
}

/// A row of results that is worked out a vector at a time.
///
/// If its length is no multiple of the vector's, the last vector overlaps the one before. That only works some values
/// out twice, and saves a loop for the remainder.
struct Run {
    /// The first vector. A shared operand points at a whole vector of copies of its value.
    first: Block<VECTOR_WIDTH>,
    /// How far each operand moves from one result to the next: 1, or 0 if it is shared.
    strides: [usize; 3],
    /// The number of results, which is at least [`VECTOR_WIDTH`].
    length: usize,
}

impl Run {
    /// The vector that starts at this offset, or the last one if that would pass the end.
    #[inline(always)]
    fn block(&self, offset: usize) -> Block<VECTOR_WIDTH> {
        let offset = offset.min(self.length - VECTOR_WIDTH);
        let [a, b, c] = self.first.operands;
        let operands = [
            a.wrapping_add(offset * self.strides[0]),
            b.wrapping_add(offset * self.strides[1]),
            c.wrapping_add(offset * self.strides[2]),
        ];
        Block { operands, result: self.first.result.wrapping_add(offset) }
    }
}

impl Shape for Run {
    const IS_VECTOR: bool = true;

    #[inline(always)]
    fn map(&self, function: impl Fn(f64, f64, f64) -> f64) {
        let mut block = self.block(0);
        for _ in 0..self.length / VECTOR_WIDTH {
            block.write(block.apply(&function));
            block.result = block.result.wrapping_add(VECTOR_WIDTH);
            for position in 0..3 {
                block.operands[position] = block.operands[position].wrapping_add(VECTOR_WIDTH * self.strides[position]);
            }
        }

        let last = self.block(self.length);
        last.write(last.apply(&function));
    }

    #[inline(always)]
    fn map_with_fallback(&self, fast: impl Fn(f64, f64) -> f64, fallback: impl Fn(f64, f64) -> f64) {
        for index in 0..self.length.div_ceil(VECTOR_WIDTH) {
            let block = self.block(index * VECTOR_WIDTH);
            block.write(block.apply_with_fallback(&fast, &fallback));
        }
    }
}

//! Writes down what a routine is to do.
//!
//! The simplest script is a tape's instructions, translated one for one into statements. A stepper may instead write
//! out a whole Runge-Kutta step: the tape once for each stage, with the method's sums in between. A script also says
//! which places are read after the routine, so that all other results may stay in registers.

use super::liveness::LivePlaces;
use super::statement::{Action, CONSTANTS, Place, SLOTS, Statement};
use crate::instruction::{Op, VECTOR_WIDTH};
use crate::tape::Tape;
use adasim_model::graph::Unary;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// All the bits of a double but its sign.
const MAGNITUDE_MASK: u64 = u64::MAX >> 1;

/// The source of a routine, to be compiled by [`super::Native::new`].
pub struct Script<'t> {
    /// The tape whose instructions and slots it uses.
    tape: &'t Tape,
    /// How many numbers each place holds.
    pub(super) lanes: usize,
    /// What is to be done, in order.
    pub(super) statements: Vec<Statement>,
    /// The contents of the buffer of constants.
    pub(super) constants: Vec<f64>,
    /// The places that are read after the routine.
    pub(super) live: LivePlaces,
    /// The place of each constant, by its bits.
    constant_places: FxHashMap<u64, Place>,
    /// In lanes, the tape's constants by their slots. They are read from the routine's constants instead, since one
    /// copy takes less of the cache than one for each lane.
    constant_slots: FxHashMap<u32, f64>,
}

impl<'t> Script<'t> {
    /// An empty script, whose buffer of outputs has so many places.
    pub fn new(tape: &'t Tape, lanes: usize, outputs: usize) -> Self {
        let mut constant_slots = FxHashMap::default();
        if lanes > 1 {
            constant_slots.extend(tape.constants.iter().map(|constant| (constant.slot, constant.value)));
        }
        Self {
            tape,
            lanes,
            statements: vec![],
            constants: vec![],
            live: LivePlaces::new(tape.slots, outputs),
            constant_places: FxHashMap::default(),
            constant_slots,
        }
    }

    /// The script of a whole tape but its set-up, with an entry point for each stretch that an evaluator runs.
    pub(crate) fn of(tape: &'t Tape, lanes: usize) -> Self {
        let mut script = Self::new(tape, lanes, tape.outputs);
        script.statements.reserve(tape.rest.end + 1);

        let loop_stretches = tape.loops.iter().flat_map(|code| [&code.before, &code.body, &code.jacobian]);
        for stretch in loop_stretches.chain([&tape.rest]).filter(|stretch| !stretch.is_empty()) {
            // An entry point is a run of no results, so its places mean nothing.
            script.push(Action::Entry(stretch.start as u32), 0, Place::TIME, [Place::TIME; 3]);
            script.translate(stretch.clone(), 0);
        }

        // The caller reads the outputs, and Newton's method reads the results of the loops.
        script.mark_live(Place::OUTPUTS, tape.outputs);
        for &slot in tape.loops.iter().flat_map(|code| &code.slots) {
            script.mark_live(Place::new(SLOTS, slot as usize), 1);
        }
        script
    }

    /// Declares one more buffer of so many places, and gives its start. Each call of the routine must be given these
    /// buffers, in the order of their declaration.
    pub fn buffer(&mut self, size: usize) -> Place {
        Place::new(self.live.add_buffer(size), 0)
    }

    /// Says that `count` places from `first` on are read after the routine, so that they must be stored.
    pub fn mark_live(&mut self, first: Place, count: usize) {
        self.live_flags(first, count).fill(true);
    }

    /// Says that `count` places from `first` on are not read after the routine, so that they need not be stored.
    pub fn mark_dead(&mut self, first: Place, count: usize) {
        self.live_flags(first, count).fill(false);
    }

    /// For each of `count` places from `first` on, whether it is read after the routine.
    fn live_flags(&mut self, first: Place, count: usize) -> &mut [bool] {
        let start = first.index as usize;
        self.live.places_mut(first.buffer, start..start + count)
    }

    /// A shared place that holds this value.
    pub fn constant(&mut self, value: f64) -> Place {
        *self.constant_places.entry(value.to_bits()).or_insert_with(|| {
            self.constants.push(value);
            Place::new(CONSTANTS, self.constants.len() - 1).shared()
        })
    }

    /// Appends `result = a`, for `run` consecutive places.
    pub fn copy(&mut self, run: usize, result: Place, a: Place) {
        self.push(Action::Compute(Op::Copy), run, result, [a; 3]);
    }

    /// Appends `result = a * b`, for `run` consecutive places.
    pub fn multiply(&mut self, run: usize, result: Place, a: Place, b: Place) {
        self.push(Action::Compute(Op::Mul), run, result, [a, b, a]);
    }

    /// Appends `result = a * b + c` with one rounding, for `run` consecutive places.
    pub fn multiply_add(&mut self, run: usize, result: Place, operands: [Place; 3]) {
        self.push(Action::FusedMultiplyAdd, run, result, operands);
    }

    /// Appends an evaluation of the tape, whose outputs go from this index on. The tape must have no loops to solve.
    pub fn evaluate(&mut self, first_output: usize) {
        self.translate(self.tape.rest.clone(), first_output);
    }

    /// Appends a statement.
    fn push(&mut self, action: Action, run: usize, result: Place, operands: [Place; 3]) {
        // Unless a run is whole vectors, its last vector overlaps the one before, and would read its results.
        assert!(run <= 1 || run.is_multiple_of(VECTOR_WIDTH) || !operands.contains(&result));
        self.statements.push(Statement { action, run: run as u32, result, operands });
    }

    /// Appends a statement for each instruction of a stretch of the tape.
    fn translate(&mut self, stretch: Range<usize>, first_output: usize) {
        for index in stretch {
            self.translate_instruction(index, first_output);
        }
    }

    /// Appends the statement for the instruction at this index of the tape.
    fn translate_instruction(&mut self, index: usize, first_output: usize) {
        let instruction = self.tape.code[index];
        let results = if instruction.is_output { Place::OUTPUTS.plus(first_output) } else { Place::new(SLOTS, 0) };
        let result = results.plus(instruction.result as usize);
        let mut operands = [0, 1, 2].map(|position| Place {
            buffer: SLOTS,
            index: instruction.operands[position],
            is_shared: instruction.is_shared(position),
        });

        let interpreted = Action::Interpret { instruction: index as u32, first_output: first_output as u32 };
        let action = match instruction.op {
            Op::Unary(Unary::Neg) => {
                operands[1] = self.constant(-1.0);
                Action::Compute(Op::Mul)
            }
            op @ Op::Unary(Unary::Abs) => {
                operands[1] = self.constant(f64::from_bits(MAGNITUDE_MASK));
                Action::Compute(op)
            }
            op @ Op::Unary(Unary::Sqrt) => Action::Compute(op),
            op if op.names_a_table() => {
                // That operand is the number of a table and no slot. The interpreter reads the time instead.
                operands[2] = Place::TIME;
                interpreted
            }
            Op::Unary(_) | Op::Binary(_) => interpreted,
            op => Action::Compute(op),
        };

        for operand in operands.iter_mut().filter(|operand| operand.buffer == SLOTS) {
            if let Some(&value) = self.constant_slots.get(&operand.index) {
                *operand = self.constant(value);
            }
        }
        self.push(action, instruction.run as usize, result, operands);
    }
}

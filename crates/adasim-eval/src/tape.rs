//! The tape: a flat program that an evaluator runs, made of instructions on numbered slots.
//!
//! The slots are laid out as the time, the states, the unknowns of the algebraic loops, and then the constants, fixed
//! inputs and intermediate results. The code is laid out as below, and a tape says where each stretch of it lies.
//!
//! | Stretch | When it runs |
//! | --- | --- |
//! | For each algebraic loop, a [`LoopCode`] | As Newton's method needs it. |
//! | The rest | Once in each evaluation, after the loops are solved. |
//! | The set-up | Before all else, but only when a parameter or a held value has changed. |
//!
//! A tape holds no values of an evaluation, so any number of evaluators and threads can share it.

use crate::instruction::{FIRST_STATE, Instruction, Op, VECTOR_WIDTH};
use crate::native::Routine;
use adasim_model::graph::Input;
use adasim_solve::Entry;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// How a tape treats switches and algebraic loops, and which evaluator it is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mode {
    /// Whether switches keep the value in their held slot, as within a step, or follow their conditions.
    pub locked: bool,
    /// Whether the tape solves the algebraic loops. If not, it takes their unknowns as inputs.
    pub solves_loops: bool,
    /// The evaluator that will run the tape.
    pub(crate) target: Target,
}

/// The kinds of evaluator. The compiler lays a tape out differently for each.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Target {
    /// [`crate::Evaluator`], whose tapes may have runs.
    Scalar,
    /// [`crate::LaneEvaluator`], whose tapes use their slots over again.
    Lanes,
    /// [`crate::IntervalEvaluator`], whose tapes have no compound operations.
    Intervals,
}

impl Mode {
    /// The model as it is written: switches follow their conditions, and loops are solved.
    pub const LIVE: Self = Self { locked: false, solves_loops: true, target: Target::Scalar };
    /// The model as an integrator sees it within a step: switches are held, and loops are solved.
    pub const LOCKED: Self = Self { locked: true, ..Self::LIVE };
    /// For [`crate::LaneEvaluator`]: switches are held, and loops are open.
    pub const LANES: Self = Self { target: Target::Lanes, ..Self::LOCKED.open() };
    /// For [`crate::IntervalEvaluator`]: switches follow their conditions, and loops are open.
    pub const INTERVALS: Self = Self { target: Target::Intervals, ..Self::LIVE.open() };

    /// This mode with the loops left open, so that their unknowns are inputs.
    pub const fn open(self) -> Self {
        Self { solves_loops: false, ..self }
    }
}

/// The code of one algebraic loop, as stretches of the tape.
#[derive(Debug, Clone, Default)]
pub struct LoopCode {
    /// The loop's index among the model's loops.
    pub index: usize,
    /// The loop's part of the model's unknowns.
    pub unknowns: Range<usize>,
    /// The stretch that runs once, before the iteration.
    pub before: Range<usize>,
    /// The stretch that gives the residuals, at each iteration.
    pub body: Range<usize>,
    /// The stretch that gives the Jacobian, after `body`.
    pub jacobian: Range<usize>,
    /// The slots of the residuals, then of the sizes of their terms, then of the entries, then of the branches.
    pub slots: Vec<u32>,
    /// The row and the column of each entry of the Jacobian that is not always zero.
    pub entries: Vec<Entry>,
}

/// A slot that an evaluator fills once, when it is made.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ConstantSlot {
    /// Where the constant goes.
    pub slot: u32,
    /// The constant.
    pub value: f64,
}

/// A slot that an evaluator fills from a [`crate::Frame`], before it runs the set-up.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FixedSlot {
    /// Where the value goes.
    pub slot: u32,
    /// The parameter, held value or probe's result that goes there.
    pub input: Input,
}

/// Compiled code for some nodes of a model's graph.
///
/// Only the compiler fills one, and it checks that every slot is in range. The interpreter's safety rests on that.
#[derive(Debug, Default)]
pub struct Tape {
    /// The instructions of all the stretches.
    pub(crate) code: Vec<Instruction>,
    /// The stretch that reads only constants and fixed inputs, and is run again only when one of those changes.
    pub(crate) setup: Range<usize>,
    /// The algebraic loops that the outputs need, in the order in which they are solved.
    pub(crate) loops: Vec<LoopCode>,
    /// The stretch that follows the loops. Without loops, it is the whole evaluation.
    pub(crate) rest: Range<usize>,
    /// How many slots an evaluator must have.
    pub(crate) slots: usize,
    /// How many states the model has.
    pub(crate) states: usize,
    /// How many unknowns all the model's loops have.
    pub(crate) unknowns: usize,
    /// How many outputs the tape gives.
    pub(crate) outputs: usize,
    /// The slots that never change.
    pub(crate) constants: Vec<ConstantSlot>,
    /// The slots that do not change within a step.
    pub(crate) fixed: Vec<FixedSlot>,
    /// A range that holds every state that the tape reads, so that the others need not be copied in.
    pub(crate) states_read: Range<usize>,
    /// The knots and the values of the model's tables.
    pub(crate) arrays: Vec<Arc<[f64]>>,
    /// Whether some instruction is a run.
    pub(crate) has_runs: bool,
    /// The tape as machine code, made when the first evaluator asks for it. It is `None` if that cannot be done.
    pub(crate) routine: OnceLock<Option<Arc<Routine>>>,
}

/// Consecutive outputs of a tape that are equal to consecutive states.
#[derive(Debug, Clone, Copy)]
pub struct CopyOfStates {
    /// The index of the first of those outputs.
    pub first_output: usize,
    /// The index of the state that it equals.
    pub first_state: usize,
    /// How many outputs there are.
    pub length: usize,
}

impl Tape {
    /// How many values an evaluation gives.
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// How many instructions the tape has, apart from its set-up.
    pub fn length(&self) -> usize {
        self.rest.end
    }

    /// What an evaluation costs the interpreter, in instructions. Each vector of a run counts as one.
    pub fn work(&self) -> usize {
        let evaluation = &self.code[..self.rest.end];
        evaluation.iter().map(|instruction| (instruction.run as usize).div_ceil(VECTOR_WIDTH)).sum()
    }

    /// The rows of outputs that are mere copies of states, as the rates of positions are of velocities.
    pub fn copies_of_states(&self) -> impl Iterator<Item = CopyOfStates> {
        self.code[self.rest.clone()].iter().filter_map(|instruction| {
            if instruction.op != Op::Copy || !instruction.is_output || instruction.is_shared(0) {
                return None;
            }
            let first_state = (instruction.operands[0] as usize).checked_sub(FIRST_STATE)?;
            let length = instruction.run as usize;
            let copy = CopyOfStates { first_output: instruction.result as usize, first_state, length };
            (first_state + length <= self.states).then_some(copy)
        })
    }

    /// The slot of the first unknown of the loops. The states before it are padded to whole vectors.
    pub(crate) fn first_unknown(&self) -> usize {
        FIRST_STATE + self.states.next_multiple_of(VECTOR_WIDTH)
    }

    /// Whether the interpreter can run the tape without checking any index.
    pub(crate) fn is_in_bounds(&self) -> bool {
        self.code.iter().all(|instruction| self.is_instruction_in_bounds(instruction))
    }

    /// Whether an instruction has a legal length, and keeps within the slots and the outputs.
    fn is_instruction_in_bounds(&self, instruction: &Instruction) -> bool {
        let run = instruction.run as usize;
        let names_a_table = instruction.op.names_a_table();
        let is_legal_length = run == 1 || (run >= VECTOR_WIDTH && self.has_runs && !names_a_table);

        let slots_read = if names_a_table { 2 } else { 3 };
        let operands_fit = (0..slots_read).all(|position| {
            let length = if instruction.is_shared(position) { 1 } else { run };
            instruction.operands[position] as usize + length <= self.slots
        });

        let room = if instruction.is_output { self.outputs } else { self.slots };
        let result_fits = instruction.result as usize + run <= room;

        is_legal_length && operands_fit && result_fits
    }
}

//! The intermediate representation from which machine code is made.
//!
//! A [`Statement`] is like an instruction of a tape: one operation, on one number or on a run of consecutive ones. But
//! its operands and its result are [`Place`]s, which may lie in any of several buffers. So a stepper can mix sums on
//! its own vectors with the model's instructions.

use crate::instruction::{FIRST_STATE, Op, TIME_SLOT};
use adasim_model::graph::Unary;
use std::ops::Range;

// Every routine has these four buffers.
/// The tape's slots.
pub const SLOTS: u8 = 0;
/// The tape's outputs.
pub const OUTPUTS: u8 = 1;
/// The routine's constants, which are only read.
pub const CONSTANTS: u8 = 2;
/// Room for the values that do not fit in the registers.
pub const SPILLS: u8 = 3;
/// The number of the first buffer that a script declares itself.
pub const FIRST_EXTRA: u8 = 4;

/// Where an operand or a result starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    /// The number of the buffer.
    pub(super) buffer: u8,
    /// The index within the buffer. In lanes, each index of an unshared place stands for one number in every lane.
    pub(super) index: u32,
    /// Whether one number serves the whole run and all the lanes.
    pub(super) is_shared: bool,
}

impl Place {
    /// The time, as the tape reads it.
    pub const TIME: Self = Self::new(SLOTS, TIME_SLOT);
    /// The first state, as the tape reads it.
    pub const STATES: Self = Self::new(SLOTS, FIRST_STATE);
    /// The start of the buffer of outputs.
    pub const OUTPUTS: Self = Self::new(OUTPUTS, 0);

    /// A place that is not shared.
    pub(super) const fn new(buffer: u8, index: usize) -> Self {
        Self { buffer, index: index as u32, is_shared: false }
    }

    /// The place so much further on in the same buffer.
    pub fn plus(self, offset: usize) -> Self {
        Self { index: self.index + offset as u32, ..self }
    }

    /// This place as an operand that is broadcast: its one number serves the whole run and all the lanes.
    pub fn shared(self) -> Self {
        Self { is_shared: true, ..self }
    }
}

/// What a statement does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    /// An operation of the tape that has machine code.
    Compute(Op),
    /// `a * b + c`, rounded once. Only steppers use it.
    FusedMultiplyAdd,
    /// An instruction of the tape that is left to the interpreter.
    Interpret {
        /// Its index in the tape.
        instruction: u32,
        /// Where the tape's first output lies in the buffer of outputs.
        first_output: u32,
    },
    /// No operation, but an entry point: the stretch that starts at this instruction of the tape starts here.
    Entry(u32),
}

/// One step of a script.
#[derive(Debug, Clone, Copy)]
pub struct Statement {
    /// What is done.
    pub action: Action,
    /// How many consecutive results it gives.
    pub run: u32,
    /// Where the first result goes.
    pub result: Place,
    /// Where the operands start. Only those that [`Self::operands`] gives are read.
    pub operands: [Place; 3],
}

impl Statement {
    /// The operands that the action reads.
    pub fn operands(&self) -> &[Place] {
        let count = match self.action {
            Action::Entry(_) => 0,
            Action::Compute(Op::Copy | Op::Unary(Unary::Sqrt)) => 1,
            // The only other unary operation is the absolute value, which takes a mask as well.
            Action::Compute(Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Unary(_)) => 2,
            _ => 3,
        };
        &self.operands[..count]
    }

    /// The indices that the statement touches through one of its places.
    pub fn extent(&self, place: Place) -> Range<usize> {
        let length = if place.is_shared { 1 } else { self.run };
        place.index as usize..(place.index + length) as usize
    }

    /// Whether the statement becomes machine code.
    pub fn is_native(&self) -> bool {
        matches!(self.action, Action::Compute(_) | Action::FusedMultiplyAdd)
    }
}

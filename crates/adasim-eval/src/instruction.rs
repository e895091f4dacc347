//! The instruction set of a tape.
//!
//! An instruction is three-address code: it reads up to three slots, and writes one slot or one output. It may also
//! stand for a *run*, which is the same operation done on many consecutive slots, as a vector instruction does it.

use adasim_model::graph::{Binary, Unary};

/// The numbers in the widest vector register (AVX-512), and also in a cache line of 64 bytes. The interpreter works in
/// blocks of this many on every processor, so that a tape does not depend on the instruction set.
pub const VECTOR_WIDTH: usize = 8;

/// The slot of the time, in every tape.
pub const TIME_SLOT: usize = 0;
/// The slot of the first state, in every tape. The gap after the time makes the states start on a cache line.
pub const FIRST_STATE: usize = VECTOR_WIDTH;

/// What an instruction does to its operands `a`, `b` and `c`.
///
/// The compound operations, such as [`Op::MulAdd`], only save the interpreter a dispatch. They round twice, just as the
/// two operations would apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Op {
    /// `a`
    Copy,
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`
    Div,
    /// `if a != 0 { b } else { c }`, or NaN if `a` is NaN.
    Select,
    /// `a * b + c`
    MulAdd,
    /// `a * b - c`
    MulSub,
    /// `a * b * c`
    MulMul,
    /// `a + b + c`
    AddAdd,
    /// `a + b - c`
    AddSub,
    /// `(a + b) * c`
    AddMul,
    /// `a - b + c`
    SubAdd,
    /// `a - b - c`
    SubSub,
    /// `(a - b) * c`
    SubMul,
    /// `c - a * b`
    MulFrom,
    /// A function of `a`.
    Unary(Unary),
    /// A function of `a` and `b`, other than the four of arithmetic.
    Binary(Binary),
    /// How many of a table's knots lie at or below `a`.
    Locate,
    /// A table's entry at the index `a`.
    Lookup,
    /// The number of the smooth stretch of a delay line in which the time `a` lies.
    Stretch,
    /// A delay line's derivative of this order (0 for its value) at the time `a`, within the stretch `b`.
    Past(u8),
}

impl Op {
    /// Whether the last operand is the number of a table or of a delay line, and not a slot.
    pub fn names_a_table(self) -> bool {
        matches!(self, Self::Locate | Self::Lookup | Self::Stretch | Self::Past(_))
    }
}

/// One operation, with the slots that it works on.
#[derive(Debug, Clone, Copy)]
pub struct Instruction {
    /// What is done.
    pub op: Op,
    /// Whether `result` is an index among the outputs, and not a slot.
    pub is_output: bool,
    /// A bit for each operand. In a run, an operand whose bit is set stays on one slot, and the others advance.
    pub shared: u8,
    /// How many consecutive results the instruction gives: 1, or at least [`VECTOR_WIDTH`].
    pub run: u32,
    /// Where the first result goes.
    pub result: u32,
    /// The slots of the first operands; but see [`Op::names_a_table`]. Those that the operation lacks repeat the first.
    pub operands: [u32; 3],
}

impl Instruction {
    /// Whether the operand at this position stays on one slot throughout a run.
    #[inline(always)]
    pub fn is_shared(&self, position: usize) -> bool {
        self.shared >> position & 1 == 1
    }
}

//! Instruction selection: the x86-64 instructions that do one statement, once its operands have been found.
//!
//! An x86 instruction can take only its last operand from memory, so any other is first loaded into one of two scratch
//! registers. The result's register may be that of an operand, so it is not written until that operand has been read.

use super::statement::Action;
use super::x86::{Arithmetic, Assembler, Choice, Register, Source, Test};
use crate::instruction::Op;
use adasim_model::graph::Unary;

/// The scratch register for an intermediate result.
const INTERMEDIATE: Register = 0;
/// The scratch register for an operand that must be loaded, or for a second intermediate result.
const TEMPORARY: Register = 1;
/// So many registers, from 0 on, hold nothing from one statement to the next.
pub const SCRATCH_REGISTERS: Register = 2;

/// Stands for an operand that a statement does not have.
pub const NO_OPERAND: Source = Source::Register(INTERMEDIATE);

/// Whether [`emit`] must be given all the operands of this action in registers.
pub fn needs_registers(action: Action) -> bool {
    matches!(action, Action::Compute(Op::Select | Op::Unary(_)))
}

/// Emits the instructions that put the result of a native action in a register.
pub fn emit(assembler: &mut Assembler, action: Action, result: Register, operands: [Source; 3]) {
    match action {
        Action::Compute(op) if needs_registers(action) => emit_on_registers(assembler, op, result, operands),
        Action::Compute(op) => emit_arithmetic(assembler, op, result, operands),
        Action::FusedMultiplyAdd => emit_multiply_add(assembler, result, operands),
        Action::Interpret { .. } | Action::Entry(_) => unreachable!("{action:?} is not native"),
    }
}

/// Emits a copy, one of the four operations of arithmetic, or a compound of two of them.
fn emit_arithmetic(assembler: &mut Assembler, op: Op, result: Register, [a, b, c]: [Source; 3]) {
    use Arithmetic::{Add, Div, Mul, Sub};

    let mut compound = |inner: Arithmetic, outer: Arithmetic| {
        emit_binary(assembler, inner, INTERMEDIATE, a, b);
        emit_binary(assembler, outer, result, Source::Register(INTERMEDIATE), c);
    };
    match op {
        Op::MulAdd => compound(Mul, Add),
        Op::MulSub => compound(Mul, Sub),
        Op::MulMul => compound(Mul, Mul),
        Op::AddAdd => compound(Add, Add),
        Op::AddSub => compound(Add, Sub),
        Op::AddMul => compound(Add, Mul),
        Op::SubAdd => compound(Sub, Add),
        Op::SubSub => compound(Sub, Sub),
        Op::SubMul => compound(Sub, Mul),
        Op::MulFrom => {
            emit_binary(assembler, Mul, INTERMEDIATE, a, b);
            emit_binary(assembler, Sub, result, c, Source::Register(INTERMEDIATE));
        }
        Op::Add => emit_binary(assembler, Add, result, a, b),
        Op::Sub => emit_binary(assembler, Sub, result, a, b),
        Op::Mul => emit_binary(assembler, Mul, result, a, b),
        Op::Div => emit_binary(assembler, Div, result, a, b),
        Op::Copy => assembler.load(result, a),
        _ => unreachable!("a script leaves {op:?} to the interpreter"),
    }
}

/// Emits `result = a op b`.
fn emit_binary(assembler: &mut Assembler, op: Arithmetic, result: Register, mut a: Source, mut b: Source) {
    let is_commutative = matches!(op, Arithmetic::Add | Arithmetic::Mul);
    if is_commutative && is_in_memory(a) {
        std::mem::swap(&mut a, &mut b);
    }
    let a = in_register(assembler, a, TEMPORARY);
    assembler.arithmetic(op, result, a, b);
}

/// Emits `result = a * b + c`, with one rounding.
fn emit_multiply_add(assembler: &mut Assembler, result: Register, [mut a, mut b, c]: [Source; 3]) {
    if is_in_memory(a) {
        std::mem::swap(&mut a, &mut b);
    }

    // The instruction adds to a register in place. Loading `c` into the result's register must not destroy a factor.
    let would_destroy_factor = [a, b].contains(&Source::Register(result)) && c != Source::Register(result);
    let sum = if would_destroy_factor { INTERMEDIATE } else { result };

    let a = in_register(assembler, a, TEMPORARY);
    assembler.load(sum, c);
    assembler.multiply_add(sum, a, b);
    assembler.load(result, Source::Register(sum));
}

/// Emits an operation for which [`needs_registers`] holds.
fn emit_on_registers(assembler: &mut Assembler, op: Op, result: Register, operands: [Source; 3]) {
    let [a, b, c] = operands.map(|source| in_register(assembler, source, INTERMEDIATE));
    match op {
        Op::Unary(Unary::Sqrt) => assembler.square_root(result, a),
        // The script has put a mask of all bits but the sign in `b`.
        Op::Unary(Unary::Abs) => assembler.and(result, a, b),
        Op::Select => {
            assembler.clear(INTERMEDIATE);
            let by_condition = Choice { test: Test::Equal, left: a, right: INTERMEDIATE, yes: c, no: b };
            assembler.choose(TEMPORARY, by_condition, INTERMEDIATE);

            // A condition that is NaN is passed on.
            let unless_nan = Choice { test: Test::Unordered, left: a, right: a, yes: a, no: TEMPORARY };
            assembler.choose(result, unless_nan, INTERMEDIATE);
        }
        _ => unreachable!("a script leaves {op:?} to the interpreter"),
    }
}

fn is_in_memory(source: Source) -> bool {
    matches!(source, Source::Memory(_))
}

/// The register that holds an operand. One that is in memory is loaded into `scratch`.
fn in_register(assembler: &mut Assembler, source: Source, scratch: Register) -> Register {
    match source {
        Source::Register(register) => register,
        Source::Memory(_) => {
            assembler.load(scratch, source);
            scratch
        }
    }
}

//! Generates the machine code of one group of statements, in a single pass over its steps.
//!
//! A group on single numbers becomes straight code. A group of runs, or any group in lanes, becomes a loop that does
//! one vector in each iteration. For each step, `registers.rs` finds the operands and a register for the result, and
//! `select.rs` emits the arithmetic.

use super::liveness::{Group, NEVER, Step, StepIndex};
use super::registers::Allocator;
use super::select;
use super::x86::{Assembler, Source, Width};

/// A loop keeps shared values in registers through all its iterations, but leaves this many for its other values.
const REGISTERS_LEFT_FREE: u32 = 10;
/// A value in memory is worth evicting another for if it is read again within this many steps.
const SOON: StepIndex = 6;

/// Appends the code of a group, with loops of the width `vector`. It returns how many numbers it needs room to spill.
pub fn generate(assembler: &mut Assembler, group: &Group, lanes: usize, vector: Width) -> usize {
    let length = group.steps[0].statement.run * lanes as u32;
    assert!(length == 1 || length >= vector as u32);
    let is_loop = length > 1;
    assembler.width = if is_loop { vector } else { Width::One };
    let mut allocator = Allocator::new(assembler, &group.homes, lanes);

    if !is_loop {
        generate_steps(&mut allocator, group);
        return allocator.spill_size();
    }

    // In lanes a loop is a whole Runge-Kutta step, which has far more weights than there are registers.
    if lanes == 1 {
        hoist_shared_values(&mut allocator, group);
    }
    let top = allocator.assembler.start_loop();
    generate_steps(&mut allocator, group);
    allocator.assembler.end_loop(top, length);
    allocator.spill_size()
}

/// Loads the values that are the same in every iteration before the loop starts, as many as there is room for.
fn hoist_shared_values(allocator: &mut Allocator, group: &Group) {
    for step in group.steps.iter().filter(|step| step.is_needed()) {
        for &value in step.operands() {
            if group.homes[value as usize].is_shared && allocator.free_registers() > REGISTERS_LEFT_FREE {
                allocator.hoist(value);
            }
        }
    }
}

/// Appends the code of every step whose result is read.
fn generate_steps(allocator: &mut Allocator, group: &Group) {
    for (index, step) in group.steps.iter().enumerate() {
        if step.is_needed() {
            generate_step(allocator, index as StepIndex, step);
        }
    }
}

/// Appends the code of the step at this index.
fn generate_step(allocator: &mut Allocator, index: StepIndex, step: &Step) {
    let action = step.statement.action;
    let operands = step.operands();

    allocator.unpin_operands();
    let mut sources = [select::NO_OPERAND; 3];
    for (position, &value) in operands.iter().enumerate() {
        let next_use = step.operand_next_uses[position];
        let is_worth_loading = next_use <= index + SOON || (next_use != NEVER && allocator.free_registers() > 0);
        sources[position] = if select::needs_registers(action) || is_worth_loading {
            Source::Register(allocator.load(value))
        } else {
            allocator.locate(value)
        };
    }

    // An operand that dies here frees its register for the result. Its spill is freed only once it has been read.
    let mut dead_spills = [None; 3];
    for (position, &value) in operands.iter().enumerate() {
        dead_spills[position] = allocator.finish_reading(value, step.operand_next_uses[position]);
    }

    // A fused multiply-add overwrites its last operand, and a copy is free if it stays in its register.
    let preferred = match sources[operands.len() - 1] {
        Source::Register(register) => Some(register),
        Source::Memory(_) => None,
    };
    let result = allocator.allocate(step.result, preferred);
    select::emit(allocator.assembler, action, result, sources);

    allocator.free_spills(dead_spills.into_iter().flatten());
    allocator.finish_writing(step, result);
}

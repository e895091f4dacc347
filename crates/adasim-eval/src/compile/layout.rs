//! Gives items their slots, and makes the instructions.
//!
//! The time, the states and the loops' unknowns have fixed slots. A tape for one value gives each other item a slot of
//! its own, and one for lanes uses slots over again, so that they stay in the cache.

use super::gather::{Gathered, GatheredLoop};
use super::section::{Phase, Section};
use super::{Item, ItemId, Work};
use crate::instruction::{FIRST_STATE, Instruction, Op, TIME_SLOT};
use crate::loop_nodes::LoopNodes;
use crate::tape::{ConstantSlot, FixedSlot, LoopCode, Mode, Tape, Target};
use adasim_model::graph::{Graph, Input};

/// Below this many items, runs would be too short to pay.
const FEWEST_FOR_RUNS: usize = 100;

/// A tape in the making.
pub(super) struct Layout<'a> {
    pub tape: &'a mut Tape,
    pub items: Vec<Item>,
    /// Of each item that has been placed.
    pub slots: Vec<u32>,
    /// These go at the end of the code, once the rest is there.
    pub setup: Vec<Instruction>,
    /// Of each instruction of `tape.code`.
    sections: Vec<Section>,
}

pub fn lay_out(tape: &mut Tape, graph: &Graph, gathered: Gathered, loops: &[LoopNodes], mode: Mode) {
    let Gathered { items, loops: solved } = gathered;
    let mut layout = Layout { tape, slots: vec![0; items.len()], items, setup: vec![], sections: vec![] };

    let mut moving = layout.place_inputs_and_setup(graph);
    if !solved.is_empty() {
        moving.sort_by_key(|&item| layout.item(item).section);
    }
    match mode.target {
        Target::Scalar if moving.len() > FEWEST_FOR_RUNS => layout.place_in_runs(&moving),
        Target::Lanes => layout.place_reusing_slots(&moving),
        _ => layout.place_singly(moving),
    }

    layout.mark_loops(&solved, loops);
    let Layout { tape, mut setup, .. } = layout;
    tape.code.append(&mut setup);
    tape.setup = tape.rest.end..tape.code.len();
}

impl Layout<'_> {
    pub fn item(&self, item: ItemId) -> &Item {
        &self.items[item as usize]
    }

    /// Gives the first of so many new slots.
    pub fn reserve(&mut self, count: usize) -> u32 {
        let first = self.tape.slots;
        self.tape.slots += count;
        first as u32
    }

    /// Gives the items that are left, which every evaluation works out.
    fn place_inputs_and_setup(&mut self, graph: &Graph) -> Vec<ItemId> {
        let mut moving = Vec::new();
        for index in 0..self.items.len() {
            let item = self.items[index];
            match item.work {
                Work::Fused => {}
                Work::Input(input) => self.slots[index] = self.slot_of(input),
                Work::Constant(id) => {
                    self.slots[index] = self.reserve(1);
                    self.tape.constants.push(ConstantSlot { slot: self.slots[index], value: graph.nominal(id) });
                }
                Work::Compute { .. } if item.is_setup() => {
                    self.slots[index] = self.reserve(1);
                    self.setup.push(self.instruction(index as ItemId));
                }
                Work::Compute { .. } => moving.push(index as ItemId),
            }
        }
        moving
    }

    fn slot_of(&mut self, input: Input) -> u32 {
        match input {
            Input::Time => TIME_SLOT as u32,
            Input::Unknown(unknown) => self.tape.first_unknown() as u32 + unknown,
            Input::State(state) => {
                let index = state as usize;
                let read = &mut self.tape.states_read;
                *read = if read.end == 0 { index..index + 1 } else { read.start.min(index)..read.end.max(index + 1) };
                FIRST_STATE as u32 + state
            }
            _ => {
                let slot = self.reserve(1);
                self.tape.fixed.push(FixedSlot { slot, input });
                slot
            }
        }
    }

    /// The item and its operands must have their slots.
    pub fn instruction(&self, id: ItemId) -> Instruction {
        let item = self.item(id);
        let Work::Compute { op, table } = item.work else { unreachable!("only operations have instructions") };

        // Operands that the operation lacks repeat the first, so that reading them is harmless.
        let mut operands = [self.slots[item.operands[0] as usize]; 3];
        for (slot, &operand) in operands.iter_mut().zip(item.operands()) {
            *slot = self.slots[operand as usize];
        }
        if op.names_a_table() {
            operands[2] = table;
        }
        let result = item.output.unwrap_or(self.slots[id as usize]);
        Instruction { op, is_output: item.output.is_some(), shared: 0, run: 1, result, operands }
    }

    pub fn emit(&mut self, id: ItemId, instruction: Instruction) {
        self.tape.code.push(instruction);
        self.sections.push(self.item(id).section);
    }

    /// An instruction and a new slot for each.
    pub fn place_singly(&mut self, ids: impl IntoIterator<Item = ItemId>) {
        for id in ids {
            if self.item(id).output.is_none() {
                self.slots[id as usize] = self.reserve(1);
            }
            self.emit(id, self.instruction(id));
        }
    }

    fn place_reusing_slots(&mut self, moving: &[ItemId]) {
        let mut free = Vec::new();
        for &id in moving {
            let item = *self.item(id);
            if item.output.is_none() {
                self.slots[id as usize] = free.pop().unwrap_or_else(|| self.reserve(1));
            }
            self.emit(id, self.instruction(id));

            for &operand in item.operands() {
                let read = &mut self.items[operand as usize];
                read.readers -= 1;
                if read.readers == 0 && !read.is_setup() && read.work.op().is_some() {
                    free.push(self.slots[operand as usize]);
                }
            }
        }
    }

    /// Has the set-up copy one slot to another.
    pub fn copy_in_setup(&mut self, from: u32, result: u32) {
        self.setup.push(Instruction { op: Op::Copy, is_output: false, shared: 0, run: 1, result, operands: [from; 3] });
    }

    /// Tells the tape which stretch of its code belongs to each loop, and which is left.
    fn mark_loops(&mut self, solved: &[GatheredLoop], loops: &[LoopNodes]) {
        let mut done = 0;
        for &GatheredLoop { index, ref items } in solved {
            let start_of = |phase| self.sections.partition_point(|&section| section < Section::of_loop(index, phase));
            let [body, jacobian, end] = [Phase::Residuals, Phase::Jacobian, Phase::Solved].map(start_of);
            self.tape.loops.push(LoopCode {
                index,
                unknowns: loops[index].unknowns.clone(),
                before: done..body,
                body: body..jacobian,
                jacobian: jacobian..end,
                slots: items.iter().map(|&item| self.slots[item as usize]).collect(),
                entries: loops[index].entries.clone(),
            });
            done = end;
        }
        self.tape.rest = done..self.tape.code.len();
    }
}

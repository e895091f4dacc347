//! Gives items their slots and makes the instructions.
//!
//! For one value, alike items on consecutive slots become one instruction over a run, which finds the regularity of
//! `for` cards again. For lanes, slots are used over again so that they stay in the cache.

use super::gather::Gathered;
use super::{Item, SETUP, Work};
use crate::program::LoopNodes;
use crate::tape::{FIRST_STATE, Instruction, LoopCode, Mode, Op, TIME_SLOT, Tape, Target};
use adasim_model::graph::{Graph, Input};
use rustc_hash::FxHashMap;

/// Below this many items, runs would be too short to pay.
const SMALL: usize = 100;

struct Layout<'a> {
    tape: &'a mut Tape,
    items: Vec<Item>,
    slots: Vec<u32>,
    setup: Vec<Instruction>,
    /// The section of each instruction of `tape.code`.
    sections: Vec<u32>,
}

pub fn lay_out(
    tape: &mut Tape,
    graph: &Graph,
    Gathered { items, loops: solved }: Gathered,
    loops: &[LoopNodes],
    mode: Mode,
) {
    let mut layout = Layout { tape, slots: vec![0; items.len()], items, setup: vec![], sections: vec![] };
    let mut moving = layout.place_inputs_and_setup(graph);
    if !solved.is_empty() {
        moving.sort_by_key(|&item| layout.items[item as usize].section);
    }
    match mode.target {
        Target::Scalar if moving.len() > SMALL => layout.in_runs(&moving),
        Target::Lanes => layout.reusing_slots(&moving),
        _ => moving.iter().for_each(|&item| layout.single(item)),
    }
    let Layout { tape, slots, mut setup, sections, .. } = layout;
    let start_of = |section: usize| sections.partition_point(|&other| (other as usize) < section);
    let mut done = 0;
    for (index, roots) in solved {
        let [body, jacobian, end] = [0, 1, 2].map(|part| start_of(3 * (index + 1) + part));
        let (slots, entries) = (roots.iter().map(|&root| slots[root as usize]).collect(), loops[index].entries.clone());
        let (unknowns, before) = (loops[index].unknowns.clone(), std::mem::replace(&mut done, end)..body);
        tape.loops.push(LoopCode {
            index,
            unknowns,
            before,
            body: body..jacobian,
            jacobian: jacobian..end,
            slots,
            entries,
        });
    }
    tape.rest = done..tape.code.len();
    tape.code.append(&mut setup);
    tape.setup = tape.rest.end..tape.code.len();
}

impl Layout<'_> {
    fn reserve(&mut self, count: usize) -> u32 {
        self.tape.slots += count;
        (self.tape.slots - count) as u32
    }

    /// Returns the items that every evaluation works out.
    fn place_inputs_and_setup(&mut self, graph: &Graph) -> Vec<u32> {
        let mut moving = Vec::new();
        let (mut first_state, mut last_state) = (usize::MAX, 0);
        for index in 0..self.items.len() {
            self.slots[index] = match self.items[index].work {
                Work::Fused => continue,
                Work::Compute(..) if self.items[index].section != SETUP => {
                    moving.push(index as u32);
                    continue;
                }
                Work::Input(Input::Time) => TIME_SLOT as u32,
                Work::Input(Input::State(state)) => {
                    (first_state, last_state) = (first_state.min(state as usize), last_state.max(state as usize + 1));
                    FIRST_STATE as u32 + state
                }
                Work::Input(Input::Unknown(unknown)) => self.tape.first_unknown() as u32 + unknown,
                work => {
                    let slot = self.reserve(1);
                    match work {
                        Work::Constant(id) => self.tape.constants.push((slot, graph.nominal(id))),
                        Work::Input(input) => self.tape.fixed.push((slot, input)),
                        _ => self.setup.push(self.instruction(index as u32, slot)),
                    }
                    slot
                }
            };
        }
        self.tape.states_read = first_state.min(last_state)..last_state;
        moving
    }

    fn instruction(&self, index: u32, slot: u32) -> Instruction {
        let item = &self.items[index as usize];
        let (op, table) = if let Work::Compute(op, table) = item.work { (op, table) } else { (Op::Copy, 0) };
        // Operands that the operation lacks repeat the first, so that reading them is harmless.
        let mut operands = [self.slots[item.operands[0] as usize]; 3];
        operands.iter_mut().zip(item.operands()).for_each(|(slot, &operand)| *slot = self.slots[operand as usize]);
        if op.names_a_table() {
            operands[2] = table;
        }
        Instruction {
            op,
            is_output: item.output.is_some(),
            shared: 0,
            run: 1,
            result: item.output.unwrap_or(slot),
            operands,
        }
    }

    fn emit(&mut self, index: u32, instruction: Instruction) {
        self.tape.code.push(instruction);
        self.sections.push(self.items[index as usize].section);
    }

    fn single(&mut self, index: u32) {
        self.slots[index as usize] = self.reserve(usize::from(self.items[index as usize].output.is_none()));
        self.emit(index, self.instruction(index, self.slots[index as usize]));
    }

    fn reusing_slots(&mut self, moving: &[u32]) {
        let mut free = Vec::new();
        for &index in moving {
            let item = self.items[index as usize];
            if item.output.is_none() {
                self.slots[index as usize] = free.pop().unwrap_or_else(|| self.reserve(1));
            }
            self.emit(index, self.instruction(index, self.slots[index as usize]));
            for &operand in item.operands() {
                let read = &mut self.items[operand as usize];
                read.readers -= 1;
                if read.readers == 0 && read.section != SETUP && matches!(read.work, Work::Compute(..)) {
                    free.push(self.slots[operand as usize]);
                }
            }
        }
    }

    /// Items have one shape if they do the same to operands of the same shapes. A shape comes after those it reads.
    fn in_runs(&mut self, moving: &[u32]) {
        let mut shapes: Vec<u32> = self.items.iter().map(|item| u32::from(item.section != SETUP)).collect();
        let (mut known, mut groups) = (FxHashMap::default(), Vec::<Vec<u32>>::new());
        for &index in moving {
            let item = &self.items[index as usize];
            let Work::Compute(op, _) = item.work else { continue };
            let mut operands = [0; 3];
            operands.iter_mut().zip(item.operands()).for_each(|(shape, &operand)| *shape = shapes[operand as usize]);
            let group = *known.entry((op, operands, item.section, item.output.is_some())).or_insert_with(|| {
                groups.push(vec![]);
                groups.len() - 1
            });
            groups[group].push(index);
            shapes[index as usize] = group as u32 + 2;
        }
        for group in groups {
            let is_tabular = matches!(self.items[group[0] as usize].work, Work::Compute(op, _) if op.names_a_table());
            if group.len() < Instruction::WIDTH || is_tabular {
                group.into_iter().for_each(|index| self.single(index));
                continue;
            }
            let mut placed: Vec<_> = group.into_iter().map(|index| (self.position(index), index)).collect();
            placed.sort_unstable();
            for run in placed.chunk_by(|(a, _), (b, _)| a.0 == b.0 && a.1 + 1 == b.1) {
                if run.len() < Instruction::WIDTH {
                    run.iter().for_each(|&(_, index)| self.single(index));
                } else {
                    self.run(&run.iter().map(|&(_, index)| index).collect::<Vec<_>>());
                }
            }
        }
    }

    fn is_shared(&self, operand: u32) -> bool {
        let item = &self.items[operand as usize];
        item.section == SETUP || item.readers as usize >= 2 * Instruction::WIDTH
    }

    /// What all items of a run have in common, and where along it this one lies.
    fn position(&self, index: u32) -> ([i64; 4], i64) {
        let item = &self.items[index as usize];
        let slot = |operand: u32| i64::from(self.slots[operand as usize]);
        let lead = item.operands().iter().find(|&&operand| !self.is_shared(operand)).map(|&operand| slot(operand));
        let along = lead.or(item.output.map(i64::from)).unwrap_or(i64::from(index));
        let mut common = [0, 0, 0, item.output.map_or(0, |output| i64::from(output) - along)];
        for (key, &operand) in common.iter_mut().zip(item.operands()) {
            let is_common = self.items[operand as usize].readers as usize >= 2 * Instruction::WIDTH;
            *key = match (is_common, self.items[operand as usize].section == SETUP) {
                (true, _) => slot(operand) + (1 << 40),
                (false, true) => 1 << 41,
                (false, false) => slot(operand) - along,
            };
        }
        (common, along)
    }

    fn run(&mut self, members: &[u32]) {
        let first = self.items[members[0] as usize];
        self.tape.slots = self.tape.slots.next_multiple_of(Instruction::WIDTH);
        let start = self.reserve(if first.output.is_none() { members.len() } else { 0 });
        members.iter().zip(start..).for_each(|(&member, slot)| self.slots[member as usize] = slot);
        let mut instruction =
            Instruction { run: members.len() as u32, shared: 0b111, ..self.instruction(members[0], start) };
        for (place, &operand) in first.operands().iter().enumerate() {
            let column: Vec<_> = members.iter().map(|&member| self.items[member as usize].operands[place]).collect();
            if column.iter().any(|&other| other != operand) {
                instruction.shared &= !(1 << place);
                // Fixed values that differ along the run are lined up once, in the set-up.
                if self.items[operand as usize].section == SETUP {
                    instruction.operands[place] = self.reserve(column.len());
                    for (source, result) in column.into_iter().zip(instruction.operands[place]..) {
                        let operands = [self.slots[source as usize]; 3];
                        self.setup.push(Instruction {
                            op: Op::Copy,
                            is_output: false,
                            shared: 0,
                            run: 1,
                            result,
                            operands,
                        });
                    }
                }
            }
        }
        self.tape.has_runs = true;
        self.emit(members[0], instruction);
    }
}

//! Finds the regularity of `for` cards again, so that a large model is worked out with vector instructions.
//!
//! Items have one *shape* if they do the same to operands of the same shapes. Among these, a *run* is a row of items
//! whose operands lie on consecutive slots, or on one slot that all share. A run gets consecutive slots itself, and one
//! instruction. So the shapes that read it can make runs in their turn.

use super::ItemId;
use super::layout::Layout;
use super::section::Section;
use crate::instruction::{Instruction, Op, VECTOR_WIDTH};
use rustc_hash::FxHashMap;

/// An item with this many readers is taken to be shared by a whole run, as a common parameter or input is.
const WIDELY_READ: u32 = 2 * VECTOR_WIDTH as u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    /// Of all that is in the set-up, and of an operand that is absent.
    Fixed,
    /// Of the time, the states and the loops' unknowns.
    Input,
    /// By the place of its group.
    Group(u32),
}

/// What the items of one group have in common.
#[derive(PartialEq, Eq, Hash)]
struct Pattern {
    op: Op,
    operands: [Shape; 3],
    section: Section,
    is_output: bool,
}

/// Where an operand lies, in a way that is the same all along a run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// This far from the item's own place along the run.
    Offset(i64),
    /// On this slot.
    Shared(u32),
    /// Anywhere in the set-up, which will line such operands up.
    Fixed,
}

/// Items with the same `track` make a run where their places `along` it follow one another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Position {
    /// The operands, and then the output.
    track: [Source; 4],
    along: i64,
}

impl Layout<'_> {
    pub(super) fn place_in_runs(&mut self, moving: &[ItemId]) {
        for group in self.group_by_shape(moving) {
            let names_a_table = self.item(group[0]).work.op().is_some_and(Op::names_a_table);
            if group.len() < VECTOR_WIDTH || names_a_table {
                self.place_singly(group);
                continue;
            }

            let mut placed: Vec<_> = group.into_iter().map(|id| (self.position(id), id)).collect();
            placed.sort_unstable();
            for run in placed.chunk_by(|(a, _), (b, _)| a.track == b.track && a.along + 1 == b.along) {
                let members = run.iter().map(|&(_, id)| id);
                if run.len() < VECTOR_WIDTH {
                    self.place_singly(members);
                } else {
                    self.place_run(&members.collect::<Vec<_>>());
                }
            }
        }
    }

    /// A group comes after those that it reads.
    fn group_by_shape(&self, moving: &[ItemId]) -> Vec<Vec<ItemId>> {
        let mut shapes: Vec<_> =
            self.items.iter().map(|item| if item.is_setup() { Shape::Fixed } else { Shape::Input }).collect();
        let mut places = FxHashMap::default();
        let mut groups: Vec<Vec<ItemId>> = Vec::new();
        for &id in moving {
            let item = self.item(id);
            let Some(op) = item.work.op() else { continue };
            let mut operands = [Shape::Fixed; 3];
            for (shape, &operand) in operands.iter_mut().zip(item.operands()) {
                *shape = shapes[operand as usize];
            }

            let pattern = Pattern { op, operands, section: item.section, is_output: item.output.is_some() };
            let place = *places.entry(pattern).or_insert(groups.len());
            if place == groups.len() {
                groups.push(vec![]);
            }
            groups[place].push(id);
            shapes[id as usize] = Shape::Group(place as u32);
        }
        groups
    }

    fn position(&self, id: ItemId) -> Position {
        let item = self.item(id);
        let slot = |operand: ItemId| i64::from(self.slots[operand as usize]);
        let is_shared = |operand: ItemId| self.item(operand).readers >= WIDELY_READ;

        // The run goes along the first operand that moves with it, or else along the outputs.
        let lead = item.operands().iter().find(|&&operand| !is_shared(operand) && !self.item(operand).is_setup());
        let along = lead.map(|&operand| slot(operand)).or(item.output.map(i64::from)).unwrap_or(i64::from(id));

        let mut track = [Source::Offset(0); 4];
        for (source, &operand) in track.iter_mut().zip(item.operands()) {
            *source = if is_shared(operand) {
                Source::Shared(self.slots[operand as usize])
            } else if self.item(operand).is_setup() {
                Source::Fixed
            } else {
                Source::Offset(slot(operand) - along)
            };
        }
        if let Some(output) = item.output {
            track[3] = Source::Offset(i64::from(output) - along);
        }
        Position { track, along }
    }

    fn place_run(&mut self, members: &[ItemId]) {
        const ALL_SHARED: u8 = 0b111;

        let first = *self.item(members[0]);
        // A run starts on a cache line.
        self.tape.slots = self.tape.slots.next_multiple_of(VECTOR_WIDTH);
        let start = self.reserve(if first.output.is_none() { members.len() } else { 0 });
        for (&member, slot) in members.iter().zip(start..) {
            self.slots[member as usize] = slot;
        }

        let mut instruction =
            Instruction { run: members.len() as u32, shared: ALL_SHARED, ..self.instruction(members[0]) };
        for (place, &operand) in first.operands().iter().enumerate() {
            let column: Vec<_> = members.iter().map(|&member| self.item(member).operands[place]).collect();
            if column.iter().all(|&other| other == operand) {
                continue;
            }
            instruction.shared &= !(1 << place);
            if self.item(operand).is_setup() {
                instruction.operands[place] = self.line_up(&column);
            }
        }
        self.tape.has_runs = true;
        self.emit(members[0], instruction);
    }

    /// Has the set-up copy fixed values to consecutive slots, and gives the first.
    fn line_up(&mut self, column: &[ItemId]) -> u32 {
        let first = self.reserve(column.len());
        for (&source, result) in column.iter().zip(first..) {
            self.copy_in_setup(self.slots[source as usize], result);
        }
        first
    }
}

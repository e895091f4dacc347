//! Compiles nodes of the graph into a tape.
//!
//! | File | Its pass |
//! | --- | --- |
//! | `gather.rs` | Makes an item of each node that the outputs need, and gives it its [`Section`]. |
//! | `fuse.rs` | Joins pairs of arithmetic operations. |
//! | `layout.rs` | Gives the items slots, and makes the instructions. |
//! | `runs.rs` | For a large model, makes one instruction of many alike ones. |

mod fuse;
mod gather;
mod layout;
mod runs;
mod section;

use crate::instruction::Op;
use crate::loop_nodes::LoopNodes;
use crate::tape::{Mode, Tape, Target};
use adasim_model::Model;
use adasim_model::graph::{Graph, Id, Input};
use section::Section;

/// The place of an item in the list of all.
type ItemId = u32;

/// Where an item's value comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Work {
    Constant(Id),
    Input(Input),
    /// `table` is the array or the delay line that the operation names, if it names one.
    Compute {
        op: Op,
        table: u32,
    },
    /// It has been taken into its only reader.
    Fused,
}

impl Work {
    fn plain(op: Op) -> Self {
        Self::Compute { op, table: 0 }
    }

    fn op(self) -> Option<Op> {
        if let Self::Compute { op, .. } = self { Some(op) } else { None }
    }
}

/// One value of the tape.
#[derive(Debug, Clone, Copy)]
struct Item {
    work: Work,
    /// The first `operand_count` of these, which are earlier items.
    operands: [ItemId; 3],
    operand_count: u8,
    /// How often it is an operand, an output or a result of a loop.
    readers: u32,
    /// Its place among the outputs, if that is its only use.
    output: Option<u32>,
    section: Section,
}

impl Item {
    fn operands(&self) -> &[ItemId] {
        &self.operands[..self.operand_count as usize]
    }

    fn is_setup(&self) -> bool {
        self.section == Section::SETUP
    }
}

pub fn compile(model: &Model, graph: &Graph, loops: &[LoopNodes], outputs: &[Id], mode: Mode) -> Tape {
    let mut tape =
        Tape { states: model.states.len(), unknowns: model.unknowns.len(), outputs: outputs.len(), ..Tape::default() };
    tape.slots = tape.first_unknown() + tape.unknowns;
    if outputs.is_empty() {
        return tape;
    }

    let mut gathered = gather::gather(model, graph, loops, outputs, mode);
    if mode.target != Target::Intervals {
        fuse::fuse(&mut gathered.items);
    }
    tape.arrays.clone_from(&graph.arrays);
    layout::lay_out(&mut tape, graph, gathered, loops, mode);
    assert!(tape.is_in_bounds(), "the tape compiler made a slot that is out of range");
    tape
}

//! Graph nodes to a tape: gather what the outputs need, fuse pairs, and lay the rest out on slots.

mod gather;
mod layout;

use crate::program::LoopNodes;
use crate::tape::{Mode, Op, Tape};
use adasim_model::Model;
use adasim_model::graph::{Graph, Id, Input};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Work {
    Constant(Id),
    Input(Input),
    /// With the table or the delay line that it names.
    Compute(Op, u32),
    /// Taken into its only reader.
    Fused,
}

/// One value of the tape. Its operands are earlier items.
#[derive(Debug, Clone, Copy)]
struct Item {
    work: Work,
    operands: [u32; 3],
    count: u8,
    readers: u32,
    /// Its place among the outputs, if that is its only use.
    output: Option<u32>,
    /// [`SETUP`], or `3 level + part`. Level `k + 1` reads loop `k`, whose residuals need part 0 and Jacobian part 1.
    section: u32,
}

const SETUP: u32 = 0;
const BEFORE_LOOPS: u32 = 2;

impl Item {
    fn operands(&self) -> &[u32] {
        &self.operands[..self.count as usize]
    }
}

pub fn compile(model: &Model, graph: &Graph, loops: &[LoopNodes], outputs: &[Id], mode: Mode) -> Tape {
    let mut tape =
        Tape { states: model.states.len(), unknowns: model.unknowns.len(), outputs: outputs.len(), ..Tape::default() };
    tape.slots = tape.first_unknown() + tape.unknowns;
    if outputs.is_empty() {
        return tape;
    }
    let gathered = gather::gather(model, graph, loops, outputs, mode);
    tape.arrays.clone_from(&graph.arrays);
    layout::lay_out(&mut tape, graph, gathered, loops, mode);
    assert!(tape.is_in_bounds(), "the tape compiler made a slot that is out of range");
    tape
}

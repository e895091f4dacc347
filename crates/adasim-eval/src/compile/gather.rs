//! Finds the nodes that a tape needs, and when each must be worked out.
//!
//! The graph is gone through depth first, so an item comes after its operands. An output that reads the unknown of a
//! loop brings in that loop's equations, which may bring in earlier loops.

use super::section::{Phase, Section};
use super::{Item, ItemId, Work};
use crate::instruction::Op;
use crate::loop_nodes::LoopNodes;
use crate::tape::Mode;
use adasim_model::Model;
use adasim_model::graph::{Binary, Graph, Id, Input, Node};
use std::collections::BTreeSet;
use std::num::NonZeroU32;

/// An output seldom needs more nodes of its own than this.
const NODES_PER_OUTPUT: usize = 16;

pub struct Gathered {
    pub items: Vec<Item>,
    /// In the order in which they are solved.
    pub loops: Vec<GatheredLoop>,
}

/// A loop that the tape must solve.
pub struct GatheredLoop {
    /// Among the model's loops.
    pub index: usize,
    /// One for each of [`LoopNodes::nodes`].
    pub items: Vec<ItemId>,
}

struct Gatherer<'a> {
    model: &'a Model,
    graph: &'a Graph,
    mode: Mode,
    /// Each node's item, counted from 1. So the list starts as zeroed memory, which costs nothing until it is touched.
    known: Vec<Option<NonZeroU32>>,
    items: Vec<Item>,
    /// The loops whose unknowns some item reads.
    wanted_loops: BTreeSet<usize>,
    /// The nodes that wait for their operands.
    stack: Vec<Id>,
}

pub fn gather(model: &Model, graph: &Graph, loops: &[LoopNodes], outputs: &[Id], mode: Mode) -> Gathered {
    let mut gatherer = Gatherer {
        model,
        graph,
        mode,
        known: vec![None; graph.size()],
        items: Vec::with_capacity(outputs.len() + graph.size().min(NODES_PER_OUTPUT * outputs.len())),
        wanted_loops: BTreeSet::new(),
        stack: vec![],
    };
    let results: Vec<_> = outputs.iter().map(|&output| gatherer.read(output)).collect();
    let solved = gatherer.gather_loops(loops);

    let mut items = gatherer.items;
    if !solved.is_empty() {
        move_into_loops(&mut items, &solved, loops);
    }
    let last_section = solved.last().map_or(Section::BEFORE_LOOPS, |last| Section::of_loop(last.index, Phase::Solved));
    for (place, result) in (0..).zip(results) {
        send_to_output(&mut items, result, place, last_section);
    }
    Gathered { items, loops: solved }
}

impl Gatherer<'_> {
    fn item_of(&self, id: Id) -> Option<ItemId> {
        self.known[id.index()].map(|number| number.get() - 1)
    }

    /// Gathers a node that something outside the items reads, with all that it needs.
    fn read(&mut self, root: Id) -> ItemId {
        self.stack.push(root);
        while let Some(&id) = self.stack.last() {
            if self.known[id.index()].is_none() {
                let node = self.as_evaluated(id);
                let height = self.stack.len();
                self.stack.extend(node.operands().rev().filter(|operand| self.known[operand.index()].is_none()));
                if self.stack.len() > height {
                    continue;
                }
                self.known[id.index()] = match node {
                    Node::Switch(_, live) => self.known[live.index()],
                    _ => NonZeroU32::new(self.add(id, node) + 1),
                };
            }
            self.stack.pop();
        }

        let item = self.item_of(root).expect("the root has just been gathered");
        self.items[item as usize].readers += 1;
        item
    }

    /// What a node stands for in this mode.
    fn as_evaluated(&self, id: Id) -> Node {
        match self.graph[id] {
            Node::Switch(slot, _) if self.mode.locked => Node::Input(Input::Held(slot)),
            Node::Input(Input::Variable(state)) => Node::Input(Input::State(state)),
            node => node,
        }
    }

    /// The operands must have their items.
    fn add(&mut self, id: Id, node: Node) -> ItemId {
        let section = self.earliest_section(node);
        let mut item =
            Item { work: work(id, node), operands: [0; 3], operand_count: 0, readers: 0, output: None, section };
        for operand in node.operands() {
            let operand = self.item_of(operand).expect("operands are gathered first");
            item.operands[item.operand_count as usize] = operand;
            item.operand_count += 1;
            item.section = item.section.max(self.items[operand as usize].section);
            self.items[operand as usize].readers += 1;
        }
        self.items.push(item);
        (self.items.len() - 1) as ItemId
    }

    /// Whatever its operands are. It notes a loop whose unknown the node is.
    fn earliest_section(&mut self, node: Node) -> Section {
        match node {
            Node::Input(Input::Unknown(unknown)) if self.mode.solves_loops => {
                let index = self.model.loops.partition_point(|algebraic| algebraic.first <= unknown as usize) - 1;
                self.wanted_loops.insert(index);
                Section::of_loop(index, Phase::Solved)
            }
            Node::Input(Input::Time | Input::State(_) | Input::Unknown(_)) | Node::Stretch(..) | Node::Past { .. } => {
                Section::BEFORE_LOOPS
            }
            _ => Section::SETUP,
        }
    }

    /// A loop reads only those before it, so going from the last one down takes each once.
    fn gather_loops(&mut self, loops: &[LoopNodes]) -> Vec<GatheredLoop> {
        let mut solved = Vec::new();
        let mut before = loops.len();
        while let Some(&index) = self.wanted_loops.range(..before).next_back() {
            let items = loops[index].nodes.iter().map(|&node| self.read(node)).collect();
            solved.push(GatheredLoop { index, items });
            before = index;
        }
        solved.reverse();
        solved
    }
}

fn work(id: Id, node: Node) -> Work {
    match node {
        Node::Constant(_) => Work::Constant(id),
        Node::Input(input) => Work::Input(input),
        Node::Unary(op, _) => Work::plain(Op::Unary(op)),
        Node::Binary(Binary::Add, ..) => Work::plain(Op::Add),
        Node::Binary(Binary::Sub, ..) => Work::plain(Op::Sub),
        Node::Binary(Binary::Mul, ..) => Work::plain(Op::Mul),
        Node::Binary(Binary::Div, ..) => Work::plain(Op::Div),
        Node::Binary(op, ..) => Work::plain(Op::Binary(op)),
        Node::Select(..) => Work::plain(Op::Select),
        Node::Switch(..) => Work::plain(Op::Copy),
        Node::Locate(table, _) => Work::Compute { op: Op::Locate, table },
        Node::Lookup(table, _) => Work::Compute { op: Op::Lookup, table },
        Node::Stretch(line, _) => Work::Compute { op: Op::Stretch, table: line },
        Node::Past { line, order, .. } => Work::Compute { op: Op::Past(order), table: line.into() },
    }
}

/// Of the items that read a loop's unknowns, moves those that Newton's method needs into the phases that it repeats.
fn move_into_loops(items: &mut [Item], solved: &[GatheredLoop], loops: &[LoopNodes]) {
    for algebraic in solved {
        let slopes = loops[algebraic.index].slope_places();
        for (place, &item) in algebraic.items.iter().enumerate() {
            let phase = if slopes.contains(&place) { Phase::Jacobian } else { Phase::Residuals };
            let section = &mut items[item as usize].section;
            *section = section.in_time_for(Section::of_loop(algebraic.index, phase));
        }
    }

    for index in (0..items.len()).rev() {
        let reader = items[index];
        for &operand in reader.operands() {
            let section = &mut items[operand as usize].section;
            *section = section.in_time_for(reader.section);
        }
    }
}

/// An item is worked out straight into its output if it can be. Otherwise it is copied there at the end.
fn send_to_output(items: &mut Vec<Item>, result: ItemId, place: u32, last_section: Section) {
    let output = Some(place);
    let item = &mut items[result as usize];
    if item.readers == 1 && item.section.runs_once() && item.work.op().is_some() {
        item.output = output;
    } else {
        let work = Work::plain(Op::Copy);
        items.push(Item { work, operands: [result; 3], operand_count: 1, readers: 1, output, section: last_section });
    }
}

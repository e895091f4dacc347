//! The storage of the expression graph: a list of nodes, in which no node appears twice.
//!
//! To add a node is first to look for an equal one. Inputs are found by their number. Most other nodes are the first to
//! read their newest operand, and are found through that operand. Only the rest need a hash table.
//!
//! Beside each node the graph keeps what it depends on, and for an expression of parameters its *nominal* value, which
//! is its value with the deck's own parameters. An expression of constants alone is folded into one constant.
//!
//! This file adds nodes as they are. The functions that callers use, which also simplify, are in `build.rs`.

use super::{Id, Input, Node, Number, Uses, op};
use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use std::ops::Index;
use std::sync::Arc;

/// The number of variants of [`Input`].
const KINDS_OF_INPUT: usize = 7;
/// Marks an empty place in the lists by which nodes are found. The constant zero is never looked for in those.
const NO_NODE: Id = Id::ZERO;

/// All the expressions of one model. `graph[id]` gives a node.
#[derive(Debug, Clone)]
pub struct Graph {
    /// In the order in which they were made, so each comes after its operands.
    nodes: Vec<Node>,
    /// For each node, what it depends on.
    uses: Vec<Uses>,
    /// The nominal value of each expression of symbolic parameters.
    nominal: FxHashMap<Id, f64>,
    /// For each kind of input, the node of each number, or [`NO_NODE`].
    inputs: [Vec<Id>; KINDS_OF_INPUT],
    /// For each node, the first that was made with it as its newest operand, or [`NO_NODE`].
    first_reader: Vec<Id>,
    /// The nodes that are neither inputs nor first readers.
    others: HashTable<Id>,
    /// The knots and coefficients of tables, which [`Node::Locate`] and [`Node::Lookup`] refer to by their place.
    pub arrays: Vec<Arc<[f64]>>,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self {
            nodes: vec![],
            uses: vec![],
            nominal: FxHashMap::default(),
            inputs: Default::default(),
            first_reader: vec![],
            others: HashTable::new(),
            arrays: vec![],
        };

        // These become the constants that `Id` has names for, in this order.
        for value in [0.0, 1.0, -1.0, f64::NAN] {
            graph.constant(value);
        }
        graph
    }
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Graph {
    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The kinds of input that a node depends on.
    pub fn uses(&self, id: Id) -> Uses {
        self.uses[id.index()]
    }

    /// Whether the node is *fixed*: an expression of constants and parameters, which stays the same through a run.
    pub fn is_fixed(&self, id: Id) -> bool {
        self.uses(id).only(Uses::PARAMETER)
    }

    /// The value with the deck's own parameters. It is NaN for a node that is not fixed.
    pub fn nominal(&self, id: Id) -> f64 {
        match self[id] {
            Node::Constant(number) => number.value(),
            _ if self.is_fixed(id) => self.nominal.get(&id).copied().unwrap_or(f64::NAN),
            _ => f64::NAN,
        }
    }

    /// The value of a node that is a plain number, and so the same for any parameters.
    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self[id] {
            Node::Constant(number) => Some(number.value()),
            _ => None,
        }
    }

    /// The node of a number.
    pub fn constant(&mut self, value: f64) -> Id {
        self.find_or_append(Node::Constant(Number::new(value)), Uses::default())
    }

    /// The node of a symbolic parameter, which has the value `nominal` in the deck.
    pub fn parameter(&mut self, index: u32, nominal: f64) -> Id {
        let id = self.input(Input::Parameter(index));
        self.nominal.insert(id, nominal);
        id
    }

    /// The node that reads an input.
    pub fn input(&mut self, input: Input) -> Id {
        let (kind, index, uses) = match input {
            Input::Time => (0, 0, Uses::TIME),
            Input::State(index) => (1, index, Uses::STATE),
            Input::Unknown(index) => (2, index, Uses::UNKNOWN),
            Input::Parameter(index) => (3, index, Uses::PARAMETER),
            Input::Held(index) => (4, index, Uses::HELD),
            Input::Result(index) => (5, index, Uses::RESULT),
            Input::Variable(index) => (6, index, Uses::VARIABLE),
        };

        let index = index as usize;
        if self.inputs[kind].len() <= index {
            self.inputs[kind].resize(index + 1, NO_NODE);
        }
        if self.inputs[kind][index] == NO_NODE {
            self.inputs[kind][index] = self.append(Node::Input(input), uses);
        }
        self.inputs[kind][index]
    }

    /// Stores an array for a table, and returns its place in [`Self::arrays`].
    pub fn array(&mut self, values: Vec<f64>) -> u32 {
        self.arrays.push(values.into());
        self.arrays.len() as u32 - 1
    }

    /// Makes room for about this many more nodes.
    pub fn reserve(&mut self, count: usize) {
        self.nodes.reserve(count);
        self.uses.reserve(count);
        self.first_reader.reserve(count);
    }

    /// Finds or adds an operation, with no simplification but the folding of constants.
    pub(super) fn insert(&mut self, node: Node) -> Id {
        let inherited = node.operands().fold(Uses::default(), |uses, operand| uses | self.uses(operand));
        let uses = match node {
            Node::Switch(..) => Uses::SWITCH,
            Node::Stretch(..) | Node::Past { .. } => inherited | Uses::PAST,
            _ => inherited,
        };
        if !uses.only(Uses::PARAMETER) {
            return self.find_or_append(node, uses);
        }

        let nominal = self.evaluate_nominal(node);
        if !uses.any(Uses::PARAMETER) {
            return self.constant(nominal);
        }
        let id = self.find_or_append(node, uses);
        self.nominal.entry(id).or_insert(nominal);
        id
    }

    /// The nominal value of an operation whose operands are all fixed.
    fn evaluate_nominal(&self, node: Node) -> f64 {
        let value = |operand| self.nominal(operand);
        match node {
            Node::Unary(op, a) => op.apply(value(a)),
            Node::Binary(op, a, b) => op.apply(value(a), value(b)),
            Node::Select(condition, yes, no) => op::select(value(condition), value(yes), value(no)),
            Node::Locate(array, x) => op::locate(&self.arrays[array as usize], value(x)),
            Node::Lookup(array, index) => op::lookup(&self.arrays[array as usize], value(index)),
            _ => f64::NAN,
        }
    }

    /// The node that equals this one, which is added if there is none. It must not be an input.
    fn find_or_append(&mut self, node: Node, uses: Uses) -> Id {
        let new_id = Id(self.nodes.len() as u32);

        // If nothing has been made with this newest operand, there can be no equal node, and the table is spared.
        if let Some(newest_operand) = node.operands().max() {
            let first_reader = &mut self.first_reader[newest_operand.index()];
            if *first_reader == NO_NODE {
                *first_reader = new_id;
                return self.append(node, uses);
            }
            if self.nodes[first_reader.index()] == node {
                return *first_reader;
            }
        }

        let is_equal = |other: &Id| self.nodes[other.index()] == node;
        let rehash = |other: &Id| self.nodes[other.index()].quick_hash();
        let id = *self.others.entry(node.quick_hash(), is_equal, rehash).or_insert(new_id).get();
        if id == new_id { self.append(node, uses) } else { id }
    }

    /// Puts a node at the end of the list.
    fn append(&mut self, node: Node, uses: Uses) -> Id {
        self.nodes.push(node);
        self.uses.push(uses);
        self.first_reader.push(NO_NODE);
        Id(self.nodes.len() as u32 - 1)
    }
}

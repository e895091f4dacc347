//! The sparse Jacobian matrix of many expressions, made symbolically and in one pass.
//!
//! To differentiate every row by every column would take time with their product. Instead each node is given its
//! *gradient*: the list of those of its partial derivatives that are not zero. The nodes are taken in the order of the
//! graph, so the chain rule can merge each gradient from those of the operands. The work is then in proportion to the
//! derivatives that exist, and the sparsity pattern comes with them.

use super::{Binary, Graph, Id, Input, Node};
use adasim_deck::limits;
use adasim_solve::Entry;
use smallvec::SmallVec;

/// The most derivatives that may be copied from one gradient to another. A copy makes no node, so the limit on
/// operations does not bound this work.
const MOST_COPIES: usize = 2 * limits::OPERATIONS;

/// The partial derivatives that are not zero, row by row and in rising order of their columns.
#[derive(Debug, Default, Clone)]
pub struct Jacobian {
    /// The row and the column of each.
    pub entries: Vec<Entry>,
    /// The node of each.
    pub values: Vec<Id>,
}

/// The derivative of some node by one input.
#[derive(Clone, Copy)]
struct Partial {
    /// The column of that input.
    column: u32,
    /// The node of the derivative, which is never [`Id::ZERO`].
    value: Id,
}

/// The derivatives of one node, in rising order of their columns. Most nodes have few, which then need no allocation.
type Gradient = SmallVec<[Partial; 3]>;

/// The gradients that some node or row has yet to read.
struct Gradients {
    /// One for each node of the graph.
    of_node: Vec<Gradient>,
    /// For each node, how many more times its gradient will be read.
    reads_left: Vec<u32>,
    /// How many derivatives have been copied so far.
    copies: usize,
}

impl Gradients {
    /// Counts the reads that `nodes` and then `rows` will make. No node has a gradient yet.
    fn new(graph: &Graph, nodes: impl Iterator<Item = Id>, rows: &[Id]) -> Self {
        let mut reads_left = vec![0; graph.size()];
        for node in nodes {
            for operand in graph[node].smooth_operands() {
                reads_left[operand.index()] += 1;
            }
        }
        for row in rows {
            reads_left[row.index()] += 1;
        }
        Self { of_node: vec![Gradient::new(); graph.size()], reads_left, copies: 0 }
    }

    /// The gradient of an operand. Its last reader takes it over, so that a long sum is not copied at every term.
    fn read(&mut self, operand: Id) -> Gradient {
        let gradient = &mut self.of_node[operand.index()];
        self.reads_left[operand.index()] -= 1;
        if self.reads_left[operand.index()] == 0 {
            return std::mem::take(gradient);
        }

        self.copies += gradient.len();
        gradient.clone()
    }
}

impl Graph {
    /// The derivatives of `rows` by those inputs that `column` gives a number.
    ///
    /// Gives nothing if they would pass the limit on operations.
    pub fn jacobian(&mut self, rows: &[Id], column: impl Fn(Input) -> Option<usize>) -> Option<Jacobian> {
        let is_needed = self.smoothly_reached(rows.iter().copied());
        let needed = (0..is_needed.len() as u32).map(Id).filter(|id| is_needed[id.index()]);

        let mut gradients = Gradients::new(self, needed.clone(), rows);
        for id in needed {
            gradients.of_node[id.index()] = match self[id] {
                Node::Input(input) => gradient_of_input(column(input)),
                _ => self.gradient_of_operation(id, &mut gradients),
            };
            if self.size() > limits::OPERATIONS || gradients.copies > MOST_COPIES {
                return None;
            }
        }

        let mut jacobian = Jacobian::default();
        for (row, id) in rows.iter().enumerate() {
            for partial in &gradients.of_node[id.index()] {
                jacobian.entries.push((row, partial.column as usize));
                jacobian.values.push(partial.value);
            }
        }
        Some(jacobian)
    }

    /// The gradient of a node that is not an input, from those of its operands.
    fn gradient_of_operation(&mut self, id: Id, gradients: &mut Gradients) -> Gradient {
        let mut operands = self[id].smooth_operands();
        let mut left = operands.next().map_or_else(Gradient::new, |operand| gradients.read(operand));
        let mut right = operands.next().map_or_else(Gradient::new, |operand| gradients.read(operand));

        // A sum passes on the derivatives of its left side unchanged, wherever the right side has none. So those before
        // the right side's first column stay where they are, and an addition puts its longer gradient on the left.
        if matches!(self[id], Node::Binary(Binary::Add, ..)) && left.len() < right.len() {
            std::mem::swap(&mut left, &mut right);
        }
        let unchanged = match (self[id], right.first()) {
            (Node::Binary(Binary::Add | Binary::Sub, ..), None) => left.len(),
            (Node::Binary(Binary::Add | Binary::Sub, ..), Some(first)) => {
                left.partition_point(|partial| partial.column < first.column)
            }
            _ => 0,
        };

        let rest_of_left: Gradient = left.drain(unchanged..).collect();
        self.merge_into(&mut left, id, &rest_of_left, &right);
        left
    }

    /// Applies the chain rule of node `id` to each column that either side has, and appends the results to `gradient`.
    fn merge_into(&mut self, gradient: &mut Gradient, id: Id, mut left: &[Partial], mut right: &[Partial]) {
        loop {
            let column = match (left.first(), right.first()) {
                (Some(a), Some(b)) => a.column.min(b.column),
                (Some(only), None) | (None, Some(only)) => only.column,
                (None, None) => return,
            };

            let changes = [take_column(&mut left, column), take_column(&mut right, column)];
            let value = self.chain_rule(id, changes);
            if value != Id::ZERO {
                gradient.push(Partial { column, value });
            }
        }
    }
}

/// An input has a slope of 1 by itself, if it has a column at all.
fn gradient_of_input(column: Option<usize>) -> Gradient {
    match column {
        Some(column) => smallvec::smallvec![Partial { column: column as u32, value: Id::ONE }],
        None => Gradient::new(),
    }
}

/// Takes the first derivative off the list if it is in this column. Otherwise the derivative there is zero.
fn take_column(partials: &mut &[Partial], column: u32) -> Id {
    match partials {
        [first, rest @ ..] if first.column == column => {
            let value = first.value;
            *partials = rest;
            value
        }
        _ => Id::ZERO,
    }
}

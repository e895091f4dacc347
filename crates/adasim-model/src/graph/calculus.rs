//! Exact derivatives, and the size of the terms in a value, as passes over the graph.

use super::{Binary, Graph, Id, Input, Memo, Node, Unary};
use adasim_deck::limits;
use adasim_solve::Entry;

/// The derivatives that are not zero.
#[derive(Debug, Default, Clone)]
pub struct Jacobian {
    pub entries: Vec<Entry>,
    pub values: Vec<Id>,
}

/// Columns in rising order, with the derivative by each. Most have few.
type Gradient = smallvec::SmallVec<[(u32, Id); 3]>;

impl Graph {
    /// The change of a node, given the changes of its smooth operands.
    fn chain(&mut self, id: Id, changes: [Id; 2]) -> Id {
        match (self[id], changes) {
            (_, [Id::ZERO, Id::ZERO]) => Id::ZERO,
            (Node::Binary(op @ (Binary::Add | Binary::Sub), ..), [a, b]) => self.binary(op, a, b),
            (Node::Binary(Binary::Div, _, divisor), [a, b]) => {
                let share = self.mul(id, b);
                let rest = self.sub(a, share);
                self.div(rest, divisor)
            }
            (Node::Binary(op, a, b), _) => (0..2).fold(Id::ZERO, |sum, side| {
                let slope = if changes[side] == Id::ZERO { Id::ZERO } else { op.slope(self, [a, b], id, side) };
                self.add_product(sum, slope, changes[side])
            }),
            (Node::Unary(op, a), [change, _]) => {
                let slope = op.slope(self, a, id);
                self.mul(slope, change)
            }
            (Node::Select(condition, ..), [a, b]) => self.select(condition, a, b),
            (Node::Past { line, order, time, stretch }, [change, _]) => {
                let slope = self.make(Node::Past { line, order: order.saturating_add(1), time, stretch });
                self.mul(slope, change)
            }
            _ => Id::ZERO,
        }
    }

    /// The change of `root` when each input changes as `change` says. `memo` holds for one `change` only.
    pub fn derivative(&mut self, root: Id, memo: &mut Memo, mut change: impl FnMut(&mut Self, Input) -> Id) -> Id {
        memo.fill(
            self,
            root,
            |graph, id| graph[id].smooth_operands(),
            |graph, memo, id| match graph[id] {
                Node::Input(input) => change(graph, input),
                node => {
                    let mut changes = [Id::ZERO; 2];
                    changes.iter_mut().zip(node.smooth_operands()).for_each(|(change, a)| *change = memo.image(a));
                    graph.chain(id, changes)
                }
            },
        )
    }

    pub fn partial(&mut self, root: Id, by: Input, scratch: &mut Memo) -> Id {
        let slope = self.derivative(root, scratch, |_, input| if input == by { Id::ONE } else { Id::ZERO });
        scratch.forget_since(0);
        slope
    }

    /// The derivatives of `rows` by the inputs that have a `column`. Nothing if they pass the limit on operations.
    pub fn jacobian(&mut self, rows: &[Id], column: impl Fn(Input) -> Option<usize>) -> Option<Jacobian> {
        let reached = self.reached(rows.iter().copied(), true);
        let needed = || (0..reached.len() as u32).map(Id).filter(|id| reached[id.index()]);
        let mut readers = vec![0u32; reached.len()];
        let reads = needed().flat_map(|id| self[id].smooth_operands()).chain(rows.iter().copied());
        reads.for_each(|id| readers[id.index()] += 1);
        let mut gradients: Vec<_> = vec![Gradient::new(); reached.len()];
        let mut work = 0;
        for id in needed() {
            // The last reader takes a gradient over, so that a long sum is not copied at every term.
            let mut sides = [Gradient::new(), Gradient::new()];
            for (side, operand) in sides.iter_mut().zip(self[id].smooth_operands().map(Id::index)) {
                readers[operand] -= 1;
                *side = if readers[operand] == 0 {
                    std::mem::take(&mut gradients[operand])
                } else {
                    gradients[operand].clone()
                };
                work += if readers[operand] == 0 { 0 } else { side.len() };
            }
            gradients[id.index()] = match self[id] {
                Node::Input(input) => column(input).map(|column| (column as u32, Id::ONE)).into_iter().collect(),
                _ => self.merge(id, sides),
            };
            if self.size() > limits::OPERATIONS || work > 2 * limits::OPERATIONS {
                return None;
            }
        }
        let mut jacobian = Jacobian::default();
        for (row, id) in rows.iter().enumerate() {
            for &(column, value) in &gradients[id.index()] {
                jacobian.entries.push((row, column as usize));
                jacobian.values.push(value);
            }
        }
        Some(jacobian)
    }

    fn merge(&mut self, id: Id, [mut a, mut b]: [Gradient; 2]) -> Gradient {
        if matches!(self[id], Node::Binary(Binary::Add, ..)) && a.len() < b.len() {
            std::mem::swap(&mut a, &mut b);
        }
        // The start of a sum's gradient that the other side does not touch stays as it is.
        let is_sum = matches!(self[id], Node::Binary(Binary::Add | Binary::Sub, ..));
        let kept = if is_sum { a.partition_point(|x| b.first().is_none_or(|y| x.0 < y.0)) } else { 0 };
        let (mut left, mut right) =
            (a.drain(kept..).collect::<Gradient>().into_iter().peekable(), b.into_iter().peekable());
        while let Some(column) = [left.peek(), right.peek()].into_iter().flatten().map(|entry| entry.0).min() {
            let changes = [&mut left, &mut right].map(|side| side.next_if(|x| x.0 == column).map_or(Id::ZERO, |x| x.1));
            a.extend(Some((column, self.chain(id, changes))).filter(|entry| entry.1 != Id::ZERO));
        }
        a
    }

    /// The size of the terms that make up `root`: its rounding error is a few epsilons of this.
    pub fn term_size(&mut self, root: Id, memo: &mut Memo) -> Id {
        memo.fill(self, root, |graph, id| graph[id].smooth_operands(), Self::size_from_operands)
    }

    fn size_from_operands(&mut self, memo: &Memo, id: Id) -> Id {
        let passed_on = |graph: &mut Self, slope: Id, operand: Id| {
            let slope = graph.unary(Unary::Abs, slope);
            graph.mul(slope, memo.image(operand))
        };
        let inherited = match self[id] {
            _ if self.is_fixed(id) => Id::ZERO,
            Node::Past { line, order: order @ 1.., time, stretch } => {
                self.make(Node::Past { line, order: order | Node::TERM_SIZE, time, stretch })
            }
            Node::Binary(Binary::Add | Binary::Sub, a, b) => return self.add(memo.image(a), memo.image(b)),
            Node::Unary(Unary::Neg | Unary::Abs, a) => return memo.image(a),
            Node::Select(condition, a, b) => return self.select(condition, memo.image(a), memo.image(b)),
            Node::Binary(Binary::Mul, a, b) if self.is_fixed(a) => return passed_on(self, a, b),
            Node::Binary(op, a, b) if !op.is_stepwise() => {
                [a, b].into_iter().enumerate().fold(Id::ZERO, |sum, (side, x)| {
                    let slope = if self.is_fixed(x) { Id::ZERO } else { op.slope(self, [a, b], id, side) };
                    let share = passed_on(self, slope, x);
                    self.add(sum, share)
                })
            }
            Node::Unary(op, a) if !op.is_stepwise() => {
                let slope = op.slope(self, a, id);
                let share = passed_on(self, slope, a);
                // A sine of a huge angle is all rounding, but must not excuse a residual of order one.
                let cap = match op {
                    Unary::Sin | Unary::Cos | Unary::Asin | Unary::Acos => self.constant(1e6),
                    Unary::Sqrt => self.scale(1e8, id),
                    _ => share,
                };
                if cap == share { share } else { self.binary(Binary::Min, share, cap) }
            }
            _ => Id::ZERO,
        };
        let own = self.unary(Unary::Abs, id);
        self.add(own, inherited)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    Constant,
    Linear,
    Curved,
}

impl Graph {
    /// How `root` depends on the chosen inputs. A jump that they move counts as a curve.
    /// `memo` holds for one choice only.
    pub fn degree(&mut self, root: Id, memo: &mut Memo, is_chosen: impl Fn(Input) -> bool) -> Degree {
        let degree = |graph: &mut Self, memo: &Memo, id: Id| {
            let of = |operand: Id| memo.image(operand).0;
            let degree = match graph[id] {
                Node::Input(input) => u32::from(is_chosen(input)),
                Node::Unary(Unary::Neg, a) => of(a),
                Node::Binary(Binary::Add | Binary::Sub, a, b) => of(a).max(of(b)),
                Node::Binary(Binary::Mul, a, b) => of(a) + of(b),
                Node::Binary(Binary::Div, a, b) => of(a) + 2 * of(b),
                Node::Select(condition, a, b) => 2 * of(condition) + of(a).max(of(b)),
                node => 2 * node.operands().map(of).sum::<u32>(),
            };
            Id(degree.min(2))
        };
        [Degree::Constant, Degree::Linear, Degree::Curved]
            [memo.fill(self, root, |graph, id| graph[id].operands(), degree).index()]
    }
}

//! Exact derivatives, and the size of the terms in a value, as passes over the graph.

use super::{Binary, Graph, Id, Input, Memo, Node, Unary, Uses};
use adasim_deck::limits;
use adasim_solve::Entry;

/// The most that a curved function may amplify rounding: half the digits. A residual that is within 1e-12 of its terms
/// is then within 1e-4 of the value of any such function in it, which a pole never is.
const MOST_AMPLIFICATION: f64 = 1e8;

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
    ///
    /// This is a running error bound (Wilkinson 1963): each operation adds its own magnitude to the sizes of its
    /// operands, each times the slope. Such a bound of first order blows up at a pole, and wherever else an operand is
    /// all rounding. It would then excuse any residual, so a curved function may amplify rounding only so far.
    pub fn term_size(&mut self, root: Id, memo: &mut Memo) -> Id {
        self.size_where(root, memo, Self::is_fixed)
    }

    /// As [`Self::term_size`], while only the unknowns of loops change. A term that reads none of them is rounded
    /// alike at every iteration, and so counts as exact. `memo` must not be shared with that function.
    pub fn term_size_in_loop(&mut self, root: Id, memo: &mut Memo) -> Id {
        self.size_where(root, memo, |graph, id| !graph.uses(id).any(Uses::UNKNOWN))
    }

    fn size_where(&mut self, root: Id, memo: &mut Memo, is_exact: fn(&Self, Id) -> bool) -> Id {
        let operands = |graph: &Self, id: Id| {
            let is_rounded = !is_exact(graph, id);
            graph[id].smooth_operands().filter(move |_| is_rounded)
        };
        memo.fill(self, root, operands, |graph, sizes, id| ErrorBound { graph, sizes, is_exact }.size_of(id))
    }
}

/// Makes the size of the terms in one node from those of its operands.
struct ErrorBound<'a> {
    graph: &'a mut Graph,
    sizes: &'a Memo,
    /// Whether a node counts as a given number, however it was worked out.
    is_exact: fn(&Graph, Id) -> bool,
}

impl ErrorBound<'_> {
    fn size_of(&mut self, id: Id) -> Id {
        let inherited = match self.graph[id] {
            _ if self.is_exact(id) => Id::ZERO,
            Node::Past { line, order: order @ 1.., time, stretch } => {
                self.graph.make(Node::Past { line, order: order | Node::TERM_SIZE, time, stretch })
            }
            Node::Binary(Binary::Add | Binary::Sub, a, b) => return self.size_of_sum(id, a, b),
            Node::Unary(Unary::Neg | Unary::Abs, a) => return self.sizes.image(a),
            Node::Select(condition, a, b) => {
                return self.graph.select(condition, self.sizes.image(a), self.sizes.image(b));
            }
            Node::Binary(Binary::Mul, a, b) if self.is_exact(a) => return self.passed_on(a, b),
            Node::Binary(Binary::Mul, a, b) if self.is_exact(b) => return self.passed_on(b, a),
            Node::Binary(Binary::Div, a, b) if !self.is_exact(b) => self.through_quotient(id, a, b),
            Node::Binary(op, a, b) if !op.is_stepwise() => {
                let [left, right] = [0, 1].map(|side| self.through_binary(id, op, [a, b], side));
                self.graph.add(left, right)
            }
            Node::Unary(op, a) if !op.is_stepwise() => self.through_unary(id, op, a),
            _ => Id::ZERO,
        };
        let magnitude = self.magnitude(id);
        self.graph.add(magnitude, inherited)
    }

    fn is_exact(&self, id: Id) -> bool {
        (self.is_exact)(self.graph, id)
    }

    fn magnitude(&mut self, id: Id) -> Id {
        self.graph.unary(Unary::Abs, id)
    }

    fn size_of_sum(&mut self, sum: Id, a: Id, b: Id) -> Id {
        let size = self.graph.add(self.sizes.image(a), self.sizes.image(b));
        // The ramp `a + |a|` is exactly zero on its flat side.
        if self.graph[b] == Node::Unary(Unary::Abs, a) { self.graph.select(sum, size, Id::ZERO) } else { size }
    }

    /// The divisor is taken to be no smaller than a part of its terms, which limits what a pole or `0/0` amplifies.
    fn through_quotient(&mut self, quotient: Id, dividend: Id, divisor: Id) -> Id {
        let from_divisor = self.passed_on(quotient, divisor);
        let from_both = self.graph.add(self.sizes.image(dividend), from_divisor);
        let least = self.graph.scale(1.0 / MOST_AMPLIFICATION, self.sizes.image(divisor));
        let magnitude = self.magnitude(divisor);
        let safe_divisor = self.graph.add(magnitude, least);
        self.graph.div(from_both, safe_divisor)
    }

    /// The part of the size of `result` that comes from the operand on one side.
    fn through_binary(&mut self, result: Id, op: Binary, operands: [Id; 2], side: usize) -> Id {
        if self.is_exact(operands[side]) {
            return Id::ZERO;
        }
        let slope = op.slope(self.graph, operands, result, side);
        let share = self.passed_on(slope, operands[side]);
        match op {
            Binary::Pow if side == 0 && self.graph.nominal(operands[1]) > 0.0 => share,
            Binary::Pow => self.limited(share, result),
            Binary::Atan2 => self.limited(share, Id::ONE),
            _ => share,
        }
    }

    fn through_unary(&mut self, result: Id, op: Unary, operand: Id) -> Id {
        let slope = op.slope(self.graph, operand, result);
        let share = self.passed_on(slope, operand);
        // A function that passes through zero gives a pure number, which is of order one where the function bends.
        let scale = match op {
            Unary::Sqrt | Unary::Exp | Unary::Cosh => result,
            Unary::Tan | Unary::Sinh => {
                let magnitude = self.magnitude(result);
                self.graph.add(Id::ONE, magnitude)
            }
            _ => Id::ONE,
        };
        self.limited(share, scale)
    }

    /// The size of `operand`, as it shows through `slope`.
    fn passed_on(&mut self, slope: Id, operand: Id) -> Id {
        let magnitude = self.magnitude(slope);
        self.graph.mul(magnitude, self.sizes.image(operand))
    }

    /// `size`, but no more than a function whose values are of the order of `scale` may amplify rounding to.
    fn limited(&mut self, size: Id, scale: Id) -> Id {
        let magnitude = self.magnitude(scale);
        let limit = self.graph.scale(MOST_AMPLIFICATION, magnitude);
        self.graph.binary(Binary::Min, size, limit)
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

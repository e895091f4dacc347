//! The blocks without memory, whose output is a function of the present values of their inputs.
//!
//! Those in [`BLOCKS`] are each a few nodes of the graph. Most have corners or jumps, as `abs` and `quantize` do. They
//! are built from comparisons and `floor`, in which sorting later finds the events. Example: `u = limit(5*e, -1, 1)`.
//!
//! Those in [`ELEMENTARY`], such as `sin` and `exp`, are one node each. That list is made from the table of [`Unary`]
//! operations, so a new elementary function needs no change here.

use super::Block;
use crate::graph::{Binary, Graph, Id, Unary};
use crate::lower::Call;

/// The functions that are more than one operation, or have more than one argument.
pub const BLOCKS: &[Block] = &[
    Block::new("abs(x)", |call| apply(call, |graph, x| graph.abs(x[0]))),
    Block::new("sign(x)", |call| apply(call, |graph, x| graph.sign(x[0]))),
    Block::new("atan2(y, x)", |call| apply(call, |graph, x| graph.binary(Binary::Atan2, x[0], x[1]))),
    Block::new("min(a, b, ...)", |call| apply(call, |graph, x| extreme(graph, x, Graph::min))),
    Block::new("max(a, b, ...)", |call| apply(call, |graph, x| extreme(graph, x, Graph::max))),
    Block::new("if(condition, a, b)", |call| apply(call, |graph, x| graph.select(x[0], x[1], x[2]))),
    Block::new("mod(a, b)", |call| apply(call, |graph, x| modulo(graph, x[0], x[1]))),
    Block::new("limit(u, lo?, hi?)", limit),
    Block::new("deadzone(u, lo, hi)", deadzone),
    Block::new("quantize(u, q)", quantize),
];

/// Lowers all the arguments of a call, and builds `function` of them.
fn apply(call: &mut Call, function: impl FnOnce(&mut Graph, &[Id]) -> Id) -> Option<Id> {
    let arguments = call.signals()?;
    Some(function(call.graph(), &arguments))
}

/// One for each of the unary operations that has a form.
pub const ELEMENTARY: &[Block] = &{
    let mut blocks = [const { Block::new("", elementary) }; elementary_count()];
    let mut filled = 0;
    let mut place = 0;
    // A constant cannot be made with iterators.
    while place < Unary::ALL.len() {
        if let Some(form) = Unary::ALL[place].form() {
            blocks[filled] = Block::new(form, elementary);
            filled += 1;
        }
        place += 1;
    }
    blocks
};

/// The length of [`ELEMENTARY`].
const fn elementary_count() -> usize {
    let mut count = 0;
    let mut place = 0;
    while place < Unary::ALL.len() {
        count += Unary::ALL[place].form().is_some() as usize;
        place += 1;
    }
    count
}

/// Lowers a call of any elementary function. A block has no data, so the operation is found again by its name.
fn elementary(call: &mut Call) -> Option<Id> {
    let is_called =
        |op: &Unary| op.form().and_then(|form| form.split_once('(')).is_some_and(|(name, _)| name == call.key());
    let op = Unary::ALL.iter().copied().find(is_called)?;
    apply(call, |graph, x| graph.unary(op, x[0]))
}

/// `a - b floor(a / b)`, which has the sign of `b`.
fn modulo(graph: &mut Graph, a: Id, b: Id) -> Id {
    let ratio = graph.div(a, b);
    let whole = graph.unary(Unary::Floor, ratio);
    let taken = graph.mul(b, whole);
    graph.sub(a, taken)
}

/// The least or the greatest of the values, as `of_two` picks from each pair.
fn extreme(graph: &mut Graph, values: &[Id], of_two: fn(&mut Graph, Id, Id) -> Id) -> Id {
    values[1..].iter().fold(values[0], |so_far, &next| of_two(graph, so_far, next))
}

/// The argument `u` of a call, before and after it is held between `lo` and `hi`.
struct Limited {
    /// `u` itself.
    input: Id,
    /// `u` within the limits.
    output: Id,
}

impl Limited {
    /// Lowers the three arguments. A limit that is left out does not act.
    fn of(call: &mut Call) -> Option<Self> {
        let input = call.signal("u");
        let low = call.optional_signal("lo");
        let high = call.optional_signal("hi");
        call.ordered(("lo", low?), ("hi", high?))?;

        let output = call.graph().clamp(input?, low?, high?);
        Some(Self { input: input?, output })
    }
}

/// Saturation: `u`, but no less than `lo` and no more than `hi`.
fn limit(call: &mut Call) -> Option<Id> {
    Some(Limited::of(call)?.output)
}

/// Zero between the limits, and the distance from the nearer one outside them.
fn deadzone(call: &mut Call) -> Option<Id> {
    let Limited { input, output } = Limited::of(call)?;
    Some(call.graph().sub(input, output))
}

/// The nearest multiple of `q`.
fn quantize(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let quantum = call.positive("q")?;

    let graph = call.graph();
    let ratio = graph.div(input?, quantum);
    let half = graph.constant(0.5);
    let shifted = graph.add(ratio, half);
    let count = graph.unary(Unary::Floor, shifted);
    Some(graph.mul(quantum, count))
}

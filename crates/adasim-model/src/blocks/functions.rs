//! Functions of the present value of their inputs.

use super::Block;
use crate::graph::{Binary, Graph, Id, Unary};
use crate::lower::Call;

pub const BLOCKS: &[Block] = &[
    Block::new("sin(x)", |call| unary(call, Unary::Sin)),
    Block::new("cos(x)", |call| unary(call, Unary::Cos)),
    Block::new("tan(x)", |call| unary(call, Unary::Tan)),
    Block::new("asin(x)", |call| unary(call, Unary::Asin)),
    Block::new("acos(x)", |call| unary(call, Unary::Acos)),
    Block::new("atan(x)", |call| unary(call, Unary::Atan)),
    Block::new("sinh(x)", |call| unary(call, Unary::Sinh)),
    Block::new("cosh(x)", |call| unary(call, Unary::Cosh)),
    Block::new("tanh(x)", |call| unary(call, Unary::Tanh)),
    Block::new("exp(x)", |call| unary(call, Unary::Exp)),
    Block::new("ln(x)", |call| unary(call, Unary::Ln)),
    Block::new("log10(x)", |call| unary(call, Unary::Log10)),
    Block::new("sqrt(x)", |call| unary(call, Unary::Sqrt)),
    Block::new("floor(x)", |call| unary(call, Unary::Floor)),
    Block::new("abs(x)", |call| of(call, |g, x| g.abs(x[0]))),
    Block::new("sign(x)", |call| of(call, |g, x| g.sign(x[0]))),
    Block::new("atan2(y, x)", |call| of(call, |g, x| g.binary(Binary::Atan2, x[0], x[1]))),
    Block::new("min(a, b, ...)", |call| of(call, |g, x| x[1..].iter().fold(x[0], |least, &next| g.min(least, next)))),
    Block::new("max(a, b, ...)", |call| of(call, |g, x| x[1..].iter().fold(x[0], |most, &next| g.max(most, next)))),
    Block::new("if(condition, a, b)", |call| of(call, |g, x| g.select(x[0], x[1], x[2]))),
    Block::new("mod(a, b)", |call| of(call, |g, x| modulo(g, x[0], x[1]))),
    Block::new("limit(u, lo?, hi?)", limit),
    Block::new("deadzone(u, lo, hi)", deadzone),
    Block::new("quantize(u, q)", quantize),
];

fn of(call: &mut Call, function: impl FnOnce(&mut Graph, &[Id]) -> Id) -> Option<Id> {
    let arguments = call.signals()?;
    Some(function(call.graph(), &arguments))
}

fn unary(call: &mut Call, op: Unary) -> Option<Id> {
    of(call, |graph, x| graph.unary(op, x[0]))
}

/// `a - b floor(a / b)`, which has the sign of `b`.
fn modulo(graph: &mut Graph, a: Id, b: Id) -> Id {
    let ratio = graph.div(a, b);
    let whole = graph.unary(Unary::Floor, ratio);
    let taken = graph.mul(b, whole);
    graph.sub(a, taken)
}

fn clamped(call: &mut Call) -> Option<(Id, Id)> {
    let (input, low, high) = (call.signal("u"), call.optional_signal("lo"), call.optional_signal("hi"));
    call.ordered(("lo", low?), ("hi", high?))?;
    Some((input?, call.graph().clamp(input?, low?, high?)))
}

fn limit(call: &mut Call) -> Option<Id> {
    clamped(call).map(|(_, limited)| limited)
}

/// Zero between the limits, and the distance from the nearer one outside them.
fn deadzone(call: &mut Call) -> Option<Id> {
    clamped(call).map(|(input, limited)| call.graph().sub(input, limited))
}

/// The nearest multiple of `q`.
fn quantize(call: &mut Call) -> Option<Id> {
    let (input, quantum) = (call.signal("u"), call.positive("q")?);
    let graph = call.graph();
    let (ratio, half) = (graph.div(input?, quantum), graph.constant(0.5));
    let shifted = graph.add(ratio, half);
    let count = graph.unary(Unary::Floor, shifted);
    Some(graph.mul(quantum, count))
}

//! The equations that the shorthand cards stand for.

use super::Element;
use crate::graph::{Graph, Id, Unary};
use crate::lower::{Builder, Call};
use adasim_deck::{Argument, Name, Span};

/// SPICE's defaults: the saturation current, kT/q at 27 C, and the conductance that keeps a blocked diode solvable.
const SATURATION_CURRENT: f64 = 1e-14;
const THERMAL_VOLTAGE: f64 = 0.025865;
const LEAKAGE: f64 = 1e-12;
/// The current above which a diode's curve is a straight line.
const MOST_CURRENT: f64 = 1e4;

pub fn ports(kind: &str, nodes: usize) -> usize {
    match kind {
        "transformer" => nodes.div_ceil(2).max(2),
        "gyrator" => 2,
        _ => 1,
    }
}

/// One residual for each port.
pub fn residuals<'a>(
    builder: &mut Builder<'a>,
    kind: &'a Name,
    values: &'a [Argument],
    ports: &[Element],
    span: Span,
) -> Option<Vec<Id>> {
    let across: Vec<_> = ports.iter().map(|port| builder.draft.leaf(port.across)).collect();
    let through: Vec<_> = ports.iter().map(|port| builder.draft.leaf(port.through)).collect();
    let inputs = match kind.key.as_str() {
        "diode" => "is?, n?, vt?",
        "transformer" => "turns, ...",
        _ => "value",
    };
    let call = &mut Call::with_inputs(builder, kind, inputs, values, span)?;
    // Each of the plain kinds reads `left = value * right`.
    let mut rate = |of: Id, order: usize| call.builder.rate_of(of, order, span);
    let (left, right) = match kind.key.as_str() {
        "resistor" => (across[0], through[0]),
        "capacitor" | "damper" => (through[0], rate(across[0], 1)),
        "inductor" => (across[0], rate(through[0], 1)),
        "mass" => (through[0], rate(across[0], 2)),
        "spring" => (through[0], across[0]),
        "voltage" => (across[0], Id::ONE),
        "current" => (through[0], Id::ONE),
        "diode" => return diode(call, across[0], through[0]).map(|residual| vec![residual]),
        "transformer" => return transformer(call, &across, &through),
        _ => {
            let (resistance, graph) = (call.signal("value")?, call.graph());
            let opposite = graph.neg(resistance);
            return Some(vec![
                graph.add_product(across[0], resistance, through[1]),
                graph.add_product(across[1], opposite, through[0]),
            ]);
        }
    };
    let (value, graph) = (call.signal("value")?, call.graph());
    let product = graph.mul(value, right);
    Some(vec![graph.sub(left, product)])
}

fn diode(call: &mut Call, across: Id, through: Id) -> Option<Id> {
    let [saturation, ideality, thermal] =
        [("is", SATURATION_CURRENT), ("n", 1.0), ("vt", THERMAL_VOLTAGE)].map(|(name, default)| {
            if call.expr(name).is_some() { call.positive(name) } else { Some(call.graph().constant(default)) }
        });
    let graph = call.graph();
    let voltage = graph.mul(ideality?, thermal?);
    let exponent = graph.div(across, voltage);
    // Past a current that no diode survives, the curve goes on as its tangent, and so cannot overflow.
    // The ramp is made from an absolute value, which is no switch: the curve is smooth, and needs no event.
    let most = graph.constant(MOST_CURRENT);
    let ratio = graph.div(most, saturation?);
    let knee = graph.unary(Unary::Ln, ratio);
    let past = graph.sub(exponent, knee);
    let distance = graph.unary(Unary::Abs, past);
    let twice = graph.add(past, distance);
    let beyond = graph.scale(0.5, twice);
    let within = graph.sub(exponent, beyond);
    let excess = exp_minus_one(graph, within);

    let leak = graph.scale(LEAKAGE, across);
    let below_knee = graph.add_product(leak, saturation?, excess);
    let current = graph.add_product(below_knee, most, beyond);
    Some(graph.sub(through, current))
}

/// As `tanh(x/2) (exp(x) + 1)`, which keeps its digits where `x` is tiny, as in a circuit that starts from rest.
fn exp_minus_one(graph: &mut Graph, x: Id) -> Id {
    let half = graph.scale(0.5, x);
    let ratio = graph.unary(Unary::Tanh, half);
    let power = graph.unary(Unary::Exp, x);
    let sum = graph.add(power, Id::ONE);
    graph.mul(ratio, sum)
}

/// Every winding has the same volts a turn, and the ampere-turns add up to nothing.
fn transformer(call: &mut Call, across: &[Id], through: &[Id]) -> Option<Vec<Id>> {
    let mut turns = call.signals()?;
    if turns.len() == 1 && across.len() == 2 {
        turns.insert(0, Id::ONE);
    }
    if turns.len() != across.len() {
        let message = format!("this transformer has {} windings but {} numbers of turns", across.len(), turns.len());
        return call.builder.fail(call.span, message, "give the turns of each winding");
    }
    let graph = call.graph();
    let mut residuals = vec![graph.dot(turns.iter().copied().zip(through.iter().copied()))];
    for winding in 1..turns.len() {
        let (own, first) = (graph.mul(turns[0], across[winding]), graph.mul(turns[winding], across[0]));
        residuals.push(graph.sub(own, first));
    }
    Some(residuals)
}

//! The equations that the shorthand cards stand for. Example: `resistor r1 a b: 100`.
//!
//! | Card | Equation |
//! | --- | --- |
//! | `resistor` | `across = value through` |
//! | `capacitor`, `damper` | `through = value across'` |
//! | `inductor` | `across = value through'` |
//! | `mass` | `through = value across''` |
//! | `spring` | `through = value across` |
//! | `voltage` | `across = value` |
//! | `current` | `through = value` |
//!
//! The equations of [`diode`], [`transformer`] and [`gyrator`] stand with their functions. In a mechanical network,
//! `across` is a displacement and `through` a force.

use super::topology::Element;
use crate::graph::{Graph, Id, Unary};
use crate::lower::{Builder, Call};
use adasim_deck::{Argument, Name, Span};

/// SPICE's default for a diode's `is`, in amperes.
const SATURATION_CURRENT: f64 = 1e-14;
/// kT/q in volts at 27 C, which is SPICE's default temperature.
const THERMAL_VOLTAGE: f64 = 0.025865;
/// SPICE's default for the conductance that keeps a blocked diode solvable, in siemens.
const LEAKAGE: f64 = 1e-12;
/// The current above which a diode's curve is a straight line.
const MOST_CURRENT: f64 = 1e4;

/// The number of ports of a component whose card names so many nodes.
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
        // The reader knows no other kind.
        _ => return gyrator(call, &across, &through),
    };

    let value = call.signal("value")?;
    let graph = call.graph();
    let product = graph.mul(value, right);
    Some(vec![graph.sub(left, product)])
}

/// `across[1] = -value through[2]`, and `across[2] = value through[1]`, with the ports numbered as in a deck.
fn gyrator(call: &mut Call, across: &[Id], through: &[Id]) -> Option<Vec<Id>> {
    let resistance = call.signal("value")?;

    let graph = call.graph();
    let opposite = graph.neg(resistance);
    let first = graph.add_product(across[0], resistance, through[1]);
    let second = graph.add_product(across[1], opposite, through[0]);
    Some(vec![first, second])
}

/// Shockley's equation, `through = is (exp(across / (n vt)) - 1)`, with a [`LEAKAGE`] beside it.
fn diode(call: &mut Call, across: Id, through: Id) -> Option<Id> {
    let saturation = call.positive_or("is", SATURATION_CURRENT);
    let ideality = call.positive_or("n", 1.0);
    let thermal = call.positive_or("vt", THERMAL_VOLTAGE);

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
    // One number for two windings is the ratio of the second to the first.
    if turns.len() == 1 && across.len() == 2 {
        turns.insert(0, Id::ONE);
    }
    if turns.len() != across.len() {
        let message = format!("this transformer has {} windings but {} numbers of turns", across.len(), turns.len());
        return call.builder.fail(call.span, message, "give the turns of each winding");
    }

    let graph = call.graph();
    let ampere_turns = graph.dot(turns.iter().copied().zip(through.iter().copied()));
    let mut residuals = vec![ampere_turns];
    for winding in 1..turns.len() {
        // The ratios are multiplied out, so that nothing is divided by a number of turns.
        let left = graph.mul(turns[0], across[winding]);
        let right = graph.mul(turns[winding], across[0]);
        residuals.push(graph.sub(left, right));
    }
    Some(residuals)
}

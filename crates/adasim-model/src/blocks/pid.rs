//! `pid(e, kp, ki, kd, tau, lo, hi)`: a PID controller with a filtered derivative and a limited output.
//!
//! ```text
//! v  = kp e + I + kd s / (1 + tau s) e
//! y  = limit(v, lo, hi)
//! I' = ki e + |ki / kp| (y - v)
//! ```
//!
//! The last term is back-calculation, against wind-up: in saturation the integral settles at the limit and not beyond
//! it. Where `kp` is zero, the integrator itself is limited instead. A term whose gain is zero adds no state.
//! Example: `u = pid(r - y, 2, 0.5, lo = 0, hi = 1)`.

use super::Block;
use super::integ::{Limits, integrate};
use super::transfer::first_order_lag;
use crate::graph::{Id, Unary};
use crate::lower::Call;

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("pid(e, kp, ki?, kd?, tau?, lo?, hi?)", pid)];

/// Builds the three terms, of which the derivative and the integral each add a state.
fn pid(call: &mut Call) -> Option<Id> {
    let error = call.signal("e");
    let kp = call.signal("kp");
    let ki = call.signal("ki");
    let kd = call.signal("kd");
    let limits = Limits::of(call)?;
    let [error, kp, ki, kd] = [error?, kp?, ki?, kd?];

    // The derivative's filter must not take the card's signal for its state.
    call.detach_output();
    let proportional = call.graph().mul(kp, error);
    let without_integral = add_derivative_term(call, proportional, kd, error)?;
    if call.builder.draft.is_zero(ki) {
        return Some(limits.clamp(call.graph(), without_integral));
    }

    let state = call.builder.hidden_variable("integral", call.span);
    let integral = call.builder.draft.leaf(state);
    let lacks_proportional_term = call.builder.draft.is_zero(kp);

    let graph = call.graph();
    let unlimited = graph.add(without_integral, integral);
    let drive = graph.mul(ki, error);
    let output = limits.clamp(graph, unlimited);

    if lacks_proportional_term {
        integrate(call, state, drive, limits);
    } else {
        let ratio = graph.div(ki, kp);
        let saturation = graph.sub(output, unlimited);
        let tracking_gain = graph.unary(Unary::Abs, ratio);
        let rate = graph.add_product(drive, tracking_gain, saturation);
        integrate(call, state, rate, Limits::NONE);
    }
    Some(output)
}

/// `sum + kd s / (1 + tau s) error`.
fn add_derivative_term(call: &mut Call, sum: Id, kd: Id, error: Id) -> Option<Id> {
    if call.builder.draft.is_zero(kd) {
        // It is not needed, but a fault in it is still reported, and a parameter in it counts as used.
        call.fixed("tau")?;
        return Some(sum);
    }

    let tau = call.positive("tau")?;
    let filtered = first_order_lag(call, error, tau);
    let rate = call.builder.rate_of(filtered, 1, call.span);
    Some(call.graph().add_product(sum, kd, rate))
}

//! `pid(e, kp, ki, kd, tau, lo, hi)`: `limit(kp e + I + kd s / (1 + tau s) e, lo, hi)`.
//!
//! Against wind-up, `I' = ki e + (ki / kp) (limited - unlimited)`: in saturation the integral settles at the limit
//! and not beyond it. Example: `u = pid(r - y, 2, 0.5, lo = 0, hi = 1)`.

use super::{Block, integ, transfer};
use crate::graph::{Id, Unary};
use crate::lower::Call;

pub const BLOCKS: &[Block] = &[Block::new("pid(e, kp, ki?, kd?, tau?, lo?, hi?)", pid)];

fn pid(call: &mut Call) -> Option<Id> {
    let (error, gains) = (call.signal("e"), ["kp", "ki", "kd"].map(|gain| call.signal(gain)));
    let (limits @ [low, high], error, [kp, ki, kd]) = (integ::limits(call)?, error?, gains);
    let (kp, ki, kd) = (kp?, ki?, kd?);
    call.detach_output();
    let mut unlimited = call.graph().mul(kp, error);
    if !call.builder.draft.is_zero(kd) {
        let tau = call.positive("tau")?;
        let smoothed = transfer::realise(call, error, &[Id::ONE], &[Id::ONE, tau]);
        let rate = call.builder.rate_of(smoothed, 1, call.span);
        unlimited = call.graph().add_product(unlimited, kd, rate);
    } else {
        call.fixed("tau")?;
    }
    if call.builder.draft.is_zero(ki) {
        return Some(call.graph().clamp(unlimited, low, high));
    }
    let state = call.builder.hidden_variable("integral", call.span);
    let (integral, has_no_gain) = (call.builder.draft.leaf(state), call.builder.draft.is_zero(kp));
    let graph = call.graph();
    let (unlimited, drive) = (graph.add(unlimited, integral), graph.mul(ki, error));
    let output = graph.clamp(unlimited, low, high);
    if has_no_gain {
        integ::integrate(call, state, drive, limits);
    } else {
        let (ratio, excess) = (graph.div(ki, kp), graph.sub(output, unlimited));
        let tracking = graph.unary(Unary::Abs, ratio);
        let rate = graph.add_product(drive, tracking, excess);
        integ::integrate(call, state, rate, [None, None]);
    }
    Some(output)
}

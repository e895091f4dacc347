//! `tf(u, b(s) / a(s))` and `lag(u, tau)`.
//!
//! Without zeros, `a(s) y = b u`, and the states are `y` and its derivatives. With zeros they are those of `q`, where
//! `a(s) q = u` and `y = b(s) q`. Example: `y = tf(u, (1 + s) / (2 + 3*s + s^2))`.

use super::Block;
use crate::draft::{Dynamic, Target};
use crate::graph::Id;
use crate::lower::Call;

pub const BLOCKS: &[Block] = &[Block::new("tf(u, ratio)", tf), Block::new("lag(u, tau)", lag)];

fn tf(call: &mut Call) -> Option<Id> {
    let (input, (above, below)) = (call.signal("u"), call.ratio("s")?);
    Some(realise(call, input?, &above, &below))
}

fn lag(call: &mut Call) -> Option<Id> {
    let (input, tau) = (call.signal("u"), call.signal("tau")?);
    if call.builder.draft.is_zero(tau) { input } else { Some(realise(call, input?, &[Id::ONE], &[Id::ONE, tau])) }
}

/// Coefficients come lowest power first, and the last of `below` is not zero.
pub fn realise(call: &mut Call, input: Id, above: &[Id], below: &[Id]) -> Id {
    let (order, has_zeros, span) = (below.len() - 1, above.len() > 1, call.span);
    let drive = if has_zeros { input } else { call.graph().mul(above.first().copied().unwrap_or(Id::ZERO), input) };
    if order == 0 {
        return call.graph().div(drive, below[0]);
    }
    let output = call.output();
    let builder = &mut *call.builder;
    let state = if has_zeros { builder.hidden_variable("state", span) } else { output };
    let highest = builder.draft.integrate(state, order);
    let chain: Vec<_> = builder.draft.chain(state).take(order + 1).collect();
    let leaves: Vec<_> = chain.iter().map(|&member| builder.draft.leaf(member)).collect();
    let lower_terms = builder.graph().dot(below[..order].iter().copied().zip(leaves.iter().copied()));
    let rest = builder.graph().sub(drive, lower_terms);
    let rate = builder.graph().div(rest, below[order]);
    builder.explicit(highest, rate, span);
    let mut settable = state;
    if has_zeros {
        let value = builder.graph().dot(above.iter().copied().zip(leaves));
        builder.explicit(output, value, span);
        let top = |i: usize| above.get(i).map_or(0.0, |&coefficient| builder.nominal(coefficient));
        let reaches_output =
            |&i: &usize| top(i) * builder.nominal(below[order]) != top(order) * builder.nominal(below[i]);
        settable = chain[(0..order).find(reaches_output).unwrap_or(0)];
    }
    let target = if builder.draft.is_zero(below[0]) {
        Target::None
    } else {
        Target::Given(builder.graph().div(drive, below[0]))
    };
    builder.draft.dynamics.push(Dynamic { state, output, settable, input: drive, target, balance: None });
    builder.draft.leaf(output)
}

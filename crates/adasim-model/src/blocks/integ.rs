//! `integ(u, ic, lo, hi)`: an integrator that starts from `ic` and stops at its limits.
//!
//! ```text
//! y' = 0    if y >= hi and u > 0, or y <= lo and u < 0
//! y' = u    otherwise
//! ```
//!
//! Example: `y = integ(e, hi = 1)`.

use super::Block;
use crate::Update;
use crate::draft::{Dynamic, Initial, Target, Var};
use crate::graph::{Graph, Id, Input};
use crate::lower::Call;

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("integ(u, ic?, lo?, hi?)", integ)];

/// Fixed limits, either of which may be absent.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The argument `lo`.
    low: Option<Id>,
    /// The argument `hi`.
    high: Option<Id>,
}

impl Limits {
    /// For an integrator that is free.
    pub const NONE: Self = Self { low: None, high: None };

    /// From the arguments `lo` and `hi`.
    pub fn of(call: &mut Call) -> Option<Self> {
        let low = call.optional_fixed("lo");
        let high = call.optional_fixed("hi");
        let limits = Self { low: low?, high: high? };

        call.ordered(("lo", limits.low), ("hi", limits.high))?;
        Some(limits)
    }

    /// `value`, held between the limits.
    pub fn clamp(self, graph: &mut Graph, value: Id) -> Id {
        graph.clamp(value, self.low, self.high)
    }
}

/// Makes the block's output a state, which starts from `ic` unless an `init` card says otherwise.
fn integ(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let initial = call.optional_fixed("ic");
    let limits = Limits::of(call)?;

    let state = call.output();
    let initial = initial?.map(|value| Initial { value, span: call.span, depth: Initial::FROM_ARGUMENT });
    call.builder.draft.variables[state].initial = initial;
    Some(integrate(call, state, input?, limits))
}

/// Makes `state` the integral of `input` within the limits, and gives its node.
pub fn integrate(call: &mut Call, state: Var, input: Id, limits: Limits) -> Id {
    let draft = &mut call.builder.draft;
    let value = draft.leaf(state);
    let graph = &mut draft.model.graph;

    let mut rate = input;
    let mut balance = input;
    for (limit, outwards) in [(limits.low, -1.0), (limits.high, 1.0)] {
        let Some(limit) = limit else { continue };
        let gap = graph.sub(limit, value);
        let room = graph.scale(outwards, gap);
        let push = graph.scale(outwards, input);

        let is_at_limit = graph.at_least(Id::ZERO, room);
        let is_pushed = graph.greater(push, Id::ZERO);
        let is_stopped = graph.and(is_at_limit, is_pushed);
        rate = graph.select(is_stopped, Id::ZERO, rate);

        // Unlike the rate, this is continuous, so that Newton's method can find a rest at the limit.
        let is_near = graph.greater(push, room);
        balance = graph.select(is_near, gap, balance);
    }

    // A step or a reset may leave the state beyond a limit, so each event puts it back.
    let clamped = limits.clamp(graph, value);
    if clamped != value {
        draft.model.events.transitions.push(Update { target: Input::Variable(state as u32), value: clamped });
    }

    draft.dynamics.push(Dynamic { balance: Some(balance), ..Dynamic::of_state(state, rate, Target::None) });
    let derivative = draft.integrate(state, 1);
    call.builder.explicit(derivative, rate, call.span);
    value
}

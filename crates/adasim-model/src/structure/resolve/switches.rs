//! State events: turns a jump whose time is not known ahead into a switch.
//!
//! An integrator needs a smooth model. So a step function of a moving value, such as the `x > 0` in an `if`, is wrapped
//! in a [`Switch`], which keeps its value through a step. The executor watches the operand for a zero crossing, and
//! changes the value at the event there.
//!
//! Two common forms hide a jump that a single switch would not find: `a == b`, and `v / abs(v)`. Each is rewritten
//! with a pair of comparisons.

use super::resolver::Resolver;
use super::roots::argument_of_abs;
use crate::Switch;
use crate::graph::{Binary, Id, Node, Unary, Uses};

/// The two comparisons that tell the sign of a value. Each is 1 or 0, and both are 0 while the value is zero.
struct SignSwitches {
    /// Whether the value is above zero.
    is_positive: Id,
    /// Whether the value is below zero.
    is_negative: Id,
}

impl Resolver {
    /// Whether `node` is a step function that can jump during a step. `value` is what the graph has made of it.
    pub(super) fn needs_switch(&self, node: Node, value: Id) -> bool {
        let is_step_function =
            matches!(node, Node::Unary(Unary::Positive | Unary::Floor, _) | Node::Locate(..) | Node::Stretch(..));

        // Outside the equations, a condition on other switches alone can change too, as their mean does while the run
        // slides.
        let can_change = if self.is_in_equation() { Uses::MOVING } else { Uses::MOVING | Uses::SWITCH };
        is_step_function && self.draft.model.graph.uses(value).any(can_change)
    }

    /// Finds or makes the switch for the step function `live`, and gives the node that reads it.
    pub(super) fn switch_for(&mut self, live: Id) -> Id {
        if let Some(&known) = self.switches.get(&live) {
            return known;
        }

        let (slot, held) = self.draft.new_held();
        let (pin, is_pinned) = self.draft.new_held();
        let label = self.owner_label();
        self.draft.model.events.switches.push(Switch { slot, pin, live, label });

        let graph = &mut self.draft.model.graph;
        let at_event = graph.select(is_pinned, held, live);
        let switch = graph.make(Node::Switch(slot, at_event));
        self.switches.insert(live, switch);
        switch
    }

    /// Rewrites `a == b` as "neither above nor below", if a side is chosen by a switch.
    ///
    /// Such sides may be equal for a while, as the input and the output of a limiter are. Where that begins and ends
    /// must be found like any crossing.
    pub(super) fn as_lasting_equality(&mut self, node: Node) -> Option<Id> {
        let Node::Unary(Unary::IsZero, difference) = node else { return None };
        let graph = &self.draft.model.graph;
        let is_switched = |id: Id| match graph[id] {
            Node::Select(condition, ..) => graph.uses(condition).any(Uses::SWITCH),
            _ => false,
        };
        if !is_switched(difference) && !graph[difference].operands().any(is_switched) {
            return None;
        }

        let SignSwitches { is_positive, is_negative } = self.sign_switches(difference);
        let graph = &mut self.draft.model.graph;
        let differs = graph.add(is_positive, is_negative);
        Some(graph.sub(Id::ONE, differs))
    }

    /// Rewrites `k v / abs(v)` as `k sign(v)`, which also has a value while a body sticks at `v = 0`.
    pub(super) fn as_sign(&mut self, node: Node) -> Option<Id> {
        let Node::Binary(Binary::Div, numerator, divisor) = node else { return None };
        let graph = &mut self.draft.model.graph;
        let signed = argument_of_abs(graph, divisor)?;
        if !graph.uses(signed).any(Uses::STATE) {
            return None;
        }

        let opposite = graph.neg(signed);
        let factor = match graph[numerator] {
            _ if numerator == opposite => Id::MINUS_ONE,
            _ if numerator == signed => Id::ONE,
            Node::Binary(Binary::Mul, left, right) if right == signed => left,
            Node::Binary(Binary::Mul, left, right) if left == signed => right,
            _ => return None,
        };

        let SignSwitches { is_positive, is_negative } = self.sign_switches(signed);
        let graph = &mut self.draft.model.graph;
        let sign = graph.sub(is_positive, is_negative);
        Some(graph.mul(factor, sign))
    }

    /// Compares a resolved value with zero both ways. Each comparison becomes a switch or a clock, as any other would.
    fn sign_switches(&mut self, value: Id) -> SignSwitches {
        let opposite = self.draft.model.graph.neg(value);
        SignSwitches {
            is_positive: self.rebuild(Node::Unary(Unary::Positive, value)),
            is_negative: self.rebuild(Node::Unary(Unary::Positive, opposite)),
        }
    }
}

//! Time events: turns a jump whose time is known ahead into a clock.
//!
//! A condition such as `2*t > a` is a straight line in the time, so the instant at which it changes follows from the
//! parameters. The executor can end a step exactly there, and need not search for a zero crossing. The condition is
//! replaced by the held slots of a [`crate::Clock`], which only its ticks change.
//!
//! Whether the line rises or falls is judged with the deck's own parameters, and becomes an assumption of the model.

use super::resolver::{EqualityTest, Resolver};
use crate::ClockRole;
use crate::draft::ClockReading;
use crate::graph::{Binary, Id, Input, Node, Sharpness, Unary, Uses};

/// An expression of the form `slope (t - zero)`.
#[derive(Clone, Copy)]
struct LineInTime {
    /// It is fixed, finite and not zero.
    slope: Id,
    /// The time at which the expression is zero.
    zero: Id,
}

impl Resolver {
    /// What a step function of a straight line in time becomes. Gives nothing for any other node.
    pub(super) fn as_clock(&mut self, node: Node) -> Option<Id> {
        match node {
            Node::Unary(Unary::Positive, guard) => self.clocked_comparison(guard),
            Node::Unary(Unary::Floor, argument) => self.clocked_floor(argument),
            Node::Unary(Unary::IsZero, difference) => self.clocked_equality(difference),
            _ => None,
        }
    }

    /// `guard > 0`, which is false at the instant when the guard is zero, whichever way it is going.
    fn clocked_comparison(&mut self, guard: Id) -> Option<Id> {
        let line = self.as_line(guard)?;
        if self.rises(line) {
            // The count is -1 before the only tick, and 0 after it.
            let clock = self.clock(line.zero, None, ClockRole::JumpAfter);
            Some(self.draft.model.graph.add(clock.last_tick, Id::ONE))
        } else {
            let has_come = self.draft.has_come(line.zero, self.owner_label().span);
            Some(self.draft.model.graph.not(has_come))
        }
    }

    /// The `floor` of a rising line is the count of a periodic clock. That of a falling one is left to a switch.
    fn clocked_floor(&mut self, argument: Id) -> Option<Id> {
        let line = self.as_line(argument)?;
        if !self.rises(line) {
            return None;
        }

        let period = self.draft.model.graph.div(Id::ONE, line.slope);
        Some(self.clock(line.zero, Some(period), ClockRole::Endless).last_tick)
    }

    /// `difference == 0` holds for one tick if the difference is a line. Any other such test may earn a warning.
    fn clocked_equality(&mut self, difference: Id) -> Option<Id> {
        if let Some(line) = self.as_line(difference) {
            return Some(self.clock(line.zero, None, ClockRole::Instant).is_ticking);
        }

        // In an equation, a plain `x == 0` guards a formula or tells a body at rest, and is meant as it stands.
        let compares_two_values =
            matches!(self.draft.model.graph[difference], Node::Binary(Binary::Add | Binary::Sub, ..));
        if compares_two_values || !self.is_in_equation() {
            self.equality_tests.push(EqualityTest { label: self.owner_label(), difference });
        }
        None
    }

    /// Has a step end at the centre of a bell or a smooth edge in time, such as `tanh((t - 5) / 0.001)`. However narrow
    /// the feature is, the integrator cannot then pass over it unawares.
    pub(super) fn note_landmark(&mut self, node: Node) {
        let argument = match node {
            Node::Unary(op, argument) => match op.sharpness() {
                Sharpness::Transition | Sharpness::SlowTransition | Sharpness::Exponential => argument,
                Sharpness::None | Sharpness::Root { .. } => return,
            },
            Node::Binary(Binary::Pow, base, _) => base,
            Node::Binary(Binary::Mul, left, right) if left == right => left,
            _ => return,
        };

        if let Some(line) = self.as_line(argument)
            && line.zero != Id::ZERO
        {
            self.clock(line.zero, None, ClockRole::Landmark);
        }
    }

    /// The expression as a straight line in time, if it is one.
    fn as_line(&mut self, expression: Id) -> Option<LineInTime> {
        let graph = &mut self.draft.model.graph;
        let uses = graph.uses(expression);
        if !uses.any(Uses::TIME) || !uses.only(Uses::TIME | Uses::PARAMETER | Uses::RESULT) {
            return None;
        }

        let slope = graph.derivative(expression, &mut self.time_slopes, |_, input| match input {
            Input::Time => Id::ONE,
            _ => Id::ZERO,
        });
        if !graph.is_fixed(slope) || !graph.nominal(slope).is_finite() || self.draft.is_zero(slope) {
            return None;
        }

        let graph = &mut self.draft.model.graph;
        let time_as_zero = |input| (input == Input::Time).then_some(Id::ZERO);
        let intercept = graph.substitute(expression, &mut self.values_at_time_zero, time_as_zero);
        let time_since_zero = graph.div(intercept, slope);
        Some(LineInTime { slope, zero: graph.neg(time_since_zero) })
    }

    /// Whether the line rises. The model is then good only for parameters that give the same answer.
    fn rises(&mut self, line: LineInTime) -> bool {
        let condition = self.draft.model.graph.greater(line.slope, Id::ZERO);
        self.draft.decide(condition)
    }

    /// Finds or makes a clock for the card that is being resolved.
    fn clock(&mut self, start: Id, period: Option<Id>, role: ClockRole) -> ClockReading {
        self.draft.clock(start, period, role, self.owner_label().span)
    }
}

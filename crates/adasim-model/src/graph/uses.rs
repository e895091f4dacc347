//! A summary of what an expression depends on.
//!
//! The graph keeps one [`Uses`] for each node: the union of those of its operands. So a pass can tell at once whether
//! an expression is constant, reads the time, or reads any state, and can skip the parts that do not concern it.

use std::ops::BitOr;

/// A set of the kinds of input that a node depends on, however indirectly. The default is the empty set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Uses(u16);

impl Uses {
    /// A parameter that stays symbolic.
    pub const PARAMETER: Self = Self(1 << 0);
    /// What a probe found in an earlier pass.
    pub const RESULT: Self = Self(1 << 1);
    /// A held slot, which only events change.
    pub const HELD: Self = Self(1 << 2);
    /// A switch. It hides what its operand depends on, since it keeps its value through a step.
    pub const SWITCH: Self = Self(1 << 3);
    /// The time.
    pub const TIME: Self = Self(1 << 4);
    /// A state.
    pub const STATE: Self = Self(1 << 5);
    /// The unknown of an algebraic loop.
    pub const UNKNOWN: Self = Self(1 << 6);
    /// The record in a delay line.
    pub const PAST: Self = Self(1 << 7);
    /// A variable of the draft, or a state as a relaxation has updated it.
    pub const VARIABLE: Self = Self(1 << 8);

    /// Whatever can change within a step.
    pub const MOVING: Self = Self(Self::TIME.0 | Self::STATE.0 | Self::UNKNOWN.0 | Self::PAST.0 | Self::VARIABLE.0);

    /// Whether the node depends on at least one of `kinds`.
    pub fn any(self, kinds: Self) -> bool {
        self.0 & kinds.0 != 0
    }

    /// Whether the node depends on nothing but `kinds`. That is true of a constant too.
    pub fn only(self, kinds: Self) -> bool {
        self.0 & !kinds.0 == 0
    }
}

impl BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

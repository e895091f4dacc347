//! The parts of a model that act at an instant.
//!
//! Between events a model is smooth. Whatever can jump is kept in a *held slot*, which the graph reads as
//! [`Input::Held`] and which only an event changes. An event has one of two causes: a [`Clock`] ticks at a time that is
//! known ahead, or the guard of a [`Switch`] crosses zero. The [`Update`]s then give new values to slots and states.

use super::signal::Label;
use crate::graph::{Id, Input};
use adasim_deck::Span;

/// Everything that happens at an instant.
#[derive(Debug, Clone, Default)]
pub struct Events {
    /// The time events.
    pub clocks: Vec<Clock>,
    /// The state events.
    pub switches: Vec<Switch>,
    /// The `when` and `stop when` cards.
    pub triggers: Vec<Trigger>,
    /// Applied as an event begins, from the values just before it. They carry the memories of blocks across it.
    pub carries: Vec<Update>,
    /// Applied during an event, again and again until nothing changes.
    pub transitions: Vec<Update>,
    /// Applied once as an event ends: the memories of sampled blocks.
    pub samples: Vec<SampleUpdate>,
    /// Conditions that no equation reads but whose changes must be events.
    pub watched: Vec<WatchedCondition>,
}

/// A source of events at the times `start + k period`, or at `start` alone.
#[derive(Debug, Clone)]
pub struct Clock {
    /// The time of tick 0.
    pub start: Id,
    /// The time between ticks. A clock without one ticks only once.
    pub period: Option<Id>,
    /// The held slot that has the number `k` of the last tick. That is -1 before tick 0.
    pub count: u32,
    /// The held slot that is 1 during the event of a tick, and else 0.
    pub tick: u32,
    /// What it is for, which decides how it acts at a tick and before its start.
    pub role: ClockRole,
    /// The card or the call that first asked for it.
    pub span: Span,
}

/// What a [`Clock`] is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ClockRole {
    /// A jump that has been made at the instant of the tick, such as the edge of a `step` or a `pulse`.
    Jump,
    /// The jump of a strict comparison such as `t > a`, which does not yet hold at the instant itself.
    JumpAfter,
    /// A comparison such as `t == a`, which holds only during its tick.
    Instant,
    /// The `floor` of a line in time. The clock has been ticking before its start too, so its count may be any number.
    Endless,
    /// The sampling of a block, which starts with the run. It counts as ticking all the while before that.
    Sampler,
    /// Nothing jumps, but a narrow smooth feature may lie here.
    Landmark,
}

/// A step function of a moving value, which keeps its result through each step of the integrator.
#[derive(Debug, Clone)]
pub struct Switch {
    /// The held slot that keeps the result.
    pub slot: u32,
    /// Another held slot. While it is not zero, the switch keeps its result even where it would be worked out afresh.
    pub pin: u32,
    /// The step function itself. Its operand is the *guard*, whose crossings the run must find.
    pub live: Id,
    /// The equation or the card in which it was first met.
    pub label: Label,
}

/// An assignment that is made at an event.
#[derive(Debug, Clone, Copy)]
pub struct Update {
    /// The state or the held slot that is set.
    pub target: Input,
    /// Its new value.
    pub value: Id,
}

/// The assignment to one memory of a sampled block.
#[derive(Debug, Clone)]
pub struct SampleUpdate {
    /// The block.
    pub label: Label,
    /// The held slot of the memory, and its value after the event.
    pub update: Update,
}

/// A condition inside a block, each change of which must be an event.
#[derive(Debug, Clone)]
pub struct WatchedCondition {
    /// The block.
    pub label: Label,
    /// The node whose switches are watched.
    pub condition: Id,
}

/// A `when` or `stop when` card, which acts when its condition becomes true.
#[derive(Debug, Clone)]
pub struct Trigger {
    /// The card, named by its condition.
    pub label: Label,
    /// It holds where this is not zero.
    pub condition: Id,
    /// The states that a `when` card sets.
    pub resets: Vec<Update>,
    /// It is a `stop when` card, which ends the run.
    pub stops: bool,
}

//! What a run must record for the `measure` cards.
//!
//! A measure is one number for a whole run, such as `maximum(y) - final(y)`. Each call in it is a [`Probe`], which
//! follows a signal through the run. The measure itself is an ordinary expression, which reads the results of the
//! probes as [`crate::graph::Input::Result`].

use super::signal::Label;
use crate::graph::Id;

/// Takes one number from a run.
#[derive(Debug, Clone)]
pub struct Probe {
    /// The measure that first asked for it, with the place of the call.
    pub label: Label,
    /// Which number it takes.
    pub kind: ProbeKind,
    /// The signal that it follows.
    pub value: Id,
    /// The run, counted from 0, in which it can be taken. One that reads the result of another needs a later run.
    pub pass: usize,
}

/// Which number a [`Probe`] takes of its signal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ProbeKind {
    /// The value just before the start.
    Initial,
    /// The value when this condition first holds.
    First(Id),
    /// The value when this condition last holds.
    Last(Id),
    /// The greatest value.
    Maximum,
    /// The least value.
    Minimum,
    /// The integral over the time of the run.
    Integral,
}

/// A test of whether the signal of a step measure, such as `overshoot(y)`, has settled by the end of the run.
///
/// Such a measure takes the value at the end for the final value, and means little if the signal was still on its way.
#[derive(Debug, Clone)]
pub struct SettlingCheck {
    /// The measure, with the place of its call.
    pub label: Label,
    /// The signal that is measured.
    pub signal: Id,
    /// The signal's net change; NaN if it has none.
    pub change: Id,
    /// How near to its final value the signal must stay, as a fraction of the change.
    pub band: Id,
    /// The last time outside the band; NaN if there is none. It may read [`crate::Model::settling_probes`].
    pub settling_time: Id,
    /// Zero or NaN if the signal has not settled. It too may read those probes.
    pub has_settled: Id,
}

//! A signal seen as the response to a step: where it began, how far it went, and its net change.
//!
//! The step measures `overshoot`, `risetime` and `settling` are all fractions of that change, or times at which some
//! fraction is reached. The values here are results of probes, so the run must be made once before they are known. The
//! probes themselves are made in `settling.rs`.

use crate::graph::{Graph, Id, Unary};
use adasim_deck::Span;
use compact_str::CompactString;

/// A change below this part of the signal's travel is what remains of a transient that returns to its start. An
/// overshoot would be 100,000 per cent of it.
const LEAST_CHANGE_BY_TRAVEL: f64 = 1e-3;
/// A change below this part of the signal's own value is the round-off of a signal that stands still.
const LEAST_CHANGE_BY_VALUE: f64 = 1e-13;

/// The fraction of the change at which a rise is customarily taken to start.
pub const RISE_START: f64 = 0.1;

/// A signal, with what the first pass of a run finds of it.
#[derive(Clone, Copy)]
pub struct StepResponse {
    /// The signal itself.
    pub value: Id,
    /// Its value just before the start.
    pub initial: Id,
    /// Its greatest value in the run.
    pub highest: Id,
    /// Its least value in the run.
    pub lowest: Id,
    /// From `initial` to the end. NaN where there is none to speak of.
    pub change: Id,
    /// The call of the measure.
    pub span: Span,
}

/// A step measure whose [`crate::SettlingCheck`] is yet to be lowered.
pub struct PendingCheck {
    /// The name of the measure, for the warning.
    pub measure: CompactString,
    /// The signal that it measures.
    pub response: StepResponse,
    /// How near to its final value the signal must stay, as a fraction of the change.
    pub band: Id,
}

impl StepResponse {
    /// How far `value` has come, from 0 before the start to 1 at the end.
    pub fn progress_at(self, graph: &mut Graph, value: Id) -> Id {
        let moved = graph.sub(value, self.initial);
        graph.div(moved, self.change)
    }

    /// The distance from the final value, as a signed fraction of the change.
    pub fn deviation(self, graph: &mut Graph) -> Id {
        let progress = self.progress_at(graph, self.value);
        graph.sub(progress, Id::ONE)
    }
}

/// `last - initial`, or NaN if that is too small to be called a change.
pub fn net_change(graph: &mut Graph, initial: Id, last: Id, [lowest, highest]: [Id; 2]) -> Id {
    let travel = graph.sub(highest, lowest);
    let remnant = graph.scale(LEAST_CHANGE_BY_TRAVEL, travel);
    let level = graph.unary(Unary::Abs, last);
    let round_off = graph.scale(LEAST_CHANGE_BY_VALUE, level);
    let least = graph.add(remnant, round_off);

    let difference = graph.sub(last, initial);
    let size = graph.unary(Unary::Abs, difference);
    let has_changed = graph.greater(size, least);
    graph.select(has_changed, difference, Id::NAN)
}

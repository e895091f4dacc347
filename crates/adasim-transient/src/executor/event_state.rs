//! The data of one event: why it happens, the values that it works with, and what it has done so far.
//!
//! An event is an instant at which the run stops integrating, so that clocks can tick, switches change and `when` cards
//! fire. `event.rs` has the procedure.

use super::guard::Crossing;
use crate::compiled::CompiledModel;
use adasim_eval::{Evaluator, Point};

/// Why an event happens.
#[derive(Debug, Clone, Copy)]
pub enum Cause {
    /// The run starts.
    Start,
    /// A time that was known ahead has come: a tick, a jump that comes out of a delay, or the end.
    Clock,
    /// A guard has left the range in which its switch keeps its value.
    Crossing(Crossing),
}

/// What an event has done so far.
#[derive(Default)]
pub struct Outcome {
    /// It has started the run.
    pub has_started: bool,
    /// It has ticked a clock that changes some value.
    pub has_ticked: bool,
    /// It has changed a switch or a block with memory, or has ended a sliding mode.
    pub has_switched: bool,
    /// It has fired a `when` card.
    pub has_fired: bool,
    /// It may have changed states, and with them the totals that the run conserves.
    pub has_set_states: bool,
    /// It has fired a `stop when` card.
    pub stops: bool,
}

impl Outcome {
    /// Whether any signal may have a jump or a kink here, apart from what comes out of the delays.
    pub fn is_discontinuity(&self) -> bool {
        self.has_started || self.has_ticked || self.has_fired || self.has_switched
    }
}

/// The outputs of the tapes for events, whose layout `compiled/instant.rs` gives, and their evaluators.
pub struct EventValues {
    /// Works the switches out afresh, and searches widely for the solutions of loops.
    pub live: Evaluator,
    /// Gives the values just before an event, if anything needs them.
    pub locked: Option<Evaluator>,
    /// The outputs as they were last worked out.
    pub values: Vec<f64>,
}

impl EventValues {
    /// Makes the evaluators.
    pub fn new(compiled: &CompiledModel) -> Self {
        Self {
            live: Evaluator::searching(compiled.instant.live.clone()),
            locked: compiled.instant.locked.clone().map(Evaluator::new),
            values: vec![0.0; compiled.instant.live.outputs()],
        }
    }

    /// Works out the values at a point with the switches live, on the near side of any sliding surface.
    pub fn evaluate(&mut self, Point { t, x, frame }: &mut Point) {
        self.values.copy_from_slice(self.live.eval_one_side(*t, x, frame));
    }
}

/// Whether the value of a condition counts as true. NaN does not.
pub fn is_true(value: f64) -> bool {
    value.abs() > 0.0
}

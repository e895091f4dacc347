//! Runs a tape on many sets of values at once, as a sweep needs.
//!
//! Each set is a *lane*. A slot holds one number for every lane, side by side, so each instruction becomes a short loop
//! of vector operations. No lane's result depends on another's.

use crate::engine::Engine;
use crate::frame::Frame;
use crate::instruction::{FIRST_STATE, TIME_SLOT, VECTOR_WIDTH};
use crate::kernel::Job;
use crate::native::Native;
use crate::simd::{Aligned, ByLane, Simd};
use crate::tape::Tape;
use std::sync::Arc;

/// A slot is several vectors wide, so that the cost of dispatching an instruction is spread over many numbers.
const VECTORS_PER_SLOT: usize = 8;
/// How many sets of values are evaluated at once.
pub const LANES: usize = VECTORS_PER_SLOT * VECTOR_WIDTH;

/// One number for each lane.
pub type Lane = ByLane<LANES>;

/// The slots of a [`LaneEvaluator`] that its caller fills.
pub struct LaneInputs<'a> {
    /// The time of each lane.
    pub times: &'a mut [f64],
    /// The states. A lane's value of a state is at `state * LANES + lane`.
    pub states: &'a mut [f64],
}

/// An evaluator for tapes of [`crate::Mode::LANES`]. The model must have no delays, and no loops that need iterating.
pub struct LaneEvaluator {
    /// The code.
    tape: Arc<Tape>,
    /// The tape's inputs and intermediate results. A lane's number in a slot is at `slot * LANES + lane`.
    slots: Aligned,
    /// Whether the set-up has run since a lane was last loaded.
    is_set_up: bool,
    /// The instruction set to use.
    pub(crate) simd: Simd,
    /// The interpreter or machine code.
    pub(crate) engine: Engine,
}

impl LaneEvaluator {
    /// How many sets of values are evaluated at once.
    pub const LANES: usize = LANES;

    /// An evaluator whose lanes have yet to be loaded.
    pub fn new(tape: Arc<Tape>) -> Self {
        let mut slots = Aligned::zeros(tape.slots * LANES);
        for constant in &tape.constants {
            slots[constant.slot as usize * LANES..][..LANES].fill(constant.value);
        }
        Self { engine: Engine::new(&tape, LANES), tape, slots, is_set_up: false, simd: Simd::best() }
    }

    /// Gives one lane the parameters and the held values of a frame.
    pub fn load(&mut self, lane: usize, frame: &Frame) {
        let slots = &mut *self.slots;
        for fixed in &self.tape.fixed {
            slots[fixed.slot as usize * LANES + lane] = frame.get(fixed.input);
        }
        self.is_set_up = false;
    }

    /// The times of the lanes and their states, to be filled before [`Self::eval`].
    #[inline(always)]
    pub fn inputs_mut(&mut self) -> LaneInputs<'_> {
        let (before_states, from_states) = self.slots.split_at_mut(FIRST_STATE * LANES);
        let times = &mut before_states[TIME_SLOT * LANES..][..LANES];
        let states = &mut from_states[..self.tape.states * LANES];
        LaneInputs { times, states }
    }

    /// The tape that this evaluator runs.
    pub fn tape(&self) -> &Arc<Tape> {
        &self.tape
    }

    /// Evaluates every lane. A lane's value of an output goes to `output * LANES + lane`.
    #[inline(never)]
    pub fn eval(&mut self, outputs: &mut [f64]) {
        self.set_up_if_needed(outputs);

        let Self { tape, slots, simd, engine, .. } = self;
        engine.run(Job::<LANES> { tape, range: tape.rest.clone(), slots, outputs, lines: &[], simd: *simd });
    }

    /// Runs the machine code of a [`crate::native::Script`] that was made from this evaluator's tape.
    ///
    /// The script sets the time and the states itself. `extra` holds the buffers that it declared.
    pub fn run_script(&mut self, native: &mut Native, outputs: &mut [f64], extra: &mut [&mut [f64]]) {
        self.set_up_if_needed(outputs);

        let Self { tape, slots, simd, .. } = self;
        let job = Job::<LANES> { tape, range: tape.rest.clone(), slots, outputs, lines: &[], simd: *simd };
        native.run(job, extra);
    }

    /// Works out, in all lanes, what depends only on the loaded values.
    fn set_up_if_needed(&mut self, outputs: &mut [f64]) {
        if self.is_set_up {
            return;
        }
        self.is_set_up = true;

        let Self { tape, slots, simd, .. } = self;
        if !tape.setup.is_empty() {
            Job::<LANES> { tape, range: tape.setup.clone(), slots, outputs, lines: &[], simd: *simd }.interpret();
        }
    }
}

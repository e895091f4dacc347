//! Runs a tape on many sets of values at once. No lane's result depends on another's.

use crate::engine::Engine;
use crate::frame::Frame;
use crate::kernel::Job;
use crate::native::Native;
use crate::simd::{Aligned, ByLane, Simd};
use crate::tape::{FIRST_STATE, TIME_SLOT, Tape};
use std::sync::Arc;

/// Several vectors wide, so that the cost of choosing an operation is spread over many numbers.
pub const LANES: usize = 64;

pub type Lane = ByLane<LANES>;

/// For tapes of [`crate::Mode::LANES`], from models without delays or loops that need iterating.
pub struct LaneEvaluator {
    tape: Arc<Tape>,
    slots: Aligned,
    is_set_up: bool,
    pub(crate) simd: Simd,
    pub(crate) engine: Engine,
}

impl LaneEvaluator {
    pub const LANES: usize = LANES;

    pub fn new(tape: Arc<Tape>) -> Self {
        let mut slots = Aligned::zeros(tape.slots * LANES);
        tape.constants.iter().for_each(|&(slot, value)| slots[slot as usize * LANES..][..LANES].fill(value));
        Self { engine: Engine::new(&tape, LANES), tape, slots, is_set_up: false, simd: Simd::best() }
    }

    pub fn load(&mut self, lane: usize, frame: &Frame) {
        let slots = &mut *self.slots;
        self.tape.fixed.iter().for_each(|&(slot, input)| slots[slot as usize * LANES + lane] = frame.get(input));
        self.is_set_up = false;
    }

    /// The time, and then each state in turn, a number a lane.
    #[inline(always)]
    pub fn inputs_mut(&mut self) -> (&mut [f64], &mut [f64]) {
        let (head, rest) = self.slots.split_at_mut(FIRST_STATE * LANES);
        (&mut head[TIME_SLOT * LANES..][..LANES], &mut rest[..self.tape.states * LANES])
    }

    pub fn tape(&self) -> &Arc<Tape> {
        &self.tape
    }

    #[inline(never)]
    pub fn eval(&mut self, outputs: &mut [f64]) {
        self.set_up(outputs);
        let Self { tape, slots, simd, engine, .. } = self;
        engine.run(Job::<LANES> { tape, range: tape.rest.clone(), slots, outputs, lines: &[], simd: *simd });
    }

    /// For a script made from this evaluator's tape. It sets the time and the states itself.
    pub fn run_script(&mut self, native: &mut Native, outputs: &mut [f64], extra: &mut [&mut [f64]]) {
        self.set_up(outputs);
        let Self { tape, slots, simd, .. } = self;
        native.run(Job::<LANES> { tape, range: tape.rest.clone(), slots, outputs, lines: &[], simd: *simd }, extra);
    }

    fn set_up(&mut self, outputs: &mut [f64]) {
        let Self { tape, slots, simd, .. } = self;
        if !std::mem::replace(&mut self.is_set_up, true) && !tape.setup.is_empty() {
            Job::<LANES> { tape, range: tape.setup.clone(), slots, outputs, lines: &[], simd: *simd }.carry_out();
        }
    }
}

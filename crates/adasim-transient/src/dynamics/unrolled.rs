//! Takes a whole explicit Runge-Kutta step as machine code, once a run has taken enough steps for compiling to pay.
//!
//! The model's tape is written out at every stage. A small model's stages then stay in registers, and a large one's
//! sums share their passes over memory. `step_script.rs` writes that code, and this file decides when to compile it and
//! runs it. The code gives the same bits as [`adasim_integrate::explicit::Stages`], so it may take over in the middle
//! of a run. The one exception is long rows of positions; see [`super::columns`].

use super::columns::{Column, columns};
use super::step_script::{KeptStages, StepLayout};
use adasim_eval::Tape;
use adasim_eval::native::{Native, cost_of_compiling};
use adasim_integrate::VECTOR;
use adasim_integrate::explicit::{StepBuffers, Tableau};
use adasim_solve::simd::Simd;
use std::sync::Arc;

/// For a single run, a tape of more instructions is not unrolled: its copies would overfill the processor's code cache.
const LONGEST_ALONE: usize = 250;
/// The same limit for many lanes, which use each instruction many times.
const LONGEST_IN_LANES: usize = 3000;
/// A number of steps that no run reaches. Counting down from it saves the step a test.
pub(super) const NEVER: usize = usize::MAX;

/// The compiled step of one model and one method, or the wait for it.
pub struct Unrolled {
    /// What the code is written from.
    pub(super) layout: StepLayout,
    /// The steps that are still to be interpreted before compiling pays, or [`NEVER`].
    pub(super) steps_until_compiled: usize,
    /// The code, once it has been compiled. That can fail, as on a processor for which there is no generator.
    pub(super) native: Option<Native>,
    /// The instruction set to compile for.
    pub(super) simd: Simd,
}

impl Unrolled {
    /// Prepares the step for this many runs side by side. `tape` gives the model's rates.
    pub fn new(tape: Arc<Tape>, tableau: &'static Tableau, lanes: usize, kept_stages: KeptStages) -> Self {
        let width = (tape.outputs() * lanes).next_multiple_of(VECTOR) / lanes;
        let columns = columns(&tape, lanes, width);
        let layout = StepLayout { tape, tableau, lanes, width, columns, kept_stages };
        Self { steps_until_compiled: steps_before_compiling(&layout), layout, native: None, simd: Simd::best() }
    }

    /// Takes a step, and returns true, if it has been compiled by now. `run_script` must run the machine code on the
    /// evaluator of the tape, given the rates of the stages and the other buffers.
    #[inline]
    pub fn run(
        &mut self,
        buffers: &mut StepBuffers,
        run_script: impl FnOnce(&mut Native, &mut [f64], &mut [&mut [f64]]),
    ) -> bool {
        if self.steps_until_compiled == 0 {
            self.native = Native::new(self.layout.script(), self.simd);
            self.steps_until_compiled = NEVER;
        }
        self.steps_until_compiled -= 1;
        let Some(native) = &mut self.native else { return false };

        // The buffers go in the order in which the script declares them.
        let StepBuffers { t, h, x, x_before, x_new, errors, coarse_errors, rates, .. } = buffers;
        run_script(native, rates, &mut [t, h, x, x_before, x_new, errors, coarse_errors]);
        if buffers.keeps_stages {
            self.fill_in_positions(buffers);
        }
        true
    }

    /// Works out the rates of paired positions, which the compiled step leaves out at all but its last two stages. Each
    /// is the velocity at that stage.
    fn fill_in_positions(&self, StepBuffers { h, x, rates, .. }: &mut StepBuffers) {
        let StepLayout { tableau, width, .. } = self.layout;
        for column in &self.layout.columns {
            let Column { first: velocities, length, positions: Some(positions) } = *column else { continue };
            for stage in 1..tableau.last_stage - 1 {
                let (earlier, rest) = rates.split_at_mut(stage * width);
                let stage_velocities = &mut rest[positions..][..length];
                stage_velocities.copy_from_slice(&x[velocities..][..length]);

                let terms = earlier.chunks(width).zip(tableau.weights[stage - 1]);
                for (accelerations, weight) in terms.filter(|(_, weight)| **weight != 0.0) {
                    let factor = h[0] * weight;
                    for (velocity, acceleration) in stage_velocities.iter_mut().zip(&accelerations[velocities..]) {
                        *velocity += factor * acceleration;
                    }
                }
            }
        }
    }
}

/// After how many steps the time that the code would have saved equals the time to compile it.
fn steps_before_compiling(StepLayout { tape, tableau, lanes, width, columns, .. }: &StepLayout) -> usize {
    /// The estimate of the interpreter's work counts this many lanes as one.
    const LANES_PER_UNIT: usize = 4;
    /// It takes the code to save one part in this many of that work.
    const SAVED_ONE_IN: usize = 4;

    let longest = if *lanes > 1 { LONGEST_IN_LANES } else { LONGEST_ALONE };
    if tape.outputs() == 0 || tape.length() > longest {
        return NEVER;
    }
    // Paired positions round differently. If they came in at some later step, a sweep's rows would depend on how its
    // runs are shared out among threads.
    if columns.iter().any(|column| column.positions.is_some()) {
        return 0;
    }

    // Each stage sums the rates of those before it, and an error estimate sums them all.
    let stages = tableau.last_stage;
    let terms = stages * (stages + 3) / 2;
    let lines = stages * tape.length() + terms * columns.len();
    let work_per_step = (stages * tape.work() + terms * width.div_ceil(VECTOR)) * lanes.div_ceil(LANES_PER_UNIT);
    cost_of_compiling(lines) / (work_per_step / SAVED_ONE_IN)
}

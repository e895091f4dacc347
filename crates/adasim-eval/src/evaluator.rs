//! Runs a tape on one set of values, and solves its algebraic loops on the way.
//!
//! The methods are in layers, and each adds one thing to the next:
//!
//! | Method | What it adds |
//! | --- | --- |
//! | [`Evaluator::eval`] | Blends the two sides of each surface that the simulation slides along. |
//! | [`Evaluator::eval_one_side`] | Fills in outputs that have no value at the very instant of a time switch. |
//! | [`Evaluator::eval_into`] | Copies the states into their slots. |
//! | [`Evaluator::eval_in_place`] | Runs the set-up if the frame has changed, then the loops, then the rest. |
//!
//! Steppers call the lower layers, and only the special cases of the upper two allocate.

use crate::engine::Engine;
use crate::frame::{Frame, Point, Version, blend_sides, fill_in_missing};
use crate::instruction::{FIRST_STATE, TIME_SLOT};
use crate::kernel::Job;
use crate::loop_system::LoopSystem;
use crate::native::Native;
use crate::simd::{Aligned, Simd};
use crate::tape::{LoopCode, Tape};
use adasim_solve::{Newton, NewtonError, all_finite};
use std::sync::Arc;

/// An algebraic loop that could not be solved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LoopFailure {
    /// The loop's index among the model's loops.
    pub index: usize,
    /// Why Newton's method gave up.
    pub cause: NewtonError,
}

/// The work space for solving one algebraic loop.
struct LoopSolver {
    /// The iteration, which knows the sparsity of the loop's Jacobian.
    newton: Newton,
    /// The unknowns: the first guess before the iteration, and the solution after it.
    iterate: Vec<f64>,
}

impl LoopSolver {
    fn new(code: &LoopCode) -> Self {
        let order = code.unknowns.len();
        Self { newton: Newton::new(order, &code.entries), iterate: vec![0.0; order] }
    }
}

/// A tape with the memory to run it in. If a loop has no solution, every output is NaN and `failure` says why.
pub struct Evaluator {
    /// The code.
    tape: Arc<Tape>,
    /// The tape's inputs and intermediate results.
    slots: Aligned,
    /// Room for the outputs, for callers that bring none.
    outputs: Vec<f64>,
    /// The version of the frame for which the set-up last ran.
    set_up_for: Version,
    /// One solver for each of the tape's loops.
    solvers: Vec<LoopSolver>,
    /// The instruction set to use.
    pub(crate) simd: Simd,
    /// The interpreter or machine code.
    pub(crate) engine: Engine,
    /// Whether loops may try first guesses far from their last solution. Within a step they must not, since they could
    /// pass to another root unseen.
    pub searches: bool,
    /// The loop at which the last evaluation stopped, if it did.
    pub failure: Option<LoopFailure>,
}

impl Evaluator {
    /// An evaluator whose loops follow their last solution.
    pub fn new(tape: Arc<Tape>) -> Self {
        let mut slots = Aligned::zeros(tape.slots);
        for constant in &tape.constants {
            slots[constant.slot as usize] = constant.value;
        }
        Self {
            slots,
            solvers: tape.loops.iter().map(LoopSolver::new).collect(),
            outputs: vec![0.0; tape.outputs],
            set_up_for: Version::NONE,
            simd: Simd::best(),
            engine: Engine::new(&tape, 1),
            searches: false,
            failure: None,
            tape,
        }
    }

    /// An evaluator whose loops search widely for a solution: see [`Self::searches`].
    pub fn searching(tape: Arc<Tape>) -> Self {
        Self { searches: true, ..Self::new(tape) }
    }

    /// An evaluator that turns to machine code almost at once, as is worthwhile for the rates of a simulation.
    pub fn compiling_early(tape: Arc<Tape>) -> Self {
        let mut evaluator = Self::new(tape);
        evaluator.engine.compile_soon();
        evaluator
    }

    /// As [`Self::eval`], with the inputs in one [`Point`].
    pub fn at(&mut self, point: &mut Point) -> &[f64] {
        self.eval(point.t, &point.x, &mut point.frame)
    }

    /// The outputs at the time `t` and the states `x`. The solutions of the loops are left in the frame.
    ///
    /// While the simulation slides along a surface, the outputs are the weighted mean of its two sides.
    pub fn eval(&mut self, t: f64, x: &[f64], frame: &mut Frame) -> &[f64] {
        self.eval_one_side(t, x, frame);
        if !frame.sides.is_empty() {
            let near = self.outputs.clone();
            self.outputs = blend_sides(frame, near, |frame| self.eval_one_side(t, x, frame).to_vec());
        }
        &self.outputs
    }

    /// The outputs from one evaluation with the frame as it is. While the run slides, that gives one side of each surface,
    /// and not the mean of the sides.
    pub fn eval_one_side(&mut self, t: f64, x: &[f64], frame: &mut Frame) -> &[f64] {
        let mut outputs = std::mem::take(&mut self.outputs);
        self.eval_into(t, x, frame, &mut outputs);
        if !frame.literals.is_empty() && !all_finite(&outputs) {
            self.fill_in_literally(t, x, frame, &mut outputs);
        }
        self.outputs = outputs;
        &self.outputs
    }

    /// Gives the outputs that are not finite the values that they have with the frame's [`crate::Literal`]s at `t`.
    #[cold]
    fn fill_in_literally(&mut self, t: f64, x: &[f64], frame: &mut Frame, outputs: &mut [f64]) {
        let literals = frame.literals_at(t);
        if literals.is_empty() {
            return;
        }
        let exact_time = frame.literals[literals.start].time;

        let mut literal_outputs = outputs.to_vec();
        frame.swap_literals(literals.clone());
        self.eval_into(exact_time, x, frame, &mut literal_outputs);
        frame.swap_literals(literals);

        fill_in_missing(outputs, &literal_outputs);
    }

    /// The outputs of the last [`Self::eval`].
    pub fn outputs(&self) -> &[f64] {
        &self.outputs
    }

    /// Evaluates into the caller's buffer, with no regard to sliding or to literals.
    pub fn eval_into(&mut self, t: f64, x: &[f64], frame: &mut Frame, outputs: &mut [f64]) {
        let read = self.tape.states_read.clone();
        self.states_mut()[read.clone()].copy_from_slice(&x[read]);
        self.eval_in_place(t, frame, outputs);
    }

    /// The slots of the states, padded to whole vectors. A stepper that builds a stage here saves copying it.
    #[inline]
    pub fn states_mut(&mut self) -> &mut [f64] {
        &mut self.slots[FIRST_STATE..self.tape.first_unknown()]
    }

    /// As [`Self::eval_into`], for states that are already in [`Self::states_mut`].
    #[inline(always)]
    pub fn eval_in_place(&mut self, t: f64, frame: &mut Frame, outputs: &mut [f64]) {
        self.slots[TIME_SLOT] = frame.held_time.unwrap_or(t);
        if self.set_up_for != frame.version {
            self.set_up(frame, outputs);
        }
        if self.tape.unknowns > 0 && !self.solve_loops(frame, outputs) {
            outputs[..self.tape.outputs].fill(f64::NAN);
            return;
        }

        let Self { tape, slots, simd, engine, .. } = self;
        engine.run(Job::<1> { tape, range: tape.rest.clone(), slots, outputs, lines: &frame.lines, simd: *simd });
    }

    /// Runs the machine code of a [`crate::native::Script`] that was made from this evaluator's tape.
    ///
    /// The script sets the time and the states itself. `extra` holds the buffers that it declared.
    pub fn run_script(&mut self, native: &mut Native, frame: &Frame, outputs: &mut [f64], extra: &mut [&mut [f64]]) {
        if self.set_up_for != frame.version {
            self.set_up(frame, outputs);
        }

        let Self { tape, slots, simd, .. } = self;
        let job = Job::<1> { tape, range: tape.rest.clone(), slots, outputs, lines: &frame.lines, simd: *simd };
        native.run(job, extra);
    }

    /// Loads the frame's fixed values, and works out all that depends only on them.
    #[inline(never)]
    fn set_up(&mut self, frame: &Frame, outputs: &mut [f64]) {
        let Self { tape, slots, simd, .. } = self;
        for fixed in &tape.fixed {
            slots[fixed.slot as usize] = frame.get(fixed.input);
        }
        if !tape.setup.is_empty() {
            Job::<1> { tape, range: tape.setup.clone(), slots, outputs, lines: &frame.lines, simd: *simd }.interpret();
        }
        self.set_up_for = frame.version;
    }

    /// Solves the loops in turn, each from its last solution. It stops at the first that fails, and returns false.
    #[inline(never)]
    fn solve_loops(&mut self, frame: &mut Frame, outputs: &mut [f64]) -> bool {
        let tape = &*self.tape;
        let first = tape.first_unknown();
        self.slots[first..first + tape.unknowns].copy_from_slice(&frame.unknowns);
        self.failure = None;

        for (code, LoopSolver { newton, iterate }) in tape.loops.iter().zip(&mut self.solvers) {
            let mut system = LoopSystem {
                tape,
                code,
                slots: &mut self.slots,
                outputs,
                lines: &frame.lines,
                simd: self.simd,
                engine: &mut self.engine,
            };
            system.run(code.before.clone());

            iterate.copy_from_slice(&frame.unknowns[code.unknowns.clone()]);
            let outcome =
                if self.searches { newton.search(&mut system, iterate) } else { newton.follow(&mut system, iterate) };
            if let Err(cause) = outcome {
                self.failure = Some(LoopFailure { index: code.index, cause });
                return false;
            }
            // Other outputs may share values with the residuals and the Jacobian, which were last taken at the root.
            frame.unknowns[code.unknowns.clone()].copy_from_slice(iterate);
        }
        true
    }
}

//! Runs a tape in every way that this machine can: on each instruction set, interpreted and as machine code.

use crate::engine::Engine;
use crate::lanes::LANES;
use crate::native::{Native, Script};
use crate::simd::Simd;
use crate::{Evaluator, LaneEvaluator, Mode, Point, Program, Tape};
use std::sync::Arc;

/// What one engine made of all the cases.
pub struct Results {
    /// The instruction set and the kind of engine, for messages.
    pub engine: String,
    /// Whether the engine ran machine code.
    pub is_compiled: bool,
    /// The tape's outputs, for each case.
    pub outputs: Vec<Vec<f64>>,
}

impl Results {
    /// All the outputs of all the cases.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.outputs.iter().flatten().copied()
    }
}

/// Evaluates a tape that was compiled in `mode`, for [`LANES`] cases of the states.
///
/// For each instruction set it gives the interpreter's results, and then those of machine code if the set has any.
pub fn run_on_every_engine(program: &Program, tape: &Arc<Tape>, mode: Mode, cases: &[Vec<f64>]) -> Vec<Results> {
    let lanes = if mode == Mode::LANES { LANES } else { 1 };
    let run = |simd: Simd, native: Option<Native>| {
        let engine = Engine::fixed(native);
        if lanes > 1 { run_in_lanes(tape, simd, engine, cases) } else { run_singly(program, tape, simd, engine, cases) }
    };

    let mut all = Vec::new();
    for (set, simd) in Simd::all() {
        all.push(Results { engine: format!("{set}, interpreted"), is_compiled: false, outputs: run(simd, None) });

        let native = Native::new(Script::of(tape, lanes), simd);
        assert_eq!(native.is_some(), simd.x86_vectors().is_some());
        if native.is_some() {
            all.push(Results { engine: format!("{set}, compiled"), is_compiled: true, outputs: run(simd, native) });
        }
    }
    all
}

/// Evaluates the cases one after another.
fn run_singly(program: &Program, tape: &Arc<Tape>, simd: Simd, engine: Engine, cases: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut evaluator = Evaluator::new(tape.clone());
    evaluator.simd = simd;
    evaluator.engine = engine;

    let mut frame = Point::new(&program.model).frame;
    cases.iter().map(|x| evaluator.eval(0.0, x, &mut frame).to_vec()).collect()
}

/// Evaluates the cases at once, each in a lane.
fn run_in_lanes(tape: &Arc<Tape>, simd: Simd, engine: Engine, cases: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut evaluator = LaneEvaluator::new(tape.clone());
    evaluator.simd = simd;
    evaluator.engine = engine;

    let states = evaluator.inputs_mut().states;
    for (lane, case) in cases.iter().enumerate() {
        for (state, &value) in case.iter().enumerate() {
            states[state * LANES + lane] = value;
        }
    }

    let mut outputs = vec![0.0; tape.outputs * LANES];
    evaluator.eval(&mut outputs);
    (0..LANES).map(|lane| outputs[lane..].iter().copied().step_by(LANES).collect()).collect()
}

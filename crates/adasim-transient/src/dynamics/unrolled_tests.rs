//! Tests that a compiled Runge-Kutta step gives what the interpreted one does.
//!
//! The model is a chain of masses and springs of various lengths. Each test takes two steps both ways, from the same
//! random states, and compares all that the steps leave behind.

use super::step_script::KeptStages;
use super::unrolled::{NEVER, Unrolled};
use crate::Plan;
use crate::batch::LaneRates;
use adasim_deck::{Deck, Files};
use adasim_eval::{Evaluator, Frame, LaneEvaluator, Mode, Point, Program, Tape};
use adasim_integrate::explicit::{DOP853, DOPRI5, Rates, Stages, StepBuffers, Tableau};
use adasim_integrate::{ErrorWeights, Tolerance};
use adasim_solve::random::uniform;
use adasim_solve::simd::Simd;
use std::sync::Arc;

const LANES: usize = LaneEvaluator::LANES;

/// A chain of masses whose springs have this force, as a function of their stretch `d[i]`.
fn chain(masses: usize, force: &str) -> Plan {
    let text = format!(
        "x[0] = 0\nx[{masses}+1] = 0\nfor i = 0 to {masses}\nd[i] = x[i+1] - x[i]\nf[i] = {force}\nend\n\
         for i = 1 to {masses}\nx[i]'' = f[i] - f[i-1] - 0.01*i*x[i]'\nend\ny' = t - y\n"
    );
    let deck = Deck::read("chain.deck".as_ref(), text.as_bytes(), &mut Files::default());
    let model = adasim_model::compile(&deck.jobs[0], &Default::default()).unwrap().model;
    Plan::automatic(Program::new(model).unwrap().into())
}

/// A step that is compiled for this instruction set at once, or with `None` never.
fn unrolled(
    tape: &Arc<Tape>,
    tableau: &'static Tableau,
    lanes: usize,
    kept: KeptStages,
    simd: Option<Simd>,
) -> Unrolled {
    let mut unrolled = Unrolled::new(tape.clone(), tableau, lanes, kept);
    unrolled.simd = simd.unwrap_or(Simd::best());
    unrolled.steps_until_compiled = if simd.is_some() { 0 } else { NEVER };
    unrolled
}

/// The rates of a single run.
struct SingleRates {
    evaluator: Evaluator,
    frame: Frame,
    unrolled: Unrolled,
}

impl Rates<1> for SingleRates {
    fn states_mut(&mut self) -> &mut [f64] {
        self.evaluator.states_mut()
    }

    fn eval(&mut self, &[t]: &[f64; 1], rates: &mut [f64]) {
        self.evaluator.eval_in_place(t, &mut self.frame, rates);
    }

    fn compiled_step(&mut self, _: &'static Tableau, mut buffers: StepBuffers) -> bool {
        let Self { evaluator, frame, unrolled } = self;
        unrolled.run(&mut buffers, |native, rates, extra| evaluator.run_script(native, frame, rates, extra))
    }
}

/// What two steps gave.
struct Trace {
    /// Their ends, errors, estimates of stiffness and dense output.
    values: Vec<f64>,
    /// Whether machine code took them.
    was_compiled: bool,
}

/// Takes two steps, and returns all that they leave behind.
fn two_steps<const L: usize>(
    tableau: &'static Tableau,
    model: &mut impl Rates<L>,
    states: usize,
    kept: KeptStages,
) -> Vec<f64> {
    let mut stages = Stages::<L>::new(tableau, states);
    let mut weights = ErrorWeights::new(Tolerance { relative: 1e-8, absolute: None, depth: 1.0 }, states);
    for i in 0..states * L {
        stages.x[i] = uniform(1, i as u64);
    }
    for lane in 0..L {
        stages.t[lane] = lane as f64;
        stages.h[lane] = 0.1 + 0.001 * lane as f64;
    }
    model.states_mut()[..stages.width].copy_from_slice(&stages.x);
    model.eval(&stages.t.clone(), stages.first_rates_mut());

    // A value that is measured in tolerances magnifies rounding, so it is scaled down to be compared with the others.
    let scaled = |value: f64| 1e-9 * value;
    let mut values = vec![];
    for _ in 0..2 {
        values.extend(stages.attempt::<true>(model, &mut weights, kept == KeptStages::All).map(scaled));
        values.extend(stages.x_new.iter().chain(&*stages.errors));
        values.push(scaled(stages.stiffness(0, &weights)));
        if kept == KeptStages::All {
            let mut interpolant = stages.interpolant();
            let mut inside = vec![0.0; stages.width];
            values.extend(stages.fill::<true>(model, &weights, &mut interpolant).map(scaled));
            interpolant.at_fraction::<8>(0.4, &mut inside);
            values.append(&mut inside);
        }
        stages.accept(&[1.0; L]);
    }
    assert!(values.iter().all(|value| value.is_finite()));
    values
}

fn trace_alone(plan: &Plan, tableau: &'static Tableau, simd: Option<Simd>) -> Trace {
    let tape = &plan.compiled.rates;
    let mut model = SingleRates {
        evaluator: Evaluator::new(tape.clone()),
        frame: Point::new(&plan.program.model).frame,
        unrolled: unrolled(tape, tableau, 1, KeptStages::All, simd),
    };
    let values = two_steps(tableau, &mut model, plan.compiled.states(), KeptStages::All);
    Trace { values, was_compiled: model.unrolled.native.is_some() }
}

fn trace_in_lanes(plan: &Plan, tableau: &'static Tableau, kept: KeptStages, simd: Option<Simd>) -> Trace {
    let tape = plan.program.tape(&plan.program.model.rates(), Mode::LANES);
    let unrolled = unrolled(&tape, tableau, LANES, kept, simd);
    let mut model = LaneRates { evaluator: LaneEvaluator::new(tape), unrolled };
    let values = two_steps(tableau, &mut model, plan.compiled.states(), kept);
    Trace { values, was_compiled: model.unrolled.native.is_some() }
}

/// Compares compiled and interpreted steps on each instruction set that the machine has.
fn assert_same_bits(case: &str, trace: impl Fn(Option<Simd>) -> Trace) {
    let bits = |trace: &Trace| trace.values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
    let plain = trace(None);
    assert!(!plain.was_compiled);

    for (set, simd) in Simd::all().into_iter().filter(|(set, _)| *set != "portable") {
        let compiled = trace(Some(simd));
        assert!(bits(&plain) == bits(&compiled), "{case}, on {set}");
        assert!(compiled.was_compiled || set != "avx2");
    }
}

#[test]
fn a_compiled_step_gives_the_bits_of_a_plain_one() {
    for masses in [1, 2, 3, 8, 21, 49] {
        for force in ["d[i] + 0.1*d[i]^3", "d[i]*cos(t) + tanh(d[i])", "d[i]/sqrt(1 + d[i]^2)"] {
            let plan = chain(masses, force);
            for tableau in [&DOP853, &DOPRI5] {
                let case = format!("{masses} masses with {force}, order {}", tableau.order);
                assert_same_bits(&format!("{case}, alone"), |simd| trace_alone(&plan, tableau, simd));
                for kept in [KeptStages::All, KeptStages::LastTwo] {
                    assert_same_bits(&format!("{case}, in lanes"), |simd| trace_in_lanes(&plan, tableau, kept, simd));
                }
            }
        }
    }
}

#[test]
fn positions_summed_from_accelerations_differ_only_by_rounding() {
    for (masses, tableau) in [(200, &DOP853), (237, &DOP853), (203, &DOPRI5)] {
        let plan = chain(masses, "d[i] + 0.1*d[i]^3");
        let columns = unrolled(&plan.compiled.rates, tableau, 1, KeptStages::All, None).layout.columns;
        let paired: usize =
            columns.iter().filter(|column| column.positions.is_some()).map(|column| column.length).sum();
        assert_eq!(paired, masses / 8 * 8);

        let plain = trace_alone(&plan, tableau, None).values;
        for (set, simd) in Simd::all() {
            let compiled = trace_alone(&plan, tableau, Some(simd)).values;
            let worst = plain.iter().zip(compiled).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            assert!(worst < 1e-11, "{masses} masses on {set}: {worst}");
        }
    }
}

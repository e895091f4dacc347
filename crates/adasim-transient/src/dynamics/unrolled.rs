//! A whole Runge-Kutta step as machine code, with the model's tape written out at every stage.
//!
//! A small model's stages then stay in registers, and a large one's sums share their passes over memory. It does
//! the arithmetic of [`adasim_integrate::explicit::Stages`] in the same order, and so gives the same bits, but for long rows of
//! positions: see [`super::columns`].

use super::columns::{Column, columns};
use adasim_eval::Tape;
use adasim_eval::native::{Native, Place, Script, cost_of_compiling};
use adasim_integrate::VECTOR;
use adasim_integrate::explicit::{StepBuffers, Tableau};
use adasim_solve::simd::Simd;
use std::sync::Arc;

/// Past this many instructions, a tape's copies crowd the processor's cache of code. Lanes use each many times.
const LONGEST_ALONE: usize = 250;
const LONGEST_IN_LANES: usize = 3000;
/// So many states' sums are worked out side by side.
const ABREAST: usize = 4;

pub struct Unrolled {
    tape: Arc<Tape>,
    tableau: &'static Tableau,
    lanes: usize,
    /// The places of a vector of states.
    width: usize,
    columns: Vec<Column>,
    /// The dense output may need the rates of every stage.
    keeps_stages: bool,
    /// Steps that are left until compiling is seen to pay.
    steps_until_compiled: usize,
    native: Option<Native>,
    simd: Simd,
}

impl Unrolled {
    pub fn new(tape: Arc<Tape>, tableau: &'static Tableau, lanes: usize, keeps_stages: bool) -> Self {
        let states = tape.outputs();
        let stages = tableau.last_stage;
        let width = (states * lanes).next_multiple_of(VECTOR) / lanes;
        let columns = columns(&tape, lanes, width);
        let terms = stages * (stages + 3) / 2;
        let lines = stages * tape.length() + terms * columns.len();
        let saving = (stages * tape.work() + terms * width.div_ceil(8)) * lanes.div_ceil(4) / 4;
        let fits = states > 0 && tape.length() <= if lanes > 1 { LONGEST_IN_LANES } else { LONGEST_ALONE };
        // Positions round differently. If they came in at some later step, a sweep's rows would depend on its threads.
        let has_positions = columns.iter().any(|column| column.positions.is_some());
        let steps_until_compiled =
            if fits { cost_of_compiling(lines) / saving * usize::from(!has_positions) } else { usize::MAX };
        Self {
            tape,
            tableau,
            lanes,
            width,
            columns,
            keeps_stages,
            steps_until_compiled,
            native: None,
            simd: Simd::best(),
        }
    }

    /// Takes a step, unless it has not been compiled. `run_script` runs machine code on the evaluator of the tape, given
    /// the rates of the stages and the other buffers.
    #[inline]
    pub fn run(
        &mut self,
        buffers: &mut StepBuffers,
        run_script: impl FnOnce(&mut Native, &mut [f64], &mut [&mut [f64]]),
    ) -> bool {
        if self.steps_until_compiled == 0 {
            self.native = Native::new(self.script(), self.simd);
            self.steps_until_compiled = usize::MAX;
        }
        self.steps_until_compiled -= 1;
        let Some(native) = &mut self.native else { return false };
        let StepBuffers { t, h, x, x_before, x_new, errors, coarse_errors, rates, .. } = buffers;
        run_script(native, rates, &mut [t, h, x, x_before, x_new, errors, coarse_errors]);
        if buffers.keeps_stages {
            self.fill_in_positions(buffers);
        }
        true
    }

    /// Works out the rates that the compiled step left out. Each is the velocity at that stage.
    fn fill_in_positions(&self, StepBuffers { h, x, rates, .. }: &mut StepBuffers) {
        for (positions, velocities, length) in self.positions() {
            for stage in 1..self.tableau.last_stage - 1 {
                let (earlier, rest) = rates.split_at_mut(stage * self.width);
                let stage_velocities = &mut rest[positions..][..length];
                stage_velocities.copy_from_slice(&x[velocities..][..length]);
                let terms = earlier.chunks(self.width).zip(self.tableau.weights[stage - 1]);
                for (accelerations, weight) in terms.filter(|(_, weight)| **weight != 0.0) {
                    let factor = h[0] * weight;
                    for (velocity, acceleration) in stage_velocities.iter_mut().zip(&accelerations[velocities..]) {
                        *velocity += factor * acceleration;
                    }
                }
            }
        }
    }

    /// The first position, the first velocity and their number, where a compiled step leaves out the positions' rates
    /// at all but its last two stages.
    fn positions(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.columns.iter().filter_map(|column| Some((column.positions?, column.first, column.length)))
    }

    fn script(&self) -> Script<'_> {
        let (tableau, width, last) = (self.tableau, self.width, self.tableau.last_stage);
        let mut script = Script::new(&self.tape, self.lanes, (last + 1) * width);
        let [t, h] = [(); 2].map(|()| script.buffer(1).shared());
        let [x, x_before, x_new, fine, coarse] = [(); 5].map(|()| script.buffer(width));
        let is_late = |row: &[f64]| row.get(last).is_some_and(|&weight| weight != 0.0);
        let errors =
            tableau.errors.iter().zip([fine, coarse]).map(|(row, result)| Sum { row, result, x: None, copy: None });
        for stage in 1..=last {
            let copy = [x_new, x_before].get(last - stage).copied();
            let mut sums = vec![Sum { row: tableau.weights[stage - 1], result: Place::STATES, x: Some(x), copy }];
            // Here they share the loads of the last sum.
            sums.extend(errors.clone().filter(|error| stage == last && !is_late(error.row)));
            self.add_up(&mut script, &sums, h);
            let node = script.constant(tableau.times[stage - 1]);
            script.multiply_add(1, Place::TIME, [node, h, t]);
            script.evaluate(stage * width);
            // The few positions that fill no vector get their rates apart, or the whole row's copy would be needed.
            for (positions, first, all) in self.tape.copies_of_states() {
                let paired = self.positions().find(|own| own.0 == positions).map_or(all, |own| own.2);
                (paired..all).for_each(|i| {
                    script.copy(1, Place::OUTPUTS.plus(stage * width + positions + i), Place::STATES.plus(first + i))
                });
            }
        }
        self.add_up(&mut script, &errors.filter(|error| is_late(error.row)).collect::<Vec<_>>(), h);
        [x_before, x_new, fine, coarse].into_iter().for_each(|result| script.want(result, width, true));
        for stage in 1..=last {
            let (rates, is_final) = (Place::OUTPUTS.plus(stage * width), stage + 1 >= last);
            script.want(rates, width, is_final || self.keeps_stages);
            self.positions().for_each(|(first, _, length)| script.want(rates.plus(first), length, is_final));
        }
        script
    }

    fn add_up(&self, script: &mut Script, sums: &[Sum], h: Place) {
        let singles = self.columns.chunk_by(|a, b| a.length == 1 && b.length == 1);
        for (columns, &Sum { row, result, x, copy }) in
            singles.flat_map(|own| own.chunks(ABREAST)).flat_map(|own| sums.iter().map(move |sum| (own, sum)))
        {
            let finish = |script: &mut Script, at: usize, run: usize| {
                let sum = result.plus(at);
                match x {
                    Some(x) => script.multiply_add(run, sum, [h, sum, x.plus(at)]),
                    None => script.multiply(run, sum, h, sum),
                }
                copy.inspect(|copy| script.copy(run, copy.plus(at), sum));
            };
            self.weigh_rates(script, columns, row, |column| result.plus(column.first));
            columns.iter().for_each(|column| finish(script, column.first, column.length));
            if let [Column { first, length, positions: Some(at) }] = *columns {
                // The velocities of the stages, weighted, are `sum(row) v + h sum(squared * accelerations)`.
                let (sum, squared) = (result.plus(at), self.tableau.through_stages(row));
                if squared.iter().all(|&weight| weight == 0.0) {
                    let zero = script.constant(0.0);
                    script.copy(length, sum, zero);
                }
                self.weigh_rates(script, columns, &squared, |_| sum);
                script.multiply(length, sum, h, sum);
                let whole = script.constant(row.iter().sum());
                x.inspect(|x| script.multiply_add(length, sum, [whole, x.plus(first), sum]));
                finish(script, at, length);
            }
        }
    }

    /// For each column, the sum of its rates at the stages, times the weights in `row`.
    fn weigh_rates(&self, script: &mut Script, columns: &[Column], row: &[f64], result: impl Fn(&Column) -> Place) {
        for (count, (stage, &weight)) in row.iter().enumerate().filter(|term| *term.1 != 0.0).enumerate() {
            let weight = script.constant(weight);
            for column in columns {
                let (sum, rates) = (result(column), Place::OUTPUTS.plus(stage * self.width + column.first));
                match count {
                    0 => script.multiply(column.length, sum, weight, rates),
                    _ => script.multiply_add(column.length, sum, [weight, rates, sum]),
                }
            }
        }
    }
}

/// `result = h * sum(row * rates)`, plus `x` for a stage. The weights of an error add up to zero.
struct Sum {
    row: &'static [f64],
    result: Place,
    x: Option<Place>,
    copy: Option<Place>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Plan;
    use adasim_deck::{Deck, Files};
    use adasim_eval::{Evaluator, Frame, LaneEvaluator, Mode, Point, Program};
    use adasim_integrate::explicit::{DOP853, DOPRI5, Rates, Stages};
    use adasim_integrate::{ErrorWeights, Tolerance};
    use adasim_solve::random::uniform;

    const LANES: usize = LaneEvaluator::LANES;

    fn chain(masses: usize, force: &str) -> Plan {
        let text = format!(
            "x[0] = 0\nx[{masses}+1] = 0\nfor i = 0 to {masses}\nd[i] = x[i+1] - x[i]\nf[i] = {force}\nend\n\
             for i = 1 to {masses}\nx[i]'' = f[i] - f[i-1] - 0.01*i*x[i]'\nend\ny' = t - y\n"
        );
        let deck = Deck::read("chain.deck".as_ref(), text.as_bytes(), &mut Files::default());
        let model = adasim_model::compile(&deck.jobs[0], &Default::default()).0.unwrap();
        Plan::automatic(Program::new(model).unwrap().into())
    }

    /// Compiled for this instruction set from the first step, or with nothing never.
    fn unrolled(
        tape: &Arc<Tape>,
        tableau: &'static Tableau,
        lanes: usize,
        keeps: bool,
        simd: Option<Simd>,
    ) -> Unrolled {
        let mut unrolled = Unrolled::new(tape.clone(), tableau, lanes, keeps);
        unrolled.simd = simd.unwrap_or(Simd::best());
        unrolled.steps_until_compiled = if simd.is_some() { 0 } else { usize::MAX };
        unrolled
    }

    struct Alone(Evaluator, Frame, Unrolled);

    impl Rates<1> for Alone {
        fn states_mut(&mut self) -> &mut [f64] {
            self.0.states_mut()
        }

        fn eval(&mut self, &[t]: &[f64; 1], rates: &mut [f64]) {
            self.0.eval_in_place(t, &mut self.1, rates);
        }

        fn compiled_step(&mut self, _: &'static Tableau, mut buffers: StepBuffers) -> bool {
            self.2.run(&mut buffers, |native, rates, extra| self.0.run_script(native, &self.1, rates, extra))
        }
    }

    /// All that two steps leave behind.
    fn steps<const L: usize>(
        tableau: &'static Tableau,
        model: &mut impl Rates<L>,
        plan: &Plan,
        keeps: bool,
    ) -> Vec<f64> {
        let mut stages = Stages::<L>::new(tableau, plan.states());
        let mut weights = ErrorWeights::new(Tolerance { relative: 1e-8, absolute: None, depth: 1.0 }, plan.states());
        for i in 0..plan.states() * L {
            stages.x[i] = uniform(1, i as u64);
        }
        for lane in 0..L {
            stages.t[lane] = lane as f64;
            stages.h[lane] = 0.1 + 0.001 * lane as f64;
        }
        model.states_mut()[..stages.width].copy_from_slice(&stages.x);
        model.eval(&stages.t.clone(), stages.first_rates_mut());
        let mut left = vec![];
        let in_tolerances = |error: f64| 1e-9 * error;
        for _ in 0..2 {
            left.extend(stages.attempt::<true>(model, &mut weights, keeps).0.map(in_tolerances));
            left.extend(stages.x_new.iter().chain(&*stages.errors));
            left.push(in_tolerances(stages.stiffness(0, &weights)));
            if keeps {
                let mut interpolant = stages.interpolant();
                let mut middle = vec![0.0; stages.width];
                left.extend(stages.fill::<true>(model, &weights, &mut interpolant).0.map(in_tolerances));
                interpolant.at_fraction::<8>(0.4, &mut middle);
                left.append(&mut middle);
            }
            stages.accept(&[1.0; L]);
        }
        assert!(left.iter().all(|value| value.is_finite()));
        left
    }

    /// With whether machine code was used.
    fn steps_alone(plan: &Plan, tableau: &'static Tableau, simd: Option<Simd>) -> (Vec<f64>, bool) {
        let frame = Point::new(&plan.program.model).frame;
        let mut model = Alone(Evaluator::new(plan.rates.clone()), frame, unrolled(&plan.rates, tableau, 1, true, simd));
        (steps(tableau, &mut model, plan, true), model.2.native.is_some())
    }

    fn steps_in_lanes(plan: &Plan, tableau: &'static Tableau, keeps: bool, simd: Option<Simd>) -> (Vec<f64>, bool) {
        let tape = plan.program.tape(&plan.program.model.rates(), Mode::LANES);
        let unrolled = unrolled(&tape, tableau, LANES, keeps, simd);
        let mut model = crate::batch::LaneRates { evaluator: LaneEvaluator::new(tape), unrolled };
        (steps(tableau, &mut model, plan, keeps), model.unrolled.native.is_some())
    }

    #[test]
    fn a_compiled_step_gives_the_bits_of_a_plain_one() {
        let forces = ["d[i] + 0.1*d[i]^3", "d[i]*cos(t) + tanh(d[i])", "d[i]/sqrt(1 + d[i]^2)"];
        let sets: Vec<_> = Simd::all().into_iter().filter(|(name, _)| *name != "portable").collect();
        for (masses, force) in [1, 2, 3, 8, 21, 49].into_iter().flat_map(|masses| forces.map(|force| (masses, force))) {
            let plan = chain(masses, force);
            for (tableau, (set, simd)) in [&DOP853, &DOPRI5].into_iter().flat_map(|t| sets.iter().map(move |s| (t, s)))
            {
                let ways: [&dyn Fn(Option<Simd>) -> _; 3] = [
                    &|simd| steps_alone(&plan, tableau, simd),
                    &|simd| steps_in_lanes(&plan, tableau, true, simd),
                    &|simd| steps_in_lanes(&plan, tableau, false, simd),
                ];
                for (way, run) in ways.into_iter().enumerate() {
                    let plain = run(None);
                    let compiled = run(Some(*simd));
                    assert!(
                        plain.0.iter().map(|value| value.to_bits()).eq(compiled.0.iter().map(|value| value.to_bits())),
                        "{masses} masses with {force}, on {set}, way {way}"
                    );
                    assert!(!plain.1 && (compiled.1 || *set != "avx2"));
                }
            }
        }
    }

    #[test]
    fn positions_summed_from_accelerations_differ_only_by_rounding() {
        for (masses, tableau) in [(200, &DOP853), (237, &DOP853), (203, &DOPRI5)] {
            let plan = chain(masses, "d[i] + 0.1*d[i]^3");
            let paired = unrolled(&plan.rates, tableau, 1, true, None).positions().map(|run| run.2).sum::<usize>();
            assert_eq!(paired, masses / 8 * 8);
            let plain = steps_alone(&plan, tableau, None).0;
            for (set, simd) in Simd::all() {
                let compiled = steps_alone(&plan, tableau, Some(simd)).0;
                let worst = plain.iter().zip(compiled).fold(0.0, |worst, (a, b)| f64::max(worst, (a - b).abs()));
                assert!(worst < 1e-11, "{masses} masses on {set}: {worst}");
            }
        }
    }
}

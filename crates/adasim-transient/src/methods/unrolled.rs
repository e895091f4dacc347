//! A whole Runge-Kutta step as machine code, with the model's tape written out at every stage.
//!
//! A small model's stages then stay in registers, and a large one's sums share their passes over memory. It does
//! the arithmetic of [`super::explicit`] in the same order, and so gives the same bits, but for long rows of
//! positions: see [`super::columns`].

use super::columns::{Column, columns};
use super::tableau::Tableau;
use adasim_eval::Tape;
use adasim_eval::native::{Native, Place, Script, cost_of_compiling};
use adasim_eval::simd::Simd;
use std::sync::Arc;

/// Past this many instructions, a tape's copies crowd the processor's cache of code. Lanes use each many times.
const LONGEST_ALONE: usize = 250;
const LONGEST_IN_LANES: usize = 3000;
/// So many states' sums are worked out side by side.
const ABREAST: usize = 4;

/// What the step reads and writes besides the rates: the time, the step, `x`, and then the results, which are the
/// states of the last stage but one, the new states, and the two errors.
pub type Buffers<'a> = [&'a mut [f64]; 7];

pub struct Unrolled {
    tape: Arc<Tape>,
    tableau: &'static Tableau,
    lanes: usize,
    /// The places of a vector of states.
    width: usize,
    columns: Vec<Column>,
    /// The dense output will need the rates of every stage.
    pub keeps_stages: bool,
    /// Steps that are left until compiling is seen to pay.
    patience: usize,
    native: Option<Native>,
    simd: Simd,
}

impl Unrolled {
    pub fn new(tape: Arc<Tape>, tableau: &'static Tableau, lanes: usize, width: usize) -> Self {
        let (states, stages) = (tape.outputs(), tableau.last_stage);
        let columns = columns(&tape, lanes, width);
        let terms = stages * (stages + 3) / 2;
        let lines = stages * tape.length() + terms * columns.len();
        let saving = (stages * tape.work() + terms * width.div_ceil(8)) * lanes.div_ceil(4) / 4;
        let fits = states > 0 && tape.length() <= if lanes > 1 { LONGEST_IN_LANES } else { LONGEST_ALONE };
        // Positions round differently. If they came in at some later step, a sweep's rows would depend on its threads.
        let has_positions = columns.iter().any(|column| column.positions.is_some());
        let patience = if fits { cost_of_compiling(lines) / saving * usize::from(!has_positions) } else { usize::MAX };
        Self { tape, tableau, lanes, width, columns, keeps_stages: true, patience, native: None, simd: Simd::best() }
    }

    /// To be asked once for each step.
    #[inline]
    pub fn get(&mut self) -> Option<&mut Native> {
        if self.patience == 0 {
            (self.native, self.patience) = (Native::new(self.script(), self.simd), usize::MAX);
        }
        self.patience -= 1;
        self.native.as_mut()
    }

    /// The first position, the first velocity and their number, where a compiled step leaves out the positions' rates
    /// at all but its last two stages.
    pub fn positions(&self) -> impl Iterator<Item = (usize, usize, usize)> {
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
    use super::super::explicit::{Rates, Stages};
    use super::super::{dop853, dopri5};
    use super::*;
    use crate::Plan;
    use crate::system::System;
    use crate::tolerance::Tolerance;
    use adasim_deck::{Deck, Files};
    use adasim_eval::{LaneEvaluator, Mode, Program};
    use adasim_solve::random::uniform;

    fn chain(masses: usize, force: &str) -> Plan {
        let text = format!(
            "x[0] = 0\nx[{masses}+1] = 0\nfor i = 0 to {masses}\nd[i] = x[i+1] - x[i]\nf[i] = {force}\nend\n\
             for i = 1 to {masses}\nx[i]'' = f[i] - f[i-1] - 0.01*i*x[i]'\nend\ny' = t - y\n"
        );
        let deck = Deck::read("chain.deck".as_ref(), text.as_bytes(), &mut Files::default());
        let model = adasim_model::compile(&deck.jobs[0], &Default::default()).0.unwrap();
        Plan::automatic(Program::new(model).unwrap().into())
    }

    /// All that two steps leave behind, and whether they were taken by machine code.
    fn steps<const L: usize>(
        mut stages: Stages<L>,
        model: &mut impl Rates<L>,
        plan: &Plan,
        simd: Option<Simd>,
    ) -> (Vec<f64>, bool) {
        (stages.unrolled.simd, stages.unrolled.patience) = simd.map_or((Simd::best(), usize::MAX), |simd| (simd, 0));
        let (mut tolerance, mut left) = (Tolerance::new(&plan.program.model.settings, plan.states()), vec![]);
        (0..plan.states() * L).for_each(|i| stages.x[i] = uniform(1, i as u64));
        (0..L).for_each(|lane| (stages.t[lane], stages.h[lane]) = (lane as f64, 0.1 + 0.001 * lane as f64));
        model.states_mut()[..stages.width].copy_from_slice(&stages.x);
        model.eval(&stages.t.clone(), stages.first_rates_mut());
        for _ in 0..2 {
            // These are in units of the tolerance.
            left.extend(stages.attempt::<true>(model, &mut tolerance).0.map(|error| 1e-9 * error));
            left.extend(
                stages.x_new.iter().chain(&*stages.errors).copied().chain([1e-9 * stages.stiffness(0, &tolerance)]),
            );
            if stages.unrolled.keeps_stages {
                let (mut interpolant, mut middle) = (stages.interpolant(), vec![0.0; stages.width]);
                left.extend(stages.fill::<true>(model, &tolerance, &mut interpolant).map(|error| 1e-9 * error));
                interpolant.at_fraction::<8>(0.4, &mut middle);
                left.append(&mut middle);
            }
            stages.accept(&[1.0; L]);
        }
        assert!(left.iter().all(|value| value.is_finite()));
        (left, stages.unrolled.native.is_some())
    }

    #[test]
    fn a_compiled_step_gives_the_bits_of_a_plain_one() {
        let forces = ["d[i] + 0.1*d[i]^3", "d[i]*cos(t) + tanh(d[i])", "d[i]/sqrt(1 + d[i]^2)"];
        let sets: Vec<_> = Simd::all().into_iter().filter(|(name, _)| *name != "portable").collect();
        for (masses, force) in [1, 2, 3, 8, 21, 49].into_iter().flat_map(|masses| forces.map(|force| (masses, force))) {
            let plan = chain(masses, force);
            let in_lanes = plan.program.tape(&plan.program.model.rates(), Mode::LANES);
            for (tableau, (set, simd)) in
                [&dop853::TABLEAU, &dopri5::TABLEAU].into_iter().flat_map(|own| sets.iter().map(move |set| (own, set)))
            {
                let alone = |simd| {
                    steps(Stages::<1>::new(tableau, &plan.rates), &mut System::new(&plan).parts().0, &plan, simd)
                };
                let together = |keeps_stages: bool| {
                    let (in_lanes, plan) = (&in_lanes, &plan);
                    move |simd| {
                        let mut stages = Stages::new(tableau, in_lanes);
                        stages.unrolled.keeps_stages = keeps_stages;
                        steps(stages, &mut LaneEvaluator::new(in_lanes.clone()), plan, simd)
                    }
                };
                let ways: [&dyn Fn(Option<Simd>) -> _; 3] = [&alone, &together(true), &together(false)];
                for (way, run) in ways.into_iter().enumerate() {
                    let (plain, compiled) = (run(None), run(Some(*simd)));
                    assert!(
                        plain.0.iter().map(|own| own.to_bits()).eq(compiled.0.iter().map(|own| own.to_bits())),
                        "{masses} masses with {force}, on {set}, way {way}"
                    );
                    assert!(!plain.1 && (compiled.1 || *set != "avx2"));
                }
            }
        }
    }

    #[test]
    fn positions_summed_from_accelerations_differ_only_by_rounding() {
        for (masses, tableau) in [(200, &dop853::TABLEAU), (237, &dop853::TABLEAU), (203, &dopri5::TABLEAU)] {
            let plan = chain(masses, "d[i] + 0.1*d[i]^3");
            let stages = || Stages::<1>::new(tableau, &plan.rates);
            assert_eq!(stages().unrolled.positions().map(|own| own.2).sum::<usize>(), masses / 8 * 8);
            let run = |simd| steps(stages(), &mut System::new(&plan).parts().0, &plan, simd).0;
            for (set, simd) in Simd::all() {
                let worst =
                    run(None).iter().zip(run(Some(simd))).fold(0.0, |worst, (a, b)| f64::max(worst, (a - b).abs()));
                assert!(worst < 1e-12, "{masses} masses on {set}: {worst}");
            }
        }
    }
}

//! A whole Runge-Kutta step as machine code, with the model's tape written out at every stage.
//!
//! A small model's stages then stay in registers, and a large one's sums share their passes over memory. It does
//! the arithmetic of [`super::explicit`] in the same order, and so gives the same bits.

use super::explicit::Tableau;
use adasim_eval::Tape;
use adasim_eval::native::{Native, Place, Script, cost_of_compiling};
use adasim_eval::simd::Simd;
use std::sync::Arc;

/// Past this many instructions, a tape's copies crowd the processor's cache of code. Lanes use each many times.
const LONGEST_ALONE: usize = 250;
const LONGEST_IN_LANES: usize = 3000;
/// A single run's sums are vectors from this many states on.
const FEWEST_IN_VECTORS: usize = 7;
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
    /// The first place and the length of each line of a sum.
    columns: Vec<(usize, usize)>,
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
        let columns: Vec<_> = match lanes > 1 || states < FEWEST_IN_VECTORS {
            true => (0..states).map(|state| (state, 1)).collect(),
            false => vec![(0, width)],
        };
        let terms = stages * (stages + 3) / 2;
        let lines = stages * tape.length() + terms * columns.len();
        let saving = (stages * tape.work() + terms * width.div_ceil(8)) * lanes.div_ceil(4) / 4;
        let fits = states > 0 && tape.length() <= if lanes > 1 { LONGEST_IN_LANES } else { LONGEST_ALONE };
        let patience = if fits { cost_of_compiling(lines) / saving } else { usize::MAX };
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

    fn script(&self) -> Script<'_> {
        let (tableau, width, last) = (self.tableau, self.width, self.tableau.last_stage);
        let mut script = Script::new(&self.tape, self.lanes, (last + 1) * width);
        let [t, h] = [(); 2].map(|()| script.buffer(1).shared());
        let [x, x_before, x_new, fine, coarse] = [(); 5].map(|()| script.buffer(width));
        let errors = tableau.errors.iter().zip([fine, coarse]);
        for stage in 1..=last {
            self.sum(&mut script, Place::STATES, tableau.weights[stage - 1], h, Some(x));
            if stage + 1 >= last {
                let copy = if stage == last { x_new } else { x_before };
                self.columns.iter().for_each(|&(at, run)| script.copy(run, copy.plus(at), Place::STATES.plus(at)));
            }
            let is_ready = |row: &[f64]| stage == last && row.get(last).is_none_or(|&weight| weight == 0.0);
            // Here they share the loads of the last sum.
            errors
                .clone()
                .filter(|own| is_ready(own.0))
                .for_each(|(row, error)| self.sum(&mut script, error, row, h, None));
            let node = script.constant(tableau.times[stage - 1]);
            script.multiply_add(1, Place::TIME, [node, h, t]);
            script.evaluate(stage * width);
            let late = errors.clone().filter(|own| stage == last && !is_ready(own.0));
            late.for_each(|(row, error)| self.sum(&mut script, error, row, h, None));
        }
        [x_before, x_new, fine, coarse].into_iter().for_each(|result| script.want(result, width));
        let first_kept = if self.keeps_stages { 1 } else { last - 1 };
        script.want(Place::OUTPUTS.plus(first_kept * width), (last + 1 - first_kept) * width);
        script
    }

    /// `result = h * sum(weight * rates)`, plus `x` if there is one.
    fn sum(&self, script: &mut Script, result: Place, weights: &[f64], h: Place, x: Option<Place>) {
        for columns in self.columns.chunks(ABREAST) {
            for (count, (stage, &weight)) in weights.iter().enumerate().filter(|term| *term.1 != 0.0).enumerate() {
                let weight = script.constant(weight);
                for &(at, run) in columns {
                    let (sum, rates) = (result.plus(at), Place::OUTPUTS.plus(stage * self.width + at));
                    match count {
                        0 => script.multiply(run, sum, weight, rates),
                        _ => script.multiply_add(run, sum, [weight, rates, sum]),
                    }
                }
            }
            for &(at, run) in columns {
                let sum = result.plus(at);
                match x {
                    Some(x) => script.multiply_add(run, sum, [h, sum, x.plus(at)]),
                    None => script.multiply(run, sum, h, sum),
                }
            }
        }
    }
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
    ) -> (Vec<u64>, bool) {
        (stages.unrolled.simd, stages.unrolled.patience) = simd.map_or((Simd::best(), usize::MAX), |simd| (simd, 0));
        let (mut tolerance, mut left) = (Tolerance::new(&plan.program.model.settings, plan.states()), vec![]);
        (0..plan.states() * L)
            .for_each(|i| (stages.x[i], stages.first_rates_mut()[i]) = (uniform(1, i as u64), uniform(2, i as u64)));
        (0..L).for_each(|lane| (stages.t[lane], stages.h[lane]) = (lane as f64, 0.1 + 0.001 * lane as f64));
        for _ in 0..2 {
            left.extend(stages.attempt::<true>(model, &mut tolerance).0);
            left.extend(stages.x_new.iter().chain(&*stages.errors).copied().chain([stages.stiffness(0, &tolerance)]));
            if stages.unrolled.keeps_stages {
                left.extend(stages.fill::<true>(model, &tolerance, &mut stages.interpolant()));
            }
            stages.accept(&[1.0; L]);
        }
        assert!(left.iter().all(|value| value.is_finite()));
        (left.into_iter().map(f64::to_bits).collect(), stages.unrolled.native.is_some())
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
                    assert!(plain.0 == compiled.0, "{masses} masses with {force}, on {set}, way {way}");
                    assert!(!plain.1 && (compiled.1 || *set != "avx2"));
                }
            }
        }
    }
}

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
        Self { tape, tableau, lanes, width, columns, keeps_stages: true, patience, native: None }
    }

    /// To be asked once for each step.
    #[inline]
    pub fn get(&mut self) -> Option<&mut Native> {
        if self.patience == 0 {
            (self.native, self.patience) = (Native::new(self.script(), Simd::best()), usize::MAX);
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
            errors.clone().filter(|own| is_ready(own.0)).for_each(|(row, error)| self.sum(&mut script, error, row, h, None));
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

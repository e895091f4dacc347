//! The model as a stepper sees it: where it stands, its rates, and the size of the next step.

use crate::Plan;
use crate::methods::Breakdown;
use crate::methods::explicit::Rates;
use crate::methods::unrolled::Buffers;
use crate::tolerance::Tolerance;
use adasim_eval::native::Native;
use adasim_eval::{Evaluator, Frame, Point};
use adasim_solve::all_finite;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stats {
    pub steps: u64,
    pub rejected: u64,
    pub evaluations: u64,
    pub jacobians: u64,
    pub events: u64,
}

/// Rejections before rounding is suspected. Estimating it needs a tape of its own.
const SUSPECT_NOISE: [u64; 2] = [500, 12];
/// Tries for which an estimate of the rounding is kept.
const NOISE_LIFE: u32 = 12;

struct Evaluators {
    locked: Evaluator,
    /// Past a switch, the held branch may have no value: `sqrt(abs(x))`. Once NaN has been seen, this takes over there.
    live: Option<Evaluator>,
    /// The last time and states at which neither had a value.
    fault: Option<(f64, Vec<f64>)>,
}

pub struct Model<'a>(&'a mut Evaluators, &'a mut Frame, &'a mut Stats);

impl Rates<1> for Model<'_> {
    #[inline(always)]
    fn states_mut(&mut self) -> &mut [f64] {
        self.0.locked.states_mut()
    }

    #[inline(never)]
    fn eval(&mut self, &[t]: &[f64; 1], rates: &mut [f64]) {
        let Self(Evaluators { locked, live, fault }, frame, stats) = self;
        stats.evaluations += 1;
        locked.eval_in_place(t, frame, rates);
        if let Some(live) = live
            && !all_finite(rates)
            && all_finite(locked.states_mut())
        {
            live.eval_into(t, locked.states_mut(), frame, rates);
            if !all_finite(rates) {
                *fault = Some((t, locked.states_mut().to_vec()));
            }
        }
    }

    #[inline(always)]
    fn is_plain(&self) -> bool {
        self.0.live.is_none() && self.1.held_time.is_none() && self.1.unknowns.is_empty()
    }

    fn run_script(&mut self, native: &mut Native, evaluations: usize, rates: &mut [f64], buffers: &mut Buffers) {
        self.2.evaluations += evaluations as u64;
        self.0.locked.run_script(native, self.1, rates, buffers);
    }
}

pub struct System<'p> {
    pub plan: &'p Plan,
    pub point: Point,
    pub stats: Stats,
    pub tolerance: Tolerance<1>,
    pub start: f64,
    pub end: f64,
    /// The size to try next; zero before the first step.
    pub h: f64,
    pub max_step: f64,
    /// Of the present step.
    pub rejections: u32,
    /// A step that passes this time will be interpolated.
    pub needs_dense_from: f64,
    /// The state with the worst error in the last step that was rejected.
    pub worst: usize,
    /// The loops' unknowns at the start of the last step, and at its end.
    pub anchors: [Vec<f64>; 2],
    evaluators: Evaluators,
    sizes: Option<Evaluator>,
    /// The rounding of each rate, and for how long it adds up.
    rate_noise: Vec<(f64, f64)>,
    noise_life: u32,
    stash: Vec<f64>,
    probe: [Vec<f64>; 2],
}

/// The end and the size of a step. It is stretched a little to save a sliver before the limit.
#[inline(always)]
pub fn fit_step(t: f64, proposed: f64, max_step: f64, limit: f64) -> (f64, f64) {
    let least = 4.0 * f64::EPSILON * t.abs();
    let h = if proposed < least { least } else { proposed };
    let (h, reach) =
        if 1.01 * h < max_step { (h, 1.01 * h) } else { (max_step.min(h), (1.0 + 1e-9) * max_step.min(h)) };
    let end = if t + reach >= limit { limit } else { t + h };
    (end, end - t)
}

/// The size to try after a good step. One that a limit cut short says nothing against the size proposed.
#[inline(always)]
pub fn next_size(proposed: f64, taken: f64, growth: f64, was_rejected: bool) -> f64 {
    let grown = taken * if was_rejected & (growth > 1.0) { 1.0 } else { growth };
    if (growth >= 1.0) & (grown < proposed) { proposed } else { grown }
}

impl<'p> System<'p> {
    pub fn new(plan: &'p Plan) -> Self {
        let (model, n) = (&plan.program.model, plan.states());
        Self {
            plan,
            point: Point::new(model),
            stats: Stats::default(),
            tolerance: Tolerance::new(&model.settings, n),
            start: 0.0,
            end: 0.0,
            h: 0.0,
            max_step: f64::INFINITY,
            rejections: 0,
            needs_dense_from: f64::INFINITY,
            worst: 0,
            anchors: [(); 2].map(|()| vec![0.0; model.unknowns.len()]),
            evaluators: Evaluators { locked: Evaluator::busy(plan.rates.clone()), live: None, fault: None },
            sizes: None,
            rate_noise: vec![],
            noise_life: 0,
            stash: vec![],
            probe: [vec![0.0; n], vec![0.0; n]],
        }
    }

    pub fn begin(&mut self, start: f64, end: f64) {
        (self.point.t, self.start, self.end, self.h, self.rejections) = (start, start, end, 0.0, 0);
        (self.evaluators.live, self.evaluators.fault, self.worst) = (None, None, 0);
        self.noise_life = 0;
        self.tolerance.forget();
    }

    /// Times closer than this are one instant.
    pub fn rounding(&self) -> f64 {
        8.0 * f64::EPSILON * self.point.t.abs().max(self.start.abs())
    }

    pub fn parts(&mut self) -> (Model<'_>, &mut Tolerance<1>) {
        (Model(&mut self.evaluators, &mut self.point.frame, &mut self.stats), &mut self.tolerance)
    }

    pub fn rates(&mut self, t: f64, x: &[f64], rates: &mut [f64]) {
        self.evaluators.locked.states_mut()[..x.len()].copy_from_slice(x);
        self.parts().0.eval(&[t], rates);
    }

    /// At `start + offset`, this long after the present. Both are padded to whole vectors.
    #[inline(always)]
    pub fn rates_at_offset(&mut self, time: f64, start: &[f64], offset: &[f64], rates: &mut [f64]) {
        let states = self.evaluators.locked.states_mut().as_chunks_mut::<8>().0;
        for (states, (&start, &offset)) in
            states.iter_mut().zip(start.as_chunks::<8>().0.iter().zip(offset.as_chunks::<8>().0))
        {
            let mut sum = start;
            sum.iter_mut().zip(offset).for_each(|(sum, offset)| *sum += offset);
            *states = sum;
        }
        let t = self.point.t + time;
        self.parts().0.eval(&[t], rates);
    }

    pub fn rates_here(&mut self, rates: &mut [f64]) {
        let (t, x) = (self.point.t, std::mem::take(&mut self.point.x));
        self.rates(t, &x, rates);
        self.point.x = x;
    }

    /// Evaluates elsewhere, without leaving the loops' unknowns there.
    pub fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let height = self.stash.len();
        self.stash.extend_from_slice(&self.point.frame.unknowns);
        let result = work(self);
        self.point.frame.unknowns.copy_from_slice(&self.stash[height..]);
        self.stash.truncate(height);
        result
    }

    /// Also finds the states that move off zero at once, by a few tiny Euler steps.
    pub fn choose_first_step(&mut self, rates: &[f64], order: u32) {
        if self.h == 0.0 {
            let fastest = self.point.x.iter().zip(rates).filter(|(x, _)| **x != 0.0).map(|(x, rate)| (x / rate).abs());
            let span = self.end - self.start;
            self.h = (fastest.fold(f64::INFINITY, f64::min) * self.plan.first_fraction(order))
                .min(0.01 * span)
                .max(1e-12 * span);
        }
        if !self.tolerance.follows_sizes() {
            return;
        }
        let [mut x, mut later_rates] = std::mem::take(&mut self.probe);
        x.copy_from_slice(&self.point.x);
        self.tolerance.drop_tails(&mut x);
        let tiny = 1e-5 * self.h + 100.0 * self.rounding();
        for step in 1..=4 {
            if !self.tolerance.note_movers(&x) || step == 4 {
                break;
            }
            self.aside(|system| system.rates(system.point.t + f64::from(step) * tiny, &x, &mut later_rates));
            x.iter_mut().zip(&later_rates).for_each(|(x, rate)| *x += tiny * rate);
        }
        self.tolerance.is_lenient = false;
        self.tolerance.remember(&self.point.x);
        self.tolerance.note_rates(rates);
        self.probe = [x, later_rates];
    }

    pub fn next_step(&mut self, limit: f64) -> (f64, f64) {
        let (end, h) = fit_step(self.point.t, self.h, self.max_step, limit);
        let is_tiny = h <= 1e3 * self.rounding();
        self.tolerance.is_lenient = self.rejections >= 20 || is_tiny;
        if is_tiny {
            self.tolerance.give_way();
        }
        if self.noise_life > 0 {
            // Beside a pole everything looks like rounding, and must not be stepped over for that.
            self.noise_life = if is_tiny { 0 } else { self.noise_life - 1 };
            let is_current = f64::from(self.noise_life > 0);
            for (noise, (rate, memory)) in self.tolerance.noise.iter_mut().zip(&self.rate_noise) {
                *noise = is_current * rate * h.min(*memory);
            }
            self.tolerance.heed_noise(&self.point.x);
        }
        (end, h)
    }

    pub fn accept(&mut self, end: f64, x: &[f64], growth: f64) {
        self.h = next_size(self.h, end - self.point.t, growth, self.rejections > 0);
        self.tolerance.remember(x);
        self.move_to(end, x);
    }

    pub fn move_to(&mut self, t: f64, x: &[f64]) {
        let count = self.point.x.len();
        self.point.x.copy_from_slice(&x[..count]);
        (self.point.t, self.rejections, self.evaluators.fault) = (t, 0, None);
        self.stats.steps += 1;
        self.anchors.swap(0, 1);
        self.anchor();
    }

    /// A rejected step goes back to these unknowns, so that a wild trial cannot leave a loop on another branch.
    pub fn anchor(&mut self) {
        self.anchors[1].copy_from_slice(&self.point.frame.unknowns);
    }

    pub fn is_careful(&self) -> bool {
        self.evaluators.live.is_some()
    }

    /// False if it already was. `x` is the result that was not finite.
    pub fn grow_careful(&mut self, x: &[f64]) -> bool {
        self.worst = x.iter().position(|x| !x.is_finite()).unwrap_or(self.worst);
        self.point.frame.unknowns.copy_from_slice(&self.anchors[1]);
        !self.is_careful() && self.evaluators.live.replace(Evaluator::new(self.plan.live_rates().clone())).is_none()
    }

    pub fn take_fault(&mut self) -> Option<(f64, Vec<f64>)> {
        self.evaluators.fault.take()
    }

    /// `memory` says for how long an error in a state's rate adds up.
    pub fn reject(
        &mut self,
        h: f64,
        shrink: f64,
        errors: &[f64],
        memory: impl Fn(usize) -> f64,
    ) -> Result<(), Breakdown> {
        (self.h, self.rejections, self.stats.rejected) = (h * shrink, self.rejections + 1, self.stats.rejected + 1);
        self.point.frame.unknowns.copy_from_slice(&self.anchors[1]);
        let is_finite = all_finite(errors);
        let has_new_hope = (!is_finite || self.rejections > 4) && self.grow_careful(errors);
        if (h <= self.rounding().max(1e-290) || self.rejections > 400) && !has_new_hope && shrink < 1.0 {
            let scaled = errors.iter().zip(self.tolerance.weights()).map(|(error, weight)| (error * weight).abs());
            self.worst = scaled.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |worst| worst.0);
            return Err(if is_finite && self.evaluators.fault.is_none() {
                Breakdown::StepTooSmall
            } else {
                Breakdown::NotFinite
            });
        }
        self.evaluators.fault = None;
        if self.stats.rejected > SUSPECT_NOISE[usize::from(self.tolerance.follows_sizes())] && is_finite {
            let sizes = self.sizes.get_or_insert_with(|| Evaluator::new(self.plan.rate_sizes().clone()));
            // Only the accepted point will do: at a trial one, an exponential can be any size.
            let rounding = |size: &f64| if size.is_finite() { 4.0 * f64::EPSILON * size } else { 0.0 };
            self.rate_noise.clear();
            self.rate_noise.extend(sizes.at(&mut self.point).iter().map(rounding).zip((0..).map(memory)));
            self.noise_life = NOISE_LIFE;
        }
        Ok(())
    }
}

//! One step in every lane at once, with the screening of guards and peaks.

use crate::Plan;
use crate::executor::{Channel, is_clear};
use crate::methods::explicit::{Rates, Stages};
use crate::methods::interpolant::Interpolant;
use crate::methods::tableau::{Tableau, growth};
use crate::methods::unrolled::Buffers;
use crate::system::{fit_step, next_size};
use crate::tolerance::{Tolerance, greater};
use adasim_eval::native::Native;
use adasim_eval::piece::{NODES, SAMPLES, WEIGHTS, roughness};
use adasim_eval::simd::{Aligned, Kernel, choose, multiply_add};
use adasim_eval::{Lane, LaneEvaluator, Mode};

pub const L: usize = LaneEvaluator::LANES;

impl Rates<L> for LaneEvaluator {
    #[inline(always)]
    fn states_mut(&mut self) -> &mut [f64] {
        self.inputs_mut().1
    }

    #[inline(always)]
    fn eval(&mut self, t: &[f64; L], rates: &mut [f64]) {
        self.inputs_mut().0.copy_from_slice(t);
        LaneEvaluator::eval(self, rates);
    }

    #[inline(always)]
    fn is_plain(&self) -> bool {
        true
    }

    fn run_script(&mut self, native: &mut Native, _: usize, rates: &mut [f64], buffers: &mut Buffers) {
        LaneEvaluator::run_script(self, native, rates, buffers);
    }
}

/// A channel's tally in every lane, and for a probe its result.
#[derive(Clone)]
pub struct Screen {
    pub channel: Channel,
    pub low: Lane,
    pub high: Lane,
    pub size: Lane,
    pub result: Lane,
    /// What the result would be after this step.
    pub next_result: Lane,
}

/// What the vector code works on.
pub struct Lanes {
    pub stages: Stages<L>,
    pub tolerance: Tolerance<L>,
    pub rates: LaneEvaluator,
    pub watch: LaneEvaluator,
    pub interpolant: Interpolant,
    pub screens: Vec<Screen>,
    pub samples: Aligned,
    pub accuracy: f64,
    pub max_step: Lane,
    /// Zero in an idle lane.
    pub proposed: Lane,
    pub limit: Lane,
    pub from: Lane,
    /// In a row.
    pub rejections: Lane,
    /// Since the last check.
    pub rejected: Lane,
    pub until_check: Lane,
    /// 1 where the lane's executor must see the step just taken.
    pub has_news: Lane,
}

impl Lanes {
    pub fn new(plan: &Plan, tableau: &'static Tableau, accuracy: f64) -> Self {
        let (program, zeros) = (&plan.program, Lane::ZEROS);
        let nodes: Vec<_> = plan.channels.iter().map(|channel| channel.1).collect();
        let [rates, watch] =
            [program.model.rates(), nodes].map(|nodes| LaneEvaluator::new(program.tape(&nodes, Mode::LANES)));
        let screen =
            |&(channel, _)| Screen { channel, low: zeros, high: zeros, size: zeros, result: zeros, next_result: zeros };
        let mut stages = Stages::new(tableau, rates.tape());
        stages.unrolled.keeps_stages = !plan.channels.is_empty();
        Self {
            interpolant: stages.interpolant(),
            stages,
            tolerance: Tolerance::new(&program.model.settings, plan.states()),
            rates,
            watch,
            screens: plan.channels.iter().map(screen).collect(),
            samples: Aligned::zeros(SAMPLES * plan.channels.len() * L),
            accuracy,
            max_step: zeros,
            proposed: zeros,
            limit: zeros,
            from: zeros,
            rejections: zeros,
            rejected: zeros,
            until_check: zeros,
            has_news: zeros,
        }
    }

    /// Marks the lanes in whose step a guard may cross, a peak may lie, or a signal is too rough to tell.
    #[inline(always)]
    fn screen<const F: bool>(&mut self) {
        let (count, weights) = (self.screens.len(), &*WEIGHTS);
        for (fraction, values) in NODES.into_iter().zip(self.samples.chunks_exact_mut(count * L)) {
            let (times, states) = self.watch.inputs_mut();
            times
                .iter_mut()
                .zip(self.stages.t.iter().zip(&*self.stages.h))
                .for_each(|(time, (t, h))| *time = t + fraction * h);
            self.interpolant.at_fraction::<L>(fraction, states);
            self.watch.eval(values);
        }
        let samples = self.samples.as_chunks::<L>().0;
        for (index, screen) in self.screens.iter_mut().enumerate() {
            let (first, last) = (&samples[index], &samples[(SAMPLES - 1) * count + index]);
            let sign = if let Channel::Peak(_, sign) = screen.channel { sign } else { 1.0 };
            let mut rows = [Lane::ZEROS; SAMPLES + 2];
            for node in 1..SAMPLES {
                let sample = &samples[node * count + index];
                for (row, weights) in rows[1..].iter_mut().zip(&weights[1..]) {
                    for lane in 0..L {
                        row[lane] = multiply_add::<F>(weights[node], sample[lane] - first[lane], row[lane]);
                    }
                }
            }
            let (is_guard, is_integral) =
                (matches!(screen.channel, Channel::Guard(_)), matches!(screen.channel, Channel::Integral(_)));
            for lane in 0..L {
                let (start, end) = (sign * first[lane], sign * last[lane]);
                let (mut least, mut most, mut sum) = (start, start, 0.0);
                for row in &rows[1..SAMPLES] {
                    let coefficient = start + sign * row[lane];
                    (least, most, sum) = (-greater(-least, -coefficient), greater(most, coefficient), sum + row[lane]);
                }
                let (roughness, result) =
                    (roughness(rows[SAMPLES][lane], rows[SAMPLES + 1][lane]), screen.result[lane]);
                let (size, top) = (greater(screen.size[lane], start.abs()), greater(result, greater(start, end)));
                let allowed = self.accuracy * greater(size, end.abs());
                let is_resolved = (roughness <= allowed) & (is_integral | (most <= top + 1e-4 * allowed));
                let is_clear = is_clear(
                    (least, most),
                    roughness,
                    screen.low[lane],
                    if is_guard { screen.high[lane] } else { result },
                );
                let is_quiet = screen.low[lane].is_nan() | (is_clear & !is_integral) | (is_resolved & !is_guard);
                screen.next_result[lane] =
                    if is_integral { result + (start + sum / SAMPLES as f64) * self.stages.h[lane] } else { top };
                (screen.size[lane], self.has_news[lane]) = (size, choose(is_quiet, self.has_news[lane], 1.0));
            }
        }
    }
}

impl Kernel for &mut Lanes {
    /// A bit for each lane that needs attention.
    type Output = u64;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> u64 {
        let mut ends = Lane::ZEROS;
        for (lane, end) in ends.iter_mut().enumerate() {
            (*end, self.stages.h[lane]) =
                fit_step(self.stages.t[lane], self.proposed[lane], self.max_step[lane], self.limit[lane]);
            self.has_news[lane] = if *end == self.limit[lane] { 1.0 } else { 0.0 };
        }
        let mut errors = self.stages.attempt::<FUSED>(&mut self.rates, &mut self.tolerance);
        if !self.screens.is_empty() {
            let between = self.stages.fill::<FUSED>(&mut self.rates, &self.tolerance, &mut self.interpolant);
            errors.iter_mut().zip(between).for_each(|(error, between)| *error = greater(*error, between));
            self.screen::<FUSED>();
        }
        let (order, mut is_good, mut flagged) = (f64::from(self.stages.tableau.order), Lane::ZEROS, 0);
        let mut growths = errors;
        growths.iter_mut().for_each(|own| *own = growth(order, *own));
        for lane in 0..L {
            let (proposed, taken, rejections) = (self.proposed[lane], self.stages.h[lane], self.rejections[lane]);
            let (is_busy, good) = (proposed > 0.0, (proposed > 0.0) & (errors[lane] <= 1.0));
            let (growth, is_bad) = (growths[lane], if good { 0.0 } else { 1.0 });
            let next = if good { next_size(proposed, taken, growth, rejections > 0.0) } else { taken * growth };
            is_good[lane] = 1.0 - is_bad;
            self.proposed[lane] = if is_busy { greater(next, 1e-300) } else { 0.0 };
            self.from[lane] = self.stages.t[lane];
            self.stages.t[lane] = choose(good, ends[lane], self.from[lane]);
            self.rejections[lane] = is_bad * (rejections + 1.0);
            self.has_news[lane] *= is_good[lane];
            self.until_check[lane] -= 1.0;
            self.rejected[lane] += is_bad;
            let needs_attention =
                (self.has_news[lane] > 0.0) | (self.until_check[lane] <= 0.0) | (self.rejections[lane] >= 16.0);
            flagged |= u64::from(is_busy & needs_attention) << lane;
        }
        for screen in &mut self.screens {
            for (lane, result) in screen.result.iter_mut().enumerate() {
                *result = choose(is_good[lane] > self.has_news[lane], screen.next_result[lane], *result);
            }
        }
        self.stages.accept(&is_good);
        self.tolerance.remember(&self.stages.x);
        flagged
    }
}

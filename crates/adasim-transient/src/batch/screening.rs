//! Looks into the step of every SIMD lane at once, for what the executor of a single run would look for.
//!
//! There are three tests: for a narrow feature that the step may have skipped, for a divisor that changes its sign, and
//! for a guard that may cross or a measured signal that may peak. Each errs on the safe side, and a lane that it marks
//! is then examined properly, or takes a shorter step. Most steps pass all three and never leave the vector code.
//!
//! The loops over lanes avoid branches so that they vectorise. That is why they use `&` and `|` on conditions.

use super::lanes::{L, Lanes, lanes_in};
use crate::compiled::Channel;
use crate::executor::{Band, Course};
use adasim_eval::piece::{Hull, NODES, SAMPLES, WEIGHTS, roughness};
use adasim_eval::{Lane, LaneInputs};
use adasim_integrate::explicit::Stages;
use adasim_solve::changes_sign;
use adasim_solve::simd::{choose, greater, multiply_add};

/// A peak inside a step that is less than this part of its accuracy above both ends is not looked for.
const FLAT_TOP: f64 = 1e-4;
/// The squared error that is put down for a step that may have skipped a narrow feature. It about halves the step.
const SKIPS_FEATURE: f64 = 1e4;

/// The polynomials through one signal's samples, in all lanes.
struct Pieces {
    /// The Bernstein coefficients of the signal less its first sample, and then its two highest Chebyshev coefficients.
    rows: [Lane; SAMPLES + 2],
}

impl Pieces {
    /// Fits the signal with this index. `samples` holds `count` signals at the first node, then at the second, and so
    /// on.
    #[inline(always)]
    fn fit<const FUSED: bool>(samples: &[[f64; L]], count: usize, signal: usize) -> Self {
        let first = &samples[signal];
        let mut rows = [Lane::ZEROS; SAMPLES + 2];
        for node in 1..SAMPLES {
            let sample = &samples[node * count + signal];
            for (row, weights) in rows[1..].iter_mut().zip(&WEIGHTS[1..]) {
                for lane in 0..L {
                    row[lane] = multiply_add::<FUSED>(weights[node], sample[lane] - first[lane], row[lane]);
                }
            }
        }
        Self { rows }
    }

    /// A lower and an upper bound of one lane's signal times `sign`. `start` is its first sample times `sign`.
    #[inline(always)]
    fn hull(&self, start: f64, sign: f64, lane: usize) -> Hull {
        let mut least = start;
        let mut most = start;
        for row in &self.rows[1..SAMPLES] {
            let coefficient = start + sign * row[lane];
            least = -greater(-least, -coefficient);
            most = greater(most, coefficient);
        }
        Hull { low: least, high: most }
    }

    /// An estimate of the error of one lane's polynomial.
    #[inline(always)]
    fn roughness(&self, lane: usize) -> f64 {
        roughness(self.rows[SAMPLES][lane], self.rows[SAMPLES + 1][lane])
    }

    /// The mean of one lane's signal over the step. `start` is its first sample.
    #[inline(always)]
    fn mean(&self, start: f64, lane: usize) -> f64 {
        let mut sum = 0.0;
        for row in &self.rows[1..SAMPLES] {
            sum += row[lane];
        }
        start + sum / SAMPLES as f64
    }
}

impl Lanes {
    /// Raises the errors of the steps that may have passed over a narrow feature, so that they are rejected.
    #[inline(always)]
    pub(super) fn reject_skipped_features<const FUSED: bool>(&mut self, errors: &mut Lane) {
        let count = self.sharp_operands.tape().outputs();
        for (fraction, values) in NODES.into_iter().zip(self.samples.chunks_exact_mut(count * L)) {
            let LaneInputs { times, states } = self.sharp_operands.inputs_mut();
            set_times(times, &self.stages, fraction);
            self.stages.sketch(fraction, states);
            self.sharp_operands.eval(values);
        }

        let (samples, _) = self.samples.as_chunks::<L>();
        for (index, &shape) in self.shapes.iter().enumerate() {
            let pieces = Pieces::fit::<FUSED>(samples, count, index);
            let at_node = |node: usize| &samples[node * count + index];
            let powers = &samples[self.shapes.len() + index];
            for lane in 0..L {
                let mut rises = false;
                let mut falls = false;
                for node in 1..SAMPLES {
                    rises |= at_node(node)[lane] > at_node(node - 1)[lane];
                    falls |= at_node(node)[lane] < at_node(node - 1)[lane];
                }

                let start = at_node(0)[lane];
                let end = at_node(SAMPLES - 1)[lane];
                let Hull { low, high } = pieces.hull(start, 1.0, lane);
                let course = Course { start, end, turns: rises & falls, low, high, roughness: pieces.roughness(lane) };
                let is_suspect = course.is_suspect(shape, powers[lane]);
                errors[lane] = choose(is_suspect & (errors[lane] <= 1.0), SKIPS_FEATURE, errors[lane]);
            }
        }
    }

    /// Returns the set of lanes whose steps have passed, and have changed the sign of a divisor. Saves the states at
    /// the start of those steps, for the search for a pole.
    #[inline(always)]
    pub(super) fn find_sign_changes(&mut self, errors: &Lane) -> u64 {
        let count = self.divisors.tape().outputs();
        let ends = [(0.0, &self.stages.x), (1.0, &self.stages.x_new)];
        for ((fraction, x), values) in ends.into_iter().zip(self.samples.chunks_exact_mut(count * L)) {
            let LaneInputs { times, states } = self.divisors.inputs_mut();
            set_times(times, &self.stages, fraction);
            let length = states.len().min(x.len());
            states[..length].copy_from_slice(&x[..length]);
            self.divisors.eval(values);
        }

        let (samples, _) = self.samples.as_chunks::<L>();
        let (at_start, at_end) = samples.split_at(count);
        let mut changed = 0;
        for (before, after) in at_start.iter().zip(at_end) {
            for lane in 0..L {
                let passes = (self.proposed[lane] > 0.0) & (errors[lane] <= 1.0);
                changed |= u64::from(passes & changes_sign(before[lane], after[lane])) << lane;
            }
        }

        for lane in lanes_in(changed) {
            self.before_sign_change[lane] = Some(self.stages.x[lane..].iter().step_by(L).copied().collect());
        }
        changed
    }

    /// Marks for the executor the lanes in whose step a guard may cross, a peak may lie, or a signal is too rough to
    /// tell. For the other lanes, works out what the step adds to each measure.
    #[inline(always)]
    pub(super) fn screen_channels<const FUSED: bool>(&mut self) {
        let count = self.screens.len();
        for (fraction, values) in NODES.into_iter().zip(self.samples.chunks_exact_mut(count * L)) {
            let LaneInputs { times, states } = self.channels.inputs_mut();
            set_times(times, &self.stages, fraction);
            self.interpolant.at_fraction::<L>(fraction, states);
            self.channels.eval(values);
        }

        let (samples, _) = self.samples.as_chunks::<L>();
        for (index, screen) in self.screens.iter_mut().enumerate() {
            let pieces = Pieces::fit::<FUSED>(samples, count, index);
            let first = &samples[index];
            let last = &samples[(SAMPLES - 1) * count + index];
            let sign = if let Channel::Peak { sign, .. } = screen.channel { sign } else { 1.0 };
            let is_guard = matches!(screen.channel, Channel::Guard { .. });
            let is_integral = matches!(screen.channel, Channel::Integral { .. });
            for lane in 0..L {
                let start = sign * first[lane];
                let end = sign * last[lane];
                let hull = pieces.hull(start, sign, lane);
                let roughness = pieces.roughness(lane);
                let result = screen.result[lane];
                let size = greater(screen.size[lane], start.abs());
                let top = greater(result, greater(start, end));

                // A measure can be updated here if its polynomial is accurate and, for a peak, has no top inside.
                let allowed = self.accuracy * greater(size, end.abs());
                let is_resolved = (roughness <= allowed) & (is_integral | (hull.high <= top + FLAT_TOP * allowed));

                // Nothing happens to a guard that stays in its band, or to a peak whose signal stays below it.
                let band = Band { low: screen.low[lane], high: if is_guard { screen.high[lane] } else { result } };
                let is_clear = band.is_clear(hull, roughness);
                let is_quiet = band.is_ignored() | (is_clear & !is_integral) | (is_resolved & !is_guard);

                let area = pieces.mean(start, lane) * self.stages.h[lane];
                screen.next_result[lane] = if is_integral { result + area } else { top };
                screen.size[lane] = size;
                self.needs_executor[lane] = choose(is_quiet, self.needs_executor[lane], 1.0);
            }
        }
    }
}

/// Sets `times` to each lane's time at a fraction of its step.
#[inline(always)]
fn set_times(times: &mut [f64], stages: &Stages<L>, fraction: f64) {
    for ((time, t), h) in times.iter_mut().zip(&*stages.t).zip(&*stages.h) {
        *time = t + fraction * h;
    }
}

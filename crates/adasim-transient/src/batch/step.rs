//! Attempts one explicit Runge-Kutta step in every SIMD lane at once, and accepts or rejects it lane by lane.
//!
//! This is the step size control of `adasim-integrate`, written without branches so that it vectorises: every lane does
//! all the arithmetic, and `choose` picks its result. All of it is inlined into one kernel, which is compiled for each
//! instruction set. An *error* here is the square of the error as a part of the tolerance, so a step passes up to 1.

use super::lanes::{L, Lanes};
use adasim_eval::Lane;
use adasim_integrate::control::{SUSPICIOUS_REJECTIONS, fit_step, next_size};
use adasim_integrate::explicit::growth;
use adasim_solve::simd::{Kernel, choose, greater};

impl Kernel for &mut Lanes {
    /// A bit for each lane that needs attention before its next step.
    type Output = u64;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> u64 {
        let ends = self.fit_steps();
        let errors = self.attempt::<FUSED>();

        let mut flagged = if self.divisors.tape().outputs() > 0 { self.find_sign_changes(&errors) } else { 0 };
        let mut has_passed = Lane::ZEROS;
        flagged |= self.control_steps(&errors, &ends, &mut has_passed);
        self.accept(&has_passed);
        flagged
    }
}

impl Lanes {
    /// Sets the length of each lane's step, and returns the times at which they end.
    #[inline(always)]
    fn fit_steps(&mut self) -> Lane {
        let mut ends = Lane::ZEROS;
        for (lane, end) in ends.iter_mut().enumerate() {
            let t = self.stages.t[lane];
            let room = self.stop[lane] - t;
            let h = fit_step(self.proposed[lane], self.longest[lane], room);

            // A lane keeps its time in one double, so its steps are whole roundings of that.
            *end = choose(h == room, self.stop[lane], t + h);
            self.stages.h[lane] = *end - t;
            self.needs_executor[lane] = choose(*end >= self.stop[lane], 1.0, 0.0);
        }
        ends
    }

    /// Works out the stages, screens the steps, and returns their errors.
    #[inline(always)]
    fn attempt<const FUSED: bool>(&mut self) -> Lane {
        let has_channels = !self.screens.is_empty();
        let mut errors = self.stages.attempt::<FUSED>(&mut self.rates, &mut self.weights, has_channels);
        if !self.shapes.is_empty() {
            self.reject_skipped_features::<FUSED>(&mut errors);
        }

        // The channels are read from the dense output, whose error then counts too.
        if has_channels {
            let inside = self.stages.fill::<FUSED>(&mut self.rates, &self.weights, &mut self.interpolant);
            for (error, &inside) in errors.iter_mut().zip(&*inside) {
                *error = choose((inside <= *error) | error.is_nan(), *error, inside);
            }
            self.screen_channels::<FUSED>();
        }
        errors
    }

    /// Sets `has_passed`, each lane's time and its next step size. Returns the set of lanes that need attention.
    #[inline(always)]
    fn control_steps(&mut self, errors: &Lane, ends: &Lane, has_passed: &mut Lane) -> u64 {
        let order = f64::from(self.stages.tableau.order);
        let mut factors = *errors;
        for factor in factors.iter_mut() {
            *factor = growth(order, *factor);
        }

        let mut flagged = 0;
        for lane in 0..L {
            let proposed = self.proposed[lane];
            let taken = self.stages.h[lane];
            let is_busy = proposed > 0.0;
            let passes = is_busy & (errors[lane] <= 1.0);
            let failures = if passes { 0.0 } else { 1.0 };
            has_passed[lane] = 1.0 - failures;

            // A busy lane's step must not shrink to zero, which would mark it as idle.
            let after_passing = next_size(proposed, taken, factors[lane], self.rejections_in_row[lane] > 0.0);
            let next = if passes { after_passing } else { taken * factors[lane] };
            self.proposed[lane] = if is_busy { greater(next, f64::MIN_POSITIVE) } else { 0.0 };
            self.step_start[lane] = self.stages.t[lane];
            self.stages.t[lane] = choose(passes, ends[lane], self.step_start[lane]);

            self.rejections_in_row[lane] = failures * (self.rejections_in_row[lane] + 1.0);
            self.rejected_since_check[lane] += failures;
            self.needs_executor[lane] *= has_passed[lane];
            self.until_check[lane] -= 1.0;

            let is_struggling = self.rejections_in_row[lane] >= f64::from(SUSPICIOUS_REJECTIONS);
            let needs_attention = (self.needs_executor[lane] > 0.0) | (self.until_check[lane] <= 0.0) | is_struggling;
            flagged |= u64::from(is_busy & needs_attention) << lane;
        }
        flagged
    }

    /// Moves the lanes whose steps have passed to the ends of those steps.
    #[inline(always)]
    fn accept(&mut self, has_passed: &Lane) {
        // Where the executor is to go through the step, it updates the measures itself.
        for screen in &mut self.screens {
            for (lane, result) in screen.result.iter_mut().enumerate() {
                *result = choose(has_passed[lane] > self.needs_executor[lane], screen.next_result[lane], *result);
            }
        }
        self.stages.accept(has_passed);

        // With an absolute tolerance, no state takes a size from its past.
        if self.weights.tolerance.absolute.is_none() {
            self.weights.record(&self.stages.x);
        }
    }
}

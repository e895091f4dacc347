//! Radau IIA of order 5 (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8).

use super::implicit::{self, Convergence, Jacobian, Shifted};
use super::triple::{Triple, WIDTH, blend, dot, gather, times, update};
use super::{Breakdown, Dense, Stepper};
use crate::Plan;
use crate::system::System;
use adasim_deck::Diagnostic;
use adasim_eval::TooLarge;
use adasim_eval::simd::{Aligned, Kernel, Simd};
use adasim_solve::Complex64;

const NODES: [f64; 3] = [0.15505102572168222, 0.6449489742783178, 1.0];
/// The eigenvalues of the inverse of the method's matrix, and the transformation that shows them.
const REAL: f64 = 3.637834252744496;
const COMPLEX: Complex64 = Complex64::new(2.6810828736277523, -3.050430199247411);
const FROM_EIGEN: [[f64; 3]; 3] = [
    [0.09443876248897524, -0.1412552950209542, 0.03002919410514742],
    [0.2502131229653333, 0.20412935229379994, -0.3829421127572619],
    [1.0, 1.0, 0.0],
];
const TO_EIGEN: [[f64; 3]; 3] = [
    [4.178718591551904, 0.32768282076106237, 0.5233764454994495],
    [-4.178718591551904, -0.32768282076106237, 0.47662355450055044],
    [0.5028726349457868, -2.571926949855605, 0.5960392048282249],
];
const ERROR: [f64; 3] = [-10.048809399827414, 1.382142733160748, -0.3333333333333333];
/// From the stages to the powers 1 to 3 of the collocation polynomial.
const TO_POWERS: [[f64; 3]; 3] = [
    [10.048809399827414, -1.382142733160748, 0.3333333333333333],
    [-25.62959144707664, 10.296258113743303, -2.6666666666666665],
    [15.580782047249224, -8.914115380582556, 3.3333333333333335],
];
const MOST_ITERATIONS: usize = 7;

/// The weights of the three powers at a fraction of the step.
#[inline(always)]
fn powers_at(fraction: f64) -> [f64; 3] {
    [fraction, fraction * fraction, fraction * fraction * fraction]
}

pub struct Radau {
    jacobian: Jacobian,
    real: Shifted<f64, false>,
    complex: Shifted<Complex64, true>,
    /// The step that the factors are for; zero if they are stale.
    factored_for: f64,
    wants_jacobian: bool,
    /// Each state's change at the three nodes.
    stages: Triple,
    /// The last step's start and length. The length is zero after a restart.
    last: (f64, f64),
    /// The states at the start of the step that is being tried, or that was taken last.
    start: Aligned,
    /// The last step's polynomial.
    powers: Triple,
    last_error: f64,
    /// The estimate is of order 3 and the method of order 5, so the estimate may be this many times the tolerance.
    allowance: f64,
    newton_tolerance: f64,
    rates: Triple,
    first_rates: Aligned,
    x: Aligned,
    errors: Aligned,
    simd: Simd,
    /// The direction of the fastest mode, as far as it is known, and its rate.
    fastest: (Aligned, Option<f64>),
}

pub fn build(plan: &Plan) -> Result<Box<dyn Stepper>, Box<Diagnostic>> {
    Ok(Box::new(Radau::new(plan).map_err(implicit::refuse)?))
}

impl Radau {
    pub fn new(plan: &Plan) -> Result<Self, TooLarge> {
        let (jacobian, n) = (Jacobian::new(plan)?, plan.states());
        let (zeros, relative) = (|| Aligned::zeros(n.next_multiple_of(WIDTH)), plan.program.model.settings.relative);
        let allowance = (0.07 * adasim_eval::rough_power(relative, -1.0 / 3.0)).max(1.0);
        Ok(Self {
            real: jacobian.shifted(),
            complex: jacobian.shifted(),
            jacobian,
            factored_for: 0.0,
            wants_jacobian: true,
            stages: [zeros(), zeros(), zeros()],
            last: (0.0, 0.0),
            start: zeros(),
            powers: [zeros(), zeros(), zeros()],
            last_error: 0.0,
            allowance,
            newton_tolerance: (10.0 * f64::EPSILON / relative).max(0.03f64.min(0.001 * allowance)),
            rates: [zeros(), zeros(), zeros()],
            first_rates: zeros(),
            x: zeros(),
            errors: zeros(),
            simd: Simd::best(),
            fastest: (zeros(), None),
        })
    }

    /// A product with an inverse spreads NaN there, and from there into every later product.
    fn clear_padding(&mut self, states: usize) {
        self.rates.iter_mut().chain([&mut self.fastest.0]).for_each(|own| own[states..].fill(0.0));
    }

    /// The rate of the fastest mode; or, if that is slow beside the step, at least a rate that shows so.
    ///
    /// A slow mode passes `I - shift (shift I - J)^-1` shrunk by its rate over the shift, and a fast one whole. Unlike
    /// a product with `J`, this takes the algebraic loops in.
    pub fn fastest_rate(&mut self, system: &System) -> f64 {
        let (direction, rate) = &mut self.fastest;
        *rate.get_or_insert_with(|| {
            let (shift, weights) = (REAL / self.factored_for, system.tolerance.weights());
            let uneven = |i: usize| adasim_solve::random::uniform(0, i as u64) - 0.5;
            direction.iter_mut().zip(weights).enumerate().for_each(|(i, (x, weight))| *x = uneven(i) / weight);
            let mut sizes = [0.0; 5];
            for size in &mut sizes {
                self.x.copy_from_slice(direction);
                self.real.solve(&mut self.x);
                direction.iter_mut().zip(&*self.x).for_each(|(x, solved)| *x -= shift * solved);
                *size = system.tolerance.norm(direction);
            }
            let gain = (sizes[4] / (sizes[2] + 1e-300)).sqrt();
            shift * gain / (1.0 - gain).max(1e-9)
        })
    }

    #[inline(always)]
    fn collocate<const F: bool>(&mut self, system: &mut System, h: f64) -> Option<Convergence> {
        let ratio = if self.last.1 > 0.0 && h < 20.0 * self.last.1 { h / self.last.1 } else { 0.0 };
        let mut onward = [[0.0; 3]; 3];
        for (weights, node) in onward.iter_mut().zip(NODES) {
            let [a, b, c] = powers_at(1.0 + node * ratio);
            *weights = [a - 1.0, b - 1.0, c - 1.0];
        }
        update(
            &mut self.stages,
            &self.powers,
            #[inline(always)]
            |_, powers| times(&onward, powers),
        );
        let mut convergence = Convergence::new(self.newton_tolerance, MOST_ITERATIONS);
        let (real_shift, complex_shift) = (REAL / h, COMPLEX / h);
        loop {
            for (node, (stage, rates)) in self.stages.iter().zip(&mut self.rates).enumerate() {
                system.rates_at_offset(NODES[node] * h, &self.start, stage, rates);
            }
            update(
                &mut self.rates,
                &self.stages,
                #[inline(always)]
                |rates, stages| {
                    let (rates, stages) = (times(&TO_EIGEN, rates), times(&TO_EIGEN, stages));
                    let pair = complex_shift * Complex64::new(stages[1], stages[2]);
                    [rates[0] - real_shift * stages[0], rates[1] - pair.re, rates[2] - pair.im]
                },
            );
            let [single, real, imaginary] = &mut self.rates;
            self.real.solve_with::<F>(single);
            self.complex.solve_with::<F>(real, imaginary);
            update(
                &mut self.stages,
                &self.rates,
                #[inline(always)]
                |stages, changes| {
                    let changes = times(&FROM_EIGEN, changes);
                    [stages[0] + changes[0], stages[1] + changes[1], stages[2] + changes[2]]
                },
            );
            // Without `abs`, a state that only now leaves zero changes its own weight by many decades.
            if convergence.iterations == 0 || system.tolerance.follows_sizes() {
                gather(
                    &mut self.x,
                    &self.start,
                    &self.stages,
                    #[inline(always)]
                    |start, stages| start + stages[2],
                );
                system.tolerance.weigh(&self.start, &self.x);
            }
            gather(
                &mut self.errors,
                &self.x,
                &self.rates,
                #[inline(always)]
                |_, [single, real, imaginary]| 0.15 * single.abs() + 0.35 * (real.abs() + imaginary.abs()),
            );
            if let Some(has_converged) = convergence.judge(system.tolerance.norm(&self.errors)) {
                return has_converged.then_some(convergence);
            }
        }
    }

    /// The embedded estimate, from the rates at the start or from those in `rates[0]`.
    #[inline(always)]
    fn estimate<const F: bool>(&mut self, system: &System, h: f64, is_second_try: bool) -> f64 {
        let rates = if is_second_try { &self.rates[0] } else { &self.first_rates };
        blend(&mut self.errors, rates, [ERROR[0] / h, ERROR[1] / h, ERROR[2] / h], &self.stages);
        self.real.solve_with::<F>(&mut self.errors);
        system.tolerance.norm(&self.errors) / self.allowance
    }

    #[inline(always)]
    fn error<const F: bool>(&mut self, system: &mut System, h: f64, is_read: bool) -> f64 {
        let mut error = self.estimate::<F>(system, h, false);
        if error > 1.0 && (system.rejections > 0 || self.last.1 == 0.0) {
            system.aside(|system| system.rates_at_offset(0.0, &self.start, &self.errors, &mut self.rates[0]));
            error = self.estimate::<F>(system, h, true);
        }
        if error > 1.0 || error.is_nan() || !is_read {
            return error;
        }
        // A fast state follows its input exactly at the nodes however long the step, so check between them too.
        // That also makes its rate right at the end of the step.
        const BETWEEN: f64 = 0.85;
        let by_stage = |powers: [f64; 3]| [0, 1, 2].map(|stage| dot(powers, TO_POWERS.map(|row| row[stage])));
        blend(&mut self.x, &self.start, by_stage(powers_at(BETWEEN)), &self.stages);
        system.rates(system.point.t + BETWEEN * h, &self.x, &mut self.rates[0]);
        blend(
            &mut self.errors,
            &self.rates[0],
            by_stage([1.0, 2.0 * BETWEEN, 3.0 * BETWEEN * BETWEEN].map(|slope| -slope / h)),
            &self.stages,
        );
        self.real.solve_with::<F>(&mut self.errors);
        let between = 3.0 * system.tolerance.norm(&self.errors) / self.allowance;
        if between > error || between.is_nan() { between } else { error }
    }
}

/// With the step, and whether any value within it or at its end will be read.
struct Attempt<'a, 'p>(&'a mut Radau, &'a mut System<'p>, f64, bool);

impl Kernel for Attempt<'_, '_> {
    /// With the error as a part of the tolerance. Nothing if the iteration fails.
    type Output = Option<(Convergence, f64)>;

    #[inline(always)]
    fn run<const FUSED: bool>(self) -> Self::Output {
        let Self(radau, system, h, is_read) = self;
        let convergence = radau.collocate::<FUSED>(system, h)?;
        Some((convergence, radau.error::<FUSED>(system, h, is_read)))
    }
}

impl Stepper for Radau {
    fn restart(&mut self, system: &mut System) {
        self.clear_padding(system.point.x.len());
        system.rates_here(&mut self.first_rates);
        system.choose_first_step(&self.first_rates, 4);
        self.powers.iter_mut().for_each(|powers| powers.fill(0.0));
        (self.last.1, self.wants_jacobian) = (0.0, true);
    }

    fn nudge(&mut self, system: &mut System) {
        system.rates_here(&mut self.first_rates);
    }

    fn step(&mut self, system: &mut System, limit: f64) -> Result<(), Breakdown> {
        self.start[..system.point.x.len()].copy_from_slice(&system.point.x);
        loop {
            let (end, h) = system.next_step(limit);
            let is_new_size = (h - self.factored_for).abs() > 1e-6 * h;
            // The exact Jacobian costs less than its factors, and a fresh one saves iterations.
            if std::mem::take(&mut self.wants_jacobian) || (is_new_size && !self.jacobian.is_fresh) {
                self.jacobian.update(system);
                (self.factored_for, self.fastest.1) = (0.0, None);
            }
            if is_new_size || self.factored_for == 0.0 {
                self.jacobian.factor((&mut self.real, REAL / h), Some((&mut self.complex, COMPLEX / h)));
                self.factored_for = h;
            }
            if system.rejections > 0 {
                self.clear_padding(system.point.x.len());
            }
            let (simd, is_read) = (self.simd, end >= limit || end.next_up() >= system.needs_dense_from);
            let Some((convergence, error)) = simd.run(Attempt(self, system, h, is_read)) else {
                self.wants_jacobian = !self.jacobian.is_fresh;
                let shrink = if self.wants_jacobian {
                    1.0
                } else if system.rejections > 2 {
                    0.1
                } else {
                    0.5
                };
                system.reject(h, shrink, &self.errors, |state| self.jacobian.memory(state))?;
                continue;
            };
            let safety = 0.9 * (2 * MOST_ITERATIONS + 1) as f64 / (2 * MOST_ITERATIONS + convergence.iterations) as f64;
            let mut growth = (safety / error.sqrt().sqrt()).clamp(0.1, 8.0);
            if error > 1.0 || error.is_nan() {
                system.reject(h, growth.max(0.1), &self.errors, |state| self.jacobian.memory(state))?;
                continue;
            }
            // Gustafsson's prediction keeps a step from being rejected every other time where the error is rising.
            if self.last.1 > 0.0 && h < 20.0 * self.last.1 && h > 0.5 * system.h {
                growth *= (h / self.last.1 * (self.last_error / error).sqrt().sqrt()).clamp(0.2, 1.0);
            }
            self.wants_jacobian = convergence.iterations > 2 && convergence.rate > 1e-3;
            if !self.wants_jacobian && (1.0..1.2).contains(&growth) {
                growth = 1.0;
            }
            update(&mut self.powers, &self.stages, |_, stages| times(&TO_POWERS, stages));
            gather(&mut self.x, &self.start, &self.stages, |start, stages| start + stages[2]);
            (self.last, self.last_error, self.jacobian.is_fresh) = ((system.point.t, h), error.max(0.01), false);
            system.accept(end, &self.x, growth);
            system.rates_here(&mut self.first_rates);
            return Ok(());
        }
    }
}

impl Dense for Radau {
    fn interpolate(&mut self, _: &mut System, t: f64, x: &mut [f64]) {
        blend(&mut self.x, &self.start, powers_at((t - self.last.0) / self.last.1), &self.powers);
        x.iter_mut().zip(&*self.x).for_each(|(x, own)| *x = *own);
    }

    fn polish(&mut self, system: &mut System, t: f64, x: &mut [f64]) {
        let (fraction, h) = ((t - self.last.0) / self.last.1, self.last.1);
        self.x.fill(0.0);
        let weights = [1.0 / h, 2.0 * fraction / h, 3.0 * fraction * fraction / h];
        blend(&mut self.rates[1], &self.x, weights, &self.powers);
        let [scratch, slopes, _] = &mut self.rates;
        self.real.polish(REAL / self.factored_for, system, t, x, slopes, scratch);
    }
}

//! Embedded explicit Runge-Kutta methods with dense output.
//!
//! A method is a [`Tableau`] of coefficients, such as those in `dopri5.rs` and `dop853.rs`. [`Stages`] does the
//! arithmetic of a step for any tableau, for one run or for many side by side, with the loops of `vectors.rs`. This
//! file makes an [`Integrator`] of that for a single run.

pub mod dop853;
pub mod dopri5;
mod stages;
mod tableau;
mod vectors;

pub use dop853::DOP853;
pub use dopri5::DOPRI5;
pub use stages::{Rates, Stages, StepBuffers};
pub use tableau::{Tableau, growth};

use crate::{ErrorWeights, Integrator, Interpolant, Outcome, Problem, Step};
use adasim_solve::simd::{Aligned, Kernel, Simd};

/// An explicit Runge-Kutta method as the integrator of one run.
pub struct Explicit {
    /// The number of states, without padding.
    states: usize,
    /// The present point, and the stages of the last attempt.
    stages: Stages<1>,
    /// The states of the stage being worked out.
    stage: Aligned,
    /// The dense output. It is made when a step is first interpolated.
    interpolant: Option<Interpolant>,
    /// The instruction set that the attempts run on.
    simd: Simd,
}

impl Explicit {
    /// Makes the integrator for this method and this many states.
    pub fn new(tableau: &'static Tableau, states: usize) -> Self {
        let stages = Stages::new(tableau, states);
        Self { states, stage: Aligned::zeros(stages.width), stages, interpolant: None, simd: Simd::best() }
    }

    /// As [`Stages::stiffness`], for the last attempt.
    pub fn stiffness(&self, weights: &ErrorWeights<1>) -> f64 {
        self.stages.stiffness(0, weights)
    }
}

/// A problem as the one lane of [`Stages`].
struct OneLane<'a> {
    /// Gives the rates.
    problem: &'a mut dyn Problem,
    /// The states of the stage being worked out, with their padding.
    stage: &'a mut [f64],
    /// Their number without it.
    states: usize,
}

impl Rates<1> for OneLane<'_> {
    #[inline(always)]
    fn states_mut(&mut self) -> &mut [f64] {
        self.stage
    }

    #[inline(always)]
    fn eval(&mut self, &[t]: &[f64; 1], rates: &mut [f64]) {
        self.problem.rates(t, &self.stage[..self.states], &mut rates[..self.states]);
    }

    #[inline(always)]
    fn compiled_step(&mut self, tableau: &'static Tableau, buffers: StepBuffers) -> bool {
        self.problem.compiled_step(tableau, buffers)
    }
}

/// One attempt, compiled for each instruction set.
struct Attempt<'a> {
    stages: &'a mut Stages<1>,
    lane: OneLane<'a>,
    weights: &'a mut ErrorWeights<1>,
    /// Where the dense output goes, if it is needed.
    interpolant: Option<&'a mut Interpolant>,
}

impl Kernel for Attempt<'_> {
    /// The square of the error, as a part of the tolerance.
    type Output = f64;

    #[inline(always)]
    fn run<const FUSED: bool>(mut self) -> f64 {
        let at_end = self.stages.attempt::<FUSED>(&mut self.lane, self.weights, self.interpolant.is_some())[0];
        match self.interpolant {
            Some(interpolant) if at_end <= 1.0 => {
                let between = self.stages.fill::<FUSED>(&mut self.lane, self.weights, interpolant)[0];
                if between <= at_end { at_end } else { between }
            }
            _ => at_end,
        }
    }
}

impl Integrator for Explicit {
    fn is_implicit(&self) -> bool {
        false
    }

    fn starting_order(&self) -> u32 {
        self.stages.tableau.order
    }

    fn restart(&mut self, x: &[f64], rates: &[f64]) {
        self.stages.x[..self.states].copy_from_slice(x);
        self.stages.first_rates_mut()[..self.states].copy_from_slice(rates);
    }

    fn attempt(&mut self, problem: &mut dyn Problem, weights: &mut ErrorWeights<1>, step: &Step) -> Outcome {
        self.stages.t[0] = step.t;
        self.stages.h[0] = step.h;
        let interpolant =
            step.is_interpolated.then(|| self.interpolant.get_or_insert_with(|| self.stages.interpolant()));
        let lane = OneLane { problem, stage: &mut self.stage, states: self.states };
        let square = self.simd.run(Attempt { stages: &mut self.stages, lane, weights, interpolant });

        let factor = growth(self.stages.tableau.order.into(), square);
        if square <= 1.0 { Outcome::Passed { growth: factor } } else { Outcome::Failed { shrink: factor } }
    }

    fn errors(&self) -> &[f64] {
        &self.stages.errors[..self.states]
    }

    fn end(&self) -> &[f64] {
        &self.stages.x_new[..self.states]
    }

    fn interpolate(&self, fraction: f64, x: &mut [f64]) {
        match &self.interpolant {
            Some(interpolant) => interpolant.interpolate(fraction, x),
            None => x.fill(f64::NAN),
        }
    }

    fn sketch(&self, fraction: f64, x: &mut [f64]) {
        self.stages.sketch(fraction, x);
    }

    fn accept(&mut self, _: &mut dyn Problem, _: &ErrorWeights<1>) {
        self.stages.accept(&[1.0]);
    }
}
